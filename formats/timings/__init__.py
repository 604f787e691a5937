"""The test timings that test runners write."""
