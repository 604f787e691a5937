"""Cheap lower bounds, each with its certificate."""
