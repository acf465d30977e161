"""Decides what to measure, and takes the samples in interleaved rounds."""

import dataclasses
import math
import subprocess
import sys
import time

from . import Refusal, machine, wording
from .programs import SampleFailed

# A series stops early once its samples have averaged this long over the rounds asked for.
_SECONDS_PER_ROUND = 2.0


@dataclasses.dataclass
class Series:
    """The samples of one workload on one runtime at one worker count."""

    workload: dict
    runtime: str
    workers: int
    seconds: list = dataclasses.field(default_factory=list)
    metrics: dict = dataclasses.field(default_factory=dict)
    finished: bool = False

    def __str__(self):
        runtime = wording.runtime(self.runtime)
        return f"{self.workload['name']} on {runtime}, {wording.workers(self.workers)}"


class Plan:
    def __init__(self, programs, settings):
        self.workloads = [w for w in programs.workloads if settings.filter.search(w["name"])]
        if not self.workloads:
            names = ", ".join(workload["name"] for workload in programs.workloads)
            raise Refusal(f"no workload matches {settings.filter.pattern!r}; there are: {names}")
        wanted = settings.only or (["tryst"] if settings.under else list(wording.RUNTIMES))
        self.failures = []
        self.skipped = [
            f"{wording.runtime(name)} is not installed, or not in this build"
            for name in wanted
            if name not in programs.versions
        ]
        self.batches = []  # The series of a batch are compared with each other.
        for workload in self.workloads:
            self._add(workload, [r for r in wording.RUNTIMES if r in wanted], settings)
        if not self.series:
            raise Refusal("; ".join(["nothing is left to measure", *self.skipped]))

    @property
    def series(self):
        return [series for batch in self.batches for series in batch]

    def _add(self, workload, wanted, settings):
        if not settings.small and workload["memory_gib"] > machine.memory_gib("MemAvailable"):
            self.skipped.append(f"{workload['name']} needs {workload['memory_gib']} GiB of memory")
            return
        runtimes = [name for name in wanted if name in workload["runtimes"]]
        counts = [workload["workers"]] if workload["workers"] else settings.workers
        for count in counts:
            batch = [Series(workload, name, count) for name in runtimes if name != "serial"]
            if "serial" in runtimes and count == counts[0]:
                batch.append(Series(workload, "serial", 1))
            if batch:
                self.batches.append(batch)


def _take_sample(series, plan, programs, settings):
    try:
        seconds, metrics = programs.sample(series)
        if not all(map(math.isfinite, metrics.values())):
            raise SampleFailed("it reported a figure that is not finite")
    except SampleFailed as error:
        plan.failures.append(f"{series}: {error}")
    except subprocess.TimeoutExpired:
        # A slow peer is a finding. From Tryst it is more likely a hang.
        notes = plan.failures if series.runtime == "tryst" else plan.skipped
        notes.append(f"{series}: no answer in {settings.timeout:g} s")
    else:
        series.seconds.append(seconds)
        for name, value in metrics.items():
            series.metrics.setdefault(name, []).append(value)
        too_slow = sum(series.seconds) > _SECONDS_PER_ROUND * settings.repeats
        series.finished = series.workload["once"] or too_slow
        return
    series.seconds, series.metrics, series.finished = [], {}, True


def _show_progress(text):
    if sys.stderr.isatty():
        print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
    elif text:
        print(text, file=sys.stderr, flush=True)


def measure(plan, programs, settings):
    """Fills in the plan's series. Ctrl-C ends the run with what has been measured."""
    started = time.monotonic()
    try:
        for round_number in range(settings.repeats):
            for index, batch in enumerate(plan.batches):
                turn = round_number % len(batch)  # So that no runtime always goes first.
                due = [series for series in batch[turn:] + batch[:turn] if not series.finished]
                if due:
                    _show_progress(
                        f"[{time.monotonic() - started:4.0f} s] "
                        f"round {round_number + 1}/{settings.repeats}, "
                        f"{index + 1}/{len(plan.batches)}: "
                        f"{due[0].workload['name']}, {wording.workers(batch[0].workers)}"
                    )
                for series in due:
                    _take_sample(series, plan, programs, settings)
    except KeyboardInterrupt:
        plan.failures.append("the run was interrupted")
    _show_progress("")
