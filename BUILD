load("@rules_cc//cc:defs.bzl", "cc_library")

exports_files([
    ".clang-tidy",
    "cmake/tryst.pc.in",
] + glob(["docs/*.md"]))

# The pages whose C++ blocks need only the core library.
filegroup(
    name = "manual",
    srcs = ["README.md"] + glob(
        ["docs/**/*.md"],
        exclude = [
            "docs/benchmarking.md",
            "docs/mpi.md",
        ],
    ),
    visibility = ["//tests:__subpackages__"],
)

# Includes point one way: runtime <- sched <- gc <- sync. Each layer is visible only to those above.
cc_library(
    name = "tryst",
    hdrs = glob(["*.h"]),
    include_prefix = "tryst",
    visibility = ["//visibility:public"],
    deps = [
        "//gc",
        "//runtime",
        "//sched",
        "//sync",
    ],
)
