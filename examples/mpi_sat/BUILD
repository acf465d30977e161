load("//bazel:cc.bzl", "cc_binary")

cc_binary(
    name = "mpi_sat",
    srcs = ["main.cc"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//examples/common:ranks",
        "//examples/sat:portfolio",
    ],
)
