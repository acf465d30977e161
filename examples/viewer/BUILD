load("//bazel:cc.bzl", "cc_binary")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

cc_binary(
    name = "viewer",
    # Graphviz's headers define many short names, so its file is compiled apart.
    srcs = ["graphviz.cc"] + glob(["*.h"]) + folder_units(
        "viewer",
        glob(
            ["*.cc"],
            exclude = ["graphviz.cc"],
        ),
    ),
    copts = UNIT_COPTS,
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//:tryst",
        "//bazel:graphviz",
        "//examples/common",
        "//examples/viewer/toolkit",
    ],
)
