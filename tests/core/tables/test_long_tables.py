"""The middle of a long table is parsed in bulk, and must be read as a short table's rows are."""

import random

import numpy as np
import pandas as pd
import pytest
from rounds import ROUNDS

from maom import InputError, read_problem
from maom.core.io.progress import reporting_to

SIZE = 40
ONES = np.ones((SIZE, SIZE))
NAMES = {
    "words": [f"Room {number}" for number in range(SIZE)],
    "numbers": [str(3 * number) for number in range(SIZE)],
    "quoted": [f"Hall, {number}" for number in range(SIZE)],
}
ODD_CELLS = ["", "-", "2.5", "1.200", "7,5", "1e3", " 4 ", "5O", "inf", "NA", "x", "9" * 17, "(3)"]
ODD_LINES = ["", "# a note", ",,", "Basement"]


@pytest.fixture
def shorten(monkeypatch):
    """Makes a table of a few thousand characters count as a long one, of several pieces."""

    def patch(is_long=True):
        monkeypatch.setattr("maom.core.tables.sources.delimited.LONG", 600 if is_long else 10**6)
        monkeypatch.setattr("maom.core.tables.sources.delimited.SAMPLE", 100)
        monkeypatch.setattr("maom.core.io.contents.PIECE", 1500 if is_long else 10**6)
        monkeypatch.setattr("maom.core.tables.sources.frames.SAMPLE_CELLS", 10 if is_long else 10**6)

    return patch


def outcome(flow):
    try:
        problem = read_problem(flow=flow, distance=ONES, notify=lambda notice: None)
    except InputError as error:
        return str(error)
    return problem.facilities, problem.flow.tolist()


def random_frame(rng):
    names, scale = NAMES[rng.choice(list(NAMES))], rng.choice([1, 1, 0.25])
    if rng.random() < 0.5:
        rows = [(rng.choice(names), rng.choice(names), rng.randint(1, 99) * scale) for _ in range(400)]
        return pd.DataFrame(rows, columns=["from", "to", "trips"])
    matrix = pd.DataFrame([[rng.randint(0, 99) * scale for _ in names] for _ in names], names, names)
    return matrix.mask(matrix < rng.choice([0, 5]))


def test_a_long_table_gives_what_it_would_give_row_by_row(save, shorten):
    read = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        frame, separator = random_frame(rng), rng.choice(",;\t")
        style = {"decimal": rng.choice(".,"), "na_rep": rng.choice(["", "NA", "-"])}
        lines = frame.to_csv(sep=separator, index="from" not in frame, **style).splitlines()
        at = len(lines) // 2
        if rng.random() < 0.6:
            cell = rng.choice(ODD_CELLS)
            lines[at] = (
                lines[at].rpartition(separator)[0] + separator + (f'"{cell}"' if "," in cell else cell)
            )
        elif rng.random() < 0.6:
            lines.insert(at, rng.choice(ODD_LINES).replace(",", separator))
        for source in (save("flow.csv", "\n".join(lines)), frame):
            shorten(False)
            expected = outcome(source)
            shorten(True)
            found = outcome(source)
            # A stray line parts a short table in two, which is refused in other words.
            are_both_refused = (
                lines[at] == "Basement" and isinstance(found, str) and isinstance(expected, str)
            )
            assert found == expected or are_both_refused, (seed, lines[at])
            read += not isinstance(expected, str)
    assert read > ROUNDS


@pytest.mark.parametrize(
    ("head", "row", "names"),
    [
        ("", "(0, 0) (0, 1) {}\n", ("(0, 0)", "(0, 1)")),
        ("source,target\n", '"Main\nhall",b\n', ("Main hall", "b")),
        ("source,target\n", "a,b\n" * 50 + "source,target\n", ("a", "b")),
    ],
)
def test_rows_that_numpy_would_misread_add_no_name(save, shorten, head, row, names):
    shorten()
    assert outcome(save("flow.csv", head + row * 300))[0] == names


def test_long_reading_reports_how_far_it_has_come(save, shorten):
    shorten()
    reports = []
    with reporting_to(lambda source, line: reports.append((source, line))):
        outcome(save("flow.csv", "from,to,trips\n" + "a,b,1\nb,c,2\n" * 500))
    lines = [line for source, line in reports if source == "flow.csv"]
    assert len(lines) > 2
    assert lines == sorted(lines)
