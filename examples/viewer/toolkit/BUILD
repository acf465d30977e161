load("//bazel:cc.bzl", "cc_library")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

cc_library(
    name = "toolkit",
    srcs = folder_units(
        "toolkit",
        glob(["*.cc"]),
    ),
    hdrs = glob(["*.h"]),
    copts = UNIT_COPTS,
    visibility = ["//examples/viewer:__pkg__"],
    deps = [
        "//:tryst",
        "//bazel:xcb",
    ],
)
