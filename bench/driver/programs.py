"""The measuring programs: one in C++ for every runtime but Go, and one in Go."""

import json
import os
import signal
import subprocess
from pathlib import Path

from . import Refusal, machine

ROOT = Path(__file__).resolve().parents[2]

# Settings that would change a thread count, or what Google Benchmark runs and prints.
_DROPPED_VARIABLES = ("OMP_", "GOMP_", "KMP_", "GOMAXPROCS", "TRYST_WORKERS", "BENCHMARK_")

# Google Benchmark lists its own numbers and a workload's figures side by side.
_NOT_METRICS = {
    "family_index", "per_family_instance_index", "repetitions", "repetition_index",
    "threads", "iterations", "real_time", "cpu_time",
}  # fmt: skip


class SampleFailed(Exception):
    """A wrong answer or a crash."""


def _output(command, doing):
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        raise Refusal(f"{doing} failed")
    return done.stdout


def _catalog(program):
    try:
        return json.loads(_output([program, "catalog"], f"listing the workloads of {program}"))
    except ValueError:
        raise Refusal(f"{program} is not a benchmark program: it has no catalog") from None


def _revision():
    try:
        command = ["git", "-C", ROOT, "describe", "--always", "--dirty"]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown revision"


class Programs:
    def __init__(self, settings):
        self._settings = settings
        if settings.program:
            paths = [str(settings.program.resolve())]
        else:
            config = [f"--config={settings.config}"] if settings.config else []
            paths = _output([ROOT / "bench/build", *config], "the build").splitlines()
        self._cpp, self._go = (paths + [None])[:2]

        if settings.graphs:
            os.environ["TRYST_BENCH_GRAPHS"] = str(settings.graphs.resolve())
        catalog = _catalog(self._cpp)
        self.workloads = catalog["workloads"]
        self.versions = {"compiler": catalog["compiler"].strip(), **catalog["runtimes"]}
        if "tryst" in self.versions:
            self.versions["tryst"] = _revision()
        if self._go:
            go_catalog = _catalog(self._go)
            self.versions["go"] = go_catalog["version"]
            for workload in self.workloads:
                if workload["name"] in go_catalog["workloads"]:
                    workload["runtimes"].append("go")
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(_DROPPED_VARIABLES)
        }

    def command(self, series, json_output=True):
        workload, small, min_time = series.workload, self._settings.small, self._settings.min_time
        if series.runtime == "go":
            problem = workload["small" if small else "full"]
            warm_up = workload["small"] if workload["small_warm_up"] else problem
            min_time = min_time if workload["timed"] and not workload["once"] else 0
            words = [self._go, workload["name"], series.workers, min_time]
            words += [warm_up["size"], warm_up["answer"], problem["size"], problem["answer"]]
        else:
            words = [self._cpp, workload["name"], series.runtime, series.workers]
            words += ["small"] if small else []
            words += [f"--benchmark_min_time={min_time}"]
            words += ["--benchmark_format=json"] if json_output else []
        return [str(word) for word in words]

    def sample(self, series):
        """Seconds per run and the reported figures, from a process of their own."""
        with machine.confined_to(series.workers):
            done = subprocess.run(
                self.command(series),
                env=self.environment,
                timeout=self._settings.timeout,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
        if done.returncode < 0:
            raise SampleFailed(f"{signal.strsignal(-done.returncode)}. {done.stderr}".strip())
        if done.returncode > 0:
            raise SampleFailed(done.stderr.strip() or f"exit status {done.returncode}")
        try:
            run = json.loads(done.stdout)["benchmarks"][0]
        except (ValueError, LookupError):
            raise SampleFailed("its output is not JSON: a workload may print only to stderr")
        metrics = {
            name: value
            for name, value in run.items()
            if name not in _NOT_METRICS and isinstance(value, (int, float))
        }
        return max(run["real_time"], 1) / 1e9, metrics
