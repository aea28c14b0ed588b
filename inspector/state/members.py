"""Each agent's role and standing, from what it tells the directory."""

from __future__ import annotations

from typing import Any, NamedTuple

from maom.agents import names
from maom.agents.fipa.recent import Recent
from maom.agents.platform.directory import MOST_ENTRIES

MOST_CLIENTS = 200


class Membership(NamedTuple):
    role: str = ""
    standing: str = "active"
    """Or standby, suspended or left."""
    island: int | None = None


class Members(Recent[str, Membership]):
    """By address."""

    def __init__(self) -> None:
        super().__init__(2 * MOST_ENTRIES)

    def copy(self) -> Members:
        copy = Members()
        copy.update(self)
        return copy

    def take(self, content: dict[str, Any], sender: str, receiver: str) -> None:
        match content:
            case {"type": "register", "role": str(role)}:
                self._change(sender, role=role, standing=standing_of(content))
            case {"type": "listing", "entries": list(entries)}:
                self._take_listing(entries)
            case {"type": "deregister"}:
                self._change(sender, standing="left")
            case {"type": "moved"}:
                self._change(sender, standing="standby")
            case {"type": "prepare", "job": str(job)}:
                number = job.rpartition("-island-")[2][:3] if content.get("part_of") else ""
                for address in (sender, receiver):
                    self._change(address, island=int(number) if number.isdecimal() else None)

    def forget_earliest_clients(self) -> set[str]:
        """Clients come and go for ever, so only the latest are kept. Return the addresses of the others."""
        clients = [address for address, known in self.items() if known.role == names.CLIENT]
        earliest = set(clients[:-MOST_CLIENTS])
        self.forget(earliest.__contains__)
        return earliest

    def _take_listing(self, entries: list[Any]) -> None:
        """Add only unknown agents, as what a known one has said itself may be newer than the listing."""
        for entry in entries:
            match entry:
                case {"address": str(address), "role": str(role)} if address not in self:
                    self._change(address, role=role, standing=standing_of(entry))

    def _change(self, address: str, **changes: Any) -> None:
        self.note(address, self.get(address, Membership())._replace(**changes))


def standing_of(entry: dict[str, Any]) -> str:
    return "suspended" if entry.get("suspended") else "standby" if entry.get("standby") else "active"
