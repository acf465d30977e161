load("//bazel:cc.bzl", "cc_binary", "cc_library")

# Each NAME.cc here is a program. A larger example is a folder with a main.cc and a BUILD file.
NAMES = [src[:-len(".cc")] for src in glob(["*.cc"])]

DEPS = [
    "//:tryst",
    "//examples/common",
]

[cc_binary(
    name = name,
    srcs = select({
        "//bazel:sanitized": [],
        "//conditions:default": [name + ".cc"],
    }),
    visibility = ["//tests:__subpackages__"],
    deps = select({
        "//bazel:sanitized": [":joined"],
        "//conditions:default": DEPS,
    }),
) for name in NAMES]

filegroup(
    name = "programs",
    srcs = NAMES,
    visibility = ["//tests:__subpackages__"],
)

# All of them as one program, which spares the sanitizer builds minutes.
genrule(
    name = "joined_source",
    srcs = glob(["*.cc"]),
    outs = ["all_programs.cc"],
    cmd = "$(location //bazel:join_programs.sh) $(SRCS) >$@",
    tools = ["//bazel:join_programs.sh"],
)

cc_library(
    name = "joined",
    srcs = ["all_programs.cc"],
    copts = ["-O0"],
    tags = ["manual"],
    textual_hdrs = glob(["*.cc"]),
    deps = DEPS,
)
