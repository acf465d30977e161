load("//bazel:defs.bzl", "tryst_layer")

# Optional: nothing else in the library depends on it.
tryst_layer(
    name = "mpi",
    visibility = ["//visibility:public"],
    deps = [
        "//:tryst",
        "//bazel:mpi",
    ],
)
