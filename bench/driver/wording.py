"""How names and numbers are written, in the terminal and on the page alike."""

import math

# In the order of the report.
RUNTIMES = {
    "tryst": "Tryst",
    "onetbb": "oneTBB",
    "openmp": "OpenMP",
    "boost_fiber": "Boost.Fiber",
    "boost_sort": "Boost.Sort",
    "go": "Go",
    "threads": "std::thread",
    "serial": "serial",
}


def runtime(name):
    return RUNTIMES.get(name, name)


def workers(count):
    return "1 worker" if count == 1 else f"{count} workers"


def number(value):
    """Three significant digits, or all of the whole part."""
    if value == 0:
        return "0"
    if abs(value) < 0.001:
        return f"{value:.1e}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.2e}"))))
    return f"{value:,.{max(0, 2 - magnitude)}f}"


def times(value):
    return "" if value is None else number(value) + "×"


def percent(value):
    return "" if value is None else f"{value:.0%}"


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e9)} ns"


def title(workload):
    return workload["title"] or workload["name"]


def cpu(machine):
    family, model = machine.get("cpu_family"), machine.get("cpu_model")
    return machine["cpu"] + (f" (family {family}, model {model})" if family and model else "")


def setting(document):
    """Labelled facts about where and how the run was made."""
    machine, settings = document["machine"], document["settings"]
    versions = [
        version if name == "compiler" else f"{runtime(name)} {version}"
        for name, version in document["versions"].items()
    ]
    method = f"medians, interleaved, every answer checked; rounds: {settings['repeats']}"
    if settings["small"]:
        method += "; SMALL sizes, so the times mean little and no target is judged"
    hardware = f"{cpu(machine)}, {machine['cpus']} CPUs, {machine['memory_gib']:g} GiB"
    return [
        ("Date", document["date"]),
        ("Machine", f"{hardware}, {machine['system']}"),
        ("Versions", "; ".join(versions)),
        ("Method", method),
    ]
