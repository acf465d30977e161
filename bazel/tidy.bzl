"""Checks one file alone, with its target's own flags: the output group "lint:PATH".

clang-tidy's parse is also the check that clang gives no warning. tools/tidy.py checks the whole tree.
"""

load(":unit.bzl", "UnitInfo")

def _flags(target, ctx):
    context = target[CcInfo].compilation_context
    flags = ["-xc++"] + ctx.fragments.cpp.copts + ctx.fragments.cpp.cxxopts
    flags += [option for option in ctx.rule.attr.copts if "/precompiled/" not in option]
    flags += ["-D" + define for define in context.defines.to_list() + ctx.rule.attr.local_defines]
    flags += ["-I" + path for path in context.includes.to_list()]
    flags += ["-iquote" + path for path in context.quote_includes.to_list()]
    flags += ["-isystem" + path for path in context.system_includes.to_list()]
    return flags

def _check(target, ctx, stamp_name, sources, command):
    stamp = ctx.actions.declare_file("_lint/%s/%s" % (ctx.label.name, stamp_name))
    ctx.actions.run_shell(
        inputs = depset(
            sources + [ctx.file._config],
            transitive = [target[CcInfo].compilation_context.headers],
        ),
        outputs = [stamp],
        command = '"${@:2}" >"$1" 2>&1 || { cat "$1"; exit 1; }',
        arguments = [stamp.path] + command,
        use_default_shell_env = True,
        mnemonic = "Lint",
        progress_message = "Checking " + stamp_name,
    )
    return stamp

def _tidy(target, ctx, source):
    command = ["clang-tidy-19", "--quiet", "--config-file=" + ctx.file._config.path]
    command += [source.path, "--"] + _flags(target, ctx)
    if source.extension == "h":
        command += ["-Wno-pragma-once-outside-header", "-Wno-unused"]
    return _check(target, ctx, source.path + ".tidy", [source], command)

def _parse_with_gcc(target, ctx, source):
    command = ["g++", "-fsyntax-only", "-include", source.path] + _flags(target, ctx)
    return _check(target, ctx, source.path + ".gcc", [source], command + ["/dev/null"])

def _tidy_impl(target, ctx):
    if ctx.rule.kind not in ["cc_binary", "cc_library", "cc_test"]:
        return []
    files = ctx.rule.files.srcs + getattr(ctx.rule.files, "hdrs", [])
    sources = [file for file in files if file.is_source and file.extension in ["cc", "h"]]
    for unit in ctx.rule.attr.srcs:
        if UnitInfo in unit:
            sources += unit[UnitInfo].sources
    return [OutputGroupInfo(**{
        "lint:" + source.path: depset([_tidy(target, ctx, source), _parse_with_gcc(target, ctx, source)])
        for source in sources
    })]

tidy = aspect(
    implementation = _tidy_impl,
    attrs = {"_config": attr.label(default = "//:.clang-tidy", allow_single_file = True)},
    fragments = ["cpp"],
)
