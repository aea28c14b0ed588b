"""The job's decision maker as it leads the islands: it opens them, renews their leases and replaces lost ones."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from maom.agents import host, names
from maom.agents.decision_maker.islands.combined import CombinedRun
from maom.agents.decision_maker.islands.messages import (
    STATUS_SECONDS,
    CloseIsland,
    IslandOrders,
    IslandStatus,
    Neighbor,
    OpenIsland,
)
from maom.agents.decision_maker.islands.shares import divide_workers, share
from maom.agents.decision_maker.run import LEAST_SECONDS_LEFT
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import ConversationError, FinalRefusal, Refused
from maom.agents.fipa.ontology import Budget, Parcel
from maom.agents.jobs import faults
from maom.agents.platform import transfer
from maom.agents.platform.addresses import name_of
from maom.agents.platform.directory import Entry, in_order
from maom.agents.team import MOST_STRIKES, PREPARE_SECONDS, FaultPolicy
from maom.agents.waiting import wait_at_most
from maom.core.checkpoint import parse_checkpoint
from maom.core.errors import MaomError
from maom.core.topology import neighbors
from maom.core.types import StopReason

logger = logging.getLogger(__name__)

_OTHER_THAN_WORKERS = (names.CLIENT, names.DECISION_MAKER, names.DIRECTORY, names.INSPECTOR, names.ISLAND)


@dataclass(eq=False)
class _IslandState:
    """One island of the job. Its `holder` is the agent that searches it, and each opening begins a new `term`."""

    number: int
    holder: Entry | None = None
    term: str = ""
    terms: int = 0
    is_open: bool = False
    is_ready: bool = False
    renewed_at: float = -math.inf
    workers: list[Entry] = field(default_factory=list)
    """The workers that it has had, and that are still registered."""
    checkpoint: Parcel | None = None
    ending: tuple[StopReason, str | None] | None = None
    fetching: asyncio.Lock = field(default_factory=asyncio.Lock)


def _is_preparing(island: _IslandState) -> bool:
    return island.holder is not None and not (island.is_ready or island.ending)


class IslandLead:
    """It lasts as long as its agent, and has one `_JobOnIslands` for each job."""

    def __init__(self, agent: FipaAgent, policy: FaultPolicy) -> None:
        self._agent, self._policy = agent, policy
        self._entries: list[Entry] = []
        self._job: _JobOnIslands | None = None
        agent.on_request(IslandStatus, self._renew)

    def see(self, entries: list[Entry]) -> None:
        self._entries = entries
        if self._job is not None:
            self._job.see(entries)

    async def search(self, run: CombinedRun) -> None:
        self._job = job = _JobOnIslands(self._agent, run, self._policy)
        try:
            job.see(self._entries)
            await job.search()
        finally:
            self._job = None
            run.clock.stop()

    async def _renew(self, status: IslandStatus, message: AclMessage) -> IslandOrders:
        if self._job is None:
            raise Refused(f"job {status.job} is not being searched")
        return await self._job.renew(status, message.sender)


class _JobOnIslands:
    def __init__(self, agent: FipaAgent, run: CombinedRun, policy: FaultPolicy) -> None:
        self._agent, self._run, self._policy = agent, run, policy
        self._lease_seconds = policy.lease_seconds or run.settings.reply_seconds
        self._own = Entry(address=agent.address, role=names.ISLAND, session="")
        self._islands: dict[int, _IslandState] = {}
        self._entries: list[Entry] = []
        self._island_of: dict[Entry, int] = {}
        self._version = 1
        self._faults_in_a_row: Counter[Entry] = Counter()
        self._changed = asyncio.Event()

    # Dividing the agents among the islands.

    def see(self, entries: list[Entry]) -> None:
        self._entries = entries
        for island in self._islands.values():
            if island.holder is not None and island.holder not in (self._own, *entries):
                self._agent.give_up_on(island.holder.address, f"{name_of(island.holder.address)} has left")
        self._divide()

    def _listed(self, role: str) -> list[Entry]:
        return in_order(entry for entry in self._entries if entry.role == role and not entry.standby)

    def _divide(self) -> None:
        """An island that has spent its generations keeps its workers, so that the others' runs repeat."""
        workers = [
            entry for entry in self._entries if entry.role not in _OTHER_THAN_WORKERS and not entry.standby
        ]
        held = [number for number, island in self._islands.items() if island.holder is not None]
        self._island_of = divide_workers(workers, held, self._island_of)
        self._version += 1
        self._wake()

    def _assign_holders(self) -> None:
        taken = {island.holder.address for island in self._islands.values() if island.holder}
        spares = [
            entry
            for entry in self._listed(names.ISLAND)
            if entry.address not in taken and self._faults_in_a_row[entry] < MOST_STRIKES
        ]
        room = len(self._listed(names.LOCAL_SEARCH)) - len(taken | {self._own.address})
        del spares[max(0, room) :]
        empty = [
            island for island in self._islands.values() if island.holder is None and island.ending is None
        ]
        for island in empty:
            island.holder = self._own if island.number == 1 else spares.pop(0) if spares else None
        if any(island.holder for island in empty):
            self._divide()

    def _wake(self) -> None:
        self._changed.set()
        self._changed.clear()

    async def _wait_for_change(self) -> None:
        await wait_at_most(STATUS_SECONDS, self._changed)

    # The job.

    async def search(self) -> None:
        run = self._run
        if run.is_restart:  # The islands of the earlier decision maker may still hold leases.
            await wait_at_most(self._lease_seconds, run.over)
        count = run.islands
        if generations := run.job.budget.generations:  # They are shared out now, so no island can join later.
            most = 1 + len(self._listed(names.ISLAND)), max(1, len(self._listed(names.LOCAL_SEARCH)))
            count = min(count, generations, *most)
        self._islands = {number: _IslandState(number) for number in range(1, count + 1)}
        self._assign_holders()
        with self._agent.in_background(*map(self._keep_open, self._islands.values())) as tasks:
            await self._assemble()
            if not run.is_aborted:
                self._note_missing()
                run.clock.begin()
                run.begun.set()
                tasks.append(self._agent.submit(self._keep_time()))
            await run.over.wait()
            await asyncio.gather(*map(self._close, self._islands.values()))
        run.note_if_idle()

    async def _assemble(self) -> None:
        """Wait for all islands to be ready. A timed run may begin without those that are late."""
        run, islands = self._run, self._islands.values()
        while not run.over.is_set() and not any(island.is_ready for island in islands):
            await self._wait_for_change()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if run.is_reproducible else self._policy.late_seconds):
                while not run.over.is_set() and any(map(_is_preparing, islands)):
                    await self._wait_for_change()

    def _note_missing(self) -> None:
        run, held = self._run, sum(island.holder is not None for island in self._islands.values())
        if held < min(run.islands, run.job.budget.generations or math.inf):
            cause = f"the search began on {held} of {run.islands} islands: each further one needs an agent "
            run.note_fault(faults.MISSING, self._agent.address, f"{cause}of the role island, and a searcher")

    async def _keep_time(self) -> None:
        await self._run.clock.run_until(self._run.time_limit)
        self._run.end("time")

    def _end_island(self, island: _IslandState, reason: StopReason, failure: str | None = None) -> None:
        run, island.ending = self._run, (reason, failure)
        others = [other for other in self._islands.values() if other.ending is None and other.holder]
        endings = [other.ending for other in self._islands.values() if other.ending]
        if reason == "failure" and (others or any(ending[0] != "failure" for ending in endings)):
            holder = island.holder or self._own
            if self._policy.needs_every_worker and not run.begun.is_set():
                run.end("failure", failure)
            else:
                run.note_fault(
                    faults.DROPPED, holder.address, f"island {island.number} has failed: {failure}"
                )
        if not others and (not run.is_reproducible or len(endings) == len(self._islands)):
            order = ("optimal", "target", "time", "generations", "stopped", "failure")
            run.end(*min(endings, key=lambda ending: order.index(ending[0])))
        self._wake()

    # One island.

    async def _keep_open(self, island: _IslandState) -> None:
        run = self._run
        while not run.over.is_set() and island.ending is None:
            # A share of the generations cannot wait for ever, as the job would not end.
            deadline = host.monotonic() + (self._policy.patience if run.is_reproducible else math.inf)
            while island.holder is None:
                self._assign_holders()
                if island.holder is None and host.monotonic() >= deadline:
                    return self._end_island(island, "failure", "it has no decision maker")
                if island.holder is None:
                    await self._wait_for_change()
            holder, before = island.holder, run.generations_of(island.number)
            cause = await self._serve_term(island, holder)
            if run.over.is_set() or island.ending is not None:
                return
            if run.generations_of(island.number) > before:
                self._faults_in_a_row[holder] = 0
            self._faults_in_a_row[holder] += 1
            is_irreplaceable = holder is self._own or self._policy.needs_every_worker
            if is_irreplaceable and self._faults_in_a_row[holder] >= MOST_STRIKES:
                self._end_island(island, "failure", cause)
            else:
                run.note_fault(faults.DROPPED, holder.address, f"island {island.number} was lost: {cause}")
            island.holder = None
            self._divide()
            await asyncio.sleep(STATUS_SECONDS)

    async def _serve_term(self, island: _IslandState, holder: Entry) -> str:
        """Open the island, and return once it has ended or its lease has. The result says why it was lost."""
        island.term, island.terms, island.renewed_at = host.token(), island.terms + 1, -math.inf
        cause = f"it was silent for {self._lease_seconds:g} s"
        try:
            await self._open(island, holder)
            island.is_open, island.renewed_at = True, max(island.renewed_at, host.monotonic())
        except ConversationError as error:
            island.term, cause = "", str(error)
            if isinstance(error, FinalRefusal):
                self._faults_in_a_row[holder] = MOST_STRIKES
        while (
            island.ending is None and (left := island.renewed_at + self._lease_seconds - host.monotonic()) > 0
        ):
            await asyncio.sleep(min(left, STATUS_SECONDS))
        if island.ending is None:
            island.term, island.is_open, island.is_ready = "", False, False
        return cause

    async def _open(self, island: _IslandState, holder: Entry) -> None:
        run, parcels = self._run, transfer.ParcelStore.of(self._agent)
        job, generations = run.job, run.job.budget.generations
        if generations is not None:
            own = share(generations, island.number - 1, len(self._islands))
            generations = max(1, own - run.generations_of(island.number))
        saved = run.saved.get(island.number)
        resume = await parcels.add("checkpoint", saved.to_bytes) if saved else None
        part = {
            "job": self._part_name(island),
            "seed": int(
                np.random.default_rng([run.worker_seed, island.number, island.terms]).integers(2**53)
            ),
            "budget": Budget(time_limit=run.time_limit, target=job.budget.target, generations=generations),
            "resume": resume,
        }
        opening = OpenIsland(
            job=job.job,
            island=island.number,
            term=island.term,
            part=job.model_copy(update=part),
            lease_seconds=self._lease_seconds,
        )
        try:
            await self._agent.request(holder.address, opening, expect=Done, timeout=PREPARE_SECONDS)
        finally:
            if resume is not None:
                parcels.discard(resume)

    def _part_name(self, island: _IslandState) -> str:
        return f"{self._run.job.job[:54]}-island-{island.number}"

    async def renew(self, status: IslandStatus, sender: str) -> IslandOrders:
        run, island = self._run, self._islands.get(status.island)
        holder = island.holder.address if island and island.holder else None
        if island is None or not island.term or (island.term, holder) != (status.term, sender):
            raise Refused(f"island {status.island} is not yours")
        self._take(island, status, sender)
        island.renewed_at = host.monotonic()
        self._agent.submit(self._fetch_checkpoint(island, status, sender))
        if island.is_ready and not run.begun.is_set():  # So that all islands begin together.
            await wait_at_most(STATUS_SECONDS, run.begun)
        return self._orders(island, status.workers_version)

    def _take(self, island: _IslandState, status: IslandStatus, sender: str) -> None:
        self._run.take_status(status, sender)
        if status.is_ready and not island.is_ready:
            island.is_ready = True
            self._wake()
        if status.stop_reason is not None and island.ending is None:
            self._run.workers_traffic.append(status.traffic)
            self._end_island(island, status.stop_reason, status.failure)

    def _orders(self, island: _IslandState, workers_version: int) -> IslandOrders:
        run, workers = self._run, None
        if workers_version != self._version:
            is_own = {entry: self._island_of.get(entry) == island.number for entry in self._entries}
            moved = [entry for entry in island.workers if is_own.get(entry) is False]
            away = [entry for entry in self._entries if entry.standby]
            island.workers = list(dict.fromkeys([*moved, *filter(is_own.get, self._entries)]))
            workers = [
                *away,
                *(each.model_copy(update={"standby": not is_own[each]}) for each in island.workers),
            ]
        held = {number: other.holder for number, other in self._islands.items() if other.holder is not None}
        near = neighbors(
            run.settings.islands.topology, sorted({*held, island.number}), island.number, run.job.seed
        )
        return IslandOrders(
            phase="prepare" if not run.begun.is_set() else "pause" if run.clock.is_paused else "search",
            steps=run.steps,
            seconds_left=run.time_limit and max(run.time_limit - run.seconds, LEAST_SECONDS_LEFT),
            neighbors=[
                Neighbor(address=held[at].address, job=self._part_name(self._islands[at])) for at in near
            ],
            workers_version=self._version,
            workers=workers,
        )

    async def _fetch_checkpoint(self, island: _IslandState, status: IslandStatus, holder: str) -> None:
        run = self._run
        async with island.fetching:
            if not status.checkpoint or status.checkpoint == island.checkpoint or status.term != island.term:
                return
            try:
                data = await transfer.fetch(self._agent, holder, status.checkpoint, self._lease_seconds)
                run.saved[island.number] = await asyncio.to_thread(
                    parse_checkpoint, data, run.problem, "its checkpoint"
                )
            except MaomError as error:
                if isinstance(error, ConversationError) and not run.over.is_set():
                    return  # The next status names it again, or else the island is reported as lost.
                run.note_fault(
                    faults.SAVE, holder, f"island {island.number}'s archive was not saved: {error}"
                )
            island.checkpoint = status.checkpoint

    async def _close(self, island: _IslandState) -> None:
        run, holder = self._run, island.holder
        if holder is None or not island.term or not (island.is_open or island.is_ready):
            return
        request = CloseIsland(job=run.job.job, island=island.number, term=island.term)
        searchers = len(self._listed(names.LOCAL_SEARCH))
        timeout = run.last_results_seconds(searchers) + 3 * self._policy.notice_seconds
        try:
            status = await self._agent.request(holder.address, request, expect=IslandStatus, timeout=timeout)
            self._take(island, status, holder.address)
            await self._fetch_checkpoint(island, status, holder.address)
        except ConversationError as error:
            if island.ending is None:
                run.note_fault(faults.DROPPED, holder.address, f"island {island.number} was lost: {error}")
