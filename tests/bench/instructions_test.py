"""The table of instruction counts, and its check."""

import unittest

from bench.instructions import count

PAGE = """Before.

Recorded for a compiler:

| Operation | Plain | As events |
|---|--:|--:|
| Fork | 40 | |
| Select | 1,500 | 1,600 |

After.
"""
COUNTS = {"Fork": 40, "Select": 1500, "Select, as events": 1600}


class InstructionsTest(unittest.TestCase):
    def failures(self, counts):
        return [line for passed, line in count.judge(counts, COUNTS) if not passed]

    def test_the_table_is_read_and_rewritten_in_place(self):
        self.assertEqual(count.read_table(PAGE), ("a compiler", COUNTS))
        page = count.with_table(PAGE, "a compiler", {**COUNTS, "Fork": 41})
        self.assertEqual(page, PAGE.replace("40", "41"))

    def test_growth_of_a_tenth_fails(self):
        self.assertEqual(self.failures({**COUNTS, "Fork": 43, "Select": 100}), [])
        (line,) = self.failures({**COUNTS, "Fork": 44})
        self.assertRegex(line, r"Fork +44 \(\+10.0% on 40\)")

    def test_an_operation_on_one_side_only_fails(self):
        counts = {"Fork": 40, "Select": 1500, "Switch": 1}
        self.assertEqual(
            self.failures(counts), ["Switch: not recorded", "Select, as events: not measured"]
        )
