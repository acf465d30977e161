load(":rule.bzl", "precompiled")

# The heavy headers that tryst.h includes, and the light ones through them.
STANDARD = [
    "algorithm",
    "atomic",
    "charconv",
    "chrono",
    "condition_variable",
    "deque",
    "functional",
    "iterator",
    "memory",
    "mutex",
    "numeric",
    "optional",
    "random",
    "span",
    "sstream",
    "string",
    "thread",
    "variant",
    "vector",
]

# Only tests and checks are unoptimized, so ./dev run does without GoogleTest.
TESTING = STANDARD + [
    "filesystem",
    "fstream",
    "gtest/gtest.h",
]

# A compiler refuses a header precompiled with other options of these kinds.
[precompiled(
    name = name + suffix,
    copts = level + openmp,
    headers = headers,
    tags = ["manual"],
    visibility = ["//visibility:public"],
) for name, level, headers in [
    ("optimized", [], STANDARD),
    ("unoptimized", ["-O0"], TESTING),
] for suffix, openmp in [
    ("", []),
    ("_openmp", ["-fopenmp"]),
]]
