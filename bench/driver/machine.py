"""What this machine has, and how a process is held to part of it."""

import contextlib
import math
import os
import platform
import re
from pathlib import Path


def _search(path, pattern):
    try:
        found = re.search(pattern, Path(path).read_text(errors="replace"), re.MULTILINE)
    except OSError:
        return None
    return found and found.group(1)


def usable_cpus():
    cpus = len(os.sched_getaffinity(0))
    quota = _search("/sys/fs/cgroup/cpu.max", r"^(\d+ \d+)")
    if quota:
        time, period = map(int, quota.split())
        cpus = min(cpus, math.ceil(time / period))
    return cpus


def memory_gib(field):
    """A field of /proc/meminfo, or the cgroup's limit if that is less."""
    system = int(_search("/proc/meminfo", rf"^{field}:\s*(\d+)") or 0) * 1024
    limit = int(_search("/sys/fs/cgroup/memory.max", r"^(\d+)") or system)
    return min(system, limit) / 2**30


def describe():
    return {
        "cpu": _search("/proc/cpuinfo", r"^model name\s*: (.*)") or platform.machine(),
        # A virtual machine's name for its CPU may cover many generations. Arm has other words.
        "cpu_family": _search("/proc/cpuinfo", r"^(?:cpu family|CPU implementer)\s*: (.*)"),
        "cpu_model": _search("/proc/cpuinfo", r"^(?:model|CPU part)\s*: (.*)"),
        "cpus": usable_cpus(),
        "memory_gib": round(memory_gib("MemTotal"), 1),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
    }


def _is_second_hardware_thread(cpu):
    first = _search(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list", r"^(\d+)")
    return first is not None and int(first) != cpu


@contextlib.contextmanager
def confined_to(workers):
    """Processes started inside get that many CPUs, whole cores first.

    So a runtime's extra threads, such as a garbage collector's, win it no extra CPU.
    """
    allowed = os.sched_getaffinity(0)
    ranked = sorted(allowed, key=lambda cpu: (_is_second_hardware_thread(cpu), cpu))
    os.sched_setaffinity(0, ranked[:workers])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
