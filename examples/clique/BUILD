load("//bazel:cc.bzl", "cc_binary", "cc_library")
load("//bazel:unit.bzl", "UNIT_COPTS", "folder_units")

package(default_visibility = [
    "//bench:__pkg__",
    "//examples:__subpackages__",
    "//tests:__subpackages__",
])

cc_library(
    name = "search",
    srcs = folder_units(
        "search",
        [
            "branches.cc",
            "dimacs.cc",
            "graph.cc",
        ],
    ),
    hdrs = [
        "branches.h",
        "dimacs.h",
        "graph.h",
        "search.h",
    ],
    copts = UNIT_COPTS,
    deps = [
        "//:tryst",
        "//examples/common:scanner",
    ],
)

cc_library(
    name = "frontend",
    srcs = ["frontend.cc"],
    hdrs = ["frontend.h"],
    deps = [
        ":search",
        "//examples/common",
    ],
)

cc_binary(
    name = "clique",
    srcs = ["main.cc"],
    deps = [":frontend"],
)
