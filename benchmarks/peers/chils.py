"""CHILS (Großmann, Langedal and Schulz) on the bids' conflict graph, as a solver of auctions for `maom bench`.

python benchmarks/peers/chils.py INSTANCE SEED SECONDS

The program `CHILS` must be on the path.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import maom

# Its defaults of 16 solutions and 10 s for each are meant for an hour on many cores.
SOLUTIONS, ROUNDS = 8, 10


def main(instance: str, seed: str, seconds: str) -> None:
    bids = maom.read(instance).bids
    wants = csr_array((np.ones(len(bids.items)), bids.items, bids.offsets), (len(bids), bids.item_count))
    conflicts = (wants @ wants.T).sorted_indices()
    rivals = [
        row[row != bid] + 1 for bid, row in enumerate(np.split(conflicts.indices, conflicts.indptr[1:-1]))
    ]
    lines = [f"{len(bids)} {sum(map(len, rivals)) // 2} 10"]
    lines += [
        " ".join(map(str, [ticks, *row.tolist()]))
        for ticks, row in zip(bids.prices.ticks, rivals, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        graph, answer = Path(folder, "conflicts.graph"), Path(folder, "winners.txt")
        graph.write_text("\n".join(lines) + "\n")
        step = float(seconds) / ROUNDS / (SOLUTIONS + 1)
        options = {"-g": graph, "-o": answer, "-t": seconds, "-r": seed, "-c": 1, "-p": SOLUTIONS, "-s": step}
        subprocess.run(["CHILS", *(str(word) for pair in options.items() for word in pair)], check=True)
        winners = set(map(int, answer.read_text().split()))
    print(*(int(bid + 1 in winners) for bid in range(len(bids))))


if __name__ == "__main__":
    main(*sys.argv[1:])
