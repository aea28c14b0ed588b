"""Graph colouring on generated graphs, through `maom.solve` with its default settings.

python benchmarks/coloring.py [--seeds N] [--only WORD] [--write FOLDER]
"""

import argparse
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import maom

Graph = tuple[int, list[tuple[int, int]]]


def queen(side: int) -> Graph:
    squares = list(itertools.product(range(side), repeat=2))
    pairs = itertools.combinations(enumerate(squares), 2)
    return side * side, [
        (u, v) for (u, (a, b)), (v, (c, d)) in pairs if a == c or b == d or abs(a - c) == abs(b - d)
    ]


def mycielski(order: int) -> Graph:
    """DIMACS's myciel`order`. It has no triangle, and needs `order` + 1 colours."""
    size, edges = 2, [(0, 1)]
    for _ in range(order - 1):
        shadows = [(u, size + v) for edge in edges for u, v in (edge, edge[::-1])]
        size, edges = 2 * size + 1, [*edges, *shadows, *((size + v, 2 * size) for v in range(size))]
    return size, edges


def planted(size: int, colors: int, density: float, seed: int) -> Graph:
    """Equal hidden classes, with each pair of vertices from different ones joined at that chance."""
    rng = np.random.default_rng(seed)
    hidden = rng.permutation(size) % colors
    joined = (rng.random((size, size)) < density) & (hidden[:, None] != hidden)
    return size, [(u, v) for u, v in np.argwhere(np.triu(joined, 1)).tolist()]


def planted_cliques(size: int, colors: int, edge_count: int, seed: int) -> Graph:
    """In Leighton's manner: cliques of every size across hidden classes. The first needs all the colours."""
    rng = np.random.default_rng(seed)
    classes = rng.permutation(size).reshape(colors, -1)
    edges: set[tuple[int, int]] = set()
    while len(edges) < edge_count:
        count = rng.integers(2, colors, endpoint=True) if edges else colors
        clique = classes[rng.choice(colors, count, replace=False), rng.integers(size // colors, size=count)]
        edges.update(itertools.combinations(sorted(clique.tolist()), 2))
    return size, sorted(edges)


def gnp(size: int, density: float, seed: int) -> Graph:
    return planted(size, size, density, seed)


class Case(NamedTuple):
    name: str
    make: Callable[[], Graph]
    goal: int
    """The chromatic number, the planted number, or for G(n, p) the number to reach."""
    seconds: float
    stops_at_goal: bool = True


CASES = [
    *(Case(f"queen{n}_{n}", lambda n=n: queen(n), goal, 5) for n, goal in {5: 5, 6: 7, 7: 7, 8: 9}.items()),
    *(Case(f"myciel{n}", lambda n=n: mycielski(n), n + 1, 5) for n in range(3, 8)),
    Case("cliques450_15_sparse", lambda: planted_cliques(450, 15, 8168, 1), 15, 20),
    Case("cliques450_15_dense", lambda: planted_cliques(450, 15, 16680, 1), 15, 30),
    *(
        Case(f"planted450_15_p{p}", lambda p=p: planted(450, 15, p, 1), 15, 20)
        for p in (0.16, 0.18, 0.2, 0.22, 0.25, 0.5)
    ),
    Case("gnp500_0.5", lambda: gnp(500, 0.5, 1), 50, 60, stops_at_goal=False),
]


def measure(case: Case, seed: int) -> str:
    size, edges = case.make()
    target = case.goal if case.stops_at_goal else None
    result = maom.solve(maom.Coloring(size, edges), time_limit=case.seconds, target=target, seed=seed)
    colors = result.assignment
    if any(colors[u] == colors[v] for u, v in edges) or set(colors) != set(range(int(result.cost))):
        raise SystemExit(f"{case.name}: the result is not a proper colouring with {result.cost} colours")
    reached = next((f"{gain.seconds:.2f}" for gain in result.history if gain.cost <= case.goal), "missed")
    cells = (case.name, size, len(edges), seed, case.goal, result.cost, reached, f"{result.time_to_best:.2f}")
    return f"| {' | '.join(map(str, cells))} |"


def write(case: Case, folder: Path) -> None:
    size, edges = case.make()
    lines = [f"p edge {size} {len(edges)}", *(f"e {u + 1} {v + 1}" for u, v in edges)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{case.name}.col").write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=1, help="runs for each graph")
    parser.add_argument("--only", default="", help="only the graphs with this in their name")
    parser.add_argument("--write", type=Path, help="save the graphs in this folder, and solve nothing")
    arguments = parser.parse_args()
    cases = [case for case in CASES if arguments.only in case.name]
    if arguments.write:
        for case in cases:
            write(case, arguments.write)
        return
    print("| Graph | Vertices | Edges | Seed | Goal | Colours | Seconds to the goal | Seconds to the best |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for case, seed in itertools.product(cases, range(1, arguments.seeds + 1)):
        print(measure(case, seed), flush=True)


if __name__ == "__main__":
    main()
