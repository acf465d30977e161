load("//bazel:cc.bzl", "cc_binary")

cc_binary(
    name = "operations",
    srcs = ["operations.cc"],
    deps = ["//:tryst"],
)

exports_files(["count.py"])
