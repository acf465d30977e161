"""The report as one HTML page that loads nothing else."""

from pathlib import Path

from . import analysis, plots, table, wording
from .markup import Markup, tag

_READING = (
    "Ratio is a runtime's time over Tryst's at the same worker count, so above 1 Tryst is faster. "
    "Spread is the range of the samples over their median, and a whisker shows that range. "
    "Speed-up is against the same runtime on one worker, and a dotted line is perfect scaling. "
    "Plot axes are logarithmic."
)


def _table(headings, rows, kind):
    head = tag("thead", tag("tr", [tag("th", heading) for heading in headings]))
    return tag("div", tag("table", head, tag("tbody", rows), class_=kind), class_="scroll")


def _cells(cells):
    return [tag("td", cell) for cell in cells]


def _runtime_table(headings, lines, kind):
    names = {label: name for name, label in wording.RUNTIMES.items()}

    def row(runtime, *cells):
        key = tag("i", style=f"background:{plots.colour(names.get(runtime))}")
        return tag("tr", _cells([[key, runtime], *cells]), class_=names.get(runtime, "other"))

    return _table(headings, [row(*line) for line in lines], kind) if lines else ""


def _targets(verdicts):
    def row(verdict):
        name, *cells, outcome = table.target_cells(verdict)
        link = tag("a", wording.title(verdict.workload), href=f"#{name}")
        badge = tag("span", outcome, class_=outcome.replace(" ", "-")) if outcome else ""
        return tag("tr", _cells([link, *cells, badge]))

    return _table(table.TARGET_HEADINGS, [row(verdict) for verdict in verdicts], "labelled")


def _workload(workload, by_name):
    drawn = [plots.scaling(workload), plots.ratios(workload)] if workload["timed"] else []
    if profile := by_name.get(workload["name"] + "_profile"):
        drawn.append(plots.estimate(workload, profile))
    return tag(
        "section",
        tag("h3", wording.title(workload), " ", tag("code", workload["name"])),
        tag("div", drawn, class_="plots"),
        _runtime_table(table.TIME_HEADINGS, table.time_cells(workload), "times"),
        _runtime_table(table.METRIC_HEADINGS, table.metric_cells(workload), "labelled figures"),
        id=workload["name"],
    )


def render(document):
    facts = [[tag("dt", label), tag("dd", text)] for label, text in wording.setting(document)]
    body = [tag("h1", "Tryst benchmarks"), tag("dl", facts)]
    body += [tag("p", f"Failed: {note}", class_="failure") for note in document["failures"]]
    body += [tag("p", f"Skipped: {note}", class_="skip") for note in document["skipped"]]
    if headline := plots.headline(document):
        body.append(tag("section", headline, class_="headline"))
    if verdicts := analysis.verdicts(document):
        summary = tag("summary", analysis.tally(verdicts))
        body.append(tag("section", tag("details", summary, _targets(verdicts), open="")))
    body.append(tag("p", _READING, class_="note"))
    groups = {}
    by_name = {workload["name"]: workload for workload in document["workloads"]}
    for workload in document["workloads"]:
        groups.setdefault(workload["group"], []).append(_workload(workload, by_name))
    body += [[tag("h2", group), sections] for group, sections in groups.items()]

    head = [
        Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        tag("title", "Tryst benchmarks"),
        tag("style", Markup(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))),
    ]
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', body), lang='en')}\n"
