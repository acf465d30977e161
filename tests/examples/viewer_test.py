"""The viewer, under an X server that each test starts, driven as a user would."""

import os
import random
import re
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from tests.examples.screen import Screen, eventually

VIEWER = "examples/viewer/viewer"
BOX, ROUND, EDGE, MENU, HIGHLIGHT = 0xcfe3fb, 0xffe8b0, 0x52606d, 0xffffff, 0xffd97a
OUTPUT = 0xcbd2d9
WIDTH, HEIGHT, CANVAS_HEIGHT, ITEM_HEIGHT = 760, 600, 497, 19

# The only box, and the only ellipse, can be found by their colours.
PAIR = 'digraph { a [shape=box, label="a \\"box\\""]; a -> b [label="é"]; b -> b }'


def middle(bounds):
    return (bounds[0] + bounds[2]) // 2, (bounds[1] + bounds[3]) // 2


def shifted(bounds, x, y):
    return bounds[0] + x, bounds[1] + y, bounds[2] + x, bounds[3] + y


def tangle(nodes, edges):
    dice = random.Random(1)
    return "digraph {%s}" % "".join(f"{dice.randrange(nodes)} -> {dice.randrange(nodes)};" for _ in range(edges))


def living(group):
    """The command lines of the processes for which group(parent, session) holds, by number."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, parent, _, session = (folder / "stat").read_text().rpartition(") ")[2].split()[:4]
            if state != "Z" and group(int(parent), int(session)):
                found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
        except (FileNotFoundError, ProcessLookupError):
            pass
    return found


class View:
    """One top-level window. Places are relative to it."""

    def __init__(self, screen, number, left):
        self.screen, self.left = screen, left
        self.window, = eventually(lambda: screen.windows(f"view {number}$"), "a window")
        screen.do("windowmove", self.window, left, 0)

    def canvas(self):
        return self.screen.image(self.left, 0, WIDTH, CANVAS_HEIGHT)

    def console(self):
        return self.screen.image(self.left, HEIGHT - 84, WIDTH, 84)

    def find(self, colour):
        eventually(lambda: self.canvas().bounds(colour), f"colour {colour:06x}")
        self.screen.windows("view")  # The server answers only once it has finished that picture.
        return self.canvas().bounds(colour)

    def expect(self, colour, bounds):
        eventually(lambda: self.canvas().bounds(colour) == bounds, f"colour {colour:06x} at {bounds}")

    def at(self, place, *command):
        self.screen.do("mousemove", self.left + place[0], place[1], *command)

    def press(self, *keys):
        self.at((5, 5), "key", *keys)

    def drag(self, start, x, y):
        halfway, end = [("mousemove", self.left + start[0] + x // n, start[1] + y // n) for n in (2, 1)]
        self.at(start, "mousedown", 1, *halfway, *end, "mouseup", 1)

    def enter(self, command):
        self.at((5, HEIGHT - 5), "type", "--delay", 0, command)
        self.screen.do("key", "Return")


class ViewerTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def file(self, text):
        path = self.folder / "graph.dot"
        path.write_text(text)
        return path


class Refusals(ViewerTest):
    def complaint(self, file, **environment):
        result = subprocess.run([VIEWER, file], env=environment, capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, 1, result.stderr)
        return result.stderr

    def test_a_bad_file_is_named_with_its_fault(self):
        for text, fault in [("digraph {\n a -> }", "syntax error in line 2 near '}'"), ("", "it holds no graph"),
                            ("graph {}\0", "it is not text"), (" " * (17 << 20), "it is larger than 16 MiB")]:
            file = self.file(text)
            self.assertEqual(self.complaint(file), f"viewer: {file}: {fault}\n")
        self.assertRegex(self.complaint(self.folder / "none.dot"), "none.dot: No such file")
        self.assertRegex(self.complaint(self.folder), "Is a directory")

    def test_no_display(self):
        self.assertEqual(self.complaint(self.file(PAIR)), "viewer: no display: DISPLAY is not set\n")
        self.assertEqual(self.complaint(self.file(PAIR), DISPLAY="junk"), "viewer: cannot open the display junk\n")


class Windows(ViewerTest):
    def start(self, graph, workers=2):
        self.screen = getattr(self, "screen", None) or Screen(self)
        self.viewer = subprocess.Popen(
            [os.path.abspath(VIEWER), self.file(graph), "--workers", str(workers)], cwd=self.folder, text=True,
            env=self.screen.environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(self.end_quietly, self.viewer)
        return View(self.screen, 1, 0)

    def end_quietly(self, viewer):
        """Fails on a crash, or on a sanitizer's report."""
        if not viewer.stderr.closed:
            viewer.terminate()
            complaints = viewer.communicate()[1]
            self.assertFalse(complaints or viewer.returncode, f"exit code {viewer.returncode}: {complaints}")

    def another(self, view, number):
        view.press("n")
        return View(self.screen, number, WIDTH + 20)

    def ends(self, code=0, message=""):
        complaints = self.viewer.communicate(timeout=60)[1]
        self.assertEqual((complaints, self.viewer.returncode), (message, code), complaints)

    def own_graph(self):
        self.viewer.send_signal(signal.SIGUSR1)
        graph = ""
        for line in self.viewer.stdout:
            graph += line
            if line == "}\n":
                return graph
        self.fail("the viewer ended before its graph did")

    def fibers(self):
        return sorted(re.findall(r'label="fiber \d+ \\"(.*?)\\"', self.own_graph()))

    def children(self):
        return living(lambda parent, _: parent == self.viewer.pid)

    def written(self, name):
        path = self.folder / name
        return eventually(lambda: path.exists() and path.read_text().endswith("\n") and path.read_text(), name)

    def test_views_pan_and_zoom_apart_but_share_their_nodes(self):
        first = self.start(PAIR, workers=8)
        box, ball = first.find(BOX), first.find(ROUND)
        second = self.another(first, 2)
        second.expect(BOX, box)

        second.drag((20, 20), 100, 30)
        second.expect(BOX, shifted(box, 100, 30))
        first.drag(middle(box), -200, 40)
        first.expect(BOX, shifted(box, -200, 40))
        second.expect(BOX, shifted(box, -100, 70))

        first.at(middle(ball), "click", 4)
        eventually(lambda: first.find(ROUND)[0] < ball[0] - 4, "a larger ellipse")
        second.expect(ROUND, shifted(ball, 100, 30))

        second.at(middle(shifted(ball, 100, 30)), "key", "h")
        for view in first, second:
            view.expect(ROUND, None)
            view.expect(EDGE, None)
        first.press("a")
        second.expect(ROUND, shifted(ball, 100, 30))

    def test_the_menu_takes_the_mouse_and_gives_it_back(self):
        view = self.start(PAIR, workers=1)
        box, ball = view.find(BOX), view.find(ROUND)
        before = view.canvas()
        x, y = middle(box)
        view.at((x, y), "mousedown", 3)
        view.find(MENU)
        self.screen.do("mouseup", 3)
        eventually(lambda: view.canvas() == before, "what the menu covered")

        view.at((x, y), "mousedown", 3, "mousemove", x + 20, y + ITEM_HEIGHT // 2)
        self.assertEqual(view.find(HIGHLIGHT)[1], y + 1)
        self.screen.do("mouseup", 3)
        view.expect(BOX, None)
        view.drag(middle(ball), 50, 0)
        view.expect(ROUND, shifted(ball, 50, 0))

        view.press("1")  # Without the box, which must then get a place again.
        eventually(lambda: view.find(ROUND) != shifted(ball, 50, 0), "a new layout")
        view.press("a")
        eventually(lambda: view.canvas() == before, "the first layout")

    def test_scrolling_mends_what_it_could_not_copy(self):
        view = self.start(tangle(30, 45))
        view.find(ROUND)
        whole, patch = view.canvas(), self.screen.image(300, 270, 150, 80)
        self.assertTrue(patch.bounds(EDGE))
        cover = self.another(view, 2)
        eventually(lambda: view.canvas() == whole == cover.canvas(), "the same picture in both")
        self.screen.do("windowsize", cover.window, 150, 150, "windowmove", cover.window, 300, 200)

        view.press("Left", "Up", "Up")
        eventually(lambda: self.screen.image(340, 350, 150, 80) == patch, "what was covered")
        self.screen.do("windowmove", cover.window, cover.left, 0, "windowsize", cover.window, WIDTH, HEIGHT)
        eventually(lambda: cover.canvas() == whole, "the cover at its old size")
        view.press("Right", "Down", "Down")
        eventually(lambda: view.canvas() == whole, "what had left the window")

    def test_a_newer_layout_replaces_one_that_would_not_end(self):
        view = self.start(tangle(600, 6000))
        eventually(lambda: any("--lay-out dot" in line for line in self.children().values()), "dot at work")
        view.enter("echo live >answer")
        self.assertEqual(self.written("answer"), "live\n")
        self.assertIsNone(view.canvas().bounds(EDGE))
        view.press("4")
        view.find(EDGE)
        self.assertEqual([line.strip() for line in self.children().values()], ["/bin/sh"])

    def test_a_layout_that_crashes_is_only_reported(self):
        view = self.start(tangle(600, 6000))
        os.kill(*eventually(self.children, "dot at work"), signal.SIGKILL)
        eventually(lambda: not self.children(), "its end")
        view.press("4")
        view.find(EDGE)

    def test_the_command_line_hears_keys_through_a_flood(self):
        view = self.start(PAIR)
        view.enter("word=kept; yes &")
        eventually(lambda: (view.console().bounds(OUTPUT) or [0, 0, 99])[2] < 12, "a column of y")
        view.at((5, HEIGHT - 5), "key", "x", "BackSpace")
        view.enter('echo "$word" $$ >answer')
        word, shell = self.written("answer").split()
        self.assertEqual(word, "kept")

        view.at((5, HEIGHT - 5), "key", "ctrl+c")
        eventually(lambda: not living(lambda _, session: session == int(shell)), "the flood's end")
        view.enter('echo "[$word]" >again')
        self.assertEqual(self.written("again"), "[]\n")

    def test_a_closed_window_takes_its_fibers_and_its_shell_with_it(self):
        first = self.start(PAIR)
        shared = ["main", "connection", "dispatcher", "speculation", "speculation", "model", "layouts"]
        of_a_view = ["job", "router", "canvas", "menu", "status line", "console"]
        closers = [lambda view: view.press("q"), lambda view: self.screen.ask_to_close(view.window),
                   lambda view: self.screen.do("windowclose", view.window)]
        for number, close in enumerate(closers, 2):
            view = self.another(first, number)
            view.enter(f"echo $$ >shell{number}; sleep 1000")
            shell = int(self.written(f"shell{number}"))
            eventually(lambda: self.fibers() == sorted(shared + 2 * of_a_view), "the fibers of two views")
            close(view)
            eventually(lambda: self.fibers() == sorted(shared + of_a_view), "the fibers go")
            eventually(lambda: not living(lambda _, session: session == shell), "the shell go")
            eventually(lambda: not self.screen.windows(f"view {number}$"), "the window go")
        first.press("q")
        self.ends()

    def test_it_shows_the_graph_of_its_own_fibers(self):
        self.start(PAIR).find(BOX)
        graph = self.own_graph()
        self.viewer.send_signal(signal.SIGINT)
        self.ends()
        eventually(lambda: not self.screen.windows("view 1$"), "the window go")
        view = self.start(graph)
        view.find(BOX)
        view.find(ROUND)

    def test_a_lost_server(self):
        view = self.start(PAIR)
        view.enter("echo $$ >shell; yes")
        shell = int(self.written("shell"))
        self.screen.server.terminate()
        self.ends(1, "viewer: lost the connection to the X server\n")
        eventually(lambda: not living(lambda _, session: session == shell), "the shell go")

    def test_typed_text_reaches_the_shell_as_edited(self):
        view = self.start(PAIR)
        view.at((5, HEIGHT - 5), "key", "x", "ctrl+u", "y", "BackSpace")
        view.enter("echo 'A  $b' >answer")
        self.assertEqual(self.written("answer"), "A  $b\n")

    def test_a_frozen_server_does_not_hold_up_the_end(self):
        view = self.start(PAIR)
        view.enter("echo >started; yes")
        self.written("started")
        self.screen.server.send_signal(signal.SIGSTOP)
        self.addCleanup(self.screen.server.send_signal, signal.SIGCONT)
        self.viewer.terminate()
        self.ends()
