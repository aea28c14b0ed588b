"""The agents as the page lists them, and the warnings about hearing them."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from typing import Any

from maom.agents import names
from maom.agents.platform.addresses import name_of
from maom.core.io.text import counted
from maom.inspector.capture.agent import InspectorAgent
from maom.inspector.capture.inbox import Missed
from maom.inspector.state.members import Members, Membership
from maom.inspector.state.summary import Summary

_ROLES = (  # from left to right
    names.CLIENT,
    names.DECISION_MAKER,
    names.ISLAND,
    names.LOCAL_SEARCH,
    names.PERTURBATION,
    names.CROSSOVER,
    names.DIRECTORY,
    names.INSPECTOR,
)
_LEAVING_SECONDS = 1.5  # An agent that leaves falls silent a moment before the directory says so.
_DROPPING_SECONDS = 15


def describe_agents(
    latest: Summary, shown: Summary, inspector: InspectorAgent | None, is_now: bool, is_listed: bool
) -> list[dict[str, Any]]:
    """All that were ever seen, as they stand at the moment `shown`.

    `inspector` is given while it watches. If it follows a directory (`is_listed`), any other agent has left.
    """
    roster, agents = inspector.roster() if inspector else {}, []
    for address in latest.activity.agents | roster.keys():
        known, then = (each.members.get(address, Membership()) for each in (latest, shown))
        role = known.role or next((role for role in _ROLES if address.startswith(role)), "")
        standing = then.standing
        if inspector and is_now and standing != "left" and address != inspector.address:
            standing = roster.get(address, {"absence": "left" if is_listed else None})["absence"] or standing
        agent = {"address": address, "name": name_of(address), "role": role} | roster.get(address, {})
        agents.append(agent | {"standing": standing, "island": known.island})
    rank = {role: place for place, role in enumerate(_ROLES)}
    added = rank[names.CROSSOVER] + 0.5
    return sorted(agents, key=lambda a: (rank.get(a["role"], added), a["role"], len(a["name"]), a["name"]))


def warnings_of(
    inspector: InspectorAgent | None, missed: Mapping[str, Missed], members: Members
) -> Iterator[dict[str, str]]:
    """Each lasts as long as its cause. Its `id` stays the same meanwhile, so that it can be dismissed."""
    now = time.monotonic()
    outages = inspector.outages() if inspector and inspector.offline_reason is None else {}
    for address, (since, cause) in outages.items():
        if now - since > _LEAVING_SECONDS and members.get(address, Membership()).standing != "left":
            text = f"The inspector cannot hear what {name_of(address)} sends: {cause}."
            yield {"id": f"{address} {since}", "text": text}
    for address, (dropped, dropped_at, _) in missed.items():
        if dropped and now - dropped_at < _DROPPING_SECONDS:
            sender = f" from {name_of(address)}" if address else ""
            text = f"{counted(dropped, 'message')} dropped{sender}, because the inspector fell behind."
            yield {"id": f"{address} dropped", "text": text}
