"""A local search agent's help actions (§3.5.4). If a helper fails, the search goes on from where it is."""

from __future__ import annotations

from typing import Any

from maom.agents import names
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.errors import ConversationError, Failed, Refused, TimedOut
from maom.agents.fipa.ontology import Act, AskPeer, Batch, Decision, Explore, Helpers, Improve, Perturb, Rows
from maom.agents.jobs import faults
from maom.agents.local_search.peer import Asking, Subscribing
from maom.agents.team import SlowHelpers
from maom.agents.worker import Job
from maom.core.learning.conditions import ASK_PEER, HELP_ACTIONS, REDUCED
from maom.core.problem import Solutions


class Help:
    def __init__(self, agent: FipaAgent, job: Job) -> None:
        self._agent, self._job = agent, job
        self.cooperation = (Subscribing if job.settings.cooperation == "subscribe" else Asking)(agent, job)
        self.actions = [*HELP_ACTIONS, *job.settings.added_actions(names.LOCAL_SEARCH)]
        self.lost: set[str] = set()
        self._slow = SlowHelpers()

    def available(self, helpers: Helpers) -> list[str]:
        return [
            action
            for action in self.actions
            if (helper := _helper(helpers, action)) and helper not in self.lost and helper not in self._slow
        ]

    async def take(
        self, task: Explore | Improve, decision: Decision, own: Solutions, step: int
    ) -> Solutions | None:
        """As many solutions as `own`, whose rows fill in for any that a peer lacks. None if no help came."""
        helper = _helper(task.helpers, decision.action)
        assert helper is not None
        timeout = task.helpers.seconds or self._job.settings.reply_seconds
        try:
            with self._slow.timing(helper, task.helpers.seconds):
                if decision.action == ASK_PEER:
                    given = await self._ask_peer(helper, task, decision, step, timeout)
                else:
                    request = self._request(task, decision, own, step)
                    given = (
                        await self._agent.request(helper, request, expect=Batch, timeout=timeout)
                    ).solutions
        except (Refused, TimedOut):  # A helper may decline, or be slow.
            return None
        except ConversationError as error:
            self.blame(task, decision, str(error))
            return None
        try:
            if decision.action != ASK_PEER and len(given) != len(own):
                raise Failed(f"{len(given)} solutions came for {len(own)}")
            return self._job.batch([*given[: len(own)], *self._job.rows(own[len(given) :])])
        except (ConversationError, OverflowError) as error:
            self.blame(task, decision, f"it sent a wrong result: {error}")
            return None

    def blame(self, task: Explore | Improve, decision: Decision, cause: str) -> None:
        """The decision maker knows already of a helper that it has lost, and the end of a job cuts all short."""
        helper = _helper(task.helpers, decision.action)
        if helper not in self.lost and not self._job.is_stopped:
            self._agent.report_fault(faults.HELP, cause, helper)

    async def _ask_peer(
        self, peer: str, task: Explore | Improve, decision: Decision, step: int, timeout: float
    ) -> Rows:
        if task.helpers.peer_generation is None:  # In lockstep, the peer is at work on the same generation.
            generation, finished = task.generation, task.generation - 1
        else:
            generation = finished = task.helpers.peer_generation
        query = AskPeer(job=task.job, generation=generation, step=step, decision=decision)
        return await self.cooperation.solutions_of(peer, query, finished, timeout)

    def _request(
        self, task: Explore | Improve, decision: Decision, own: Solutions, step: int
    ) -> Act | Perturb:
        fields: dict[str, Any] = {
            "job": task.job,
            "generation": task.generation,
            "step": step,
            "solutions": self._job.rows(own),
            "variant": self._job.brief.variant,
            "decision": decision,
        }
        if decision.action not in HELP_ACTIONS:
            return Act(action=decision.action, **fields)
        return Perturb(strength="reduced" if decision.action == REDUCED else "strong", **fields)


def _helper(helpers: Helpers, action: str) -> str | None:
    if action not in HELP_ACTIONS:
        return helpers.actions.get(action)
    return helpers.peer if action == ASK_PEER else helpers.perturbation
