"""Waiting for something to happen, in place of sleeping for a guessed time."""

import time

PATIENCE = 120


def eventually(probe, seconds=PATIENCE):
    """The first true value that `probe` returns."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.05)
    return value
