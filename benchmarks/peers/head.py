"""HEAD (Moalic and Gondran) as a solver of colourings for `maom bench`.

python benchmarks/peers/head.py INSTANCE SEED SECONDS TARGET

HEAD takes a number of colours, so it is asked for one fewer after each success, from a greedy colouring on.
Its program must be on the path as `HEAD-coloring`.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx

import maom


def color(instance: Path, colors: int, seed: int, seconds: float, threads: int = 1) -> list[int] | None:
    """A proper colouring, if it finds one in time. It starts again whenever its population has merged."""
    deadline = time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(subprocess.TimeoutExpired):
        Path(folder, "graph.col").symlink_to(instance.resolve())  # It has room for a short name only.
        for attempt in range(1, 1000):
            # Without -w it never swaps its elite colourings in.
            options = ["-q", "-w", "10", "-d", str(1000 * seed + 2 * attempt), "-o", f"{attempt}.txt"]
            subprocess.run(
                ["HEAD-coloring", *options, "graph.col", str(colors)],
                cwd=folder,
                env=os.environ | {"OMP_NUM_THREADS": str(threads)},
                stdout=subprocess.DEVNULL,
                timeout=deadline - time.monotonic(),
                check=True,
            )
            lines = Path(folder, f"{attempt}.txt").read_text().splitlines()
            if "with 0 edge" in lines[0]:
                return list(map(int, next(line for line in lines if line[:1].isdecimal()).split()))
    return None


def main(instance: str, seed: str, seconds: str, target: str) -> None:
    problem = maom.read(instance)
    graph = nx.empty_graph(problem.size)
    graph.add_edges_from(problem.edges.tolist())
    best, began = problem.indices(nx.greedy_color(graph, "DSATUR")).tolist(), time.monotonic()
    least = problem.bound if target == "none" else max(problem.bound, float(target))
    while True:
        spent, count = time.monotonic() - began, problem.cost(best)
        print("gain", spent, count)
        found = count > least and color(Path(instance), count - 1, int(seed), float(seconds) - spent)
        if not found:
            break
        best = found
    print(*best)


if __name__ == "__main__":
    main(*sys.argv[1:])
