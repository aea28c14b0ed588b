"""Small auctions whose operators use every kernel, for both sizes of integer."""

from maom.core.auction.model import Auction
from maom.core.auction.settings import AuctionSettings
from maom.core.problem import SearchSpace


def sample_spaces() -> list[SearchSpace]:
    settings = AuctionSettings.model_validate(AuctionSettings.defaults)
    ring = [(good, (good + 1) % 5) for good in range(5)]
    return [Auction([(price, goods) for goods in ring]).search_space(settings) for price in (1, 2**40)]
