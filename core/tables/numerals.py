"""Numbers as people write them, with either decimal mark, grouped thousands, a currency or brackets for minus."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from maom.core.io.text import quote
from maom.core.tables.sheet import Faulty, StoredNumber, tidy

BLANK, CROSS = math.nan, -math.inf
"""What `Numerals` gives for a cell with no number, and for one with an x, whose meaning depends on the table."""
LARGEST_EXACT = 2.0**53

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]*)?")
_BLANK = re.compile(r"[-\u2013\u2014\u2212/\\.\xb7_=]{0,4}|n/?a|n\.a\.|<na>|nan|null", re.IGNORECASE)
_NO_NUMBER = re.compile(r"-?inf|#n/a|#nv|#[a-z/0]+[!?]", re.IGNORECASE)
_CROSS = re.compile(r"[x\u0445\xd7*\u2713\u2714\u25cf\u2022]", re.IGNORECASE)
_MONEY = r"[A-Z]{0,3}[$€£¥₹₩₽]|EUR|USD|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?|Fr\.|zł|Kč"
_CURRENCY = re.compile(rf"^([+-]?)({_MONEY}) ?| ?({_MONEY})$")
_SIGNS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>\d*|{thousands}|{lakhs})"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>[eE][+-]?\d{{1,3}})?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_blank(cell: str) -> bool:
    """Empty, a dash, or what a program writes for a missing value."""
    return _BLANK.fullmatch(cell) is not None


def is_cross(cell: str) -> bool:
    return _CROSS.fullmatch(cell) is not None


@lru_cache(maxsize=1 << 14, typed=True)
def is_number(cell: str) -> bool:
    """Also a number that will be refused, such as 50%, so that its column is not taken for names."""
    if isinstance(cell, Faulty):
        return cell.is_number
    if _PLAIN.fullmatch(cell):
        return True
    cell = cell.removesuffix("%").rstrip()
    return bool(plain_number(cell, ".") or plain_number(cell, ",")) or _NO_NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not (cell.isdecimal() or is_number(cell) or is_blank(cell) or is_cross(cell))


def is_yes(cell: str) -> bool:
    return is_cross(cell) or cell.casefold() in ("1", "y", "yes", "true", "ja", "oui", "si", "sí")


def is_no(cell: str) -> bool:
    return is_blank(cell) or cell.casefold() in ("0", "n", "no", "false", "nein", "non")


def plain_number(cell: str, mark: str) -> str | None:
    """The number as Python writes it, if the cell is one under this decimal mark."""
    if len(cell) > 400:
        return None
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    # Normalising would turn a footnote mark or a power into one more digit.
    if not cell.isascii() and all(unicodedata.category(character) != "No" for character in cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    match = _PATTERNS[mark].fullmatch(cell) or _PATTERNS[mark].fullmatch(_CURRENCY.sub(r"\1", cell, count=1))
    if match is None:
        return None
    whole = match["whole"] if match["whole"].isdecimal() else re.sub(r"\D", "", match["whole"])
    return f"{match['sign']}{whole}.{match['fraction'] or ''}{match['exponent'] or ''}"


class Numerals(dict[str, float]):
    """The value of each cell of one table, which has one decimal mark and one currency.

    A cell that is no number raises ValueError with the cause. Until a cell shows the mark, 1.200 is read with a
    point and kept in `doubtful`.
    """

    _MOST_KEPT = 1 << 17

    def __init__(self, mark: str | None, symbols: Mapping[str, float]) -> None:
        super().__init__()
        self.mark, self._symbols = mark, symbols
        self.doubtful: str | None = None
        self._currency = ""

    def value(self, cell: str) -> float:
        """For a cell that may come from a workbook or a data frame."""
        if isinstance(cell, Faulty):
            raise ValueError(cell.cause)
        return float(cell) if isinstance(cell, StoredNumber) else self[cell]

    def exact(self, cell: str) -> Decimal:
        """With every digit that was written, once `value` has read all cells."""
        return Decimal(
            cell if isinstance(cell, StoredNumber) else plain_number(cell, self.mark or ".") or "NaN"
        )

    def __missing__(self, written: str) -> float:
        is_plain = self.mark == "." and _PLAIN.fullmatch(written)
        value = float(written) if is_plain else self._parsed(tidy(written))
        if len(self) < self._MOST_KEPT:
            self[written] = value
        return value

    def _parsed(self, cell: str) -> float:
        if (symbol := self._symbols.get(symbol_of(cell))) is not None:
            return symbol
        point, comma = plain_number(cell, "."), plain_number(cell, ",")
        if point is None and comma is None:
            if is_blank(cell) or is_cross(cell):
                return BLANK if is_blank(cell) else CROSS
            raise ValueError(f"{quote(cell)} is not a number")
        if self.mark is None and (point is None or comma is None):
            self.mark = "," if point is None else "."
        elif self.mark is None and point != comma and self.doubtful is None:
            self.doubtful = cell
        if (text := comma if self.mark == "," else point) is None:
            raise ValueError(f"{quote(cell)} is not a number where the decimal mark is {self.mark!r}")
        self._check_currency(cell)
        value = float(text)
        if not math.isfinite(value) or (
            abs(value) >= LARGEST_EXACT and Decimal(text) != value and "e" not in text
        ):
            raise ValueError(f"{quote(cell)} is too large to hold exactly; use larger units")
        return value

    def _check_currency(self, cell: str) -> None:
        if found := _CURRENCY.search(cell):
            currency = found[2] or found[3]
            if currency != (self._currency or currency):
                raise ValueError(
                    f"{quote(cell)} is in {currency}, and others in {self._currency}; use one currency"
                )
            self._currency = currency


def symbol_of(cell: str) -> str:
    """A rating without the codes of its reasons, as in A/1 or E (2,3)."""
    return re.sub(r"(?<=^[A-Z])[ /(:-]+\d[\d,/ ]*\)?$", "", cell.upper())
