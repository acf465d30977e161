"""The MPI component and its examples, on ranks of this machine."""

import concurrent.futures
import os
import random
import subprocess
import tempfile
import unittest

# Ranks, and how they talk.
LAYOUTS = [(1, "vader"), (2, "vader"), (4, "vader"), (2, "tcp"), (4, "tcp")]


def launch(ranks, transport, *command, text="", **variables):
    # Launchers that start together would race for one folder.
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ, OMPI_MCA_btl="self," + transport, TMPDIR=folder, **variables)
        for one_process_only in ("XML_OUTPUT_FILE", "TEST_PREMATURE_EXIT_FILE"):
            environment.pop(one_process_only, None)
        # The streams are kept apart, so that a launcher's warning cannot land inside an answer.
        return subprocess.run(
            ["tools/local_mpirun", str(ranks), *command], env=environment, input=text, capture_output=True, text=True)


class Mpi(unittest.TestCase):
    def check(self, result, code, text):
        output = result.stdout + result.stderr
        self.assertIn(text, output, result.args)
        self.assertEqual(result.returncode, code, output)

    def on_every_layout(self, cases):
        """Each case is a command, its exit code and a part of its output."""
        runs = [(layout, *case) for case in cases for layout in LAYOUTS]
        # Most of a short run is spent waiting for the launcher.
        with concurrent.futures.ThreadPoolExecutor(3) as pool:
            results = pool.map(lambda run: launch(*run[0], *run[1]), runs)
            for (_, _, code, text), result in zip(runs, results):
                self.check(result, code, text)

    def test_the_library(self):
        self.on_every_layout([(["tests/mpi/ranks", "--gtest_brief=1"], 0, "PASSED")])

    def test_too_low_a_thread_level_is_named(self):
        self.check(launch(1, "vader", "tests/mpi/ranks", "single"), 0, "runs with MPI_THREAD_SINGLE")

    def test_the_manuals_program(self):
        self.check(launch(3, "vader", "tests/docs/mpi_program"), 0, "2047 nodes")

    def test_no_launch_depends_on_an_x_server(self):
        """hwloc's gl component connects to displays 0 to 9, which other tests start, freeze and kill."""
        result = launch(2, "vader", "tests/docs/mpi_program", HWLOC_COMPONENTS_VERBOSE="1")
        self.check(result, 0, "Enabling discovery component `linux'")
        self.assertNotIn("Enabling discovery component `gl'", result.stderr)

    def test_uts_counts(self):
        counts = {"T1": "4130071 nodes, depth 10\n", "T3": "4112897 nodes, depth 1572\n"}
        self.on_every_layout([(["examples/mpi_uts/mpi_uts", tree], 0, text) for tree, text in counts.items()])

    def test_sat_reads_standard_input_and_names_errors(self):
        sat = "examples/mpi_sat/mpi_sat"
        self.check(launch(3, "vader", sat, "-", text="p cnf 2 2\n1 0\n-2 0\n"), 10, "\nv 1 -2 0\n")
        self.check(launch(3, "vader", sat, "absent.cnf"), 1, "absent.cnf: No such file")

    def test_clique_gives_the_best_so_far_at_the_time_limit(self):
        dice = random.Random(1)
        edges = ["e %d %d\n" % (a, b) for a in range(1, 401) for b in range(1, a) if dice.random() < 0.9]
        text = "p edge 400 %d\n%s" % (len(edges), "".join(edges))
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(text)
            file.flush()
            result = launch(2, "vader", "examples/mpi_clique/mpi_clique", file.name, "--timeout", "0.1")
        self.check(result, 0, "not proved (out of time)")
        self.assertEqual(result.stdout.count("\nvertices: "), 1)

    def test_clique_answers(self):
        folder = os.path.join(os.environ.get("TRYST_SHARED_DIR", ""), "clique")
        if not os.path.exists(os.path.join(folder, "answers.tsv")):
            self.skipTest("there is no clique/answers.tsv in TRYST_SHARED_DIR")
        with open(os.path.join(folder, "answers.tsv")) as answers:
            easiest = [line.split() for line in answers][:3]
        self.assertTrue(easiest)
        for ranks, (file, size) in zip((1, 2, 4), easiest):
            result = launch(ranks, "vader", "examples/mpi_clique/mpi_clique", os.path.join(folder, file))
            self.check(result, 0, "\nproved: the largest clique has size %s," % size)

    def test_satlib_verdicts(self):
        folder = os.path.join(os.environ.get("TRYST_SHARED_DIR", ""), "satlib")
        if not os.path.exists(os.path.join(folder, "answers.tsv")):
            self.skipTest("there is no satlib/answers.tsv in TRYST_SHARED_DIR")
        with open(os.path.join(folder, "answers.tsv")) as answers:
            verdicts = [line.split() for line in answers]
        self.assertTrue(verdicts)
        self.on_every_layout([
            (["examples/mpi_sat/mpi_sat", os.path.join(folder, file)], 10 if verdict == "SATISFIABLE" else 20, "\ns %s\n" % verdict)
            for file, verdict in verdicts
        ])
