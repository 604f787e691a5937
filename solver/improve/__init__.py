"""Searches for a shorter schedule."""
