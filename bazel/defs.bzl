"""The rules that the project's BUILD files share."""

def tryst_layer(name, **attributes):
    """All the sources in this package, with headers included as "tryst/<package>/x.h".

    A sub-folder with a BUILD file of its own is another package, and is left out.
    """
    native.cc_library(
        name = name,
        srcs = native.glob(["**/*.cc"]),
        hdrs = native.glob(["**/*.h"]),
        include_prefix = "tryst/" + native.package_name(),
        **attributes
    )

def tryst_tests(srcs, deps = [], copts = [], size = "small", **attributes):
    """One GoogleTest program for each source: sync/channel_test.cc is :sync/channel_test."""
    for src in srcs:
        native.cc_test(
            name = src[:-len(".cc")],
            srcs = [src],
            size = size,
            # GoogleTest's macros are slow to optimize further.
            copts = ["-O1"] + copts,
            deps = deps + ["//bazel:gtest_main"],
            **attributes
        )
