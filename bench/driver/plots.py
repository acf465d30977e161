"""The plots, as SVG that needs no style sheet or script."""

import math

from . import analysis, wording
from .markup import tag

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
_COLOURS = {
    "tryst": "#0072b2",
    "onetbb": "#e69f00",
    "openmp": "#009e73",
    "boost_fiber": "#cc79a7",
    "boost_sort": "#8c564b",
    "go": "#d55e00",
}
_INK, _MUTED, _GRID, _PALE = "#1f2937", "#667085", "#e4e7ec", "#8cc4e8"


def colour(runtime):
    return _COLOURS.get(runtime, _MUTED)


def _svg(width, height, label, body, **attributes):
    return tag(
        "svg", body, xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}",
        role="img", aria_label=label, font_family="system-ui, sans-serif", font_size=12,
        **attributes,
    )  # fmt: skip


def _text(x, y, text, anchor="start", fill=_MUTED, **attributes):
    return tag("text", text, x=x, y=y, text_anchor=anchor, fill=fill, **attributes)


def _line(x1, y1, x2, y2, stroke, **attributes):
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **attributes)


def _log_scale(low, high, start, end):
    span = math.log(high / low) or 1
    return lambda value: start + (end - start) * math.log(value / low) / span


def _round_ticks(values, most):
    """Ticks for a logarithmic axis, from below the least value to above the greatest."""
    low, high = min(values), max(values)
    decades = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    for steps in ((1, 1.5, 2, 3, 4, 6, 8), (1, 2, 5), (1,)):
        ticks = [step * 10.0**decade for decade in decades for step in steps]
        first = max(tick for tick in ticks if tick <= low)
        last = min(tick for tick in ticks if tick >= high and tick > first)
        ticks = [tick for tick in ticks if first <= tick <= last]
        if len(ticks) <= most:
            break
    return ticks


def _against_workers(label, curves, levels, write, whiskers=(), ideal=(), estimate=()):
    """Log-log curves of (workers, value) by runtime, and dashed (name, value) levels."""
    left, right, top, bottom = 62, 400, 30, 196
    points = [point for curve in curves.values() for point in curve]
    counts = sorted({count for count, _ in (*points, *estimate)})
    values = [value for _, value in (*points, *levels, *ideal, *estimate)]
    values += [end for whisker in whiskers for end in whisker[2:]]
    ticks = _round_ticks(values, 7)
    x = _log_scale(counts[0], counts[-1], left + 24, right - 24)
    y = _log_scale(ticks[0], ticks[-1], bottom, top)

    body = [_text(0, 14, label, fill=_INK, font_weight=600)]
    for tick in ticks:
        body.append(_line(left, y(tick), right, y(tick), _GRID))
        body.append(_text(left - 8, y(tick) + 4, write(tick), "end"))
    body += [_text(x(count), bottom + 18, count, "middle") for count in counts]
    body.append(_text((left + right) / 2, bottom + 34, "workers", "middle"))
    for name, value in levels:
        body.append(_line(left, y(value), right, y(value), _MUTED, stroke_dasharray="5 4"))
        body.append(_text(right + 5, y(value) + 4, name))
    if ideal:
        ends = [place for count, value in ideal for place in (x(count), y(value))]
        body.append(_line(*ends, _PALE, stroke_width=2, stroke_dasharray="2 4"))
    if estimate:
        path = " ".join(f"{x(count):.1f},{y(value):.1f}" for count, value in estimate)
        dashes = {"stroke_width": 2, "stroke_dasharray": "6 4"}
        body.append(tag("polyline", points=path, fill="none", stroke=_PALE, **dashes))
        body.append(_text(right - 18, y(estimate[-1][1]) + 4, "estimate"))
    for runtime, count, low, high in whiskers:
        body.append(_line(x(count), y(low), x(count), y(high), colour(runtime), stroke_width=1.5))
    for runtime, curve in reversed(curves.items()):  # Tryst is first, and goes on top.
        path = " ".join(f"{x(count):.1f},{y(value):.1f}" for count, value in curve)
        paint = colour(runtime)
        body.append(tag("polyline", points=path, fill="none", stroke=paint, stroke_width=2))
        for count, value in curve:
            hint = f"{wording.runtime(runtime)}, {wording.workers(count)}: {write(value)}"
            dot = tag("circle", tag("title", hint), cx=x(count), cy=y(value), r=4, fill=paint)
            body.append(dot)
    return _svg(450, 236, label, body)


def _curves(rows, value_of):
    curves = {}
    for row in sorted(rows, key=lambda row: row.workers):
        if row.runtime != "serial" and value_of(row) is not None:
            curves.setdefault(row.runtime, []).append((row.workers, value_of(row)))
    return curves


def _rate(per_second):
    for suffix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if per_second >= size:
            return f"{per_second / size:.3g} {suffix}"
    return f"{per_second:.3g}"


def _times(ratio):
    return f"{ratio:.3g}×" if ratio < 100 else wording.times(ratio)


def scaling(workload):
    """Throughput against workers, with each point's range and Tryst's ideal line."""
    rows, operations = analysis.rows(workload).values(), workload["operations"]
    curves = _curves(rows, lambda row: operations / row.median)
    levels = [("serial", operations / row.median) for row in rows if row.runtime == "serial"]
    whiskers = [
        (row.runtime, row.workers, operations / max(row.samples), operations / min(row.samples))
        for row in rows
        if row.runtime != "serial"
    ]
    ideal = []
    if len(curves.get("tryst", [])) > 1:
        (fewest, rate), (most, _) = curves["tryst"][0], curves["tryst"][-1]
        ideal = [(fewest, rate), (most, rate * most / fewest)]
    label = f"Throughput, {workload['operation']}s a second"
    return _against_workers(label, curves, levels, _rate, whiskers, ideal) if curves else ""


def ratios(workload):
    """Each peer's time over Tryst's, against workers."""
    curves = _curves(analysis.rows(workload).values(), lambda row: row.ratio)
    bounds = [t["bound"] for t in workload["targets"] if t["kind"] == "faster_than" and t["bound"]]
    levels = [("target", bound) for bound in bounds] + ([] if 1 in bounds else [("equal", 1)])
    label = "Tryst's speed over each peer's"
    return _against_workers(label, curves, levels, _times) if curves else ""


def estimate(workload, profile):
    """Tryst's measured speed-ups, and what its profile's work and span suggest for more workers."""
    measured = {
        row.workers: row.speed_up or 1
        for row in analysis.rows(workload).values()
        if row.runtime == "tryst" and (row.speed_up or row.workers == 1)
    }
    figures = [row.metrics.get("parallelism") for row in analysis.rows(profile).values()]
    if not measured or not any(figures):
        return ""
    serial = 1 / next(filter(None, figures))
    curve = [(2**n, 1 / (serial + (1 - serial) / 2**n)) for n in range(9)]
    label = "Speed-up: measured points, and an estimate from work and span"
    return _against_workers(label, {"tryst": sorted(measured.items())}, [], _times, estimate=curve)


def headline(document):
    """Bars of Tryst's speed over its rival's, at the fewest and the most workers."""
    measured = [v for v in analysis.verdicts(document) if v.kind == "faster_than" and v.value]
    if not measured:
        return ""
    counts = sorted({pick(v.workers for v in measured) for pick in (min, max)})
    paints = dict(zip(counts, (_COLOURS["tryst"], _PALE)))
    groups = {}
    for verdict in measured:
        if verdict.workers in paints:
            groups.setdefault(verdict.workload["name"], []).append(verdict)

    width, left, right, top, bar = 900, 350, 770, 74, 14
    pitch = bar * len(counts) + 12
    bottom = top + pitch * len(groups)
    shown = [n for group in groups.values() for v in group for n in (v.value, v.bound) if n]
    ticks = _round_ticks(shown + [0.9, 2], 10)
    x = _log_scale(ticks[0], ticks[-1], left, right)

    label = "Tryst's speed, as a multiple of its peer's"
    body = [
        tag("rect", width=width, height=bottom + 56, rx=8, fill="#fff"),
        _text(20, 30, label, fill=_INK, font_size=17, font_weight=600),
    ]
    for index, count in enumerate(counts):
        body.append(tag("rect", x=20 + 110 * index, y=44, width=12, height=12, fill=paints[count]))
        body.append(_text(38 + 110 * index, 54, wording.workers(count)))
    body.append(_line(24 + 110 * len(counts), 43, 24 + 110 * len(counts), 57, _INK, stroke_width=2))
    body.append(_text(32 + 110 * len(counts), 54, "target"))
    for tick in ticks:
        body.append(_line(x(tick), top - 6, x(tick), bottom - 6, _MUTED if tick == 1 else _GRID))
        body.append(_text(x(tick), bottom + 10, _times(tick), "middle"))
    for index, group in enumerate(groups.values()):
        y = top + pitch * index
        title = wording.title(group[0].workload)
        body.append(_text(left - 12, y + bar * len(counts) / 2 + 4, title, "end", _INK))
        for verdict in group:
            start, end = sorted((x(1), x(verdict.value)))
            paint = paints[verdict.workers]
            body.append(tag("rect", x=start, y=y, width=end - start, height=bar - 1, fill=paint))
            if verdict.bound:
                mark = x(verdict.bound)
                body.append(_line(mark, y - 1, mark, y + bar, _INK, stroke_width=2))
                end = max(end, mark)
            value = tag("tspan", wording.times(verdict.value), fill=_INK, font_weight=600)
            body.append(_text(end + 6, y + 11, [value, " ", verdict.rival], font_size=11))
            y += bar
    facts = dict(wording.setting(document))
    body.append(_text(20, bottom + 38, f"{facts['Machine']}. Logarithmic scale.", font_size=11))
    return _svg(width, bottom + 56, label, body, width_=width)
