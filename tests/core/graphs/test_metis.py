import numpy as np
import pytest

import maom

PATH = {("1", "2"): 5, ("2", "3"): 7}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.graph", "% weights of edges\n4 2 1\n2 5\n1 5 3 7\n2 7\n\n"),
        ("a.txt", "4 2 001\n2 5\n1 5 3 7\n2 7\n\n"),
        ("a.graph", "4 2 11 2\n9 9 2 5\n9 9 1 5 3 7\n9 9 2 7\n9 9\n"),
    ],
)
def test_weights_and_a_lone_vertex_are_read(read, saved, name, text):
    found = read(saved(text, name))
    assert (found.names, found.edges(), found.graph.directed) == (["1", "2", "3", "4"], PATH, False)


def test_a_graph_file_serves_as_a_flow_that_goes_both_ways(saved):
    problem = maom.read_problem(flow=saved("3 2 1\n2 5\n1 5 3 7\n2 7\n", "a.graph"), distance=np.ones((3, 3)))
    assert problem.flow.tolist() == [[0, 5, 0], [5, 0, 7], [0, 7, 0]]


def test_a_ring_under_another_name_could_be_a_list_of_edges(saved):
    ring = saved("4 4\n2 4\n1 3\n2 4\n3 1\n")
    with pytest.raises(maom.InputError, match="METIS or a list") as refusal:
        maom.read(ring)
    assert len(maom.read(ring, **refusal.value.remedies[0].options).edges) == 4


def test_a_list_of_edges_under_the_suffix_of_metis_has_an_option(saved):
    path = saved("1 2\n2 3\n3 4\n", "a.graph")
    with pytest.raises(maom.InputError, match="METIS") as refusal:
        maom.read(path)
    assert len(maom.read(path, **refusal.value.remedies[0].options).edges) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 2\n2\n1 3\n", "lists 3 neighbours"),
        ("3 2\n2\n1 3\n1\n", "each edge stands alike"),
        ("3 2\n2\n1 9\n2\n", "each edge stands alike"),
        ("2 1 1\n2 5\n1 6\n", "each edge stands alike"),
        ("2 1\n2\nx\n", "line 3: expected a METIS list"),
        ("99999 1\n", "99,999 vertices"),
    ],
)
def test_a_damaged_file_is_refused(read, saved, text, cause):
    with pytest.raises(maom.InputError, match=cause):
        read(saved(text, "a.graph"))


def test_binary_dimacs_is_not_taken_for_utf_16(read, saved):
    content = b"15\nc b\np edge 5 6\n\x00\x80\xc0\x20\x50"
    assert len(read(saved(content, "graph.col.b")).edges()) == 6
