import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from maom import InputError
from maom.core.graphs.pairs import read_pairs
from maom.core.graphs.similarity import read_similarity
from maom.core.graphs.vertices import Vertices
from maom.core.io.reading import Notes
from maom.core.tables.choices import Choices

A, B = Vertices("a", ["x", "007"]), Vertices("b", [10, 20, 30, 40])
SCORES = [[0, 0, 1.5, 0], [2, 0, 0, 0]]
QUIET = Choices("given"), Notes(lambda notice: None)


@pytest.mark.parametrize(
    "data",
    [
        {"x": 30, "007": 10},
        [("x", "30"), ["007", 10.0], ("x", 30)],
        pd.DataFrame({"left": ["x", "007"], "right": [30, 10]}),
        pd.DataFrame([["x", 30], ["007", 10]], columns=["vertex", "vertex"]),
        '[["x", 30], ["007", 10]]',
        "x 30\n007 10\n",
        "30 x\n10 007\n",
        "Checked in May\n\nleft,right,note\nx,30,sure\n007,10,\n",
        ",left,right\n0,x,30\n1,007,10\n",
        "vertex_a,vertex_b\nx,30\n'007,10\n,20\n",
        '{"format_version": 1, "pairs": [["x", 30], ["007", 10]]}',
    ],
)
def test_pairs_are_found_by_name(saved, data):
    assert read_pairs(saved(data) if isinstance(data, str) else data, A, B, *QUIET) == {0: 2, 1: 0}


@pytest.mark.parametrize("titles", [("target", "source"), ("vertex_b", "vertex_a"), ("B", "A")])
def test_titles_say_which_column_is_which_graph_s(saved, titles):
    numbered = Vertices("a", range(5)), Vertices("b", range(5))
    pairs = pd.DataFrame([[1, 2], [3, 4]], columns=titles)
    scores = pd.DataFrame([[7, 1, 2], [8, 3, 4]], columns=["score", *titles])
    for data in (pairs, saved(pairs.to_csv(index=False))):
        assert read_pairs(data, *numbered, *QUIET) == {2: 1, 4: 3}
    for data in (scores, saved(scores.to_csv(index=False))):
        assert dict(read_similarity(data, *numbered, *QUIET).todok().items()) == {(2, 1): 7, (4, 3): 8}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x 10\nx 20\n", "line 2: 'x' is already paired with '10'"),
        ("x 10\n007 10\n", "line 2: '10' is already paired with 'x'"),
        ("x 11\n007 10\n", "line 1: '11' is not a vertex of b"),
        ("x,\n,10\n", "holds no pairs"),
    ],
)
def test_bad_pairs_are_refused_with_their_place(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_pairs(saved(content), A, B, *QUIET)


@pytest.mark.parametrize(
    "data",
    [
        SCORES,
        scipy.sparse.dok_array(np.array(SCORES)),
        pd.DataFrame(SCORES),
        pd.DataFrame([[0, 2], [1.5, 0]], ["007", "x"], [30, 10]),
        pd.DataFrame({"a": ["x", "007"], "b": [30, 10], "score": [1.5, 2]}),
        {("x", 30): 1.5, ("007", 10): 2},
        [("x", 30, 1.5), ("007", 10, 2)],
        "a,b,score\nx,30,1.5\n007,10,2\n",
        ",a,b,score,note\n0,x,30,1.5,sure\n1,007,10,2,\n",
        "0 0 1.5 0\n2 0 0 0\n",
        ",40,30,20,10\n007,0,0,0,2\nx,0,1.5,0,0\n",
        "%%MatrixMarket matrix coordinate real general\n2 4 2\n1 3 1.5\n2 1 2\n",
    ],
)
def test_every_form_gives_the_same_scores(saved, data):
    scores = read_similarity(saved(data) if isinstance(data, str) else data, A, B, *QUIET)
    assert scipy.sparse.csr_array(scores).toarray().tolist() == SCORES


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.transpose(SCORES), "must be 2 x 4"),
        ([("x", 30, 1), ("x", 30, 2)], "listed again"),
        ({("y", 30): 1}, "'y' is not a vertex of a"),
        ({"x": 1}, "expected two vertices and a score"),
    ],
)
def test_bad_scores_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_similarity(data, A, B, *QUIET)


def test_a_frame_of_scores_may_have_one_title_twice():
    frame = pd.DataFrame([["x", 30, 1.5], ["007", 10, 2]], columns=["vertex", "vertex", "score"])
    assert read_similarity(frame, A, B, *QUIET).toarray().tolist() == SCORES


def test_an_unhashable_vertex_is_an_unknown_one():
    with pytest.raises(InputError, match="is not a vertex of a"):
        read_pairs([(("x", []), 30)], A, B, *QUIET)
