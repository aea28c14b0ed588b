"""The format of the Combinatorial Auction Test Suite.

After `goods G`, `bids B` and `dummy D`, each bid is its number, its price, its goods from 0, and a #.
Goods from G up are dummies, which make bids exclusive. A comment begins with %.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from maom.core.auction.bids import MOST_BIDS, MOST_GOODS, MOST_WANTED, Bid, Bids
from maom.core.auction.prices import checked_price
from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.limits import check_limit
from maom.core.io.reading import Notes
from maom.core.io.text import counted, quote

_COUNT = re.compile(r"[ \t]*(goods|bids|dummy)[ \t:=]+(\S+)[ \t]*", re.IGNORECASE)
_LIMITS = {"goods": MOST_GOODS, "bids": MOST_BIDS, "dummy": MOST_GOODS}


def read_cats(file: InputFile, notes: Notes) -> tuple[list[Bid], range]:
    source, words, lines = file.source, 0, list[tuple[str, str]]()
    for number, line in file.lines():
        if (line := line.partition("%")[0]).strip():
            check_limit(
                words := words + 1 + line.count(" ") + line.count("\t"), 2 * MOST_WANTED, "numbers", file
            )
            check_limit(len(lines), MOST_GOODS, "lines of bids", file)
            lines.append((f"{source}, line {number}", line))
    counts, lines = _header(lines, source)
    goods = counts["goods"]
    bids = [_bid(place, words, goods) for place, words in islice(_records(lines), MOST_BIDS + 1)]
    if len(bids) < counts["bids"]:
        raise InputError(
            f"{source}: has {len(bids):,} of the {counts['bids']:,} bids that it states; is it cut short?"
        )
    _check_dummies(bids, goods, counts.get("dummy", 0))
    if len({bid.name for bid in bids}) < len(bids):
        notes.notify(f"{source}: the numbers of the bids were skipped, as some bids share one")
        bids = [bid._replace(name=None) for bid in bids]
    notes.record("bids", source, f"{counted(len(bids), 'bid')} for {counted(goods, 'good')}")
    return bids, range(goods)


def format_cats(bids: Bids) -> str:
    counts = f"goods {len(bids.goods)}\nbids {len(bids)}\ndummy {bids.item_count - len(bids.goods)}\n\n"
    return counts + "".join(
        "\t".join([str(bid), bids.prices.written(tick), *map(str, bids.bundle(bid).tolist()), "#\n"])
        for bid, tick in enumerate(bids.prices.ticks)
    )


def _header(lines: list[tuple[str, str]], source: str) -> tuple[dict[str, int], list[tuple[str, str]]]:
    """The counts, and the lines after them."""
    counts: dict[str, int] = {}
    used = 0
    for place, line in lines:
        if count := _COUNT.fullmatch(line):
            key, number = count[1].lower(), count[2]
            if key in counts:
                raise InputError(f"{place}: the number of {key} is stated twice")
            if not _is_whole(number) or int(number) > _LIMITS[key]:
                raise InputError(
                    f"{place}: {key} must be a whole number up to {_LIMITS[key]:,}, not {quote(number)}"
                )
            counts[key] = int(number)
        elif not line.lstrip().startswith("#"):
            break
        used += 1
    for key in ("goods", "bids"):
        if key not in counts:
            raise InputError(f"{source}: has no line '{key} N' before its first bid")
    return counts, lines[used:]


def _records(lines: list[tuple[str, str]]) -> Iterator[tuple[str, list[str]]]:
    """A bid ends at its #, or with its line in a file that has none."""
    if not any("#" in line for _, line in lines):
        yield from ((place, line.split()) for place, line in lines)
        return
    begun, words = "", list[str]()
    for place, line in lines:
        *ended, rest = line.split("#")
        if words and ended and not ended[0].strip() and rest.strip():
            raise InputError(f"{begun}: the bid does not end with #")
        if not words and ended and not ended[0].strip():
            continue  # A comment, as other formats write it.
        for part in ended:
            if words or part.strip():
                yield begun if words else place, words + part.split()
            words = []
        begun, words = begun if words else place, words + rest.split()
    if words:
        raise InputError(f"{begun}: the bid does not end with #; is the file cut short?")


def _bid(place: str, words: list[str], goods: int) -> Bid:
    if len(words) < 2 or not _is_whole(words[0]):
        raise InputError(
            f"{place}: expected a bid's number, its price and its goods, not {quote(' '.join(words))}"
        )
    if not re.fullmatch(r"[-+.0-9eE]+", words[1]):
        raise InputError(f"{place}: the price {quote(words[1])} is not a finite number with a decimal point")
    if wrong := [word for word in words[2:] if not _is_whole(word)]:
        raise InputError(f"{place}: {quote(wrong[0])} is not the number of a good; is a # missing before it?")
    items = list(dict.fromkeys(map(int, words[2:])))
    real, dummies = [item for item in items if item < goods], tuple(item for item in items if item >= goods)
    return Bid(place, checked_price(words[1], place), real, name=str(int(words[0])), groups=dummies)


def _check_dummies(bids: list[Bid], goods: int, dummy: int) -> None:
    for bid in bids:
        for item in (item for item in bid.groups if isinstance(item, int) and item >= goods + dummy):
            raise InputError(
                f"{bid.place}: good {item} is not between 0 and {goods + dummy - 1}, as goods and dummy state"
            )


def _is_whole(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19
