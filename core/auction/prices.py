"""Prices as whole numbers of their last decimal place, so that sums are exact."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from typing import Any

from maom.core.errors import InputError
from maom.core.io.text import quote
from maom.core.types import Cost

MOST_DECIMALS, MOST_DIGITS = 40, 18
_EXACT = Context(prec=1000)


@dataclass(frozen=True)
class Prices:
    ticks: tuple[int, ...]
    decimals: int
    """A tick is 10 to the minus this."""

    @classmethod
    def of(cls, prices: Sequence[Decimal]) -> Prices:
        decimals = max(map(_decimals, prices), default=0)
        return cls(tuple(int(price.scaleb(decimals, _EXACT)) for price in prices), decimals)

    def total(self, bids: Iterable[int]) -> Cost:
        return self.amount(self.total_ticks(bids))

    def total_ticks(self, bids: Iterable[int]) -> int:
        return sum(map(self.ticks.__getitem__, bids))

    def amount(self, ticks: int) -> Cost:
        """An int if all prices are whole, and else the nearest float, which prints as the decimal does."""
        return ticks / 10**self.decimals if self.decimals else ticks

    def shown(self, bid: int) -> Cost | Decimal:
        """A number that prints with the decimals of the others, where they are few."""
        return Decimal(self.written(self.ticks[bid])) if 0 < self.decimals <= 6 else self.total([bid])

    def written(self, ticks: int) -> str:
        """With every digit."""
        return f"{Decimal(ticks).scaleb(-self.decimals, _EXACT):f}"


def checked_price(value: Any, place: str) -> Decimal:
    """A float counts as the decimal that it prints as."""
    price = Decimal("NaN")
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        price = _EXACT.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator)))
    elif isinstance(value, Decimal | str | numbers.Real):
        try:
            price = Decimal(str(value))
        except InvalidOperation:
            price = Decimal("NaN")
    if not price.is_finite():
        raise InputError(f"{place}: the price {quote(value)} is not a finite number")
    if price and price.adjusted() >= MOST_DIGITS:
        raise InputError(f"{place}: the price {quote(value)} has over {MOST_DIGITS} digits; use larger units")
    if price and (price.adjusted() < -MOST_DECIMALS or _decimals(price) > MOST_DECIMALS):
        raise InputError(f"{place}: the price {quote(value)} has over {MOST_DECIMALS} decimal places")
    return price or Decimal(0)


def _decimals(price: Decimal) -> int:
    return max(0, -int(price.normalize(_EXACT).as_tuple().exponent))
