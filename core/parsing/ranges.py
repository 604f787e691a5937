"""Lists and ranges of whole numbers, as in `--seeds 0,3,5-7` or `--jobs 100-500:100`."""

import re
from collections.abc import Iterator

from tightspan.errors import InputError

_RANGE = re.compile(r"([0-9]{1,19})(?:\s*(?:-|\.\.)\s*([0-9]{1,19})(?:\s*:\s*([1-9][0-9]{0,18}))?)?")


def parse_ranges(text: str, flag: str) -> Iterator[int]:
    """Each number in turn. A range includes both ends, and may have a step after a colon."""
    for part in text.split(","):
        found = _RANGE.fullmatch(part.strip())
        if not (numbers := found and range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))):
            raise InputError(
                f"{flag} is {text!r}; give whole numbers and rising ranges, such as 0,3,5-7 or 100-500:100"
            )
        yield from numbers
