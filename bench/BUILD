load("//bazel:cc.bzl", "cc_binary", "cc_library")
load(":peers.bzl", "measured_library", "peer")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

# The same for every C++ runtime. At -O2, g++ 12 leaves the numeric loops scalar.
COPTS = [
    "-O3",
    "-fopenmp",
]

cc_library(
    name = "harness",
    srcs = folder_units(
        "harness",
        glob(["harness/*.cc"]),
    ),
    hdrs = glob(["harness/*.h"]),
    copts = UNIT_COPTS,
    linkopts = [
        "-lbenchmark",
        "-pthread",
    ],
    visibility = ["//tests:__subpackages__"],
)

exports_files(["tryst/host.cc"])

# Files register themselves, so nothing refers to them: hence alwayslink.
measured_library(
    name = "workloads",
    # Tryst's side refers to the shared workloads, so those register first.
    srcs = glob(["workloads/*.cc"]) + folder_units(
        "sides",
        glob(["tryst/*.cc"]),
    ),
    hdrs = glob([
        "tryst/*.h",
        "workloads/*.h",
    ]),
    copts = COPTS + UNIT_COPTS,
    deps = [
        ":harness",
        "//:tryst",
        "//examples/clique:search",
        "//examples/common:scanner",
        "//examples/uts:tree",
    ],
    alwayslink = True,
)

cc_binary(
    name = "measure",
    deps = [":workloads"] + peer(
        name = "onetbb",
        copts = COPTS,
        linkopts = ["-ltbb"],
    ) + peer(
        name = "openmp",
        copts = COPTS,
        linkopts = ["-fopenmp"],
    ) + peer(
        name = "boost_fiber",
        copts = COPTS,
        linkopts = [
            "-lboost_fiber",
            "-lboost_context",
        ],
    ) + peer(
        name = "boost_sort",
        copts = COPTS,
        linkopts = [],
    ),
)

filegroup(
    name = "driver",
    srcs = glob(["driver/*"]),
    visibility = ["//tests/bench:__pkg__"],
)
