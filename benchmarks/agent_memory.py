"""Compare the memory that one agent's search takes with what it expects to need. It runs on Linux only.

python benchmarks/agent_memory.py [PROBLEM]...
"""

import argparse
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import numpy as np
from scipy import sparse

import maom
from maom.config.loading import load_settings
from maom.core.kinds import problem_class
from maom.core.memory import MIB
from maom.core.problem import Duty, Problem, Purpose, StopFlag
from maom.core.qap.metrics import Metric

WORK, SEARCH_SECONDS = 60.0, 2.0
"""A search that is given much work takes the most memory. It is stopped once it has its tables."""
PURPOSES = ("describe", *get_args(Duty))
rng = np.random.default_rng(1)


def full(size: int, most: int = 100) -> Any:
    return rng.integers(most, size=(size, size))


def symmetric(size: int, most: int = 100) -> Any:
    return (upper := np.triu(full(size, most), 1)) + upper.T


def graph(size: int, degree: int) -> Any:
    ends = rng.integers(size, size=(2, size * degree))
    return sparse.coo_array((rng.integers(1, 10, size * degree), tuple(ends)), shape=(size, size))


def auction(bids: int, goods: int, bundle: int) -> Problem:
    bundles = (np.unique(rng.integers(goods, size=bundle)).tolist() for _ in range(bids))
    return maom.Auction([(int(rng.integers(1, 1000)), each) for each in bundles], goods)


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "symmetric": lambda: maom.QAP(symmetric(2000), symmetric(2000)),
    "small-numbers": lambda: maom.QAP(symmetric(1500, 2), symmetric(1500, 3)),
    "asymmetric": lambda: maom.QAP(full(1500), full(1500)),
    "real": lambda: maom.QAP(*rng.random((2, 1500, 1500))),
    "large-numbers": lambda: maom.QAP(symmetric(1500, 10**4), symmetric(1500, 10**5)),
    "plane": lambda: maom.QAP.from_coordinates(symmetric(1500), rng.random((1500, 2))),
    "linear": lambda: maom.QAP(symmetric(1500), symmetric(1500), full(1500)),
    "forbidden": lambda: maom.QAP(symmetric(1500), symmetric(1500), forbidden=full(1500) == 0),
    "sparse-in-full": lambda: maom.QAP(graph(3000, 4), symmetric(3000)),
    "sparse-points": lambda: maom.QAP(graph(10_000, 4), Metric(rng.random((10_000, 2)), "euclidean")),
    "matching": lambda: maom.QAP(graph(3000, 10), graph(3000, 10), maximize=True),
    "large-matching": lambda: maom.QAP(graph(10_000, 50), graph(10_000, 50), maximize=True),
    "coloring": lambda: maom.Coloring(3000, np.argwhere(np.triu(full(3000) < 50, 1))),
    "large-coloring": lambda: maom.Coloring(12_000, np.argwhere(np.triu(graph(12_000, 80).toarray(), 1))),
    "auction": lambda: auction(40_000, 2000, 20),
    "large-bundles": lambda: auction(10_000, 100_000, 300),
}


def status(field: str) -> int:
    found = re.search(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024


def peak_of(work: Callable[[], Any]) -> tuple[Any, int]:
    """The result, and how far the process's own memory rose. Libraries that were mapped do not count."""
    Path("/proc/self/clear_refs").write_text("5")
    before = status("RssAnon")
    return work(), status("VmHWM") - status("RssFile") - before


def carry_out(problem: Problem, duty: Purpose) -> None:
    if duty == "describe":
        _ = problem.bound, problem.known_result(), problem.floor_plan()
        return
    space = problem.search_space(load_settings().operators(problem.kind))
    space.warm_up(duty)
    starts = space.random(4, rng)
    if duty == "improve":
        for method in space.methods:
            threading.Timer(SEARCH_SECONDS, (stop := StopFlag()).set).start()
            space.improve(method, starts[:1], WORK, rng, stop)
    elif duty == "perturb":
        space.perturb_strong(starts, starts, rng)
    elif duty == "cross":
        space.cross(0, starts[:2], starts[2:], rng)
    elif duty == "archive":
        _ = problem.digest(), problem.bound, space.shape(load_settings().pipeline)


def measure(kind: str, path: Path, duty: Purpose) -> None:
    data = path.read_bytes()
    __import__(f"maom.core.{kind}.space")
    cls = problem_class(kind)
    problem, unpacking = peak_of(lambda: cls.from_bytes(data))
    _, searching = peak_of(lambda: carry_out(problem, duty))
    if duty == "describe":
        print(f"{unpacking / MIB:.0f} / {cls.memory_to_unpack(data) / MIB:.0f} | ", end="")
    print(f"{searching / MIB:.0f} / {problem.memory_for(duty) / MIB:.0f}", end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS), help=", ".join(PROBLEMS))
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure(options.measure[0], Path(options.measure[1]), options.measure[2])
    columns = ["MiB taken / expected", "unpack", *PURPOSES]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for name in options.problems:
        problem, cells = PROBLEMS[name](), [name]
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_bytes(problem.to_bytes())
            for duty in PURPOSES:
                command = [sys.executable, __file__, "--measure", problem.kind, file.name, duty]
                cells.append(subprocess.run(command, capture_output=True, text=True).stdout or "-")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
