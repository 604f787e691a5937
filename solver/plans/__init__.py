"""Schedules that people can use: level, close to an earlier plan, or the same everywhere."""
