"""Work on bundles alone, which needs no list of conflicts."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from maom.core.jit.compilation import brief_kernel, kernel

Array = NDArray[Any]


@brief_kernel
def pack(offsets: Array, items: Array, order: Array, is_sold: Array, wins: Array) -> None:
    """Let each bid of `order` win if its items are still free. `is_sold` and `wins` begin as zeros."""
    for bid in order:
        for item in items[offsets[bid] : offsets[bid + 1]]:
            if is_sold[item]:
                break
        else:
            wins[bid] = 1
            for item in items[offsets[bid] : offsets[bid + 1]]:
                is_sold[item] = 1


@kernel
def list_rivals(
    offsets: Array, items: Array, firsts: Array, wanting: Array, seen: Array, starts: Array, rivals: Array
) -> bool:
    """List for each bid the others that share an item with it. False if `rivals` is too short.

    The bids that want an item are `wanting[firsts[item] : firsts[item + 1]]`. `seen` begins as -1.
    """
    count = 0
    for bid in range(len(seen)):
        seen[bid] = bid
        for item in items[offsets[bid] : offsets[bid + 1]]:
            for other in wanting[firsts[item] : firsts[item + 1]]:
                if seen[other] != bid:
                    if count == len(rivals):
                        return False
                    seen[other], rivals[count] = bid, other
                    count += 1
        starts[bid + 1] = count
    return True


@kernel
def mark_rivals(firsts: Array, wanting: Array, members: Array, words: Array) -> None:
    """Set in each bid's row of 64-bit `words` the bits of the bids that share an item with it, and its own."""
    for item in range(len(firsts) - 1):
        bids = wanting[firsts[item] : firsts[item + 1]]
        if len(bids) < len(members) // 4:
            for bid in bids:
                for other in bids:
                    words[bid, other >> 6] |= 1 << (other & 63)
            continue
        for word in range(len(members)):
            members[word] = 0
        for bid in bids:
            members[bid >> 6] |= 1 << (bid & 63)
        for bid in bids:
            for word in range(len(members)):
                words[bid, word] |= members[word]
