"""The most that one input may hold. docs/formats.md states each of these."""

MAX_BYTES = 512 * 2**20
"""Of one file, before and after unpacking."""
MAX_JOBS = 2_000_000
MAX_MACHINES = 1_000_000
MAX_PAIRS = 25_000_000
"""Job-machine pairs, not counting jobs that may run anywhere."""
MAX_RESOURCES = 1_000
"""Of resources, and of labels. Each of them times the jobs or the machines may reach `MAX_VALUES`."""
MAX_GROUPS = 2_000_000
"""Of each rule: together, apart and spread."""
MAX_GROUP_MEMBERS = 10_000_000
"""Summed over all groups. One group may hold every job."""
MAX_DIGITS = 100
"""Of a size, on each side of the decimal point."""
MAX_RESULT_DIGITS = 300
"""Of a number in a result, whose loads and duals are sums and multiples of sizes."""
MAX_NAME_LENGTH = 10_000
MAX_CELL_LENGTH = 20_000_000
MAX_NESTING = 64
MAX_ROWS = 10_000_000
"""Lines of a table or of JSON Lines, and lists and objects in one JSON document."""
MAX_VALUES = 50_000_000
"""Cells of a table, or values in one JSON document."""
MAX_PROBLEMS = 20
"""Listed in one refusal."""
