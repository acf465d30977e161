# As a test it runs for two seconds. ./dev stress builds it with random delays, and runs it longer.
cc_test(
    name = "stress",
    size = "small",
    srcs = glob([
        "*.cc",
        "*.h",
    ]),
    args = [
        "2",
        "1",
    ],
    copts = ["-O1"],
    deps = [
        "//:tryst",
        "//tests/spec",
    ],
)
