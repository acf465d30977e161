load("//bazel:cc.bzl", "cc_library")
load("//bazel:defs.bzl", "tryst_tests")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

exports_files([
    "run_python_test.sh",
    "support/older_kernel.h",
])

cc_library(
    name = "support",
    testonly = True,
    srcs = folder_units(
        "support",
        glob(["support/**/*.cc"]),
    ),
    hdrs = glob(["support/**/*.h"]),
    copts = ["-O0"] + UNIT_COPTS,
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//:tryst",
        "//bazel:gtest_main",
    ],
    # Keeps test listeners and environments that register themselves.
    alwayslink = True,
)

cc_library(
    name = "bundle_main",
    testonly = True,
    srcs = ["bundle_main.cc"],
    copts = ["-O0"],
    visibility = ["//tests:__subpackages__"],
    deps = ["//bazel:gtest_main"],
    alwayslink = True,
)

tryst_tests(
    srcs = glob([layer + "/**/*_test.cc" for layer in ("runtime", "sched", "gc", "sync")]),
    deps = [
        ":support",
        "//:tryst",
    ],
)

tryst_tests(
    srcs = glob(["optimized/*_test.cc"]),
    copts = ["-O3"],
    deps = [
        ":support",
        "//:tryst",
    ],
)

# OpenMP's own library is not instrumented.
tryst_tests(
    srcs = glob(["openmp/*_test.cc"]),
    copts = ["-fopenmp"],
    linkopts = ["-fopenmp"],
    tags = ["plain-only"],
    deps = [
        ":support",
        "//:tryst",
    ],
)
