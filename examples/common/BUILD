load("//bazel:cc.bzl", "cc_library")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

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
    name = "scanner",
    srcs = folder_units(
        "scanner",
        [
            "scanner.cc",
            "unpacker.cc",
        ],
    ),
    hdrs = [
        "scanner.h",
        "unpacker.h",
    ],
    copts = UNIT_COPTS,
    visibility = ["//visibility:public"],
    deps = [
        "//bazel:abseil",
        "//bazel:unpackers",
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
