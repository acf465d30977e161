"""Runs clang-tidy with each target's own flags, cached as a compilation is.

Its parse is also the check that clang compiles the code without a warning. The output group
"tidy" covers every .cc file, and the headers through them; "tidy:PATH" is one file of either kind.
"""

def _flags(target, ctx):
    context = target[CcInfo].compilation_context
    flags = ["-xc++", "-Wno-pragma-once-outside-header"]
    flags += ctx.fragments.cpp.copts + ctx.fragments.cpp.cxxopts + ctx.rule.attr.copts
    flags += ["-D" + define for define in context.defines.to_list() + ctx.rule.attr.local_defines]
    flags += ["-I" + path for path in context.includes.to_list()]
    flags += ["-iquote" + path for path in context.quote_includes.to_list()]
    flags += ["-isystem" + path for path in context.system_includes.to_list()]
    return flags

def _tidy_file(target, ctx, source):
    stamp = ctx.actions.declare_file("_tidy/%s/%s.ok" % (ctx.label.name, source.path))
    header_flags = ["-Wno-unused-const-variable", "-Wno-unused-function"]
    ctx.actions.run_shell(
        inputs = depset(
            [source, ctx.file._config],
            transitive = [target[CcInfo].compilation_context.headers],
        ),
        outputs = [stamp],
        command = 'clang-tidy-19 "${@:2}" >"$1" 2>&1 || { cat "$1"; exit 1; }',
        arguments = [stamp.path, "--quiet", "--config-file=" + ctx.file._config.path, source.path] +
                    ["--"] + _flags(target, ctx) + (header_flags if source.extension == "h" else []),
        use_default_shell_env = True,
        mnemonic = "Tidy",
        progress_message = "Tidying " + source.path,
    )
    return stamp

def _tidy_impl(target, ctx):
    if ctx.rule.kind not in ["cc_binary", "cc_library", "cc_test"]:
        return []
    groups = {"tidy": []}
    for source in ctx.rule.files.srcs + getattr(ctx.rule.files, "hdrs", []):
        if source.is_source and source.extension in ["cc", "h"]:
            stamp = _tidy_file(target, ctx, source)
            groups["tidy:" + source.path] = [stamp]
            if source.extension == "cc":
                groups["tidy"].append(stamp)
    return [OutputGroupInfo(**{name: depset(stamps) for name, stamps in groups.items()})]

tidy = aspect(
    implementation = _tidy_impl,
    attrs = {"_config": attr.label(default = "//:.clang-tidy", allow_single_file = True)},
    fragments = ["cpp"],
)
