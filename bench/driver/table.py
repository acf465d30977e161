"""The report's tables as rows of text, and their layout for a terminal."""

from . import analysis, wording

# Tryst's scheduler counts, which are shown for each operation.
_COUNTERS = {"steals": "steals/op", "wakeups": "wake-ups/op"}

TIME_HEADINGS = [
    "runtime", "workers", "median", "spread", "per op", "ratio", "speed-up", "efficiency",
    *_COUNTERS.values(),
]  # fmt: skip
TARGET_HEADINGS = ["workload", "measure", "workers", "result", "target", "verdict"]


def _ordered_rows(workload):
    return sorted(analysis.rows(workload).values(), key=lambda row: row.workers)


def time_cells(workload):
    def cells(row):
        counts = [row.metrics.get(name) for name in _COUNTERS]
        return [
            wording.runtime(row.runtime),
            str(row.workers),
            wording.duration(row.median),
            wording.percent(row.spread) or "n=1",
            wording.duration(row.median / workload["operations"]),
            wording.times(row.ratio),
            wording.times(row.speed_up),
            wording.percent(row.efficiency),
            *("" if n is None else wording.number(n / workload["operations"]) for n in counts),
        ]

    return [cells(row) for row in _ordered_rows(workload)] if workload["timed"] else []


METRIC_HEADINGS = ["runtime", "figure", "workers", "median"]


def metric_cells(workload):
    return [
        [wording.runtime(row.runtime), name, str(row.workers), wording.number(value)]
        for row in _ordered_rows(workload)
        for name, value in row.metrics.items()
        if name not in _COUNTERS
    ]


def target_cells(verdict):
    sign = "≥" if verdict.at_least else "≤"
    return [
        verdict.workload["name"],
        verdict.claim,
        str(verdict.workers),
        "" if verdict.value is None else wording.number(verdict.value),
        "" if verdict.bound is None else f"{sign} {verdict.bound:g}",
        verdict.outcome,
    ]


def _columns(lines, left):
    """Aligns the first `left` columns to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths))
        ).rstrip()
        for line in lines
    )


def _by_workload(document, headings, cells_of, left):
    lines = [
        [workload["name"] if index == 0 else "", *cells]
        for workload in document["workloads"]
        for index, cells in enumerate(cells_of(workload))
    ]
    return _columns([["workload", *headings], *lines], left) if lines else ""


def workload_list(workloads):
    return _columns([[w["name"], w["title"], ", ".join(w["runtimes"])] for w in workloads], 3)


def render(document):
    parts = [
        _columns([[f"{label}:", text] for label, text in wording.setting(document)], 2),
        _by_workload(document, TIME_HEADINGS, time_cells, 2),
        _by_workload(document, METRIC_HEADINGS, metric_cells, 3),
    ]
    verdicts = analysis.verdicts(document)
    if verdicts:
        parts.append(_columns([TARGET_HEADINGS, *map(target_cells, verdicts)], 2))
        parts.append(analysis.tally(verdicts))
    parts.append("\n".join(f"Skipped: {note}" for note in document["skipped"]))
    parts.append("\n".join(f"FAILED: {note}" for note in document["failures"]))
    return "\n\n".join(filter(None, parts)) + "\n"
