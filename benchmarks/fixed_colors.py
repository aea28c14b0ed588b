"""Seconds to a proper colouring with a given number of colours, beside HEAD. Each has two cores.

python benchmarks/fixed_colors.py [--seeds N] [--time SECONDS] GRAPH=COLOURS...
"""

import argparse
import math
import statistics
import time
from pathlib import Path

from peers import head

import maom


def maom_seconds(path: Path, colors: int, seed: int, limit: float) -> tuple[float, float]:
    """Of search, and of the whole call, with the reading of the file and the start of the agents."""
    began = time.monotonic()
    result = maom.solve(maom.read(path, colors=colors), time_limit=limit, seed=seed)
    return (math.inf, math.inf) if result.cost else (result.time_to_best, time.monotonic() - began)


def head_seconds(path: Path, colors: int, seed: int, limit: float) -> float:
    began = time.monotonic()
    found = head.color(path, colors, seed, limit, threads=2)
    seconds = time.monotonic() - began
    return math.inf if found is None or maom.read(path, colors=colors).cost(found) else seconds


def median(times: tuple[float, ...], limit: float) -> str:
    middle, solved = statistics.median(times), sum(map(math.isfinite, times))
    return f"{f'{middle:.2f}' if math.isfinite(middle) else f'> {limit:g}'} ({solved}/{len(times)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", metavar="GRAPH=COLOURS")
    parser.add_argument("--seeds", type=int, default=5, help="runs for each graph, with seeds from 201")
    parser.add_argument("--time", type=float, default=60, help="the most seconds for a run")
    arguments = parser.parse_args()
    print("| Graph | Colours | MAOM, search | MAOM, whole call | HEAD |\n|---|--:|--:|--:|--:|")
    for case in arguments.cases:
        name, _, colors = case.rpartition("=")
        runs = [(Path(name), int(colors), 201 + at, arguments.time) for at in range(arguments.seeds)]
        times = [(*maom_seconds(*run), head_seconds(*run)) for run in runs]
        cells = [median(column, arguments.time) for column in zip(*times, strict=True)]
        print(f"| {' | '.join([Path(name).stem, colors, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
