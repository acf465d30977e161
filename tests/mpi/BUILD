load("//bazel:cc.bzl", "cc_binary")

# Open MPI itself is not clean under the sanitizers, hence "plain-only".
cc_binary(
    name = "ranks",
    testonly = True,
    srcs = ["ranks.cc"],
    copts = ["-O0"],
    deps = [
        "//bazel:gtest_main",
        "//sync/mpi",
    ],
)

sh_test(
    name = "mpi_test",
    size = "medium",
    srcs = ["//tests:run_python_test.sh"],
    args = ["tests.mpi.mpi_test"],
    data = [
        "mpi_test.py",
        ":ranks",
        "//examples/mpi_clique",
        "//examples/mpi_sat",
        "//examples/mpi_uts",
        "//tests/docs:mpi_program",
        "//tools:local_mpirun",
    ],
    tags = ["plain-only"],
)
