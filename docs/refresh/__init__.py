"""Writes the reference pages from the code, and runs the sessions that the pages show."""
