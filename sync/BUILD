load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "sync",
    joined = [
        "core",
        "search",
    ],
    visibility = [
        "//:__pkg__",
    ],
    deps = ["//gc"],
)
