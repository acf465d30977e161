load("@rules_cc//cc:defs.bzl", "cc_library")
load(":abseil.bzl", "system_abseil")

# Libraries that the system provides. Their headers are on the default include path.
package(default_visibility = ["//visibility:public"])

exports_files(["join_programs.sh"])

config_setting(
    name = "aarch64",
    values = {"cpu": "aarch64"},
)

config_setting(
    name = "sanitized",
    define_values = {"sanitized": "yes"},
)

# Our .bazelrc asks for precompiled headers. A user's build gets none.
config_setting(
    name = "precompiled",
    define_values = {"precompiled": "yes"},
)

# There the optimized header would not be, and clang would refuse it.
config_setting(
    name = "precompiled_but_debug",
    define_values = {"precompiled": "yes"},
    values = {"compilation_mode": "dbg"},
)

system_abseil(name = "abseil")

cc_library(
    name = "tbbmalloc",
    linkopts = ["-ltbbmalloc"],
)

cc_library(
    name = "gtest_main",
    testonly = True,
    linkopts = [
        "-lgtest_main",
        "-lgtest",
        "-pthread",
    ],
)

cc_library(
    name = "nettle",
    linkopts = ["-lnettle"],
)

cc_library(
    name = "gmp",
    linkopts = [
        "-lgmpxx",
        "-lgmp",
    ],
)

cc_library(
    name = "cadical",
    linkopts = ["-lcadical"],
)

cc_library(
    name = "unpackers",
    linkopts = [
        "-lz",
        "-lbz2",
        "-llzma",
    ],
)

cc_library(
    name = "xcb",
    linkopts = ["-lxcb"],
)

cc_library(
    name = "graphviz",
    linkopts = [
        "-lgvc",
        "-lcgraph",
    ],
)

cc_library(
    name = "mpi",
    hdrs = ["mpi/mpi.h"],
    defines = ["OMPI_SKIP_MPICXX"],
    linkopts = ["-lmpi"],
    strip_include_prefix = "mpi",
)
