"""Counts instructions with callgrind, and checks or rewrites the table of a page.

usage: count.py PROGRAM PAGE [--record]
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

MOST_GROWTH = 0.10
AS_EVENTS = ", as events"
_TABLE = re.compile(r"^Recorded for (.*):\n\n\|.*\n\|.*\n((?:\|.*\n)*)", re.MULTILINE)


def measure(program):
    """The program's toolchain, and each operation's count."""
    environment = {name: value for name, value in os.environ.items() if name[:6] != "TRYST_"}
    with tempfile.TemporaryDirectory() as folder:
        options = ["-q", "--dump-before=count_mark", f"--callgrind-out-file={folder}/dump"]
        command = ["valgrind", "--tool=callgrind", *options, program]
        toolchain, *lines = subprocess.check_output(command, env=environment, text=True).splitlines()
        counts = {}
        for number, line in enumerate(lines, 1):
            name, repeats = line.split("\t")
            # Each odd dump holds a warm-up.
            dump = Path(folder, f"dump.{2 * number}").read_text(errors="replace")
            total = re.search(r"^(?:summary|totals): (\d+)", dump, re.MULTILINE)
            counts[name] = round(int(total[1]) / int(repeats))
    return toolchain, counts


def read_table(page):
    toolchain, rows = _TABLE.search(page).groups()
    counts = {}
    for row in rows.splitlines():
        name, *cells = (cell.strip() for cell in row.strip("|").split("|"))
        for suffix, cell in zip(("", AS_EVENTS), cells):
            if cell:
                counts[name + suffix] = int(cell.replace(",", ""))
    return toolchain, counts


def with_table(page, toolchain, counts):
    lines = [f"Recorded for {toolchain}:", "", "| Operation | Plain | As events |", "|---|--:|--:|"]
    for name, count in counts.items():
        if not name.endswith(AS_EVENTS):
            other = f"{counts[name + AS_EVENTS]:,} " if name + AS_EVENTS in counts else ""
            lines.append(f"| {name} | {count:,} | {other}|")
    return _TABLE.sub(lambda _: "\n".join(lines) + "\n", page)


def judge(counts, recorded):
    """Yields whether each operation passes, and a line about it."""
    for name in {**counts, **recorded}:
        now, before = counts.get(name), recorded.get(name)
        if now is None or before is None:
            yield False, f"{name}: not {'measured' if now is None else 'recorded'}"
        else:
            growth = (now - before) / before
            yield growth < MOST_GROWTH, f"{name:<40} {now:>6,} ({growth:+.1%} on {before:,})"


def main(program, page_path, *options):
    toolchain, counts = measure(program)
    page = Path(page_path).read_text(encoding="utf-8")
    if "--record" in options:
        page = with_table(page, toolchain, counts)
        Path(page_path).write_text(page, encoding="utf-8")
    recorded_for, recorded = read_table(page)
    verdicts = list(judge(counts, recorded))
    comparable = toolchain == recorded_for
    for passed, line in verdicts:
        print("    " if not comparable else "ok  " if passed else "FAIL", line)
    if not comparable:
        print(f"Not judged: this is {toolchain}, and the table is for {recorded_for}.")
    elif not all(passed for passed, _ in verdicts):
        sys.exit("If that is intended, run ./dev instructions --record.")


if __name__ == "__main__":
    main(*sys.argv[1:])
