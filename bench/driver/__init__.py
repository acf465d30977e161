"""Runs the benchmark programs, and reports what they measure."""


class Refusal(Exception):
    """Bad input or a bad set-up, with a message for the user."""
