"""Belief propagation, which builds whole schedules by steering every job at once."""
