load("//bazel:defs.bzl", "tryst_tests")

cc_library(
    name = "support",
    testonly = True,
    srcs = glob(["support/**/*.cc"]),
    hdrs = glob(["support/**/*.h"]),
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//:tryst",
        "//bazel:gtest_main",
    ],
    # Keeps test listeners and environments that register themselves.
    alwayslink = True,
)

tryst_tests(
    srcs = glob([layer + "/**/*_test.cc" for layer in ("runtime", "sched", "gc", "sync")]),
    deps = [
        ":support",
        "//:tryst",
    ],
)
