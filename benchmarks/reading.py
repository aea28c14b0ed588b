"""The time and memory to read large tables, as ratios to pandas.read_csv, and to refuse files past a limit.

python benchmarks/reading.py [--repeats N]

Each reading has a process of its own. Both sides import their modules first. MAOM's figures include building the
problem from what was read.
"""

from __future__ import annotations

import argparse
import gzip
import statistics
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from releases import figures

SIZE = 2000
MEASURE = """
import sys, threading, time, numpy as np, pandas, psutil, scipy.sparse, maom, maom.readers
import maom.core.auction.files, maom.core.coloring.files, maom.core.qap.files.problems
maom.Auction, maom.Coloring
who, path = sys.argv[1:]
process, done = psutil.Process(), threading.Event()
before = peak = process.memory_info().rss

def watch():
    global peak
    while not done.wait(0.005):
        peak = max(peak, process.memory_info().rss)

points = np.argwhere(np.ones((40, 50)))
threading.Thread(target=watch).start()
began = time.process_time()
try:
    if who == "pandas":
        kept = pandas.read_csv(path, sep=" " if path.endswith(".edges") else ",")
    elif who == "instance":
        kept = maom.read(path, notify=lambda notice: None)
    else:
        kept = maom.read_problem(flow=path, coordinates=points, metric="manhattan", notify=lambda notice: None)
except maom.InputError as error:
    assert "too large" in str(error) or "goes on past" in str(error), error
finally:
    done.set()
print(time.process_time() - began, (max(peak, process.memory_info().rss) - before) / 1e6)
"""


def write_tables(folder: Path) -> dict[str, Path]:
    rng = np.random.default_rng(1)
    names = np.array([f"Room {number}" for number in range(SIZE)])
    whole, fractions = rng.integers(0, 100, (SIZE, SIZE)), 100 * rng.random((SIZE, SIZE))
    diagonal = np.eye(SIZE, dtype=bool)
    ends = names[rng.integers(0, SIZE, (2, 10**6))]
    frames = {
        "A matrix of whole numbers": pd.DataFrame(whole, names, names),
        "With two decimals": pd.DataFrame(fractions.round(2), names, names),
        "With two decimals and a blank diagonal": pd.DataFrame(fractions.round(2), names, names).mask(
            diagonal
        ),
        "With 17 digits": pd.DataFrame(fractions, names, names),
        "With 17 digits and a blank diagonal": pd.DataFrame(fractions, names, names).mask(diagonal),
        "A list of a million flows": pd.DataFrame(
            {"to": ends[1], "trips": rng.integers(1, 99, 10**6)}, pd.Index(ends[0], name="from")
        ),
    }
    paths = {title: folder / f"{number}.csv" for number, title in enumerate(frames)}
    for title, frame in frames.items():
        frame.to_csv(paths[title])
    paths["5 million edges"] = edges = folder / "graph.edges"
    pd.DataFrame(rng.integers(0, 16_000, (5 * 10**6, 2))).to_csv(edges, sep=" ", header=False, index=False)
    return paths


def write_hostile_files(folder: Path) -> dict[str, Path]:
    packed = {
        "50 million short rows": ("rows.csv.gz", b"from,to\n", b"a,b\n"),
        "200 MB of empty lists in JSON": ("lists.json.gz", b"[[", b"],[ "),
        "200 MB after the size 3 in QAPLIB's format": ("three.dat.gz", b"3\n", b"0 1\n"),
    }
    paths = {title: folder / name for title, (name, _, _) in packed.items()}
    for title, (_, head, body) in packed.items():
        paths[title].write_bytes(gzip.compress(head) + gzip.compress(body * 10**6) * 50)
    book = openpyxl.Workbook()
    for line in range(1, 10_001):
        book.active.cell(line, 1, "a"), book.active.cell(line, 2, "b"), book.active.cell(line, 3, 1)
        book.active[f"XFD{line}"].number_format = "0.00"
    paths["10,000 rows with an empty cell in column XFD, which are read"] = workbook = folder / "wide.xlsx"
    book.save(workbook)
    return paths


def measured(who: str, path: Path, repeats: int) -> tuple[float, float]:
    """The medians of the CPU seconds, and of the megabytes above those before the reading."""
    seconds, megabytes = zip(*(figures(MEASURE, who, path) for _ in range(repeats)), strict=True)
    return statistics.median(seconds), statistics.median(megabytes)


def reader_of(path: Path) -> str:
    return "instance" if {".edges", ".dat"} & set(path.suffixes) else "flow"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        print("| File | Seconds | Ratio | MB | Ratio |\n|---|---:|---:|---:|---:|")
        for title, path in write_tables(Path(name)).items():
            (seconds, memory), peer = (measured(who, path, repeats) for who in (reader_of(path), "pandas"))
            ratios = seconds / peer[0], memory / peer[1]
            print(
                f"| {title} | {seconds:.2f} | {ratios[0]:.1f} | {memory:.0f} | {ratios[1]:.1f} |", flush=True
            )
        print("\n| File | Seconds | MB |\n|---|---:|---:|")
        for title, path in write_hostile_files(Path(name)).items():
            seconds, memory = measured(reader_of(path), path, 1)
            print(f"| {title} | {seconds:.2f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
