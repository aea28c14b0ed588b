"""The options and files that state an auction."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from maom.core.io.reader import TABLE_OPTIONS, Given, Option, Reader

if TYPE_CHECKING:
    from maom.core.auction.model import Auction
    from maom.core.io.text import FilePath, Notify
    from maom.core.problem import Problem


class AuctionReader(Reader):
    options = (
        Option("one_per_bidder", "For bids: a bidder wins one of them at most.", form="flag"),
        Option("goods_separator", "For bids: what stands between the goods in a cell, or none.", "TEXT"),
        *TABLE_OPTIONS,
    )

    def holds(self, path: FilePath, given: Given) -> bool:
        from maom.core.auction.formats.detection import holds_bids

        return holds_bids(path, given)

    def read(self, kind: type[Problem], path: Path | None, given: Given, notify: Notify | None) -> Problem:
        from maom.core.auction.model import Auction

        assert path is not None
        return Auction.read(path, notify=notify, **given)

    def plain_file(self, problem: Auction) -> tuple[str, str]:
        from maom.core.auction.formats.cats import format_cats

        return ".txt", format_cats(problem.bids)


READER = AuctionReader("an auction")
