load("//bazel:cc.bzl", "cc_library")

# For lint. ./dev test-install builds these in earnest.
cc_library(
    name = "samples",
    srcs = glob(["**/*.cc"]),
    copts = ["-O0"],
    deps = ["//:tryst"],
)
