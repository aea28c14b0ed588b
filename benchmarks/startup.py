"""Time a first answer against importing SPADE and numba: `maom solve nug12`, and SciPy's call at n = 10.

python benchmarks/startup.py [--repeats N]
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from statistics import median

OPTIMUM = 578
IMPORTS = "import spade, numba"
SOLVE = ["-m", "maom", "solve", "nug12", "--transport", "xmpp", "--json"]
# Both print the time, so that neither counts the interpreter's exit.
IMPORT_PROGRAM = f"{IMPORTS}, time; print(time.time())"
SCIPY_PROGRAM = """
import time, maom, numpy as np
for a, b in np.random.default_rng(0).integers(100, size=(51, 2, 10, 10)):
    maom.quadratic_assignment(a, b)
    print(time.time())
"""
WARM_RUNS = 3  # For each with an empty cache. They differ from the imports by less than one run's noise.
SETTLING_SECONDS = 10  # A compiling process outlives its run by one kernel.


def output_of(arguments: list[str], **variables: str) -> str:
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=os.environ | variables
    )
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def intervals(program: str) -> list[float]:
    """The seconds from its start to the first time that it prints, and from each to the next."""
    moments = [time.time(), *map(float, output_of(["-c", program]).split())]
    return [later - earlier for earlier, later in itertools.pairwise(moments)]


def solve_seconds(seed: int, budget: tuple[str, str] = ("--target", str(OPTIMUM)), **variables: str) -> float:
    began = time.perf_counter()
    if json.loads(output_of([*SOLVE, *budget, "--seed", str(seed)], **variables))["cost"] != OPTIMUM:
        sys.exit(f"seed {seed} missed the optimum")
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats, times = parser.parse_args().repeats, defaultdict(list)
    output_of(["-m", "maom.core.precompile"])
    for seed in range(1, repeats + 1):
        for _ in range(WARM_RUNS):
            times["nug12 to its optimum, kernels cached"].append(solve_seconds(seed))
            times[IMPORTS] += intervals(IMPORT_PROGRAM)
            first, *later = intervals(SCIPY_PROGRAM)
            times["quadratic_assignment, first call with its imports"].append(first)
            times["quadratic_assignment, later calls"] += later
        with tempfile.TemporaryDirectory() as cache:
            times["nug12 to its optimum, empty cache"].append(solve_seconds(seed, NUMBA_CACHE_DIR=cache))
            time.sleep(SETTLING_SECONDS)
        with tempfile.TemporaryDirectory() as cache:
            seconds = solve_seconds(seed, ("--time", "0.2"), NUMBA_CACHE_DIR=cache)
            times["nug12 for 0.2 s with all its kernels, empty cache"].append(seconds)
    for name, each in times.items():
        ratio = median(each) / median(times[IMPORTS])
        print(
            f"{name}: median {median(each):.3f} s ({min(each):.3f} to {max(each):.3f}), {ratio:.2f} imports"
        )


if __name__ == "__main__":
    main()
