load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "runtime",
    # LTO would mark the switch as fit for a shadow stack if the link's flags said so.
    copts = ["-fno-lto"],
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
