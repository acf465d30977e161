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
    tags = ["tidied-elsewhere"],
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

# All of them as one program, which spares clang-tidy and the sanitizer builds minutes.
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
    tags = ["tidy-generated"],
    textual_hdrs = glob(["*.cc"]),
    deps = DEPS,
)
