"""How a message shows a user's text, and counts."""

from __future__ import annotations

from collections.abc import Sequence


def quote(value: object) -> str:
    """A user's text, short and safe to print on one line."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:5]) + (f" and {len(items) - 5} more" if len(items) > 5 else "")
