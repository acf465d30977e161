"""The command line."""

import argparse
import re
import shlex
from pathlib import Path

from . import machine
from .wording import RUNTIMES

RESULTS_FOLDER = Path("bench-results")
MAX_WORKERS = 1024


def _count(limit):
    def parse_count(text):
        if not re.fullmatch(r"[0-9]{1,9}", text.strip()) or not 1 <= int(text) <= limit:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {limit}")
        return int(text)

    return parse_count


def _seconds(text):
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text) or not 0.001 <= float(text) <= 86400:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time from 0.001 to 86400 seconds")
    return float(text)


def _workers(text):
    return sorted(set(map(_count(MAX_WORKERS), text.split(","))))


def _runtimes(text):
    names = text.lower().split(",")
    for name in names:
        if name not in RUNTIMES:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(RUNTIMES)}")
    return names


def _pattern(text):
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a regular expression: {error}")


def _command(text):
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a command: {error}")
    if not words:
        raise argparse.ArgumentTypeError("the command is empty")
    return words


def default_workers(cpus):
    """Every count on a small machine; powers of two and the whole machine on a large one."""
    if cpus <= 4:
        return list(range(1, cpus + 1))
    return sorted({2**power for power in range(cpus.bit_length())} | {cpus})


def parse(arguments):
    parser = argparse.ArgumentParser(
        prog="./dev bench",
        description="Run Tryst beside its peers, check every answer, and report the ratios.",
        allow_abbrev=False,
    )

    def add(flag, metavar, kind, default, text):
        parser.add_argument(flag, metavar=metavar, type=kind, default=default, help=text)

    sweep = default_workers(machine.usable_cpus())
    add("--filter", "REGEX", _pattern, "", "only workloads with a match in their name")
    add("--workers", "1,2,...", _workers, sweep, "worker counts (default: 1 to all cores)")
    add("--only", "tryst,go,...", _runtimes, None, f"only these of {', '.join(RUNTIMES)}")
    add("--repeats", "N", _count(1000), 5, "samples of each measurement (default: 5)")
    add("--min-time", "SECONDS", _seconds, 0.05, "least timed work in a sample (default: 0.05)")
    add("--timeout", "SECONDS", _seconds, 120.0, "give up on a sample after this (default: 120)")
    parser.add_argument("--small", action="store_true", help="tiny sizes, to check the answers")
    add("--graphs", "FOLDER", Path, None, "for clique: those in FOLDER/answers.tsv (default: random)")
    add("--out", "FOLDER", Path, None, f"where the report goes (default: {RESULTS_FOLDER}/TIME)")
    add("--program", "FILE", Path, None, "measure with this program, and build nothing")
    parser.add_argument("--config", choices=["clang", "tsan", "asan"], help="Bazel configuration")
    parser.add_argument("--list", action="store_true", help="list the workloads and stop")
    add("--under", "COMMAND", _command, None, "run once inside a profiler, as in 'perf record -g'")
    add("--render", "FILE", Path, None, "report a saved results.json, and measure nothing")
    return parser.parse_args(arguments)
