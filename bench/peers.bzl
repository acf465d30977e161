"""Peers that the benchmark program can be built without."""

def peer(name, copts, linkopts):
    """Builds peers/NAME.cc. Returns it as a dependency that --define=NAME=missing drops."""
    native.config_setting(name = "without_" + name, define_values = {name: "missing"})
    native.cc_library(
        name = name,
        srcs = ["peers/%s.cc" % name],
        copts = copts,
        linkopts = linkopts,
        deps = [":workloads"],
        alwayslink = True,
    )
    return select({":without_" + name: [], "//conditions:default": [":" + name]})
