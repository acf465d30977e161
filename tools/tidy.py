"""tidy.py CACHE FILE...: runs clang-tidy on the sources and headers of the whole tree, from its root.

clang-tidy walks the system's headers anew for each translation unit, which takes far longer than
most of our files do. So the library is joined into one unit, and so is each other top folder.
"""

import concurrent.futures
import hashlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARY = ["runtime", "sched", "gc", "sync"]
FLAGS = ["-std=c++20", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-iquote.", "-Ibazel/mpi",
         "-DOMPI_SKIP_MPICXX", "-includetryst/tryst.h"]  # First, since Boost.Fiber has a macro relax_cpu.


def isolate(text, tag):
    """Keeps a file's names from clashing with those of others, and its lines where they are.

    Entry points are renamed. A file that offers nothing gets a namespace of its own. In any other,
    private constants are renamed.
    """
    text, mains = re.subn(r"^int main(\([^\n]*|\(.*?^)\}$", rf"int {tag}_main\1return 0; }}", text,
                          flags=re.M | re.S)
    for entry in re.findall(r'^extern "C" .*?(\w+)\(\) \{$', text, flags=re.M):
        text = re.sub(rf"\b{entry}\b", f"{tag}_{entry}", text)
    opened = re.findall(r"^namespace (\S*?) ?\{$", text, flags=re.M)
    if opened == [""] and (mains or text.endswith("}  // namespace\n")):
        return re.sub(r"^namespace \{$", f"namespace {tag} {{ namespace {{", text, flags=re.M) + "}\n"
    if opened[1:2] == [""] and opened.count("") == 1:
        start = f"namespace {opened[0]} {{\nnamespace {{\n"
        if start in text and text.endswith(f"}}  // namespace\n}}  // namespace {opened[0]}\n"):
            return text.replace(start, f"namespace {opened[0]}::{tag} {{\nnamespace {{\n")
    for private in re.findall(r"^namespace \{$.*?^\}  // namespace$", text, flags=re.M | re.S):
        for constant in re.findall(r"^const(?:expr)? [^(=\n]* (k[A-Z]\w*)", private, flags=re.M):
            text = re.sub(rf"(?<![\w:.]){constant}\b", f"{constant}_{tag}", text)
    return text


def check(name, sources, scratch, cache, inputs):
    """Prints any findings, and returns whether there were none."""
    text, places = "", []
    for source in sources:
        part = Path(source).read_text()
        if name != "library":
            part = isolate(part, re.sub(r"\W", "_", source))
        text += part
        places += [f"{source}:{line + 1}" for line in range(part.count("\n"))]
    stamp = cache / hashlib.sha256(inputs + text.encode()).hexdigest()
    if stamp.exists():
        return True

    # Unlike an included file, the main one gets all the warnings about unused names.
    unit = scratch / f"{name}.cc"
    unit.write_text(text)
    openmp = ["-fopenmp"] if name in ("bench", "tests") else []
    result = subprocess.run(
        ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", unit, "--", f"-I{scratch}", *FLAGS, *openmp],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if result.returncode == 0:
        stamp.touch()
        return True
    report = re.sub(re.escape(str(unit)) + r":(\d+)", lambda at: places[int(at[1]) - 1], result.stdout)
    print(report.replace(f"{scratch}/tryst/", "") + f"clang-tidy failed on the joined sources of {name}",
          file=sys.stderr)
    return False


def main():
    cache, files = Path(sys.argv[1]), sorted(sys.argv[2:])
    cache.mkdir(parents=True, exist_ok=True)
    shared = [__file__, ".clang-tidy"] + [file for file in files if file.endswith(".h")]
    inputs = repr([(Path(file).name, Path(file).read_bytes()) for file in shared]).encode()
    units = {}
    for file in files:
        folder = file.split("/")[0]
        # A model checker's headers redefine the language.
        if file.endswith(".cc") and folder != "models":
            units.setdefault("library" if folder in LIBRARY else folder, []).append(file)
    longest_first = sorted(units.items(), key=lambda unit: (unit[0] != "tests", unit[0]))
    with tempfile.TemporaryDirectory() as scratch, concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(scratch, "tryst").symlink_to(Path.cwd())
        passed = list(pool.map(lambda unit: check(*unit, Path(scratch), cache, inputs), longest_first))
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
