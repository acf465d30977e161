"""Compiles several source files as one, since most of a compiler's time goes to their headers."""

UnitInfo = provider(fields = {"sources": "The files that a translation unit is made of."})

def _unit_impl(ctx):
    unit = ctx.actions.declare_file(ctx.label.name + ".cc")

    # The #line marks keep the real names in diagnostics, test reports and debug information.
    ctx.actions.run_shell(
        inputs = ctx.files.srcs,
        outputs = [unit],
        command = r"""for file in "${@:2}"; do echo "#line 1 \"$file\""; cat "$file"; done >"$1" """,
        arguments = [file.path for file in [unit] + ctx.files.srcs],
        use_default_shell_env = True,
        mnemonic = "JoinSources",
    )
    return [DefaultInfo(files = depset([unit])), UnitInfo(sources = ctx.files.srcs)]

translation_unit = rule(
    implementation = _unit_impl,
    attrs = {"srcs": attr.label_list(allow_files = [".cc"])},
    doc = "For the srcs of a C++ rule. Private names must differ from one file to the next.",
)

# g++ takes a joined file for a header, where a member of a private type would be a mistake.
UNIT_COPTS = ["-Wno-unknown-warning-option", "-Wno-subobject-linkage"]

def by_folder(paths, joined = []):
    """Groups paths into a dictionary keyed by folder, which is "" for the package's own."""
    folders = {}
    for path in sorted(paths):
        folder = path.rpartition("/")[0]
        folders.setdefault("" if folder in joined else folder, []).append(path)
    return folders

def folder_units(name, srcs, joined = [], **attributes):
    """Declares one translation unit for each folder among srcs, and returns their labels."""
    units = []
    for folder, files in by_folder(srcs, joined).items():
        units.append((folder + "/" if folder else "") + name + "_unit")
        translation_unit(name = units[-1], srcs = files, **attributes)
    return units
