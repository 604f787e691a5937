"""Exact numbers, names and JSON from text, with errors that give the place."""
