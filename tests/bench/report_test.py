"""Statistics, verdicts and rendering.

results_v1.json has made-up figures. Never edit it: every later release must still open it.
"""

import copy
import json
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from bench.driver import Refusal, analysis, options, page, results, table, wording
from tests.bench.support import DriverTest

FIXTURE = Path("tests/bench/results_v1.json")


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


def slots(node):
    """Every (container, key) in a JSON value."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], (dict, list)):
            yield from slots(node[key])


class ReportTest(DriverTest):
    def setUp(self):
        super().setUp()
        self.document = results.load(FIXTURE)
        self.file = self.out / "input.json"

    def render(self, status=0, encoding="utf-8"):
        self.file.write_text(json.dumps(self.document), encoding=encoding)
        return self.bench("--render", self.file, status=status)

    def test_statistics(self):
        rows = analysis.rows(self.document["workloads"][0])
        self.assertAlmostEqual(rows["tryst", 1].median, 0.2)
        self.assertAlmostEqual(rows["tryst", 1].spread, 2)
        self.assertAlmostEqual(rows["onetbb", 1].median, 0.8)
        self.assertAlmostEqual(rows["onetbb", 1].ratio, 4)
        self.assertAlmostEqual(rows["onetbb", 2].speed_up, 3.2)
        self.assertAlmostEqual(rows["tryst", 8].efficiency, 0.25)
        self.assertIsNone(rows["openmp", 1].spread)

    def test_a_profile_is_drawn_as_an_estimate(self):
        self.assertNotIn("estimate", Parsed(page.render(self.document)).text)
        profile = copy.deepcopy(self.document["workloads"][0])
        series = {"runtime": "tryst", "workers": 1, "seconds": [1], "metrics": {"parallelism": [9]}}
        profile.update(name=profile["name"] + "_profile", timed=False, targets=[], series=[series])
        self.document["workloads"].append(profile)
        text = Parsed(page.render(self.document)).text
        self.assertIn("estimate", text)
        self.assertIn("256", text)

    def test_verdicts(self):
        self.assertEqual(
            [table.target_cells(verdict)[1:] for verdict in analysis.verdicts(self.document)],
            [
                ["times as fast as OpenMP", "1", "3.00", "≥ 3", "met"],
                ["times as fast as oneTBB", "2", "2.00", "≥ 3", "missed"],
                ["times as fast as oneTBB (without OpenMP)", "8", "1.00", "", ""],
                ["speed-up over one worker", "2", "1.60", "≥ 1.85", "missed"],
                ["times the cost of tree", "1", "1.20", "≤ 1.25", "met"],
                ["times the cost of absent", "1", "", "", "not measured"],
                ["latency_us", "1", "60.0", "≤ 50", "missed"],
            ],
        )

    def test_a_target_may_ask_more_of_two_workers(self):
        self.document["workloads"][0]["targets"][0].update(bound=1, bound_on_two=2.5)
        one, two = analysis.verdicts(self.document)[:2]
        self.assertEqual([(v.bound, v.outcome) for v in (one, two)], [(1, "met"), (2.5, "missed")])

    def test_the_cpu_is_named_with_its_family_and_model_if_known(self):
        machine = self.document["machine"]
        self.assertEqual(wording.cpu(machine), "Example CPU")
        machine.update(cpu_family="25", cpu_model="1")
        setting = dict(wording.setting(self.document))
        self.assertIn("Example CPU (family 25, model 1), 8 CPUs", setting["Machine"])

    def test_small_sizes_are_not_judged(self):
        self.document["settings"]["small"] = True
        self.assertEqual({verdict.bound for verdict in analysis.verdicts(self.document)}, {None})

    def test_numbers_keep_three_digits_across_units(self):
        self.assertEqual(
            [wording.duration(s) for s in (12.34, 0.99996, 0.0123, 9.996e-6, 4e-10)],
            ["12.3 s", "1.00 s", "12.3 ms", "10.0 µs", "0.400 ns"],
        )

    def test_the_default_sweep_ends_at_all_cores(self):
        self.assertEqual(options.default_workers(3), [1, 2, 3])
        self.assertEqual(options.default_workers(24), [1, 2, 4, 8, 16, 24])

    def test_version_1_still_opens(self):
        output = self.bench("--render", FIXTURE)
        self.assertRegex(output, r"Tryst +2 +125 ms +n=1 +125 µs +1.60× +80% +0.250\n")
        self.assertIn("2 targets met, 3 missed", output)
        html = Parsed(self.written("report.html"))
        self.assertIn("Example CPU", html.text)
        self.assertIn("oneTBB 2021.8", html.text)
        self.assertIn("polyline", html.tags)
        self.assertFalse(html.tags & {"script", "link", "img"})
        plot = ElementTree.fromstring(self.written("headline.svg"))
        self.assertIn("3.00× OpenMP", "".join(plot.itertext()))

    def test_a_file_saved_by_a_windows_editor_opens(self):
        for encoding in ("utf-8-sig", "utf-16"):
            self.assertIn("2 targets met", self.render(encoding=encoding))

    def test_text_stays_text(self):
        awkward = "</style><script>&amp;\" onload='\\\x01"
        for container, key in slots(self.document):
            is_text = isinstance(container[key], str)
            if is_text and key not in ("format", "kind") and container[key] != "tryst":
                container[key] += awkward
        self.render()
        html = Parsed(self.written("report.html"))
        self.assertNotIn("script", html.tags)
        self.assertNotIn("onload", html.attributes)
        self.assertIn("A tree" + awkward[:-1], html.text)
        plot = ElementTree.fromstring(self.written("headline.svg"))
        self.assertIn("Example CPU" + awkward[:-1], "".join(plot.itertext()))
        self.assertEqual(json.loads(self.written("results.json")), self.document)

    def test_other_files_are_refused_with_the_cause(self):
        self.document["workloads"][0]["series"][1]["seconds"][1] = -1
        self.assertIn("workloads[0].series[1].seconds[1] should be a positive", self.render(2))
        self.document["version"] = 2
        self.assertIn("has version 2, and this release reads version 1", self.render(2))
        self.document = {"benchmarks": []}
        self.assertIn("is not a results file", self.render(2))
        self.file.write_text('{"format": ')
        self.assertIn("is not JSON", self.bench("--render", self.file, status=2))
        self.assertIn("No such file", self.bench("--render", self.out / "absent", status=2))

    def test_any_damaged_field_is_refused_or_rendered(self):
        refused = 0
        for index in range(len(list(slots(self.document)))):
            for damage in (None, [], 0):
                damaged = copy.deepcopy(self.document)
                container, key = list(slots(damaged))[index]
                container[key] = damage
                self.file.write_text(json.dumps(damaged))
                try:
                    loaded = results.load(self.file)
                except Refusal:
                    refused += 1
                else:
                    self.assertIn("Example CPU", table.render(loaded))
                    self.assertIn("Example CPU", page.render(loaded))
        self.assertGreater(refused, 0)
