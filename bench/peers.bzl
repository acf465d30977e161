"""The libraries of the benchmark program, and the peers that it can be built without."""

load("//bazel:cc.bzl", "cc_library")

def measured_library(name, copts, **attributes):
    """Wildcards such as lint's get an unoptimized twin, which compiles several times faster."""
    cc_library(name = name, copts = copts, precompiled = False, tags = ["manual"], **attributes)
    cc_library(name = name + "_unoptimized", copts = copts + ["-O0"], **attributes)

def peer(name, copts, linkopts):
    """Builds peers/NAME.cc. Returns it as a dependency that --define=NAME=missing drops."""
    native.config_setting(name = "without_" + name, define_values = {name: "missing"})
    measured_library(
        name = name,
        srcs = ["peers/%s.cc" % name],
        copts = copts,
        linkopts = linkopts,
        deps = [":workloads"],
        alwayslink = True,
    )
    return select({":without_" + name: [], "//conditions:default": [":" + name]})
