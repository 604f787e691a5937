"""Advice on what to change in an instance, and the trade-off between makespan and cost."""

DEFAULT_TOP = 5
DEFAULT_POINTS = 6
