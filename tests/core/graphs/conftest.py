from typing import NamedTuple

import networkx as nx
import pytest

from maom.core.graphs.graph import LayeredGraph, assemble_graphs
from maom.core.graphs.objects import layers_of, read_listing
from maom.core.graphs.options import GraphOptions
from maom.core.io.reading import Notes
from maom.core.tables.choices import Choices, table_choices


class Read(NamedTuple):
    graph: LayeredGraph
    notices: str

    @property
    def names(self):
        return list(self.graph.vertices.names)

    def edges(self, layer=0):
        """The weight of each edge. An undirected one starts at the vertex that comes first."""
        entries = self.graph.layers[layer].todok().items()
        return {(self.names[u], self.names[v]): w for (u, v), w in entries if self.graph.directed or u <= v}


@pytest.fixture
def read():
    def run(data, **options):
        """Beside an undirected graph, which one that does not state its direction follows."""
        notices = []
        layers = layers_of(data, "a")
        choices = table_choices(options, [role for role, _ in layers.values()])
        own = GraphOptions(**{key: options[key] for key in options.keys() & vars(GraphOptions()).keys()})
        notes = Notes(notices.append)
        listings = {
            key: read_listing(each, choices[role], own, notes) for key, (role, each) in layers.items()
        }
        other = {0: read_listing(nx.empty_graph(1), Choices("b"), own, notes)}
        graph, _ = assemble_graphs({"a": listings, "b": other}, own)
        return Read(graph, "\n".join(notices))

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="graph.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save
