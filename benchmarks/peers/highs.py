"""HiGHS, through `scipy.optimize.milp`, as a solver of auctions for `maom bench`.

python benchmarks/peers/highs.py INSTANCE SECONDS
"""

import sys

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import maom


def main(instance: str, seconds: str) -> None:
    bids = maom.read(instance).bids
    wants = csr_array((np.ones(len(bids.items)), bids.items, bids.offsets), (len(bids), bids.item_count))
    solved = milp(
        [-bids.prices.amount(ticks) for ticks in bids.prices.ticks],
        integrality=np.ones(len(bids)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(wants.T, ub=1),
        options={"time_limit": float(seconds), "mip_rel_gap": 0},
    )
    print(solved.message)
    print(*np.rint(np.zeros(len(bids)) if solved.x is None else solved.x).astype(int))


if __name__ == "__main__":
    main(*sys.argv[1:])
