"""Moving a problem, or an agent's state, between any two agents."""

from __future__ import annotations

from typing import Literal

from maom.agents.fipa.content import Content
from maom.agents.fipa.ontology.parts import Count, Parcel


class AskChunk(Content):
    type: Literal["ask-chunk"] = "ask-chunk"
    digest: str
    index: Count


class Chunk(Content):
    type: Literal["chunk"] = "chunk"
    data: str


class Move(Content):
    """Hand your role to the agent of that name, or to any that stands by."""

    type: Literal["move"] = "move"
    to: str | None = None


class Moved(Content):
    type: Literal["moved"] = "moved"
    address: str


class Adopt(Content):
    type: Literal["adopt"] = "adopt"
    state: Parcel
    is_last: bool = True
    """A large state comes in several requests, and the role with the last."""
