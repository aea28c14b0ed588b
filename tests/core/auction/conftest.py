import numpy as np
import pytest

from maom import Auction
from maom.config.loading import load_settings


@pytest.fixture
def random_auction():
    def make(bids=60, goods=30, most=4, seed=1, unit=0.01, **options):
        rng = np.random.default_rng(seed)
        bundles = [
            rng.choice(goods, rng.integers(1, most, endpoint=True), replace=False) for _ in range(bids)
        ]
        prices = [round(int(rng.integers(1, 1000 * len(each))) * unit, 2) for each in bundles]
        bidders = rng.integers(max(1, bids // 3), size=bids)
        return Auction(list(zip(bidders, prices, bundles, strict=True)), goods, **options)

    return make


@pytest.fixture
def space_of():
    def make(problem, **table):
        return problem.search_space(load_settings(config={"auction": table}).operators("auction"))

    return make


@pytest.fixture
def brute_force():
    def best(problem, among=None):
        """The most revenue, by trying every bid both ways."""
        states = {frozenset(): 0}
        for bid in range(problem.size) if among is None else among:
            wanted, price = frozenset(problem.bids.bundle(bid).tolist()), problem.bids.prices.ticks[bid]
            for sold, revenue in list(states.items()):
                if sold.isdisjoint(wanted):
                    states[sold | wanted] = max(states.get(sold | wanted, 0), revenue + price)
        return problem.bids.prices.amount(max(states.values()))

    return best
