import json

import networkx as nx
import pytest

from maom import InputError, read_problem

NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def document(body, keys="", head=""):
    return f'{head}<graphml>{keys}<graph edgedefault="undirected">{NODES}\n{body}</graph></graphml>'


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_what_networkx_writes_is_read(read, tmp_path, kind, encoding):
    graph = kind()
    graph.add_weighted_edges_from([("Łódź", "a & b", 2), ("a & b", "Łódź", 0.5), ("c", "c", 3)], colour="red")
    graph.add_node("alone")
    nx.write_graphml_xml(graph, tmp_path / "graph.graphml", encoding=encoding)
    found = read(tmp_path / "graph.graphml")
    assert (found.names, found.graph.directed) == (list(graph), graph.is_directed())
    assert found.graph.layers[0].toarray().tolist() == nx.to_numpy_array(graph).tolist()


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gexf,
        nx.write_gml,
        nx.write_pajek,
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
    ],
)
def test_the_other_formats_of_networkx_keep_directions_weights_and_lone_vertices(read, tmp_path, write):
    graph = nx.DiGraph([("a", "b", {"weight": 2.0}), ("b", "c", {"weight": 0.5})])
    graph.add_node("alone")
    write(graph, tmp_path / "graph.txt")
    found = read(tmp_path / "graph.txt")
    assert (found.names, found.graph.directed) == (list(graph), True)
    assert found.edges() == {("a", "b"): 2, ("b", "c"): 0.5}


def test_a_default_weight_is_honoured(read, saved):
    keys = '<key id="w" for="edge" attr.name="weight"><default>4</default></key>'
    body = '<edge source="a" target="b"/><edge source="b" target="c"><data key="w">2</data></edge>'
    head = '<!DOCTYPE graphml SYSTEM "graphml.dtd">'
    assert read(saved(document(body, keys, head))).edges() == {("a", "b"): 4, ("b", "c"): 2}


def test_an_attribute_can_name_the_vertices(read, tmp_path):
    graph = nx.Graph([("n0", "n1")])
    nx.set_node_attributes(graph, {"n0": "Ann", "n1": "Bo"}, "name")
    nx.write_graphml(graph, tmp_path / "graph.xml")
    assert read(tmp_path / "graph.xml").names == ["n0", "n1"]
    assert read(tmp_path / "graph.xml", name_by="name").edges() == {("Ann", "Bo"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            document('<node id="&x;"/>', head='<!DOCTYPE graphml [<!ENTITY x "y">]>'),
            "DOCTYPE can define entities",
        ),
        (
            document("&x;", head='<!DOCTYPE graphml [<!ENTITY x SYSTEM "graph.txt">]>'),
            "DOCTYPE can define entities",
        ),
        (document('<edge source="a" target="z"/>'), "an edge ends at no node"),
        (document('<edge source="a"/>'), "an edge ends at no node"),
        (document('<node id="a"/>'), "two nodes have one id"),
        (document('<edge source="a" target="b" directed="true"/>'), "edge found in undirected graph"),
        (document("<hyperedge/>"), "hyperedges"),
        (document("</graph><graph>"), "nested graphs or several"),
        (document("<node"), "not well-formed.*line 2"),
    ],
)
def test_bad_input_is_refused_with_its_cause(read, saved, content, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read(saved(content))


def test_data_inside_a_key_is_no_default(read, saved):
    keys = '<key id="w" for="edge" attr.name="weight"><data key="note">4</data></key>'
    assert read(saved(document('<edge source="a" target="b"/>', keys))).edges() == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("3 c\n*Arcs\n1 2\n*Edges\n2 3\n", "only one section"),
        ("3 c\n*Edgeslist\n1 2 3\n", "only one section"),
        ("3 a\n*Edges\n1 2\n2 3\n", "a label of its own"),
        ("3 c\n*Edges\n1 4\n", "a label of its own"),
    ],
)
def test_pajek_is_read_whole_or_refused(read, saved, rest, cause):
    start = "*Vertices 3\n1 a\n2 b\n"
    assert not read(saved(start + "3 c\n*Arcs\n*Edges\n1 2\n")).graph.directed
    with pytest.raises(InputError, match=cause):
        read(saved(start + rest))


@pytest.mark.parametrize("attribute", ["value", "label", "capacity"])
def test_numbers_on_the_edges_of_a_file_are_not_skipped(read, tmp_path, attribute):
    nx.write_graphml(nx.DiGraph([("a", "b", {attribute: "5"})]), path := tmp_path / "graph.graphml")
    with pytest.raises(InputError, match="could hold the weights") as refusal:
        read(path)
    assert [read(path, **each.options).edges()["a", "b"] for each in refusal.value.remedies] == [5, 1]
    assert read_problem(flow=path, distance=[[0, 1], [1, 0]]).cost([0, 1]) == 5


@pytest.mark.parametrize(
    "content",
    [
        '<gexf xmlns="http://www.gexf.net/1.3" version="1.3"><graph><nodes><node id="1"/><node id="2"/></nodes>'
        '<edges><edge source="1" target="2"/></edges></graph></gexf>',
        'graph [ node [ id 1 label "" ] node [ id 2 label "" ] edge [ source 1 target 2 ] ]',
    ],
)
def test_what_gephi_and_yed_write_is_read(read, saved, content):
    assert read(saved(content)).edges() == {("1", "2"): 1}


def test_an_adjacency_list_is_read_if_each_vertex_heads_a_line(read, tmp_path):
    graph = nx.Graph(["ab", "ac", "bc"])
    graph.add_node("alone")
    nx.write_adjlist(graph, path := tmp_path / "graph.txt")
    assert (read(path).names, set(read(path).edges())) == (list(graph), set(graph.edges))
    for write, other in (
        (nx.write_multiline_adjlist, graph),
        (nx.write_adjlist, nx.Graph([("St Ives", "Ayr")])),
    ):
        write(other, path)
        with pytest.raises(InputError, match="each vertex must head one line"):
            read(path)


@pytest.mark.parametrize(
    "content",
    [
        '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes><node id="1"/></nodes>'
        '<edges><edge source="1" target="2"/></edges></graph></gexf>',
        '{"directed": false, "multigraph": false, "nodes": [{"id": "a"}, {"id": "b"}],'
        '"links": [{"source": 0, "target": 1}]}',
    ],
)
def test_no_node_is_made_up_for_an_edge(read, saved, content):
    with pytest.raises(InputError, match="an edge ends at no node"):
        read(saved(content))


def test_a_weight_in_pajek_is_not_dropped(read, saved):
    with pytest.raises(InputError, match="'2,5' has a comma"):
        read(saved("*Vertices 2\n1 a\n2 b\n*Arcs\n1 2 2,5\n"))
