"""Winner determination, as its user states it."""

from maom.core.auction.presentation import PresentedAuction
from maom.core.auction.settings import AuctionSettings
from maom.core.problem import SearchSpace


class Auction(PresentedAuction):
    """Choose the bids that pay most, so that no good is sold twice.

    Each of `bids` is `(price, goods)`, `(bidder, price, goods)`, or a mapping with these keys and perhaps a
    `name`. A data frame is read as a table of bids is. `goods` is their number or their names; without it,
    they are those that the bids name. With `one_per_bidder`, a bidder wins one bid at most, and so does each
    list of bids in `exclusive`.

    `assignment[b]` is 1 if bid b wins, and the cost is the revenue, which is maximised.
    """

    Settings = AuctionSettings

    def search_space(self, settings: AuctionSettings) -> SearchSpace:
        # Imported late, as it loads numba.
        from maom.core.auction.space import AuctionSpace

        return AuctionSpace(self, settings)
