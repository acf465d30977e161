load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "runtime",
    visibility = [
        "//:__pkg__",
        "//gc:__subpackages__",
        "//sched:__subpackages__",
        "//sync:__subpackages__",
    ],
    linkopts = [
        "-pthread",
        "-ldl",
    ],
    deps = [
        "//bazel:abseil",
        "//bazel:tbbmalloc",
    ],
)
