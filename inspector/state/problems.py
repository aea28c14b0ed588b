"""The problems that pass between the agents, put together again so that the page can draw them."""

from __future__ import annotations

import base64
import binascii
import hashlib
import logging
import zlib
from typing import Any

from maom.agents.fipa.ontology import Parcel
from maom.agents.fipa.recent import Recent
from maom.agents.platform import transfer
from maom.core.errors import MaomError
from maom.core.memory import NotEnoughMemory, check_memory
from maom.core.problem import Problem
from maom.inspector.trace import Record

logger = logging.getLogger(__name__)

MOST_CHUNKS = 128
MOST_PROBLEMS = 8
MOST_FLOWS = 40
_MOST_QUESTIONS = 256


class Problems:
    def __init__(self) -> None:
        self._asked: Recent[str, tuple[str, int]] = Recent(_MOST_QUESTIONS)
        self._chunks: Recent[str, dict[int, str]] = Recent(MOST_PROBLEMS)
        self._too_large: Recent[str, None] = Recent(MOST_PROBLEMS)

    def take(self, record: Record) -> None:
        content = record["content"]
        if not isinstance(content, dict) or content.get("type") not in ("ask-chunk", "chunk"):
            return
        match content:
            case {"digest": str(digest), "index": int(index)} if 0 <= index < MOST_CHUNKS:
                self._asked.note(record["conversation_id"], (digest, index))
            case {"data": str(data)} if record["conversation_id"] in self._asked:
                digest, index = self._asked.pop(record["conversation_id"])
                self._chunks.note(digest, self._chunks.get(digest, {}) | {index: data})

    def has(self, parcel: Parcel) -> bool:
        return len(self._chunks.get(parcel.digest, ())) >= parcel.chunks

    def describe(self, parcel: Parcel) -> dict[str, Any] | None:
        """What the page needs of a problem, or None if it is not all here."""
        try:
            chunks = self._chunks[parcel.digest]
            packed = b"".join(base64.b64decode(chunks[index]) for index in range(parcel.chunks))
            if hashlib.sha256(packed).hexdigest() != parcel.digest:
                return None
            return described(transfer.unpack(parcel.kind, packed, "the inspector"))
        except NotEnoughMemory as error:
            if parcel.digest not in self._too_large:  # The page asks again every few seconds.
                logger.warning("The problem is not drawn: %s", error)
                self._too_large.note(parcel.digest, None)
            return None
        except (KeyError, ValueError, binascii.Error, zlib.error, MaomError):
            return None


def described(problem: Problem) -> dict[str, Any]:
    """For any kind of problem, `facilities` names a solution's positions and `locations` its values."""
    check_memory(problem.memory_for("describe"), "for this problem, the inspector")
    known, floor = problem.known_result(), problem.floor_plan()
    links = zip(*(part[:MOST_FLOWS].tolist() for part in floor.links), strict=True) if floor else ()
    return {
        "name": problem.name or (known and known.name),
        "size": problem.describe(),
        "headings": [noun.capitalize() for noun in problem.nouns],
        "cost_noun": problem.cost_noun,
        "unit": problem.cost_unit,
        "bound": problem.bound,
        "maximize": problem.maximize,
        "best_known": known and known.cost,
        "facilities": problem.entry_names,
        "locations": problem.value_names,
        "notes": {
            title.capitalize(): list(map(str, cells)) for title, cells in problem.entry_notes().items()
        },
        "is_selection": problem.most_ones is not None,
        "coordinates": floor and floor.coordinates[:, :2].tolist(),
        "fixed": list(map(int, floor.fixed if floor else ())),
        "flows": list(map(list, links)),
    }
