workspace(name = "tryst")

# Debian's Bazel would download these four. With them local, the build needs no network.
local_repository(
    name = "rules_java",
    path = "/usr/share/bazel/rules/java",
)

local_repository(
    name = "bazel_skylib",
    path = "/usr/share/bazel/tools/skylib",
)

local_repository(
    name = "rules_cc",
    path = "bazel/stubs/rules_cc",
)

local_repository(
    name = "remote_coverage_tools",
    path = "bazel/stubs/coverage",
)
