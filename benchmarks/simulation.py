"""Check the simulation against real runs over XMPP, with two searchers, on a clean network and a bad one.

python benchmarks/simulation.py [--seeds N] [--time SECONDS]

The simulated agents get the speed that the real run's searchers had. The paper profile counts no work, so it
takes the speed of a tuned run just before it.
"""

import argparse
import itertools
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import maom
from maom.bench.cases import load_case
from maom.core.problem import Problem
from maom.inspector.trace import read_trace

NETWORKS = {"clean": {}, "bad": {"delay": 0.01, "jitter": 0.005, "loss": 0.05, "duplication": 0.05}}
CASES = [("tai80a", "tuned"), ("sko100a", "tuned"), ("tai150b", "tuned"), ("tai80a", "paper")]
FIRST_SEED = 101


def measured_speed(trace: Path) -> float:
    """The counted work that the searchers did in a second of kernel time."""
    found = [each["content"] for each in read_trace(trace) if each["content"]["type"] == "found"]
    return sum(each["work"] for each in found) / sum(each["kernel_seconds"] for each in found)


def figures(problem: Problem, **options: Any) -> tuple[float, float, float]:
    result = maom.solve(problem, workers=2, **options)
    return result.generations, result.messages, 100 * (1 - result.kernel_share)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time", type=float, default=3)
    options = parser.parse_args()
    print("Each cell is real / simulated.\n")
    print("| Instance | Profile | Network | Speed | Generations | Messages | Waiting % |")
    print("|---|---|---|---:|---:|---:|---:|")
    for (name, profile), (title, network) in itertools.product(CASES, NETWORKS.items()):
        problem, speeds, real, simulated = load_case(name).problem, [], [], []
        for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
            run = partial(figures, problem, time_limit=options.time, seed=seed, profile=profile)
            with tempfile.TemporaryDirectory() as folder:
                trace, config = Path(folder, "trace"), {"network": network}
                tuned = run(config=config, trace=trace, profile="tuned")
                speeds.append(measured_speed(trace))
                real.append(tuned if profile == "tuned" else run(config=config, trace=Path(folder, profile)))
            simulation = {"simulation": {"speeds": {"*": speeds[-1]}}}
            simulated.append(run(config=config | simulation, transport="simulated"))
        means = (map(fmean, zip(*runs, strict=True)) for runs in (real, simulated))
        cells = " | ".join(f"{one:,.1f} / {other:,.1f}" for one, other in zip(*means, strict=True))
        print(f"| {name} | {profile} | {title} | {fmean(speeds):.2f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
