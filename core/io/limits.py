"""How large an input may be. Each limit is checked while the file is read."""

from maom.core.errors import InputError

MOST_BYTES = 1 << 30
"""When unpacked."""
LONGEST_LINE = 1 << 26
MOST_LINES = 25_000_000
"""A list of the distances between 4,999 locations has as many."""
MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000

# JSON, XML and workbooks become Python objects, which take far more memory than their text.
LONGEST_DOCUMENT = 1 << 28
MOST_VALUES = 10_000_000
DEEPEST_NESTING = 32


def check_limit(count: int, limit: int, noun: str, source: object) -> None:
    if count > limit:
        raise InputError(f"{source}: is too large; the limit is {limit:,} {noun}")
