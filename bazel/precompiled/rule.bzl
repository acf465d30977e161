"""Precompiles the system's headers, which are most of what a compiler reads.

Ours stay out. Bazel would miss changes to them, as g++ does not list what it has precompiled.
"""

def _precompiled_impl(ctx):
    toolchain = ctx.attr._toolchain[cc_common.CcToolchainInfo]
    features = cc_common.configure_features(
        ctx = ctx,
        cc_toolchain = toolchain,
        requested_features = ctx.features,
        unsupported_features = ctx.disabled_features,
    )
    flags = cc_common.get_memory_inefficient_command_line(
        feature_configuration = features,
        action_name = "c++-compile",
        variables = cc_common.create_compile_variables(
            feature_configuration = features,
            cc_toolchain = toolchain,
            user_compile_flags = ctx.fragments.cpp.copts + ctx.fragments.cpp.cxxopts + ctx.attr.copts,
        ),
    )
    compiler = cc_common.get_tool_for_action(feature_configuration = features, action_name = "c++-compile")
    extra = ["-include" + header for header in ctx.attr.headers]
    if "clang" in compiler:
        extra += ["-fpch-instantiate-templates", "-Xclang", "-fno-pch-timestamp"]

    # Told to include NAME.h, both compilers look for NAME.h.gch first.
    header = ctx.actions.declare_file(ctx.label.name + ".h")
    compiled = ctx.actions.declare_file(header.basename + ".gch")
    ctx.actions.write(header, "")

    # Clang records the full path of the main file, so it is one that all checkouts share.
    ctx.actions.run(
        executable = compiler,
        arguments = flags + extra + ["-xc++-header", "/usr/include/features.h", "-o", compiled.path],
        outputs = [compiled],
        use_default_shell_env = True,
        mnemonic = "Precompile",
    )
    headers = depset([header, compiled])
    return [CcInfo(compilation_context = cc_common.create_compilation_context(headers = headers))]

precompiled = rule(
    implementation = _precompiled_impl,
    attrs = {
        "copts": attr.string_list(),
        "headers": attr.string_list(),
        "_toolchain": attr.label(default = "@bazel_tools//tools/cpp:current_cc_toolchain"),
    },
    fragments = ["cpp"],
)
