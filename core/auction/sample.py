"""Small auctions whose operators use every kernel, with bits and lists, and both sizes of integer."""

from maom.core.auction.model import Auction
from maom.core.auction.settings import AuctionSettings
from maom.core.problem import SearchSpace


def sample_spaces() -> list[SearchSpace]:
    settings = AuctionSettings.model_validate(AuctionSettings.defaults)
    rings = [[(good, (good + 1) % size) for good in range(size)] for size in (5, 100)]
    auctions = (Auction([(price, goods) for goods in ring]) for ring in rings for price in (1, 2**40))
    return [auction.search_space(settings) for auction in auctions]
