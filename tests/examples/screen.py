"""An X server of a test's own, with a pointer, a keyboard and pixels to read."""

import ctypes
import os
import re
import struct
import subprocess
import tempfile
import time
from pathlib import Path

WIDTH, HEIGHT = 1600, 700


def eventually(look, what):
    """What look() gives, once that is true. X tells nobody that another client has drawn."""
    deadline = time.monotonic() + 60
    while not (seen := look()):
        if time.monotonic() > deadline:
            raise AssertionError(f"never saw {what}")
        time.sleep(0.02)
    return seen


class Image:
    """Rows of pixels, four bytes to each."""

    def __init__(self, rows):
        self.rows = rows

    def __eq__(self, other):
        return self.rows == other.rows

    def bounds(self, colour):
        """The left, top, right and bottom of that colour's pixels, or None."""
        pixel = re.escape(colour.to_bytes(3, "little"))
        span = re.compile(rb"(?:....)*?(%s.(?:(?:....)*%s.)?)" % (pixel, pixel), re.S)
        spans = [(y, span.match(row)) for y, row in enumerate(self.rows) if re.search(pixel, row)]
        spans = [(y, *match.span(1)) for y, match in spans if match]
        if not spans:
            return None
        return min(s[1] for s in spans) // 4, spans[0][0], max(s[2] for s in spans) // 4, spans[-1][0] + 1


class Screen:
    def __init__(self, test):
        folder = tempfile.TemporaryDirectory()
        test.addCleanup(folder.cleanup)
        self.pixels = Path(folder.name, "Xvfb_screen0")
        # With no backing store, a covered window loses its pixels.
        self.server = subprocess.Popen(
            ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-nocursor", "-bs", "-fbdir", folder.name,
             "-screen", "0", f"{WIDTH}x{HEIGHT}x24"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        test.addCleanup(self.server.communicate)
        test.addCleanup(self.server.terminate)
        self.name = f":{int(self.server.stdout.readline())}"
        self.environment = dict(os.environ, DISPLAY=self.name, LC_ALL="C.UTF-8")

    def do(self, *command):
        subprocess.run(["xdotool", *map(str, command)], env=self.environment, check=True)

    def windows(self, title):
        return subprocess.run(["xdotool", "search", "--onlyvisible", "--name", title], env=self.environment,
                              capture_output=True, text=True, check=False).stdout.split()

    def image(self, left, top, width, height):
        data = self.pixels.read_bytes()  # In the XWD format, which ends with the pixels.
        start = len(data) - 4 * WIDTH * HEIGHT + 4 * left
        return Image([data[start + 4 * WIDTH * y:start + 4 * (WIDTH * y + width)] for y in range(top, top + height)])

    def ask_to_close(self, window):
        """As a window manager does."""
        xcb = ctypes.CDLL("libxcb.so.1")
        xcb.xcb_connect.restype = ctypes.c_void_p
        xcb.xcb_intern_atom_reply.restype = ctypes.POINTER(ctypes.c_uint32)
        wire = ctypes.c_void_p(xcb.xcb_connect(self.name.encode(), None))

        def atom(name):
            return xcb.xcb_intern_atom_reply(wire, xcb.xcb_intern_atom(wire, 0, len(name), name), None)[2]

        client_message = 33
        xcb.xcb_send_event(wire, 0, int(window), 0, struct.pack(
            "=BBHIII16x", client_message, 32, 0, int(window), atom(b"WM_PROTOCOLS"), atom(b"WM_DELETE_WINDOW")))
        atom(b"WM_PROTOCOLS")  # Its reply shows that the message has gone out.
        xcb.xcb_disconnect(wire)
