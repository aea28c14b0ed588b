from typing import NamedTuple

import pytest

from maom.core.graphs.graph import LayeredGraph
from maom.core.graphs.problem import GraphProblem
from maom.core.io.reading import Notes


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
        notices = []
        graph = GraphProblem(data, data, options, Notes(notices.append)).a
        return Read(graph, "\n".join(dict.fromkeys(notices)))

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="graph.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save
