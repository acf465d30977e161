load("//bazel:cc.bzl", "cc_binary", "cc_library")
load("//bazel:unit.bzl", "folder_units")

package(default_visibility = [
    "//examples:__subpackages__",
    "//tests:__subpackages__",
])

cc_library(
    name = "formula",
    hdrs = ["formula.h"],
)

cc_library(
    name = "dimacs",
    srcs = ["dimacs.cc"],
    hdrs = ["dimacs.h"],
    deps = [
        ":formula",
        "//bazel:abseil",
        "//examples/common:scanner",
    ],
)

cc_library(
    name = "solvers",
    srcs = folder_units(
        "solvers",
        [
            "learning.cc",
            "local_search.cc",
            "solver.cc",
        ],
    ),
    hdrs = [
        "clause_store.h",
        "local_search.h",
        "restarts.h",
        "solver.h",
        "variable_order.h",
    ],
    deps = [":formula"],
)

cc_library(
    name = "portfolio",
    srcs = folder_units(
        "portfolio",
        [
            "cadical.cc",
            "frontend.cc",
            "portfolio.cc",
        ],
    ),
    hdrs = [
        "cadical.h",
        "frontend.h",
        "portfolio.h",
    ],
    deps = [
        ":dimacs",
        ":solvers",
        "//:tryst",
        "//bazel:cadical",
        "//examples/common",
    ],
)

cc_binary(
    name = "sat",
    srcs = ["main.cc"],
    deps = [":portfolio"],
)
