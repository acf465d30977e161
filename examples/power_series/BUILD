load("//bazel:cc.bzl", "cc_binary", "cc_library")

package(default_visibility = ["//tests:__subpackages__"])

cc_library(
    name = "series",
    srcs = ["series.cc"],
    hdrs = ["series.h"],
    deps = [
        "//:tryst",
        "//bazel:gmp",
    ],
)

cc_binary(
    name = "power_series",
    srcs = ["main.cc"],
    deps = [
        ":series",
        "//examples/common",
    ],
)
