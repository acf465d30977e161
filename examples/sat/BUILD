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
    srcs = folder_units(
        "dimacs",
        [
            "dimacs.cc",
            "scanner.cc",
        ],
    ),
    hdrs = [
        "dimacs.h",
        "scanner.h",
    ],
    deps = [
        ":formula",
        "//bazel:abseil",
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
            "frontend.cc",
            "portfolio.cc",
        ],
    ),
    hdrs = [
        "frontend.h",
        "portfolio.h",
    ],
    deps = [
        ":dimacs",
        ":solvers",
        "//:tryst",
        "//examples/common",
    ],
)

cc_binary(
    name = "sat",
    srcs = ["main.cc"],
    deps = [":portfolio"],
)
