"""Examples that are talked to, or interrupted, while they run."""

import random
import signal
import socket
import struct
import subprocess
import tempfile
import threading
import unittest


class LiveTest(unittest.TestCase):
    def start(self, *command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process


class Knapsack(LiveTest):
    def test_ctrl_c_gives_the_best_so_far(self):
        search = self.start("examples/knapsack", "2000", "--timeout", "1000")
        self.assertIn(b"packing", search.stdout.readline())
        search.send_signal(signal.SIGINT)
        self.assertRegex(search.stdout.readline(), rb"interrupted: value \d+")
        self.assertEqual(search.wait(), 0)


class Clique(LiveTest):
    def test_ctrl_c_gives_the_best_so_far(self):
        dice = random.Random(1)
        edges = [b"e %d %d\n" % (a, b) for a in range(1, 401) for b in range(1, a) if dice.random() < 0.9]
        with tempfile.NamedTemporaryFile() as file:
            file.write(b"p edge 400 %d\n%s" % (len(edges), b"".join(edges)))
            file.flush()
            search = self.start("examples/clique/clique", file.name)
            self.assertIn(b"searching", search.stdout.readline())
        for _ in range(2):
            self.assertIn(b"a clique of size", search.stdout.readline())
        search.send_signal(signal.SIGINT)
        self.assertRegex(search.stdout.read(), rb"not proved \(interrupted\).*\nvertices:( \d+)+\n")
        self.assertEqual(search.wait(), 0)


class Talk(LiveTest):
    workers = 1

    def setUp(self):
        self.server = self.start("examples/talk", "--workers", str(self.workers))
        greeting = self.server.stdout.readline().decode()
        self.assertIn("listening on 127.0.0.1 port", greeting)
        self.port = greeting.split()[-1]
        self.first = self.start("nc", "127.0.0.1", self.port)
        self.hears(b"* you are 1\n")

    def tearDown(self):
        self.server.send_signal(signal.SIGINT)
        self.assertEqual(self.server.wait(), 0)

    def hears(self, line):
        self.assertEqual(self.first.stdout.readline(), line)

    def join(self, number):
        client = socket.create_connection(("127.0.0.1", self.port))
        self.addCleanup(client.close)
        self.hears(b"* %d has joined\n" % number)
        return client

    def test_nc_clients_talk(self):
        second = self.start("nc", "127.0.0.1", self.port)
        self.hears(b"* 2 has joined\n")
        second.stdin.write(b"h\xc3\xa9llo \x1b[2J\r\n")
        second.stdin.flush()
        self.hears(b"<2> h\xc3\xa9llo ?[2J\n")
        second.kill()
        self.assertRegex(self.first.stdout.readline(), rb"\* 2 has (left|vanished)")

    def test_it_survives_clients_that_vanish_or_never_end_a_line(self):
        client = self.join(2)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        client.close()
        self.assertRegex(self.first.stdout.readline(), rb"\* 2 has (left|vanished)")
        self.join(3).sendall(b"x" * 5000)
        self.hears(b"* 3 was dropped: a line was too long\n")

    def test_a_client_that_never_reads_is_dropped_and_the_others_miss_nothing(self):
        self.join(2)
        speaker = self.join(3)
        padding = b"x" * 2000
        dropped = False
        for batch in range(1000):
            lines = [b"%d %d %s\n" % (batch, i, padding) for i in range(200)]
            sender = threading.Thread(target=speaker.sendall, args=[b"".join(lines)])
            sender.start()
            for line in lines:
                heard = self.first.stdout.readline()
                if heard == b"* 2 was dropped: too slow\n":
                    dropped = True
                    heard = self.first.stdout.readline()
                self.assertEqual(heard, b"<3> " + line)
            sender.join()
            if dropped:
                break
        self.assertTrue(dropped)


class TalkOnEightWorkers(Talk):
    workers = 8
