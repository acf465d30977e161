"""The usual C++ rules, with the precompiled headers that suit each target's copts.

A macro cannot look into a select(), so one goes in `selected_copts`. A target that configures the
system's headers, or selects -O or -fopenmp, needs `precompiled = False`.
"""

load("@rules_cc//cc:defs.bzl", plain_binary = "cc_binary", plain_library = "cc_library", plain_test = "cc_test")

def _if_precompiled(values):
    return select({
        "//bazel:precompiled": values,
        "//bazel:precompiled_but_debug": [],
        "//conditions:default": [],
    })

def _declare(rule, copts = [], selected_copts = [], deps = [], precompiled = True, **attributes):
    if precompiled and attributes.get("srcs"):
        levels = [option for option in copts if option.startswith("-O")]
        variant = "unoptimized" if levels[-1:] == ["-O0"] else "optimized"
        if "-fopenmp" in copts:
            variant += "_openmp"
        copts = copts + _if_precompiled(["-include$(BINDIR)/bazel/precompiled/%s.h" % variant])
        deps = deps + _if_precompiled(["//bazel/precompiled:" + variant])
    rule(copts = selected_copts + copts, deps = deps, **attributes)

def cc_binary(**attributes):
    _declare(plain_binary, **attributes)

def cc_library(**attributes):
    _declare(plain_library, **attributes)

def cc_test(**attributes):
    _declare(plain_test, **attributes)
