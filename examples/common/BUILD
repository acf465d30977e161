load("//bazel:cc.bzl", "cc_library")

package(default_visibility = ["//examples:__subpackages__"])

cc_library(
    name = "command_line",
    srcs = ["command_line.cc"],
    hdrs = ["command_line.h"],
)

cc_library(
    name = "common",
    srcs = ["example.cc"],
    hdrs = ["example.h"],
    deps = [
        ":command_line",
        "//:tryst",
    ],
)

cc_library(
    name = "ranks",
    srcs = ["ranks.cc"],
    hdrs = ["ranks.h"],
    deps = [
        ":common",
        "//sync/mpi",
    ],
)
