"""The trace, the gdb script and the sanitizers, as a user meets them."""

import collections
import glob
import json
import os
import subprocess
import tempfile
import unittest

SUBJECT = "tests/tools/subject"


def run(*command, **environment):
    return subprocess.run(
        command, env=dict(os.environ, **environment), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    )


SANITIZER = run(SUBJECT, "sanitizer").stdout.strip()
# Any other answer would skip the tests of gdb and of both sanitizers.
assert SANITIZER in ("none", "thread", "address"), SANITIZER


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name


class Trace(InFolder):
    def test_it_has_tracks_names_steals_blocks_and_an_arrow_for_each_message(self):
        self.assertEqual(run(SUBJECT, "messages", "500", TRYST_TRACE=self.folder + "/%p.json").returncode, 0)
        (path,) = glob.glob(self.folder + "/[0-9]*.json")
        with open(path, encoding="utf-8") as file:
            events = collections.defaultdict(list)
            for event in json.load(file)["traceEvents"]:
                events[event["ph"]].append(event)

        self.assertLess({"worker 0", "worker 1"}, {event["args"]["name"] for event in events["M"]})
        self.assertLess({"main", 'a "name"\\\n</b> \ufffd é'}, {event["name"] for event in events["B"]})
        self.assertEqual(len(events["B"]), len(events["E"]))
        self.assertEqual({event["name"] for event in events["i"]}, {"steal", "block"})
        self.assertIn("a receive", {event["args"].get("on") for event in events["i"]})

        sent, received = ({event["id"]: event["ts"] for event in events[end]} for end in "sf")
        self.assertEqual(len(sent), 1002)
        self.assertEqual(sent.keys(), received.keys())
        self.assertTrue(all(sent[message] <= received[message] for message in sent))

    @unittest.skipIf(SANITIZER != "none", "a sanitizer holds on to freed memory")
    def test_its_memory_is_bounded(self):
        path = self.folder + "/long.json"
        process = subprocess.Popen([SUBJECT, "messages", "50000"], env=dict(os.environ, TRYST_TRACE=path))
        _, process.returncode, usage = os.wait4(process.pid, 0)
        self.assertEqual(process.returncode, 0)
        self.assertLess(usage.ru_maxrss * 1024, os.path.getsize(path) / 2)

    def test_a_bad_path_is_named(self):
        self.assertIn("TRYST_TRACE: cannot write", run(SUBJECT, TRYST_TRACE=self.folder + "/no/x").stdout)


@unittest.skipIf(SANITIZER != "none", "a sanitizer's core file is terabytes of shadow memory")
class Gdb(InFolder):
    def gdb(self, commands, *arguments):
        options = [word for command in commands for word in ("-ex", command)]
        return run("gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", "-x", "tools/gdb/tryst.py", *options, *arguments).stdout

    def check(self, output):
        self.assertRegex(output, r"\d+ +running +main")
        self.assertRegex(output, r"\d+ +blocked +customer +tests/tools/subject.cc:\d+")
        self.assertRegex(output, r"(?s)wait_in_line.*in tryst_fiber_start \(\)\n(?!#)")
        self.assertNotIn("Backtrace stopped", output)

    def test_it_shows_a_blocked_fiber_live_and_in_a_core_file(self):
        core = self.folder + "/core"
        look = ["info fibers", "fiber customer"]
        live = self.gdb(["run stop", *look, "fiber 99999", "continue"], SUBJECT)
        self.check(live)
        self.assertIn("There is no fiber '99999'", live)
        self.assertRegex(live, r"(?s)\n42\n.*exited normally")
        # gcore gives up on a mapping that has guard markers in it.
        self.gdb(["run stop without-markers", "gcore " + core], SUBJECT)
        self.check(self.gdb(look, SUBJECT, core))

    def test_a_running_fibers_backtrace_ends_at_its_entry(self):
        output = self.gdb(["run stop", "backtrace"], SUBJECT)
        self.assertRegex(output, r"in tryst_fiber_start \(\)\n$")


class Sanitizers(unittest.TestCase):
    @unittest.skipIf(SANITIZER != "thread", "it needs ThreadSanitizer")
    def test_a_race_between_fibers_is_reported(self):
        self.assertRegex(run(SUBJECT, "race").stdout, "(?s)data race.*racy_total")

    @unittest.skipIf(SANITIZER != "address", "it needs AddressSanitizer")
    def test_an_overrun_on_a_fibers_stack_is_reported(self):
        self.assertIn("stack-buffer-overflow", run(SUBJECT, "overrun").stdout)
