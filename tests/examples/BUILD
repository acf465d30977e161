load("//bazel:cc.bzl", "cc_binary", "cc_library")
load("//bazel:defs.bzl", "tryst_tests")

cc_library(
    name = "text_file",
    testonly = True,
    hdrs = ["text_file.h"],
)

tryst_tests(
    srcs = [
        "dimacs_test.cc",
        "solver_test.cc",
    ],
    deps = [
        ":text_file",
        "//examples/sat:dimacs",
        "//examples/sat:solvers",
    ],
)

cc_library(
    name = "shell",
    testonly = True,
    srcs = ["shell.cc"],
    hdrs = ["shell.h"],
    copts = ["-O1"],
)

tryst_tests(
    srcs = [
        "clique_test.cc",
        "programs_test.cc",
        "sat_test.cc",
    ],
    data = [
        "//examples:programs",
        "//examples/clique",
        "//examples/power_series",
        "//examples/sat",
        "//examples/uts",
    ],
    deps = [":shell"],
)

# Programs that are talked to while they run.
sh_test(
    name = "live_test",
    size = "small",
    srcs = ["//tests:run_python_test.sh"],
    args = ["tests.examples.live_test"],
    data = [
        "live_test.py",
        "//examples:programs",
        "//examples/clique",
    ],
)

sh_test(
    name = "viewer_test",
    size = "small",
    srcs = ["//tests:run_python_test.sh"],
    args = ["tests.examples.viewer_test"],
    data = [
        "screen.py",
        "viewer_test.py",
        "//examples/viewer",
    ],
)

# A library, so that g++ and lint cover it; only clang can link the program.
cc_library(
    name = "dimacs_fuzz_target",
    testonly = True,
    srcs = ["dimacs_fuzzer.cc"],
    deps = [
        ":text_file",
        "//examples/sat:dimacs",
        "//examples/sat:solvers",
    ],
    alwayslink = True,
)

cc_binary(
    name = "dimacs_fuzzer",
    testonly = True,
    linkopts = ["-fsanitize=fuzzer"],
    tags = ["manual"],
    deps = [":dimacs_fuzz_target"],
)
