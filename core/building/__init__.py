"""From the lists, dicts and arrays that `Instance(...)` takes to its checked columns."""
