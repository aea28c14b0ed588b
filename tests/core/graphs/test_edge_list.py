import bz2
import gzip
import lzma

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from maom import InputError

PATH = {("1", "2"): 5, ("2", "10"): 0.5}


@pytest.mark.parametrize(
    "content",
    [
        "1 2 5\n2 10 0.5\n",
        "1\t2\t5\r\n2\t10\t.5",
        "1 2\t5\n2 10\t5e-1\n",
        "1,2,5,\n\n2, 10 ,0.5,\n,,\n",
        "1;2;5\n2;10;0,5\n",
        "1 2 5,0\n2 10 0,5\n",
        "sep=;\nfrom;to;weight\n1;2;5\n2;10;0.5\n",
        '"Source","Target","Weight"\n"1","2","5"\n"2","10","0.5"\n',
        "Calls in May\n\nweight,target,source\n5,2,1\n0.5,10,2\n",
        ",source,target,weight\n0,1,2,5\n1,2,10,0.5\n",
        '"from" "to" "weight"\n"1" 1 2 5\n"2" 2 10 0.5\n',
        'u,v,weight,note\n1,2,5,"two\nlines"\n2,10,0.5,5" wide\n',
        "u\tv\tnote\tweight\n1\t2\t\t5\n2\t10\t\t0.5\n",
        "1 -- 2 5\n2 -- 10 0.5\n",
        "left,right,calls\n1,2,5\n2,10,0.5\n",
        "| u | v | w |\n|---|---|---|\n| 1 | 2 | 5 |\n| 2 | 10 | 0.5 |\n",
        "# A comment\n1 2 5 # another\n% and one more\n#3 4 1\n2 10 0.5 #last\n",
        "% sym posweighted\n% 2 3 3\n1 2 5 1200000000\n2 10 0.5 1200000001\n",
        "3 2\n1 2 5\n2 10 0.5\n",
        "1 2 {'weight': 5, 'kind': 'a b'}\n2 10 {'weight': np.float64(0.5)}\n",
        "1,2,{'weight': 5, 'kind': 'x'}\n2,10,{'weight': 0.5}\n",
        "1.0e+00 2.0e+00 5.0e+00\n2.0e+00 1.0e+01 5.0e-01\n",
        "1 2 5\n2 1 5\n2 10 0.5\n10 2 0.5\n",
        "1,2,5\n2,10,0.5\n".encode("utf-16"),
        *(module.compress(b"1 2 5\n2 10 0.5\n") for module in (bz2, lzma)),
        gzip.compress(b"1 2 5\n2 10 0.5\n", mtime=0),
    ],
    ids=repr,
)
def test_every_spelling_gives_the_same_graph(read, saved, content):
    found = read(saved(content))
    assert (found.names, found.edges(), found.graph.directed) == (["1", "2", "10"], PATH, False)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("New York,Los Angeles\nLos Angeles,St. John's\n", ["New York", "Los Angeles", "St. John's"]),
        ("New York\tRome, Italy\nRome, Italy\tOslo\n", ["New York", "Rome, Italy", "Oslo"]),
        ('"New York" Rome\nRome "a ""b"""\n', ["New York", "Rome", 'a "b"']),
        ("007 7\n7 1.10\n1.10 1.1\n", ["007", "7", "1.10", "1.1"]),
        ("#cats #dogs\nann #cats\n", ["#cats", "#dogs", "ann"]),
        ("source target\ntarget x\n", ["source", "target", "x"]),
        ("(0, 0) (0, 1) {}\n", ["(0, 0)", "(0, 1)"]),
        ("% bip unweighted\n1 1\n2 1\n", ["L1", "L2", "R1"]),
    ],
)
def test_names_are_kept_as_they_are_written(read, saved, content, names):
    assert read(saved(content)).names == names


@pytest.mark.parametrize(
    ("head", "directed"),
    [
        ("# Directed graph: a.txt\n# FromNodeId\tToNodeId", True),
        ("# Undirected graph: a.txt\n# Nodes: 3 Edges: 2", False),
        ("% asym unweighted", True),
    ],
)
def test_a_file_that_states_its_direction_needs_no_option(read, saved, head, directed):
    found = read(saved(f"{head}\n1\t2\n2\t3\n"))
    assert (found.graph.directed, found.notices) == (directed, "")


def test_an_edge_given_both_ways_keeps_the_larger_weight(read, saved):
    found = read(saved("u v weight\n1 2 3\n2 1 4\n2 3 -5\n3 3 2\n"), directed=False)
    assert found.edges() == {("1", "2"): 4, ("2", "3"): -5, ("3", "3"): 2}


def test_a_column_gives_the_layers(read, saved):
    found = read(saved("from,to,by,weight\na,b,bus,2\nb,c,rail,3\n"), layer_by="by")
    assert (found.edges("bus"), found.edges("rail")) == ({("a", "b"): 2}, {("b", "c"): 3})


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
@pytest.mark.parametrize("delimiter", " ,\t")
def test_what_networkx_writes_is_read(read, tmp_path, write, delimiter):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "graph.gz", delimiter=delimiter)
    found = read(tmp_path / "graph.gz")
    assert (found.graph.layers[0] != nx.to_scipy_sparse_array(graph, found.names)).nnz == 0


@pytest.mark.parametrize("names", [None, list("abcd"), [5, 6, 7, 8]])
def test_a_square_table_is_an_adjacency_matrix(read, tmp_path, names):
    matrix = np.arange(16).reshape(4, 4)
    pd.DataFrame(matrix, names, names).to_csv(tmp_path / "graph.csv", header=bool(names), index=bool(names))
    found = read(tmp_path / "graph.csv")
    assert found.graph.layers[0].toarray().tolist() == matrix.tolist()
    assert found.names == ([str(name) for name in names] if names else [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 3\n4\n", "line 3: has only '4'"),
        ("1 2 1\n2 3\n3 4 1\n", "line 2: has 2 cells where 3"),
        ("a b\nNew York c\nb c\n", "line 2: has 3 cells where 2"),
        ("1 2 1\n2 3 one\n", "line 2, column 3: 'one' is not a number"),
        ("1 2 1\n2 3 nan\n", "line 2, column 3: the weight is missing"),
        ("u,v,weight\n1,2,3\n2,3,\n", "line 3, column 3: the weight is missing"),
        ("u v weight\n1 2\n", "line 2: has 2 cells where 3"),
        ("1,2\n,3\n", "line 2, column 1: a name is missing"),
        ('a,b\n"c,d\n', "line 2: a quotation mark"),
        ("1;2;1,500\n", "line 1, column 3: '1,500' could be read in two ways"),
        ("1 2 {}\n2 3 {'weight': open('x')}\n", "is not a dictionary"),
        ("source,target\n", "line 1: is a header with no rows"),
        ("# nothing\n", "holds no table"),
        ("", "is empty"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "cannot be unpacked"),
    ],
    ids=repr,
)
def test_bad_input_is_refused_with_its_place(read, saved, content, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read(saved(content))
