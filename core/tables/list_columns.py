"""Finds which columns of a list hold the two names of each pair, and which its amount."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations, pairwise

from maom.core.errors import InputError
from maom.core.io.text import listed
from maom.core.tables.block import Block, ends_of
from maom.core.tables.columns import DESCRIPTIVE, MOST_REMEDIES, chosen_columns, could_matter, only, titled
from maom.core.tables.declarations import PairTable
from maom.core.tables.names import name_key, rises, whole_numbers
from maom.core.tables.numerals import is_blank, is_word
from maom.core.tables.sheet import Faulty, Padded
from maom.core.tables.titles import are_paired
from maom.core.tables.titles import words as title_words

Ends = tuple[int, int]
"""The columns of from and to. They are one column if it holds pairs of letters."""

_NO_AMOUNTS = ("id", "time", "note", "type")
_MEASURES = ("flow", "weight", "quantity", "cost", "score", "amount", "value", "price", "total")
_HARMLESS = (*DESCRIPTIVE, "type", "flow", "distance")
"""One list may hold both the flows and the distances."""
_YEARS, _CLOCK_SECONDS = range(1980, 2051), range(8 * 10**8, 10**13)


def titled_ends(block: Block) -> Ends | None:
    if not block.header:
        return None
    origins, targets = titled(block, ["from"]), titled(block, ["to"])
    if len(origins) > 1 or len(targets) > 1:
        # Beside a source and a target, "start" and "end" are times.
        origins, targets = (
            [at for at in side if block.title(at).lower() not in ("start", "end")] or side
            for side in (origins, targets)
        )
    if len(origins) == len(targets) == 1:
        return origins[0], targets[0]
    if origins and targets:
        return None
    paired = [
        (first, second)
        for one, other in combinations(block.columns[:20], 2)
        for first, second in ((one, other), (other, one))
        if are_paired(block.title(first), block.title(second))
    ]
    if (
        not paired
        and len(facilities := titled(block, ["facility"])) == len(places := titled(block, ["place"])) == 1
    ):
        paired = [(facilities[0], places[0])]
    return paired[0] if len(paired) == 1 else None


def possible_ends(block: Block, table: PairTable) -> list[Ends]:
    """Columns of words come before columns of whole numbers, and two that share names before two that do not."""
    if ends := titled_ends(block):
        return [ends]
    spare = [at for at in block.columns[:20] if _could_be_names(block, at, table)]
    words = [at for at in spare if _holds_words(block, at) and not holds_attributes(block, at)]
    if (
        len(words) == 1
        and not table.is_graph
        and not table.needs_amounts
        and _holds_letter_pairs(block, words[0])
    ):
        return [(words[0], words[0])]
    if len(words) > 2 and table.are_rated(block.cells(words[-1])):
        words.pop()
    if len(words) > 1:
        pairs = list(combinations(words, 2))
        return [pair for pair in pairs if _share_names(block, *pair)] or pairs
    if words and not table.is_graph and not table.sides:
        return []  # Words and numbers are not the names of the same things.
    names = [at for at in spare if at in words or block.holds_numbers(at)]
    pairs = list(pairwise(names))[:2]
    return pairs if len(pairs) > 1 and _could_count_rows(block, names) else pairs[:1]


def _could_count_rows(block: Block, columns: list[int]) -> bool:
    """Whether the first column could hold row numbers or times, and the next two the names."""
    first, second, third, *others = columns
    numbers, names = (whole_numbers(block.cells(at)) for at in (first, second))
    if len(numbers) < 4 or numbers != sorted(numbers) or not _share_names(block, second, third):
        return False
    return numbers[0] > max(names, default=0) or (bool(others) and rises(block.cells(first)))


def find_ends(block: Block, table: PairTable) -> Ends:
    if block.choices.columns:
        chosen = chosen_columns(block)
        if len(chosen) < 3 and _holds_letter_pairs(block, chosen[0]) and not _holds_words(block, chosen[-1]):
            return chosen[0], chosen[0]
        if len(chosen) not in (2, 3):
            raise InputError(f"{block.source}: for a list, --columns names from, to and perhaps the amount")
        return chosen[0], chosen[1]
    found = possible_ends(block, table)
    if len(found) == 1:
        ends = found[0]
        is_one_set = not table.sides and not table.is_graph and len(block.rows) > 1
        if not (is_one_set and block.header) or titled_ends(block) or _share_names(block, *ends):
            return ends
        remedy = block.with_columns("from and to", [*ends, *possible_amounts(block, ends, table)[:1]])
        shown = " and ".join(map(block.shown, ends))
        raise InputError(
            f"{block.source}: the columns {shown} share no name, so they may not be from and to", [remedy]
        )
    if not found:
        raise InputError(
            f"{block.sheet.place(block.header or block.rows[0])}: expected two columns of names, or a square "
            f"matrix, but there are {len(block.columns)} columns and {len(block.rows)} rows"
        )
    columns = sorted({at for ends in found for at in ends})
    if all(_holds_words(block, at) for at in columns) and not all(all(block.cells(at)) for at in columns):
        raise InputError(
            f"{block.source}: the columns {listed(list(map(block.shown, columns)))} look like the steps "
            "of routes; write a row of from, to and amount for each step"
        )
    remedies = [
        block.with_columns(
            "the columns " + listed([block.shown(at) for at in (*ends, amount) if at is not None]),
            [*ends, amount],
        )
        for ends in found
        for amount in _amounts_or_none(block, ends, table)
    ]
    raise InputError(f"{block.source}: several columns could hold the two names", remedies[:MOST_REMEDIES])


def _amounts_or_none(block: Block, ends: Ends, table: PairTable) -> Sequence[int | None]:
    found = possible_amounts(block, ends, table)
    is_sure = table.needs_amounts or any(
        not could_be_serial(block, at, ends, table) and at > min(ends) for at in found
    )
    return found if is_sure else [None, *found]


def possible_amounts(block: Block, taken: Sequence[int | None], table: PairTable) -> list[int]:
    spare = [at for at in block.columns if at not in taken]
    numeric = [at for at in spare if block.holds_numbers(at) or table.are_rated(block.cells(at))]
    # Minutes may be a distance.
    durations = [at for at in numeric if table.needs_amounts and "time" in title_words(block.title(at))]
    if found := titled(block, table.amounts, spare):
        return sorted({*found, *durations})
    found = [at for at in numeric if block.meaning(at) not in _NO_AMOUNTS]
    if found or table.is_graph:
        return found
    if table.needs_amounts:
        return durations
    # A title such as "number" or "per day" may stand over amounts, so the cells must bear it out.
    return [at for at in numeric if not _holds_serials(block, at)]


def _holds_serials(block: Block, column: int) -> bool:
    """Ids come first or count up, and dates lie in a known span."""
    cells = block.cells(column)
    is_id = block.meaning(column) == "id" and (column == block.columns[0] or rises(cells))
    return is_id or _are_dates(whole_numbers(cells))


def could_be_serial(block: Block, column: int, ends: Ends, table: PairTable) -> bool:
    """Whether the only column of numbers could as well be ids, years or times, or is titled as something else."""
    if (meaning := block.meaning(column)) is not None:
        return meaning not in _MEASURES and not (meaning == "distance" and table.is_graph)
    numbers = whole_numbers(block.cells(column))
    if not numbers or column < min(ends):
        return column < min(ends) and (block.header is not None or rises(block.cells(column)))
    are_close = numbers == sorted(numbers) and 100 < numbers[0] < numbers[-1] < 1.1 * numbers[0]
    return are_close or _are_dates(numbers)


def _are_dates(numbers: list[int]) -> bool:
    return bool(numbers) and any(
        all(number in span for number in numbers) for span in (_YEARS, _CLOCK_SECONDS)
    )


def find_amounts(block: Block, ends: Ends, table: PairTable, taken: Sequence[int | None] = ()) -> int | None:
    if block.choices.columns:
        column = next((at for at in chosen_columns(block) if at not in ends), None)
    else:
        names = list(dict.fromkeys(ends))
        found = possible_amounts(block, [*ends, *taken], table)
        are_readable = not any(isinstance(block.rows[0].at(at), Faulty) for at in found)
        are_doubtful = not table.needs_amounts and all(
            could_be_serial(block, at, ends, table) for at in found
        )
        if found and are_readable and are_doubtful:
            remedies = [block.with_columns(f"amounts in {block.shown(at)}", [*names, at]) for at in found]
            raise InputError(
                f"{block.source}: column {listed(list(map(block.shown, found)))} may or may not hold the amounts",
                [*remedies[:MOST_REMEDIES], block.with_columns("1 for each row", names)],
            )
        column = only(
            block, found, "the amounts", lambda at: block.with_columns(block.shown(at), [*names, at])
        )
    if column is None and table.needs_amounts:
        raise InputError(f"{block.source}: has no column of numbers beside the two of names")
    return column


def check_spare_columns(
    block: Block, ends: Ends, amount: int | None, taken: Sequence[int | None], table: PairTable
) -> None:
    """A column that could change the problem is not skipped, unless the user has chosen the columns."""
    for at in block.columns if not block.choices.columns else ():
        if at in (*ends, amount, *taken):
            continue
        points_back = _is_arrow(block, at) and bool(set("<←↔") & set(block.rows[0].at(at)))
        meaning = "direction" if points_back else block.meaning(at)
        # The edges of a graph often carry attributes that are not asked for.
        is_attribute = table.is_graph and meaning != "unit"
        is_direction = meaning == "direction" and any(block.sample(at))
        if is_direction or (not is_attribute and could_matter(block, at, _HARMLESS)):
            cause = "could change what a row means, and is not read"
        elif _holds_words(block, at) and any(_share_names(block, at, end) for end in ends):
            cause = "holds further names, as the steps of a route would; write a row for each pair"
        elif not is_attribute and amount is None and meaning not in _NO_AMOUNTS and block.varies(at):
            cause = "holds no numbers, and no other column has the amounts"
        else:
            continue
        remedy = block.with_columns("a column to skip", [*dict.fromkeys(ends), amount])
        is_route = block.meaning(ends[0]) is None and "route" in cause
        raise InputError(f"{block.source}: column {block.shown(at)} {cause}", [] if is_route else [remedy])


def holds_attributes(block: Block, column: int) -> bool:
    """networkx writes those of each edge as a dictionary."""
    return all(cell.startswith("{") and cell.endswith("}") for cell in block.cells(column))


def _meanings(table: PairTable) -> list[str]:
    return "|".join(table.amounts).split("|")


def _holds_words(block: Block, column: int) -> bool:
    cells = [row.at(column) for row in ends_of(block.rows)]
    return not block.holds_numbers(column) and any(is_word(cell) or cell in ("x", "X") for cell in cells)


def _could_be_names(block: Block, column: int, table: PairTable) -> bool:
    """Words that recur are no ids, whatever their title."""
    if block.meaning(column) == "id" and _holds_words(block, column):
        return len(set(block.cells(column))) < len(block.rows)
    return block.meaning(column) not in (*_NO_AMOUNTS, *_meanings(table)) and not _is_arrow(block, column)


def _is_arrow(block: Block, column: int) -> bool:
    """Whether it only links the two names, as in "a -> b"."""
    is_between = not block.header and column == block.columns[0] + 1 < block.columns[-1]
    return is_between and not block.varies(column) and not any(map(str.isalnum, block.rows[0].at(column)))


def _holds_letter_pairs(block: Block, column: int) -> bool:
    """Codes such as R1 are names."""
    cells = [cell.written if isinstance(cell, Padded) else cell for cell in block.cells(column)]
    return all(len(cell) == 2 for cell in cells) and not all(re.search(r"\d", cell) for cell in cells)


def _share_names(block: Block, first: int, second: int) -> bool:
    one, other = (
        {name_key(row.at(at)).rstrip(":") for row in block.rows[:500] if not is_blank(row.at(at))}
        for at in (first, second)
    )
    return not one.isdisjoint(other)
