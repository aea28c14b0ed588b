import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from maom import InputError

MATRIX = [[0, 2, 0, 0], [2, 0, 3, 0], [0, 3, 0, 1], [0, 0, 1, 0]]
EDGES = [(0, 1, 2), (1, 2, 3), (2, 3, 1)]


@pytest.mark.parametrize(
    "data",
    [
        MATRIX,
        np.array(MATRIX, np.float32),
        scipy.sparse.csr_matrix(MATRIX),
        scipy.sparse.dok_array(np.array(MATRIX)),
        nx.from_numpy_array(np.array(MATRIX)),
        nx.MultiGraph([(0, 1), (1, 0), (1, 2, {"weight": 3}), (2, 3)]),
        nx.from_numpy_array(np.array(MATRIX)).edges(data=True),
        pd.DataFrame(MATRIX)[[3, 1, 0, 2]],
        pd.DataFrame(EDGES, columns=["source", "target", "weight"]),
        nx.from_numpy_array(np.array(MATRIX)).edges,
        EDGES,
        set(EDGES),
        np.array([*EDGES, (3, 2, 1), (2, 1, 3), (1, 0, 2)], float),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_form_gives_the_same_graph(read, data):
    found = read(data)
    assert found.graph.layers[0].toarray().tolist() == MATRIX
    assert (found.names, found.graph.directed) == ([0, 1, 2, 3], False)


def test_any_hashable_name_is_kept(read):
    names = [(0, 1), frozenset({2}), 1, "1", 2.5, object()]
    assert read(nx.path_graph(names)).names == read(list(nx.path_graph(names).edges)).names == names


def test_repeated_entries_of_a_narrow_type_do_not_wrap(read):
    matrix = scipy.sparse.coo_array((np.array([200, 200], np.uint8), ([0, 0], [1, 1])), shape=(2, 2))
    assert read(matrix).edges() == {(0, 1): 400}


def test_another_attribute_is_mentioned_and_can_be_chosen(read):
    graph = nx.Graph([("a", "b", {"km": 7})])
    assert "'km' was skipped" in read(graph).notices
    assert read(graph, weight="km").edges() == {("a", "b"): 7}


def test_layers_share_their_vertices_by_name(read):
    found = read({"bus": [("a", "b")], "rail": nx.Graph([("c", "b")])})
    assert (found.edges("bus"), found.edges("rail")) == ({("a", "b"): 1}, {("b", "c"): 1})
    assert read(np.array([MATRIX, np.eye(4)])).edges(1) == {(at, at): 1 for at in range(4)}


def test_a_sparse_graph_is_never_made_dense(read):
    matrix = scipy.sparse.eye_array(10_000, k=1) + scipy.sparse.eye_array(10_000, k=-1)
    tracemalloc.start()
    try:
        graph = read(matrix).graph
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert graph.layers[0].nnz == 19_998


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (None, {}, "expected a graph"),
        ([], {}, "has no vertices"),
        (np.ones((4, 5)), {}, "must be square"),
        (np.array([[0, np.nan], [1, 0]]), {}, r"a\[0, 1\] is nan"),
        ([(1, 2), (3,)], {}, r"a\[1\]: expected an edge"),
        ([(1, 2), (3, None)], {}, r"a\[1\]: a name is missing"),
        ([(1, [2])], {}, "cannot name a vertex"),
        ([(1, 2, "x")], {}, "'x' is not a finite real number"),
        ({1: 2}, {}, "a graph for each layer"),
        ([np.eye(2), np.eye(3)], {}, "not all of one size"),
        ([(1, 2)], {"weighted": True}, "has no weights"),
        (EDGES, {"weight": "km"}, "no attribute 'km'; there is 'weight'"),
        (EDGES, {"directed": "yes"}, "directed must be True, False or None"),
        (MATRIX, {"layer_by": "kind"}, "is a matrix"),
    ],
)
def test_bad_input_is_refused(read, data, options, message):
    with pytest.raises(InputError, match=message):
        read(data, **options)
