load("//bazel:defs.bzl", "tryst_tests")

# The executable specification, and the means to hold the runtime to it.
cc_library(
    name = "spec",
    testonly = True,
    srcs = [
        "interpreter.cc",
        "program.cc",
        "trial.cc",
    ],
    hdrs = glob(["*.h"]),
    copts = ["-O1"],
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
