"""The system's Abseil, as its own .pc files describe it.

This is a rule, not a repository, so that a user's WORKSPACE needs nothing for it.
"""

_ASK_PKG_CONFIG = r"""
set -eo pipefail
modules=$(sed -n 's/^Requires: //p' "$1")
pkg-config --libs $modules | sed -E 's/(^| )-L([^ ]+)/& -Wl,-rpath,\2/g' >"$2"
headers=$(pkg-config --variable=includedir absl_config)
mkdir -p "$3"
if [[ $headers != /usr/include ]]; then cp -RL "$headers/absl" "$3"; fi
"""

def _abseil_impl(ctx):
    options = ctx.actions.declare_file(ctx.label.name + ".options")
    headers = ctx.actions.declare_directory(ctx.label.name + "_include")
    ctx.actions.run_shell(
        inputs = [ctx.file._modules],
        outputs = [options, headers],
        command = _ASK_PKG_CONFIG,
        arguments = [ctx.file._modules.path, options.path, headers.path],
        use_default_shell_env = True,
        execution_requirements = {"local": "", "no-cache": ""},
        mnemonic = "FindAbseil",
    )
    libraries = cc_common.create_linker_input(
        owner = ctx.label,
        user_link_flags = depset(["@" + options.path]),
        additional_inputs = depset([options]),
    )
    return [CcInfo(
        compilation_context = cc_common.create_compilation_context(
            headers = depset([headers]),
            system_includes = depset([headers.path]),
        ),
        linking_context = cc_common.create_linking_context(linker_inputs = depset([libraries])),
    )]

system_abseil = rule(
    implementation = _abseil_impl,
    attrs = {"_modules": attr.label(default = "//:cmake/tryst.pc.in", allow_single_file = True)},
)
