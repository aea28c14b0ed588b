"""What a society's messages add up to. Nothing here comes from anywhere but the messages."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from maom.agents.fipa.ontology import Decision, Outcome, Prepare, Report
from maom.inspector.state.activity import Activity
from maom.inspector.state.learning import Learning
from maom.inspector.state.members import Members
from maom.inspector.state.search import Search
from maom.inspector.trace import Record

_MOST_NAMES = 200
_WITH_STATE = {"request", "query-ref", "accept-proposal", "inform"}


@dataclass
class Summary:
    activity: Activity = field(default_factory=Activity)
    learning: Learning = field(default_factory=Learning)
    search: Search = field(default_factory=Search)
    members: Members = field(default_factory=Members)
    _names: dict[str, str] = field(default_factory=dict)
    """The latest jobs' names. It is replaced and never changed, so copies share it."""

    def copy(self) -> Summary:
        return Summary(
            self.activity.copy(), self.learning.copy(), self.search.copy(), self.members.copy(), self._names
        )

    def take(self, record: Record) -> float | None:
        """Apply one message, and return its latency if it is a conversation's first answer."""
        if isinstance(record["content"], dict) and record["performative"] in _WITH_STATE:
            known = len(self.members)
            self.members.take(record["content"], record["sender"], record["receiver"])
            if len(self.members) > known and (forgotten := self.members.forget_earliest_clients()):
                self.activity.forget(forgotten)
            try:  # noqa: SIM105 - far faster than `suppress`, on a path that every message takes
                self._read(record["content"], record["sender"], record["time"])
            except ValidationError:
                pass  # It is still listed, and its receiver will have said what is wrong with it.
        return self.activity.take(record)

    def _read(self, content: dict[str, Any], sender: str, time: float) -> None:
        match content.get("type"):
            case "solve" if isinstance(content.get("job"), str) and isinstance(content.get("name"), str):
                self._names = dict([*self._names.items(), (content["job"], content["name"])][-_MOST_NAMES:])
            case "prepare":
                prepare = Prepare.model_validate(content)
                self._follow(prepare.part_of or prepare.job)
                self.search.parcel = prepare.problem
                self.learning.policy = prepare.settings.learning.policy
            case "report":
                report = Report.model_validate(content)
                self._follow(report.job)
                self.search.take_report(report, sender, time)
            case "outcome":
                outcome = Outcome.model_validate(content)
                if self.search.job in (None, outcome.job):
                    self.search.take_outcome(outcome, sender, time)
            case "release" | "close-island":
                self.search.is_over |= content.get("job") == self.search.job
            case "found":
                # A decision to ask for help has been seen already, on the message that asked.
                for fields in content["decisions"] if isinstance(content.get("decisions"), list) else ():
                    if (decision := Decision.model_validate(fields)).matrix != "help":
                        self.learning.take(sender, decision, self.search.seconds_at(time), None)
        if content.get("decision") is not None:
            decision = Decision.model_validate(content["decision"])
            generation = content.get("generation")
            self.learning.take(
                sender,
                decision,
                self.search.seconds_at(time),
                generation if isinstance(generation, int) else None,
            )
        is_own = content.get("type") != "island-status"  # That has the sum over an island's searchers.
        if is_own and isinstance(seconds := content.get("kernel_seconds"), float) and 0 < seconds < 1e9:
            self.search.take_kernel_time(sender, seconds)

    def _follow(self, job: str) -> None:
        if job != self.search.job:
            self.search, self.learning = Search(job, name=self._names.get(job)), Learning()
