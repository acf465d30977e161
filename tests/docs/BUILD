load("//bazel:cc.bzl", "cc_binary", "cc_test")

# Every C++ block in the manual is compiled and run.
[genrule(
    name = name + "_source",
    srcs = pages,
    outs = [name + ".cc"],
    cmd = "python3 $(location snippets.py) %s $(SRCS) >$@" % mode,
    tools = ["snippets.py"],
) for name, mode, pages in [
    (
        "manual_test",
        "tests",
        ["//:manual"],
    ),
    (
        "mpi_program",
        "program",
        ["//:docs/mpi.md"],
    ),
    (
        "workload_test",
        "program",
        ["//:docs/benchmarking.md"],
    ),
]]

cc_test(
    name = "manual_test",
    size = "small",
    srcs = ["manual_test.cc"],
    # The libraries of OpenMP and oneTBB are not instrumented, so sanitized builds do without.
    copts = ["-O0"] + select({
        "//bazel:sanitized": [
            "-Wno-unknown-pragmas",
            "-D_GLIBCXX_USE_TBB_PAR_BACKEND=0",
        ],
        "//conditions:default": ["-fopenmp"],
    }),
    linkopts = select({
        "//bazel:sanitized": [],
        "//conditions:default": [
            "-fopenmp",
            "-ltbb",
        ],
    }),
    precompiled = False,
    deps = [
        "//:tryst",
        "//bazel:gtest_main",
    ],
)

cc_binary(
    name = "mpi_program",
    srcs = ["mpi_program.cc"],
    copts = ["-O0"],
    visibility = ["//tests:__subpackages__"],
    deps = ["//sync/mpi"],
)

cc_test(
    name = "workload_test",
    size = "small",
    srcs = [
        "workload_test.cc",
        "//bench:tryst/host.cc",
    ],
    args = [
        "squares",
        "tryst",
        "2",
        "--benchmark_min_time=0.01",
    ],
    copts = [
        "-O0",
        "-Wno-unknown-pragmas",
    ],
    tags = ["plain-only"],
    deps = [
        "//:tryst",
        "//bench:harness",
    ],
)
