import gzip

import numpy as np
import pytest

import maom

TRIANGLE = "c A triangle and a lone vertex, by Brélaz\np edge 4 3\ne 1 2\ne 2 3\ne 3 1\n"
BOTH_WAYS = "e 1 2\ne 2 1\ne 2 3\ne 3 2\ne 1 3\ne 3 1\n"


@pytest.mark.parametrize(
    "data",
    [
        TRIANGLE.encode(),
        TRIANGLE.encode("cp1252"),
        TRIANGLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TRIANGLE.encode("utf-16"),
        TRIANGLE.replace("edge", "col").replace(" ", " \t").replace("\ne", "\n\nc\n e").rstrip().encode(),
        f"p edge 4 6\n{BOTH_WAYS}".encode(),
        f"p edge 4 3\n{BOTH_WAYS}".encode(),
        gzip.compress(TRIANGLE.encode(), mtime=0),
        b"11\np edge 4 3\n\x00\x80\xc0\x00",
    ],
)
def test_every_usual_spelling_gives_the_same_graph(tmp_path, data):
    (path := tmp_path / "graph.col").write_bytes(data)
    problem = maom.read(path, colors=3)
    assert (problem.size, problem.edges.tolist()) == (4, [[0, 1], [0, 2], [1, 2]])
    assert (problem.name, problem.colors) == ("graph", 3)


def test_the_binary_form_has_a_row_of_whole_bytes_for_each_vertex(tmp_path):
    bits = np.tril(np.random.default_rng(0).random((20, 20)) < 0.3, -1)
    preamble = f"c made up\np edge 20 {bits.sum()}\n".encode()
    data = b"%d\n%s" % (len(preamble), preamble) + b"".join(
        np.packbits(bits[at, : at + 1]).tobytes() for at in range(20)
    )
    (path := tmp_path / "graph.col.b").write_bytes(data)
    assert (maom.read(path).name, maom.read(path).edges.tolist()) == ("graph", np.argwhere(bits.T).tolist())
    path.write_bytes(data[:-1])
    with pytest.raises(maom.InputError, match="35 bytes of edges, but 20 vertices need 36"):
        maom.read(path)


def test_a_graph_is_known_by_its_header_under_another_suffix(tmp_path):
    (path := tmp_path / "graph.txt").write_text(TRIANGLE, encoding="utf-8")
    assert maom.read(path).describe() == "4 vertices, 3 edges"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("c nothing\n", "only comments"),
        ("e 1 2\n", "line 1: expected 'p edge"),
        ("p cnf 3 1\n", "line 1: expected 'p edge"),
        ("c\np edge 99999999999 1\n", "line 2: has 99,999,999,999 vertices"),
        ("p edge 3 99999999999\n", "line 1: is too large"),
        ("p edge 3 1\ne 0 1\n", "line 2: vertex 0 is not between 1 and 3"),
        ("p edge 3 1\ne 1 4\n", "line 2: vertex 4 is not between 1 and 3"),
        ("p edge 3 2\ne 1 2\ne 2", "line 3: expected an edge"),
        ("p edge 3 1\ne 1 2 5\n", "line 2: .*weights"),
        ("p edge 3 3\ne 1 2\n", "ends after 1 edge, but states 3; is it cut short"),
        ("p edge 3 1\ne 1 2\ne 2 3\n", "ends after 2 edges, but states 1"),
        ("p edge 3 0\np edge 3 0\n", "line 2: a second 'p' line"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, text, cause):
    (path := tmp_path / "bad.col").write_text(text)
    with pytest.raises(maom.InputError, match=rf"bad\.col.*{cause}"):
        maom.read(path)
