"""The rules that the project's BUILD files share."""

load(":cc.bzl", "cc_library", "cc_test")
load(":unit.bzl", "UNIT_COPTS", "by_folder", "folder_units", "translation_unit")

# Larger bundles would save little more, and leave cores idle.
_FILES_PER_BUNDLE = 10

# The switch keeps no shadow stack. A program gets one only if all its objects claim support, so
# ours must not, whatever the compiler's default.
_NO_SHADOW_STACK = select({
    "//bazel:aarch64": ["-mbranch-protection=bti+pac-ret"],
    "//conditions:default": ["-fcf-protection=none"],
})

def tryst_layer(name, copts = [], joined = [], **attributes):
    """All the sources in this package, with headers included as "tryst/<package>/x.h".

    A sub-folder with a BUILD file of its own is another package, and is left out. Those in
    `joined` are compiled with the package's own files, so that hot paths inline across them.
    """
    cc_library(
        name = name,
        srcs = folder_units(name, native.glob(["**/*.cc"]), joined),
        hdrs = native.glob(["**/*.h"]),
        copts = ["-std=c++20"] + UNIT_COPTS + copts,
        selected_copts = _NO_SHADOW_STACK,
        include_prefix = "tryst/" + native.package_name(),
        **attributes
    )

def tryst_tests(srcs, deps = [], copts = [], tags = [], size = "small", **attributes):
    """GoogleTest programs: sync/channel_test.cc alone is :sync/channel_test.

    Wildcards such as //... get bundles instead. A bundle compiles several files of one folder
    together, and runs each file's tests in a process of their own.
    """

    # Optimizing GoogleTest's macros takes far longer than running them.
    common = dict(attributes, size = size, copts = ["-O0"] + UNIT_COPTS + copts)
    for files in by_folder(srcs).values():
        for file in files:
            cc_test(
                name = file[:-len(".cc")],
                srcs = [file],
                deps = deps + ["//bazel:gtest_main"],
                tags = tags + (["manual"] if len(files) > 1 else []),
                **common
            )
        if len(files) == 1:
            continue
        bundles = (len(files) + _FILES_PER_BUNDLE - 1) // _FILES_PER_BUNDLE
        for i in range(bundles):
            members = files[i * len(files) // bundles:(i + 1) * len(files) // bundles]
            name = members[0][:-len("_test.cc")] + "_etc_test"
            translation_unit(name = name + "_unit", srcs = members, testonly = True)
            cc_test(
                name = name,
                srcs = [name + "_unit"],
                deps = deps + ["//tests:bundle_main"],
                shard_count = len(members),
                tags = tags,
                **common
            )
