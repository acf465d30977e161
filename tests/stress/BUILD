load("//bazel:cc.bzl", "cc_test")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

# As a test it runs for two seconds. ./dev stress builds it with random delays, and runs it longer.
cc_test(
    name = "stress",
    size = "small",
    srcs = folder_units(
        "stress",
        glob(["*.cc"]),
    ) + glob(["*.h"]),
    args = [
        "2",
        "1",
    ],
    copts = ["-O1"] + UNIT_COPTS,
    deps = [
        "//:tryst",
        "//tests/spec",
    ],
)
