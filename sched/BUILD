load("//bazel:defs.bzl", "tryst_layer")

tryst_layer(
    name = "sched",
    # For std::stop_token in libc++ 19. It is all in headers, so users need not follow.
    copts = ["-D_LIBCPP_ENABLE_EXPERIMENTAL"],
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
