load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "gc",
    visibility = [
        "//:__pkg__",
        "//sync:__subpackages__",
    ],
    deps = ["//sched"],
)
