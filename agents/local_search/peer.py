"""How local search agents share solutions: one asks its peer, or subscribes to its improvements."""

from __future__ import annotations

import asyncio
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from maom.agents.fipa import ontology
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.errors import ConversationError, Failed, Refused
from maom.agents.fipa.ontology import AskPeer, Batch, Improvement, Improvements, Rows, most_rows
from maom.agents.fipa.subscribe import Subscription
from maom.agents.worker import Job
from maom.core.problem import Cost, Solutions, score

_MOST_KEPT, _GENERATIONS_KEPT = 16, 32


class Asking:
    """The paper's way: a query each time, about one step of one generation."""

    def __init__(self, agent: FipaAgent, job: Job) -> None:
        self._agent, self._job = agent, job

    async def solutions_of(self, peer: str, query: AskPeer, finished: int, timeout: float) -> Rows:
        """`finished` is the latest generation that the peer is known to have handed in."""
        return (await self._agent.query(peer, query, expect=Batch, timeout=timeout)).solutions

    def note(self, generation: int, solutions: Solutions, costs: Sequence[Cost]) -> None:
        """This agent has reached these solutions."""

    def improvements(self) -> Improvements:
        return Improvements(job=self._job.brief.job, improvements=[])

    def close(self) -> None:
        """The job has ended."""


class Subscribing(Asking):
    """An agent publishes each solution that beats its own earlier ones, so its peer need not wait for it."""

    def __init__(self, agent: FipaAgent, job: Job) -> None:
        super().__init__(agent, job)
        self._own: list[Improvement] = []
        self._heard: dict[str, list[Improvement]] = defaultdict(list)
        self._subscriptions: dict[str, Subscription] = {}
        self._subscribing = asyncio.Lock()

    async def solutions_of(self, peer: str, query: AskPeer, finished: int, timeout: float) -> Rows:
        """The peer's best. A reproducible run leaves out what may or may not have arrived yet."""
        async with self._subscribing:
            if peer not in self._subscriptions or self._subscriptions[peer].error:
                await self._subscribe(peer, timeout)
        heard = self._heard[peer]
        usable = [each for each in heard if not self._job.brief.reproducible or each.generation <= finished]
        return [min(usable, key=self._rank).solution] if usable else []

    async def _subscribe(self, peer: str, timeout: float) -> None:
        agent, job, heard = self._agent, self._job.brief.job, self._heard[peer]

        def hear(news: Improvements) -> None:
            if news.job == job:
                heard[:] = self._best_of([*heard, *news.improvements])

        subscription = self._subscriptions[peer] = await agent.subscribe(
            peer, ontology.WatchImprovements(), expect=Improvements, on_update=hear, timeout=timeout
        )
        try:
            if self._job.is_stopped:
                raise Failed("the job has ended")
            hear(
                await agent.query(
                    peer, ontology.AskImprovements(job=job), expect=Improvements, timeout=timeout
                )
            )
        except ConversationError:
            self._subscriptions.pop(peer, None)
            subscription.cancel()
            raise

    def note(self, generation: int, solutions: Solutions, costs: Sequence[Cost]) -> None:
        # Batches can end out of order. Comparing with earlier generations alone makes that not matter.
        earlier = [self._rank(each)[0] for each in self._own if each.generation <= generation]
        scores = [score(self._job.problem, cost) for cost in costs]
        if scores and min(scores) < min(earlier, default=math.inf):
            best = scores.index(min(scores))
            improvement = Improvement(
                generation=generation, solution=self._job.rows(solutions[best, None])[0], cost=costs[best]
            )
            self._own = self._best_of([improvement, *self._own])[: most_rows(self._job.problem)]
            news = Improvements(job=self._job.brief.job, improvements=[improvement])
            self._agent.offer(ontology.WatchImprovements).publish(news)

    def improvements(self) -> Improvements:
        return Improvements(job=self._job.brief.job, improvements=self._own)

    def close(self) -> None:
        while self._subscriptions:
            self._subscriptions.popitem()[1].cancel()

    def _best_of(self, improvements: list[Improvement]) -> list[Improvement]:
        """One for each generation, so that the current one cannot crowd out those that are finished."""
        best: dict[int, Improvement] = {}
        for improvement in sorted(improvements, key=self._rank):
            best.setdefault(improvement.generation, improvement)
        return list(best.values())[:_MOST_KEPT]

    def _rank(self, improvement: Improvement) -> tuple[Cost, int]:
        return score(self._job.problem, improvement.cost), improvement.generation


@dataclass
class Steps:
    steps: list[Solutions] = field(default_factory=list)
    is_closed: bool = False
    changed: asyncio.Event = field(default_factory=asyncio.Event)

    def write(self, solutions: Solutions) -> None:
        is_repeat = self.steps and self.steps[-1].tobytes() == solutions.tobytes()
        self.steps.append(self.steps[-1] if is_repeat else solutions)
        self.changed.set()

    def close(self) -> None:
        self.is_closed = True
        self.changed.set()

    async def read(self, step: int) -> Solutions:
        """A search that ended before that step answers with its last."""
        while len(self.steps) <= step and not self.is_closed:
            self.changed.clear()
            await self.changed.wait()
        if not self.steps:
            raise Refused("that generation has no solutions here")
        return self.steps[min(step, len(self.steps) - 1)]


class StepLog:
    """What an agent tells a peer that asks.

    The peer names a step of a generation, and waits if that step is yet to come, so the answer does not depend
    on which agent is faster. An agent writes a step before it asks for the same one, so two cannot deadlock.
    """

    def __init__(self) -> None:
        self._generations: dict[int, Steps] = {}
        self._forgotten = -1

    def of(self, generation: int) -> Steps:
        """A question may come first, as it can overtake the task that it is about."""
        if generation not in self._generations:
            if generation <= self._forgotten:
                return Steps(is_closed=True)
            if len(self._generations) >= _GENERATIONS_KEPT:
                self._forgotten = min(self._generations)
                self._generations.pop(self._forgotten).close()
            self._generations[generation] = Steps()
        return self._generations[generation]
