load("//bazel:cc.bzl", "cc_binary")

cc_binary(
    name = "mpi_uts",
    srcs = ["main.cc"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//examples/common:ranks",
        "//examples/uts:frontend",
    ],
)
