"""Who is talking to whom, and who is waiting for whom."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from maom.agents.fipa.recent import Recent
from maom.inspector.state.routine import is_routine, type_of
from maom.inspector.trace import Record

RATE_SECONDS = 5
MOST_OPEN_CONVERSATIONS = 4096
MOST_LINKS = 1024
_MOST_EARLY_ANSWERS, _MOST_ENDED_JOBS = 1024, 128

OPENINGS = {"request", "query-ref", "subscribe", "cfp", "accept-proposal"}
_GIVING_UP = {"type": "reason", "reason": "the deadline has passed"}

Link = tuple[str, str]


class Opening(NamedTuple):
    time: float
    performative: str
    reply_with: str | None
    reply_by: Any
    job: Any
    is_routine: bool

    def is_overdue(self, now: float) -> bool:
        try:
            return datetime.fromisoformat(self.reply_by).timestamp() < now
        except (TypeError, ValueError, OverflowError, OSError):
            return False


@dataclass
class Activity:
    began: float | None = None
    _totals: Counter[Link] = field(default_factory=Counter)
    _by_second: dict[int, Counter[Link]] = field(default_factory=dict)
    _open: dict[tuple[str, str, str], Opening] = field(default_factory=dict)
    """By initiator, responder and conversation: the participants of a contract net share one."""
    _silent: set[str] = field(default_factory=set)
    """Agents that have let a deadline pass, and said nothing since."""
    _early_answers: Recent[tuple[str, str, str], float] = field(
        default_factory=lambda: Recent(_MOST_EARLY_ANSWERS)
    )
    """Times, by initiator, responder and in-reply-to. A slow tap may bring a question after its answer."""
    _ended_jobs: tuple[Any, ...] = ()

    def copy(self) -> Activity:
        early_answers = Recent[tuple[str, str, str], float](_MOST_EARLY_ANSWERS)
        early_answers.update(self._early_answers)
        return replace(
            self,
            _totals=self._totals.copy(),
            _by_second={second: links.copy() for second, links in self._by_second.items()},
            _open=dict(self._open),
            _silent=set(self._silent),
            _early_answers=early_answers,
        )

    def take(self, record: Record) -> float | None:
        """Count a message, and open or close its question. If it closes one, return the latency in seconds."""
        time, sender, receiver = record["time"], record["sender"], record["receiver"]
        performative, conversation = record["performative"], record["conversation_id"]
        self._count((sender, receiver), time)
        self._silent.discard(sender)
        content = record["content"]
        job = content.get("job") if isinstance(content, dict) else None
        self._follow_job(type_of(content), job)
        asked, answered = (sender, receiver, conversation), (receiver, sender, conversation)
        opening, reply_with = self._open.get(answered), record.get("reply_with")
        in_reply_to = record.get("in_reply_to")
        # In a protocol of several rounds, either side may use any performative.
        is_answer = opening is not None and in_reply_to and in_reply_to == opening.reply_with
        has_deadline = record.get("reply_by") and opening is None and performative != "cancel"
        if not is_answer and (performative in OPENINGS or has_deadline):
            if self._early_answers.pop((sender, receiver, reply_with or ""), -math.inf) >= time:
                return None
            # A message that is sent again is waited for since its first sending.
            earlier = self._open.get(asked)
            if earlier is None or (earlier.performative, earlier.reply_with) != (performative, reply_with):
                self._open[asked] = Opening(
                    time, performative, reply_with, record.get("reply_by"), job, is_routine(content)
                )
            if len(self._open) > MOST_OPEN_CONVERSATIONS:
                del self._open[next(iter(self._open))]
        elif not is_answer and performative in ("cancel", "reject-proposal"):
            if self._open.pop(asked, None) and content == _GIVING_UP:
                self._silent.add(receiver)
        elif opening is not None:
            if performative == "agree" and opening.performative != "subscribe":
                return None  # The result is still to come.
            is_bid = performative == "propose" and opening.performative != "cfp"
            if not is_answer and (is_bid or (in_reply_to and opening.reply_with)):
                return None  # A repeated answer to an earlier round.
            del self._open[answered]
            return max(0.0, round(float(time - opening.time), 6))
        elif in_reply_to and performative != "agree":
            self._early_answers.note((receiver, sender, in_reply_to), time)
        return None

    def _follow_job(self, kind: str, job: Any) -> None:
        if kind in ("release", "outcome") and job is not None and job not in self._ended_jobs:
            self._ended_jobs = (*self._ended_jobs[1 - _MOST_ENDED_JOBS :], job)
        elif kind == "prepare" and job in self._ended_jobs:  # An island has been opened again.
            self._ended_jobs = tuple(other for other in self._ended_jobs if other != job)

    def _count(self, link: Link, time: float) -> None:
        if self.began is None:
            self.began = time
        if link not in self._totals and len(self._totals) >= MOST_LINKS:
            del self._totals[min(self._totals, key=self._totals.__getitem__)]
        self._totals[link] += 1
        if (second := int(time)) not in self._by_second:
            recent = self._by_second.items()
            self._by_second = {old: links for old, links in recent if abs(second - old) < RATE_SECONDS}
            self._by_second[second] = Counter()
        self._by_second[second][link] += 1

    def forget(self, agents: set[str]) -> None:
        self._totals = Counter(
            {link: total for link, total in self._totals.items() if agents.isdisjoint(link)}
        )
        self._open = {key: opening for key, opening in self._open.items() if agents.isdisjoint(key)}
        self._early_answers.forget(lambda key: not agents.isdisjoint(key))
        self._silent -= agents

    @property
    def agents(self) -> set[str]:
        return {agent for link in self._totals for agent in link}

    def describe(self, agent: str, now: float = -math.inf, gone: Container[str] = ()) -> dict[str, Any]:
        """An agent is busy when it owes more answers than it awaits.

        An answer may have been missed, so a question also lapses with its job, its deadline or either agent.
        """
        pending = [
            (asker, responder)
            for (asker, responder, _), opening in self._open.items()
            if agent in (asker, responder)
            and not (opening.is_routine or opening.job in self._ended_jobs or opening.is_overdue(now))
            and not (asker in gone or responder in gone)
        ]
        owed = sum(responder == agent for _, responder in pending)
        awaited = [responder for asker, responder in pending if asker == agent]
        status = "busy" if owed > len(awaited) else "waiting" if awaited else "present"
        return {
            "status": "lost" if agent in self._silent else status,
            "waiting_for": sorted(set(awaited)),
            "sent": sum(count for (sender, _), count in self._totals.items() if sender == agent),
            "received": sum(count for (_, receiver), count in self._totals.items() if receiver == agent),
        }

    def links(self, now: float) -> list[dict[str, Any]]:
        """For each sender and receiver: the messages in all, and their rate over the last `RATE_SECONDS`."""
        first = int(now) - RATE_SECONDS + 1
        recent = sum((links for second, links in self._by_second.items() if second >= first), Counter[Link]())
        span = max(now - max(first, self.began or 0), 0.1)
        return [
            {"sender": link[0], "receiver": link[1], "total": total, "rate": recent[link] / span}
            for link, total in self._totals.items()
        ]
