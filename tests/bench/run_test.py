"""The driver and the harness together, on the sample workloads."""

import json
import os

from tests.bench.support import DriverTest

PROGRAM = "tests/bench/sample_program"


class RunTest(DriverTest):
    def measure(self, *arguments, status=0):
        quick = ["--workers", "1", "--repeats", "1", "--min-time", "0.001"]
        return self.bench("--program", PROGRAM, *quick, *arguments, status=status)

    def saved(self):
        return json.loads(self.written("results.json"))

    def series(self):
        (workload,) = self.saved()["workloads"]
        return {(each["runtime"], each["workers"]): each for each in workload["series"]}

    def test_a_run_samples_every_series_and_can_be_opened_again(self):
        self.measure("--filter", "right", "--workers", "2,1", "--repeats", "3")
        self.assertEqual((self.saved()["format"], self.saved()["version"]), ("tryst-bench", 1))
        self.assertEqual(self.saved()["workloads"][0]["title"], '"quoted" \\ <b>µ</b>\n')
        self.assertCountEqual(
            self.series(), [("tryst", 1), ("tryst", 2), ("onetbb", 1), ("onetbb", 2), ("serial", 1)]
        )
        self.assertEqual({len(each["seconds"]) for each in self.series().values()}, {3})
        page = self.written("report.html")
        self.bench("--render", self.out / "results.json")
        self.assertEqual(self.written("report.html"), page)

    def test_a_process_gets_one_cpu_for_each_worker(self):
        self.measure("--filter", "right", "--workers", "1,2")
        for (_, workers), series in self.series().items():
            cpus = min(workers, len(os.sched_getaffinity(0)))
            self.assertEqual(series["metrics"], {"cpus": [cpus], "size": [10000]})

    def test_only_and_small(self):
        self.measure("--filter", "right", "--only", "tryst", "--small")
        self.assertEqual(list(self.series()), [("tryst", 1)])
        self.assertEqual(self.series()["tryst", 1]["metrics"]["size"], [1000])

    def test_a_wrong_answer_or_a_crash_fails_the_run_and_gets_no_time(self):
        for name, message, survivor in [
            ("wrong_always", "wrong answer at size 10000: got 7, expected 49995000", "onetbb"),
            ("wrong_later", "got 49995001, expected 49995000", "tryst"),
            ("crash", "Abort", "onetbb"),
        ]:
            with self.subTest(name):
                self.assertIn(message, self.measure("--filter", name, status=1))
                self.assertIn(message, self.saved()["failures"][0])
                self.assertEqual(list(self.series()), [(survivor, 1)])

    def test_a_hang_fails_tryst_and_skips_a_peer(self):
        ours = self.measure("--filter", "we_hang", "--only", "tryst", "--timeout", ".1", status=1)
        self.assertIn("FAILED: we_hang on Tryst, 1 worker: no answer in 0.1 s", ours)
        theirs = self.measure("--filter", "they_hang", "--only", "onetbb", "--timeout", ".1")
        self.assertIn("Skipped: they_hang on oneTBB, 1 worker: no answer in 0.1 s", theirs)

    def test_what_cannot_run_is_reported_and_skipped(self):
        output = self.measure("--filter", "right|huge")
        self.assertIn("Skipped: Go is not installed", output)
        self.assertIn("Skipped: huge needs 1000000 GiB", output)
        self.assertRegex(output, r"times as fast as Go +1 +≥ 1 +not measured")

    def test_under_wraps_trysts_side_alone(self):
        output = self.measure("--filter", "right", "--under", "echo 'a tool'")
        self.assertRegex(output, r"\Aa tool \S+sample_program right tryst 1 \S+\n\Z")

    def test_bad_flags_are_refused_with_the_cause(self):
        for *arguments, cause in [
            ("--workers", "0", "'0' is not a whole number from 1 to 1024"),
            ("--workers", "1,,2", "'' is not a whole number"),
            ("--workers", "99999", "'99999' is not a whole number"),
            ("--repeats", "two", "'two' is not a whole number"),
            ("--min-time", "nan", "'nan' is not a time"),
            ("--filter", "(", "is not a regular expression"),
            ("--filter", "absent", "no workload matches 'absent'; there are: right, "),
            ("--only", "cilk", "'cilk' is not one of tryst, "),
            ("--only", "go", "nothing is left to measure; Go is not installed"),
            ("--under", "'", "is not a command"),
            ("--out", "/dev/null/x", "Not a directory"),
            ("--program", "/bin/true", "is not a benchmark program"),
            ("--fast", "unrecognized arguments: --fast"),
        ]:
            with self.subTest(arguments):
                self.assertIn(cause, self.measure(*arguments, status=2))
