"""The options and files that state an auction."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maom.core.io.options import TABLE_OPTIONS, Given, Option
from maom.core.io.reader import Reader

if TYPE_CHECKING:
    from maom.core.auction.model import Auction
    from maom.core.io.contents import InputFile
    from maom.core.io.reading import Notes
    from maom.core.problem import Problem


class AuctionReader(Reader):
    options = (
        Option("one_per_bidder", "For bids: a bidder wins one of them at most.", form="flag"),
        Option("goods_separator", "For bids: what stands between the goods in a cell, or none.", "TEXT"),
        Option("expand_goods", "For bids: 3-5, 'Lot 1, 2' and All stand for several goods.", form="flag"),
        *TABLE_OPTIONS,
    )

    def holds(self, file: InputFile, given: Given) -> bool:
        from maom.core.auction.files import holds_bids

        return holds_bids(file, given)

    def read(self, kind: type[Problem], file: InputFile | None, given: Given, notes: Notes) -> Problem:
        from maom.core.auction.model import Auction

        assert file is not None
        return Auction.read(file, notify=notes.notify, **given)

    def plain_file(self, problem: Auction) -> tuple[str, str]:
        from maom.core.auction.files.cats import format_cats

        return ".txt", format_cats(problem.bids)


READER = AuctionReader("an auction")
