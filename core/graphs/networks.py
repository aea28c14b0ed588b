"""networkx's graphs and its formats: GraphML, GEXF, GML, Pajek, node-link JSON and adjacency lists."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Hashable
from typing import Any

from maom.core.errors import InputError
from maom.core.graphs.attributes import Edge, from_attributes
from maom.core.graphs.listing import EdgeListing
from maom.core.graphs.options import GraphOptions
from maom.core.io.contents import InputFile
from maom.core.io.json_text import parse_json
from maom.core.io.limits import MOST_VALUES, check_limit
from maom.core.io.reading import Notes
from maom.core.io.text import quote


def from_networkx(
    graph: Any, source: str, options: GraphOptions, notes: Notes, names: dict[Any, Hashable] | None = None
) -> EdgeListing:
    """`names` replace the nodes."""
    names = {node: node for node in graph.nodes} if names is None else names
    defaults = graph.graph.get("edge_default") or {}
    edges = [(names[tail], names[head], defaults | own) for tail, head, own in graph.edges(data=True)]
    return from_attributes(source, edges, options, notes, list(names.values()), bool(graph.is_directed()))


def read_adjacency_list(file: InputFile, options: GraphOptions, notes: Notes) -> EdgeListing:
    """A line for each vertex, with its neighbours. It does not state a direction."""
    text = _checked_text(file)
    lines = [line.split() for line in text.split("\n") if line.strip() and not line.startswith("#")]
    names = [line[0] for line in lines]
    if not names or sorted(names) != sorted({name for line in lines for name in line}):
        raise InputError(
            f"{file}: in an adjacency list, each vertex must head one line, and have no space in its name"
        )
    edges: list[Edge] = [(tail, head, {}) for tail, *heads in lines for head in heads]
    return from_attributes(file.source, edges, options, notes, names)


def read_network(file: InputFile, name: str, options: GraphOptions, notes: Notes) -> EdgeListing:
    try:
        # networkx warns of ports, and of keys with no type.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            graph = _parsed(file, name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # networkx and the XML parser fail in many ways.
        raise InputError(f"{file}: cannot be read as {name}: {quote(error)}") from None
    return from_networkx(graph, file.source, options, notes, _names(graph, file, options.name_by))


def _names(graph: Any, file: InputFile, name_by: str | None) -> dict[Any, Any]:
    # yEd and the programs that write GML show only the labels, and make up the ids.
    attribute = name_by or ("label" if file.format == "gml" or "yfiles.type" in file.head_text else None)
    if attribute and _are_names(graph, attribute):
        return {node: str(name) for node, name in graph.nodes(data=attribute)}
    if name_by not in (None, "id"):
        raise InputError(
            f"{file}: the attribute {quote(name_by)} is missing from some node, or is the same in two"
        )
    return {node: str(node) for node in graph.nodes}


def _are_names(graph: Any, attribute: str) -> bool:
    names = {str(name) for _, name in graph.nodes(data=attribute) if name not in (None, "")}
    return len(names) == len(graph)


def _parsed(file: InputFile, name: str) -> Any:
    import networkx as nx

    if name in ("graphml", "gexf"):
        # networkx does not know this spelling of the namespace, which Gephi uses.
        data = _checked_xml(file).replace(b"//www.gexf.net/1.3", b"//gexf.net/1.3")
        xml = io.BytesIO(data)
        graph = nx.read_gexf(xml) if name == "gexf" else nx.read_graphml(xml, force_multigraph=True)
        return _with_stated_nodes(graph, len(re.findall(rb"<(?:\w+:)?node[\s>/]", _tags(data))), file)
    if name == "node-link":
        document = parse_json(file.text(), file.source)
        graph = nx.node_link_graph(document, edges="links" if "links" in document else "edges")
        return _with_stated_nodes(graph, len(document["nodes"]), file)
    text = _checked_text(file)
    if name == "pajek":
        return _pajek(text, file)
    return nx.parse_gml(text, label="id")


def _with_stated_nodes(graph: Any, count: int, file: InputFile) -> Any:
    """networkx makes up a node for an unknown end, and merges two with one id."""
    if len(graph) != count:
        raise InputError(f"{file}: an edge ends at no node, or two nodes have one id")
    return graph


def _pajek(text: str, file: InputFile) -> Any:
    """networkx takes every line after the first heading of edges for one edge of that kind."""
    import networkx as nx

    # Pajek writes the headings of empty sections too.
    text = re.sub(r"(?im)^\*(arcs|edges)\w*\s*(?=^\*|\Z)", "", text)
    headings = re.findall(r"(?m)^\*(?!network)(\w+)", text.lower())
    if headings[1:] not in ([], ["arcs"], ["edges"], ["matrix"]):
        raise InputError(f"{file}: only one section is read after *Vertices: *Arcs, *Edges or *Matrix")
    # It would drop such a weight.
    if weight := re.search(r"(?m)^[ \t]*\d+[ \t]+\d+[ \t]+(-?[\d.]+,\d+)", text.rpartition("\n*")[2]):
        raise InputError(f"{file}: the weight {quote(weight[1])} has a comma; write it as a plain number")
    graph = nx.parse_pajek(text)
    if re.findall(r"(?im)^\*vertices\s+(\d+)", text) != [str(len(graph))]:
        raise InputError(f"{file}: each vertex needs a line under *Vertices, with a label of its own")
    return graph


def _checked_text(file: InputFile) -> str:
    text = file.text()
    check_limit(len(text), 4 * MOST_VALUES, "bytes for this format", file)
    return text


def _tags(xml: bytes) -> bytes:
    """Without comments, and with the marks of UTF-16 as those of ASCII."""
    return re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", xml.replace(b"\x00", b""))


def _checked_xml(file: InputFile) -> bytes:
    """networkx would expand entities, and drop all but the first graph."""
    data = file.data().lstrip()
    tags = _tags(data)
    check_limit(tags.count(b"<"), MOST_VALUES, "tags in XML", file)
    if re.search(rb"<!ENTITY|<!DOCTYPE[^>]*\[", tags):
        raise InputError(f"{file}: its DOCTYPE can define entities; remove it")
    if len(re.findall(rb"<(?:\w+:)?graph[\s>/]", tags)) > 1:
        raise InputError(f"{file}: holds nested graphs or several; ungroup them, and give each graph a file")
    return data
