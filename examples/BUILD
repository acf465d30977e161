# Each NAME.cc here is a program. A larger example is a folder with a main.cc and a BUILD file.
[
    cc_binary(
        name = src[:-len(".cc")],
        srcs = [src],
        visibility = ["//tests:__subpackages__"],
        deps = [
            "//:tryst",
            "//examples/common",
        ],
    )
    for src in glob(["*.cc"])
]

filegroup(
    name = "programs",
    srcs = [src[:-len(".cc")] for src in glob(["*.cc"])],
    visibility = ["//tests:__subpackages__"],
)
