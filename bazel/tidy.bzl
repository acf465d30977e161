"""Runs clang-tidy with each target's own flags, cached as a compilation is.

Its parse is also the check that clang compiles the code without a warning. The output group
"tidy" covers every translation unit, and the headers through them. "lint:PATH" checks one source
or header alone, with g++ too.
"""

load(":unit.bzl", "UnitInfo")

def _flags(target, ctx):
    context = target[CcInfo].compilation_context
    flags = ["-xc++"] + ctx.fragments.cpp.copts + ctx.fragments.cpp.cxxopts + ctx.rule.attr.copts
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

def _tidy(target, ctx, name, sources):
    command = ["clang-tidy-19", "--quiet", "--config-file=" + ctx.file._config.path]
    command += [sources[-1].path, "--"] + _flags(target, ctx)

    # clang-tidy ignores #line marks, so it is given the files themselves.
    for source in sources[:-1]:
        command += ["-include", source.path]
    if sources[-1].extension == "h":
        command += ["-Wno-pragma-once-outside-header", "-Wno-unused"]
    return _check(target, ctx, name + ".tidy", sources, command)

def _parse_with_gcc(target, ctx, source):
    command = ["g++", "-fsyntax-only", "-include", source.path] + _flags(target, ctx)
    return _check(target, ctx, source.path + ".gcc", [source], command + ["/dev/null"])

def _tidy_impl(target, ctx):
    if ctx.rule.kind not in ["cc_binary", "cc_library", "cc_test"]:
        return []
    groups = {"tidy": []}
    files = ctx.rule.files.srcs + getattr(ctx.rule.files, "hdrs", [])
    tags = ctx.rule.attr.tags
    wanted = [file for file in files if file.is_source or "tidy-generated" in tags]
    alone = [file for file in wanted if file.extension in ["cc", "h"]]
    joined = []
    for unit in ctx.rule.attr.srcs:
        if UnitInfo in unit:
            groups["tidy"].append(_tidy(target, ctx, unit.label.name, unit[UnitInfo].sources))
            joined += unit[UnitInfo].sources
    for source in alone + joined:
        stamp = _tidy(target, ctx, source.path, [source])
        groups["lint:" + source.path] = [stamp, _parse_with_gcc(target, ctx, source)]
        if source.extension == "cc" and source in alone and "tidied-elsewhere" not in tags:
            groups["tidy"].append(stamp)
    return [OutputGroupInfo(**{name: depset(stamps) for name, stamps in groups.items()})]

tidy = aspect(
    implementation = _tidy_impl,
    attrs = {"_config": attr.label(default = "//:.clang-tidy", allow_single_file = True)},
    fragments = ["cpp"],
)
