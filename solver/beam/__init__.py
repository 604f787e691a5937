"""Beam search that fills one machine after another, for packings with almost no room to spare."""
