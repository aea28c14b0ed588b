import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import pytest

import maom
from maom import read, read_problem
from maom.core.errors import InputError

MARKET = "%%MatrixMarket matrix coordinate integer general\n% made by hand\n3 3 2\n1 2 5\n2 3 4\n"
FLOW = [[0, 5, 0], [0, 0, 4], [0, 0, 0]]


def archive(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as zipped:
        zipped.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file_is_read(load, save, module):
    assert load(flow=module.compress(b"a,b,5\nb,c,4\n")).flow.tolist() == FLOW
    problem = read(save("two.dat.gz", module.compress(b"2\n0 1\n2 0\n0 3\n4 0\n")))
    assert (problem.name, problem.cost([0, 1])) == ("two", 11)


def test_matrix_market_is_read_as_what_it_is(load, save):
    assert load(flow=MARKET).flow.tolist() == FLOW
    with pytest.raises(InputError, match="not a whole instance"):
        read(save("a.dat", "%%MatrixMarket matrix array integer general\n1 1\n7\n5\n"))
    with pytest.raises(InputError, match="cannot be read as a Matrix Market file"):
        read_problem(flow=save("a.mtx", "3 3 2\n1 2 5\n2 3 4\n"), distance=np.ones((3, 3)))


@pytest.mark.parametrize(
    "text",
    [
        '{"from": ["a", "b"], "to": ["b", "c"], "n": [5, 4]}',
        "[[0, 5, 0], [0, 0, 4], [0, 0, 0]]",
        '{"plant": "North", "flows": [{"to": "b", "from": "a", "n": 5}, {"from": "b", "to": "c", "n": "4"}]}',
    ],
)
def test_json_is_read(load, text):
    assert load(flow=text).flow.tolist() == FLOW


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"Excel 97 workbook \(.xls\)"),
        (archive("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), r"\(.ods\)"),
        (archive("flow.csv", "0"), "a zip archive"),
        (b"PAR1\x15\x04", "Parquet"),
        (gzip.compress(b"X\n\x00\x00\x00\x03"), "R data file"),
        (pickle.dumps([[0]]), "pickle"),
        ("<html><table><tr><td>1</td></tr></table></html>", "looks like HTML"),
        ("NAME : a\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n", "looks like TSPLIB"),
        ("- from: a\n  to: b\n", "looks like YAML"),
        ('[{"from": "a", "from": "b"}]', "'from' is given twice"),
        ('[{"from": "a",\n"to"}]', "line 2: is not valid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_format_that_is_not_read_is_named(load, content, cause):
    with pytest.raises(InputError, match=f"flow.csv.*{cause}"):
        load(flow=content)


@pytest.mark.parametrize("path", ["~/a.txt", "~a.txt"])
@pytest.mark.parametrize(
    ("text", "kind"),
    [("a b\nb c\n", maom.Coloring), ("bidder,price,goods\nAnn,5,x\n", maom.Auction), ("1\n0\n0\n", maom.QAP)],
)
def test_a_path_may_begin_with_a_tilde(save, tmp_path, monkeypatch, notices, path, text, kind):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    save(path.removeprefix("~/"), text)
    assert isinstance(maom.read(path, notify=notices.append), kind)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("nodedef> name VARCHAR\na\nb\nedgedef> node1,node2\na,b\n", "GDF"),
        (">>graph6<<Dx[\n", "graph6"),
        ('{"directed": false, "multigraph": false, "nodes": [], "adjacency": []}', "adjacency lists in JSON"),
    ],
)
def test_a_format_of_graphs_that_is_not_read_is_named(load, content, name):
    with pytest.raises(InputError, match=f"looks like .*{name}"):
        load(flow=content)


def test_brackets_around_numbers_are_no_part_of_a_name(load):
    assert load(flow="\n".join(map(str, FLOW))).flow.tolist() == FLOW
    with pytest.raises(InputError, match="printed by R"):
        load(flow="     [,1] [,2]\n[1,]    0    5\n[2,]    1    0\n")
