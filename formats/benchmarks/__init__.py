"""The text formats of published benchmarks, and generators of random instances."""
