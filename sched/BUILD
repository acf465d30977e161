load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "sched",
    joined = [
        "diagnosis",
        "fiber",
        "jobs",
        "workers",
    ],
    visibility = [
        "//:__pkg__",
        "//gc:__subpackages__",
        "//sync:__subpackages__",
    ],
    deps = ["//runtime"],
)
