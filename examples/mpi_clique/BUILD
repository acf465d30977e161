load("//bazel:cc.bzl", "cc_binary")

cc_binary(
    name = "mpi_clique",
    srcs = ["main.cc"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//examples/clique:frontend",
        "//examples/common:ranks",
    ],
)
