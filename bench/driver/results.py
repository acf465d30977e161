"""The results file: raw samples and their setting. Everything else is derived when reporting."""

import json
import re

from . import Refusal, machine

FORMAT = "tryst-bench"
VERSION = 1


def _is_number(value):
    return type(value) in (int, float) and abs(value) < 1e30


# A leaf is a description and a test; [x] is a list of x; {str: x} maps any names to x.
_TEXT = ("text", lambda value: isinstance(value, str) and not re.search("[\ud800-\udfff]", value))
_FLAG = ("true or false", lambda value: isinstance(value, bool))
_NUMBER = ("a number", _is_number)
_POSITIVE = ("a positive number", lambda value: _is_number(value) and value > 1e-30)
_COUNT = ("a positive integer", lambda value: type(value) is int and 0 < value < 2**63)
_BOUND = ("a positive number or null", lambda value: value is None or _POSITIVE[1](value))
# Older files of this version lack the fields that may be null.
_TEXT_OR_NULL = ("text or null", lambda value: value is None or _TEXT[1](value))
_SHAPE = {
    "date": _TEXT,
    "machine": {
        "cpu": _TEXT,
        "cpu_family": _TEXT_OR_NULL,
        "cpu_model": _TEXT_OR_NULL,
        "cpus": _COUNT,
        "memory_gib": _NUMBER,
        "system": _TEXT,
    },
    "versions": {str: _TEXT},
    "settings": {"repeats": _COUNT, "min_time": _POSITIVE, "small": _FLAG},
    "skipped": [_TEXT],
    "failures": [_TEXT],
    "workloads": [
        {
            "name": _TEXT,
            "title": _TEXT,
            "group": _TEXT,
            "operation": _TEXT,
            "operations": _COUNT,
            "timed": _FLAG,
            "targets": [
                {"kind": _TEXT, "against": [_TEXT], "bound": _BOUND, "bound_on_two": _BOUND}
            ],
            "series": [
                {
                    "runtime": _TEXT,
                    "workers": _COUNT,
                    "seconds": [_POSITIVE],
                    "metrics": {str: [_NUMBER]},
                }
            ],
        }
    ],
}


def _check(value, shape, where):
    if isinstance(shape, tuple):
        if not shape[1](value):
            raise ValueError(f"{where} should be {shape[0]}")
    elif isinstance(shape, list):
        if not isinstance(value, list):
            raise ValueError(f"{where} should be a list")
        if not value and shape[0] in (_NUMBER, _POSITIVE):
            raise ValueError(f"{where} has no samples")
        for index, item in enumerate(value):
            _check(item, shape[0], f"{where}[{index}]")
    elif not isinstance(value, dict):
        raise ValueError(f"{where} should be an object")
    else:
        for key in value if str in shape else shape:
            _check(value.get(key), shape.get(key) or shape[str], f"{where}.{key}".lstrip("."))


def load(path):
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Refusal(f'{path} is not a results file: it lacks "format": "{FORMAT}"')
    if document.get("version") != VERSION:
        version = document.get("version")
        raise Refusal(f"{path} has version {version!r}, and this release reads version {VERSION}")
    try:
        _check(document, _SHAPE, "")
    except ValueError as error:
        raise Refusal(f"{path}: {error}") from None
    return document


def dumps(document):
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def collect(plan, versions, settings, started):
    def describe(workload):
        return {
            **{key: workload[key] for key in ("name", "title", "group", "operation", "timed")},
            **workload["small" if settings.small else "full"],
            "targets": workload["targets"],
            "series": [
                {key: getattr(series, key) for key in ("runtime", "workers", "seconds", "metrics")}
                for series in plan.series
                if series.workload is workload and series.seconds
            ],
        }

    return {
        "format": FORMAT,
        "version": VERSION,
        "date": started.isoformat(timespec="seconds"),
        "machine": machine.describe(),
        "versions": {name: version for name, version in versions.items() if version},
        "settings": {key: getattr(settings, key) for key in ("repeats", "min_time", "small")},
        "skipped": plan.skipped,
        "failures": plan.failures,
        "workloads": [each for each in map(describe, plan.workloads) if each["series"]],
    }
