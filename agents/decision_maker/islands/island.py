"""A decision maker's side as an island: it searches its part of a job for as long as its lease is renewed."""

from __future__ import annotations

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from maom.agents import host, names
from maom.agents.decision_maker.islands.exchange import IslandRun
from maom.agents.decision_maker.islands.messages import (
    STATUS_SECONDS,
    AskElite,
    CloseIsland,
    Elite,
    IslandOrders,
    IslandStatus,
    OpenIsland,
)
from maom.agents.decision_maker.run import Run
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import ConversationError, Refused, describe
from maom.agents.fipa.ontology import Parcel
from maom.agents.fipa.traffic import Tally
from maom.agents.platform import transfer
from maom.agents.platform.directory import RENEWALS_PER_LEASE, Entry
from maom.agents.waiting import wait_at_most
from maom.config.plugins import check_plugins
from maom.core.checkpoint import parse_checkpoint

logger = logging.getLogger(__name__)

_KEPT_CHECKPOINTS = 3


@dataclass(eq=False)
class _Term:
    """The time from one opening of an island on this agent until its lease ends."""

    opening: OpenIsland
    lead: str
    run: IslandRun
    sent_before: Tally
    workers: list[Entry] = field(default_factory=list)
    workers_version: int = 0
    steps: int = 0
    checkpoint: Parcel | None = None
    searching: asyncio.Task[None] | None = None
    has_ended: bool = False


class Island:
    def __init__(
        self, agent: FipaAgent, search: Callable[[Run], Awaitable[None]], on_workers: Callable[[], None]
    ) -> None:
        self._agent, self._search, self._on_workers = agent, search, on_workers
        self._parcels = transfer.ParcelStore.of(agent)
        self._checkpoints = transfer.LatestCheckpoints(agent, _KEPT_CHECKPOINTS)
        self._term: _Term | None = None
        self._serving: asyncio.Task[None] | None = None
        self._opening = asyncio.Lock()
        agent.on_request(OpenIsland, self._open)
        agent.on_request(CloseIsland, self._close)
        agent.on_query(AskElite, self._tell_elite)

    @property
    def workers(self) -> list[Entry]:
        return self._term.workers if self._term else []

    async def leave(self) -> None:
        if (serving := self._serving) is not None:
            serving.cancel()
            await asyncio.wait([serving])

    async def _open(self, opening: OpenIsland, message: AclMessage) -> Done:
        agent, job, timeout = self._agent, opening.part, opening.part.settings.reply_seconds
        agent.check_role(message, names.DECISION_MAKER)
        if getattr(agent, "role", None) != names.ISLAND and message.sender != agent.address:
            raise Refused("this decision maker has jobs of its own")
        check_plugins(job.settings, job.problem.kind)
        sent_before = agent.message_counter.tally()
        if (packed := self._parcels.held(job.problem)) is None:
            transfer.check_room_for(job.problem, "an island")
            packed = await transfer.collect(agent, message.sender, job.problem, timeout)
        saved = job.resume and await transfer.fetch(agent, message.sender, job.resume, timeout)

        def set_up() -> IslandRun:
            problem = transfer.unpack(job.problem.kind, packed, "an island")
            return IslandRun(
                agent, opening, problem, parse_checkpoint(saved, problem, job.job) if saved else None
            )

        with contextlib.closing(host.processor(names.ISLAND)) as thread:
            run = await thread.set_up(set_up, timeout)
        async with self._opening:
            await self.leave()
            self._serving = agent.submit(
                self._serve(_Term(opening, message.sender, run, sent_before), packed)
            )
        return Done()

    async def _serve(self, term: _Term, packed: bytes) -> None:
        """The lease ends here before it does at the lead, so two agents never search one island."""
        clock, lease = asyncio.get_running_loop().time, term.opening.lease_seconds
        self._parcels.hold(term.opening.part.problem, packed)
        self._term = term
        try:
            async with asyncio.timeout(lease) as expiry:
                while True:
                    asked_at = clock()
                    term.run.changed.clear()
                    if orders := await self._ask_for_orders(term):
                        expiry.reschedule(asked_at + lease)
                        self._apply_orders(term, orders)
                    # The lead holds back its answer to an island that waits for the start, so no pause is needed.
                    if not (orders and orders.phase == "prepare" and term.run.is_ready):
                        await wait_at_most(STATUS_SECONDS, term.run.changed)
        except (TimeoutError, Refused) as error:
            if not term.has_ended:
                logger.info("Island %d stops: %s", term.opening.island, str(error) or "its lease has ended")
        finally:
            self._term = None
            self._parcels.discard(term.opening.part.problem)
            host.note_job_ended()
            if term.searching is not None:
                term.searching.cancel()
                await asyncio.wait([term.searching])

    async def _ask_for_orders(self, term: _Term) -> IslandOrders | None:
        timeout = STATUS_SECONDS + term.opening.lease_seconds / RENEWALS_PER_LEASE
        try:
            return await self._agent.request(
                term.lead, self._status(term), expect=IslandOrders, timeout=timeout
            )
        except Refused:
            raise
        except ConversationError:
            return None

    def _apply_orders(self, term: _Term, orders: IslandOrders) -> None:
        run = term.run
        run.neighbors = orders.neighbors
        if orders.workers is not None:
            term.workers, term.workers_version = orders.workers, orders.workers_version
            self._on_workers()
        if term.searching is None:
            term.searching, term.steps = self._agent.submit(self._search_and_save(term)), orders.steps
        if orders.phase != "prepare" and not run.begun.is_set():
            run.time_limit = orders.seconds_left
            run.may_start.set()
        if run.over.is_set():
            return
        if orders.phase == "search":
            run.control("resume")
        elif orders.phase == "pause" and not run.clock.is_limited:
            run.control("pause")
        for _ in range(min(orders.steps - term.steps, 1000) if orders.phase == "pause" else 0):
            run.control("step")
        term.steps = orders.steps

    async def _search_and_save(self, term: _Term) -> None:
        run = term.run
        try:
            with self._agent.in_background(self._keep_saving(term)):
                await self._search(run)
        except Exception as error:
            self._agent.on_error(error, "searching an island", is_answered=True)
            run.end("failure", describe(error))
        if run.begun.is_set():
            await self._save(term)
        term.has_ended = True
        run.changed.set()

    async def _keep_saving(self, term: _Term) -> None:
        """The first save comes before the job's own, so that the job's checkpoint holds this archive."""
        await term.run.begun.wait()
        await asyncio.sleep(min(1, term.run.settings.checkpoint_seconds) / 2)
        while True:
            await self._save(term)
            await asyncio.sleep(term.run.settings.checkpoint_seconds)

    async def _save(self, term: _Term) -> None:
        term.checkpoint = await self._checkpoints.add(term.run.checkpoint().to_bytes)

    def _status(self, term: _Term) -> IslandStatus:
        run, opening, report, traffic = term.run, term.opening, term.run.report(), None
        if term.has_ended:
            own = Tally.total([self._agent.message_counter.tally()], less=term.sent_before)
            traffic = Tally.total([*run.workers_traffic, None if term.lead == self._agent.address else own])
        return IslandStatus(
            job=opening.job,
            island=opening.island,
            term=opening.term,
            is_ready=run.is_ready,
            workers_version=term.workers_version,
            report=report.model_copy(update={"gains": report.gains[-1:], "problem": None}),
            kernel_seconds=run.kernel_seconds,
            searcher_seconds=run.searcher_seconds,
            checkpoint=term.checkpoint,
            stop_reason=run.stop_reason if term.has_ended else None,
            failure=run.failure,
            traffic=traffic,
        )

    async def _close(self, request: CloseIsland, _: AclMessage) -> IslandStatus:
        if (term := self._term) is None or term.opening.term != request.term:
            raise Refused(f"island {request.island} is not searched here")
        term.run.end("stopped")
        if term.searching is not None:
            await asyncio.wait([term.searching])
        return self._status(term)

    async def _tell_elite(self, query: AskElite, _: AclMessage) -> Elite:
        if self._term is None or self._term.run.job.job != query.job:
            raise Refused(f"job {query.job} is not being searched")
        return await self._term.run.elite_after(query.round)
