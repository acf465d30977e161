load("//bazel:defs.bzl", "tryst_tests")

tryst_tests(
    srcs = ["uts_tree_test.cc"],
    deps = ["//examples/uts:tree"],
)
