load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "sync",
    visibility = [
        "//:__pkg__",
    ],
    deps = ["//gc"],
)
