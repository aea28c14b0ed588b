"""Input past a limit is refused while it is read. The limits are lowered here, so that the files are small."""

import gzip
import tracemalloc

import numpy as np
import openpyxl
import pytest

import maom
from maom.config.loading import load_settings

MEGABYTE = 1 << 20


def bomb(head, body, megabytes=200):
    """Many members of gzip, which unpack to far more than a test may hold."""
    return gzip.compress(head) + gzip.compress(body * (MEGABYTE // len(body))) * megabytes


@pytest.mark.parametrize(
    ("name", "data", "limit", "cause"),
    [
        ("rows.csv", (b"from,to\n", b"a,b\n"), "io.contents.MOST_LINES", "lines"),
        ("rows.csv", (b"from,to\n", b"a,b\n"), "io.contents.MOST_BYTES", "bytes"),
        ("cells.csv", (b"", b"1," * 99 + b"1\n"), "tables.sources.delimited.MOST_CELLS", "cells"),
        ("line.csv", (b"", b"1,"), "io.contents.LONGEST_LINE", "characters in a line"),
        ("long.json", (b"[[1", b",1\n"), "io.contents.LONGEST_DOCUMENT", "bytes for this format"),
    ],
)
def test_a_table_is_not_held_past_a_limit(save, monkeypatch, name, data, limit, cause):
    monkeypatch.setattr(f"maom.core.{limit}", MEGABYTE)
    path = save(name, bomb(*data))
    tracemalloc.start()
    try:
        with pytest.raises(maom.InputError, match=f"the limit is 1,048,576 {cause}"):
            maom.read_problem(flow=path, distance=[[0]])
        assert tracemalloc.get_traced_memory()[1] < 30 * MEGABYTE
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "head", "body", "cause"),
    [
        ("a.dat.gz", b"3\n", b"0 1 2\n", "line 8: the file goes on past the 18 numbers"),
        ("a.graph.gz", b"2 1\n", b"2\n1\n", "line 4: goes on past"),
        ("a.col.gz", b"p edge 2 1\n", b"e 1 2\n", "more edges than"),
    ],
)
def test_a_file_is_not_read_past_the_size_that_it_states(save, name, head, body, cause):
    """The damage at its end is never reached."""
    with pytest.raises(maom.InputError, match=cause):
        maom.read(save(name, bomb(head, body, 5) + b"damaged"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 33 + "]" * 33, "32 levels of nesting"),
        ("[" + "[]," * 2_100_000 + "[]]", "values in JSON"),
        ("1," * 20_001 + "1\n", "20,000 columns"),
    ],
    ids=["nesting", "values", "columns"],
)
def test_a_shape_past_a_limit_is_refused_before_it_is_parsed(save, text, cause):
    with pytest.raises(maom.InputError, match=cause):
        maom.read_problem(flow=save("flow.txt", text), distance=[[0]])


def test_empty_cells_in_the_last_column_of_a_workbook_are_no_part_of_its_table(save):
    book = openpyxl.Workbook()
    for line, row in enumerate([["from", "to", "trips"], *[["a", "b", 1]] * 200], 1):
        for column, value in enumerate(row, 1):
            book.active.cell(line, column, value)
        book.active[f"XFD{line}"].number_format = "0.00"
    book.save("flow.xlsx")
    assert maom.read_problem(flow="flow.xlsx", distance=np.ones((2, 2))).flow[0, 1] == 200


@pytest.mark.parametrize(
    "text",
    ["a." * 3000 + "a = 1", "[" + "a." * 3000 + "a]", "a = " + "[" * 99 + "]" * 99],
    ids=["key", "table", "list"],
)
def test_settings_that_nest_too_deeply_are_refused(save, text):
    with pytest.raises(maom.InputError, match="32 levels of nesting"):
        load_settings(config=save("deep.toml", text))
