import json
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

import maom

PATH = nx.path_graph("abc")


def match(a, b, **options):
    return maom.match_graphs(a, b, **{"generations": 3, "seed": 1, "transport": "local"} | options)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("sizes", [(5, 6), (6, 5)])
def test_the_match_is_the_best_and_its_counts_are_true(kind, sizes):
    rng = np.random.default_rng(2)
    a, b = (
        nx.from_numpy_array(rng.integers(0, 3, (n, n)) * rng.integers(0, 2, (n, n)), create_using=kind)
        for n in sizes
    )
    A, B, scores = nx.to_numpy_array(a), nx.to_numpy_array(b), rng.integers(0, 3, sizes)
    b = nx.relabel_nodes(b, lambda at: ("b", at))
    found = match(a, b, similarity=scores, known={1: ("b", 2)})

    def objective(left, right):
        return (A[np.ix_(left, left)] * B[np.ix_(right, right)]).sum() + scores[left, right].sum()

    choices = [(range(5), p) if sizes[0] == 5 else (p, range(5)) for p in permutations(range(6), 5)]
    best = max(objective(*ends) for ends in choices if (1, 2) in zip(*ends, strict=True))
    pairs = found.pairs
    assert found.objective == best == objective(list(pairs), [at for _, at in pairs.values()])
    assert pairs[1] == ("b", 2)
    assert (found.unmatched_a, found.unmatched_b) == ([*set(a) - set(pairs)], [*set(b) - set(pairs.values())])
    assert found.edges_preserved == sum(b.has_edge(pairs.get(u), pairs.get(v)) for u, v in a.edges)
    assert (found.edges_a, found.edges_b, found.directed) == (len(a.edges), len(b.edges), a.is_directed())
    assert json.loads(json.dumps(found.to_dict()))["pairs"][1] == [1, "('b', 2)"]


def test_layers_are_matched_by_name():
    a = {"bus": [("a", "b")], "rail": [("b", "c")]}
    b = {"rail": [(1, 2)], "bus": [(2, 3), (3, 4)]}
    found = match(a, b, directed=False)
    assert (found.pairs, found.unmatched_b) == ({"a": 3, "b": 2, "c": 1}, [4])
    assert found.layers == [("bus", 1, 1, 2), ("rail", 1, 1, 1)]


def test_a_list_of_edges_takes_the_direction_of_the_other_graph():
    found = match(nx.DiGraph([("a", "b"), ("b", "c")]), [(3, 2), (2, 1)])
    assert found.pairs == {"a": 3, "b": 2, "c": 1}


def test_two_lists_of_edges_must_be_told_their_direction():
    with pytest.raises(maom.InputError, match=r"give directed=True; .* give directed=False"):
        maom.match_graphs([(1, 2), (2, 3)], [(3, 2), (2, 1)])


def test_a_start_is_given_by_name():
    found = match(nx.path_graph(4), PATH, start={1: "c", 2: "b", 3: "a"})
    assert found.result.start_cost == found.objective == 4


@pytest.mark.parametrize(
    ("a", "b", "known", "pairs"),
    [
        (nx.empty_graph("x"), nx.empty_graph("y"), None, {"x": "y"}),
        (PATH, PATH, {"a": "b", "b": "a", "c": "c"}, {"a": "b", "b": "a", "c": "c"}),
    ],
)
def test_a_match_with_no_choice_is_returned(a, b, known, pairs):
    assert match(a, b, known=known).pairs == pairs


def test_bad_calls_are_refused():
    with pytest.raises(maom.InputError, match="a has 2 unnamed layers, but b has 1"):
        match([PATH, PATH], PATH)
    with pytest.raises(TypeError, match=r"match_graphs.*'seeds'"):
        match(PATH, PATH, seeds={})


def test_the_manuals_example_prints_what_it_says(request, capsys):
    manual = (request.config.rootpath / "docs" / "matching.md").read_text(encoding="utf-8")
    example = manual.split("```python\n")[1].split("```")[0]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == [part.split("\n")[0] for part in example.split("  # ")[1:]]
