"""Statistics of the samples, and verdicts on the targets."""

import dataclasses
from statistics import median
from typing import Optional

from . import wording

# The targets are claims about these counts. A run at others shows its ratios unjudged.
JUDGED_WORKERS = (1, 2)


@dataclasses.dataclass
class Row:
    runtime: str
    workers: int
    samples: list
    median: float
    spread: Optional[float]  # The range of the samples, over their median.
    metrics: dict
    ratio: Optional[float] = None  # This time over Tryst's at the same worker count.
    speed_up: Optional[float] = None  # This runtime's time on one worker, over this time.
    efficiency: Optional[float] = None


@dataclasses.dataclass
class Verdict:
    workload: dict
    kind: str
    claim: str
    workers: int
    value: Optional[float]  # None if something that it needs was not measured.
    bound: Optional[float]
    rival: str = ""

    @property
    def at_least(self):
        return self.kind in ("faster_than", "speed_up")

    @property
    def outcome(self):
        if self.value is None:
            return "not measured"
        if self.bound is None:
            return ""
        met = self.value >= self.bound if self.at_least else self.value <= self.bound
        return "met" if met else "missed"


def rows(workload):
    """The workload's statistics, keyed by runtime and worker count."""
    table = {}
    for series in workload["series"]:
        samples = series["seconds"]
        middle = median(samples)
        spread = (max(samples) - min(samples)) / middle if len(samples) > 1 else None
        metrics = {name: median(values) for name, values in series["metrics"].items()}
        key = series["runtime"], series["workers"]
        table[key] = Row(*key, samples, middle, spread, metrics)
    for row in table.values():
        ours, alone = table.get(("tryst", row.workers)), table.get((row.runtime, 1))
        if ours and ours is not row:
            row.ratio = row.median / ours.median
        if alone and alone is not row:
            row.speed_up = alone.median / row.median
            row.efficiency = row.speed_up / row.workers
    return table


def _judge(workload, target, workers, tables):
    """The claim, its value and the rival's name; or None if the target does not apply."""
    kind, against, table = target["kind"], target["against"], tables[workload["name"]][1]
    ours = table["tryst", workers]
    if kind == "faster_than":
        # Serial code is measured once, and stands at every count.
        keys = {name: (name, 1 if name == "serial" else workers) for name in against}
        peers = [table[key] for key in keys.values() if key in table]
        best = min(peers, key=lambda row: row.median, default=None)
        if best is None:
            return "times as fast as " + " and ".join(map(wording.runtime, against)), None, ""
        rival = wording.runtime(best.runtime)
        absent = [wording.runtime(name) for name, key in keys.items() if key not in table]
        caveat = f" (without {', '.join(absent)})" if absent else ""
        return f"times as fast as {rival}{caveat}", best.median / ours.median, rival
    if kind == "speed_up" and workers == 2:
        return "speed-up over one worker", ours.speed_up, ""
    if kind == "metric" and against:
        return against[0], ours.metrics.get(against[0]), ""
    if kind == "cost_over" and against:
        other, other_table = tables.get(against[0], (None, {}))
        base, value = other_table.get(("tryst", workers)), None
        if base:
            value = (ours.median / workload["operations"]) / (base.median / other["operations"])
        return f"times the cost of {against[0]}", value, ""
    return None


def verdicts(document):
    tables = {each["name"]: (each, rows(each)) for each in document["workloads"]}
    found = []
    for workload, table in tables.values():
        for target in workload["targets"]:
            for workers in sorted(count for name, count in table if name == "tryst"):
                judged = _judge(workload, target, workers, tables)
                if judged is None:
                    continue
                claim, value, rival = judged
                applies = workers in JUDGED_WORKERS and not document["settings"]["small"]
                stricter = target.get("bound_on_two") if workers == 2 else None
                bound = (stricter or target["bound"]) if applies else None
                found.append(Verdict(workload, target["kind"], claim, workers, value, bound, rival))
    return found


def tally(all_verdicts):
    outcomes = [verdict.outcome for verdict in all_verdicts if verdict.bound is not None]
    text = f"{outcomes.count('met')} targets met, {outcomes.count('missed')} missed"
    unknown = outcomes.count("not measured")
    return text + (f", {unknown} not measured" if unknown else "")
