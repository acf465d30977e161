load("//bazel:cc.bzl", "cc_binary")

# The harness with workloads that are right, wrong and broken on purpose.
cc_binary(
    name = "sample_program",
    testonly = True,
    srcs = ["sample_workloads.cc"],
    deps = ["//bench:harness"],
)

[sh_test(
    name = name,
    size = "small",
    srcs = ["//tests:run_python_test.sh"],
    args = ["tests.bench." + name],
    data = data + [
        name + ".py",
        "support.py",
        "//bench:driver",
    ],
) for name, data in {
    "instructions_test": ["//bench/instructions:count.py"],
    "report_test": ["results_v1.json"],
    "run_test": [":sample_program"],
}.items()]
