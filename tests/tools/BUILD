load("//bazel:cc.bzl", "cc_binary")

cc_binary(
    name = "subject",
    testonly = True,
    srcs = [
        "subject.cc",
        "//tests:support/older_kernel.h",
    ],
    copts = ["-O1"],
    deps = ["//:tryst"],
)

sh_test(
    name = "tools_test",
    size = "small",
    srcs = ["//tests:run_python_test.sh"],
    args = ["tests.tools.tools_test"],
    data = [
        "tools_test.py",
        ":subject",
        "//tools:gdb/tryst.py",
    ],
)
