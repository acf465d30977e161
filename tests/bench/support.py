"""Runs the benchmark driver as a user does."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


class DriverTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.out = Path(folder.name)

    def bench(self, *arguments, status=0):
        """The driver's stdout and stderr, after checking its exit status."""
        command = [sys.executable, "-B", "-m", "bench.driver", "--out", self.out, *arguments]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        output = done.stdout + done.stderr
        self.assertEqual(done.returncode, status, output)
        self.assertNotIn("Traceback", output)
        return output

    def written(self, name):
        return (self.out / name).read_text(encoding="utf-8")
