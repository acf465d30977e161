load("//bazel:cc.bzl", "cc_library")
load("//bazel:defs.bzl", "tryst_tests")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

# The executable specification, and the means to hold the runtime to it.
cc_library(
    name = "spec",
    testonly = True,
    srcs = folder_units(
        "spec",
        [
            "interpreter.cc",
            "program.cc",
            "trial.cc",
        ],
    ),
    hdrs = glob(["*.h"]),
    copts = ["-O1"] + UNIT_COPTS,
    visibility = ["//tests:__subpackages__"],
    deps = ["//:tryst"],
)

tryst_tests(
    srcs = ["spec_test.cc"],
    deps = [
        ":spec",
        "//:tryst",
    ],
)
