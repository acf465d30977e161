load("//bazel:cc.bzl", "cc_binary", "cc_library")

cc_library(
    name = "tree",
    srcs = ["tree.cc"],
    hdrs = ["tree.h"],
    visibility = ["//visibility:public"],
    deps = ["//bazel:nettle"],
)

cc_library(
    name = "frontend",
    srcs = ["frontend.cc"],
    hdrs = ["frontend.h"],
    visibility = ["//examples:__subpackages__"],
    deps = [
        ":tree",
        "//examples/common",
    ],
)

cc_binary(
    name = "uts",
    srcs = ["main.cc"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        ":frontend",
        "//:tryst",
    ],
)
