"""A job's workers. They join by registering, and are removed when they leave or fail."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from maom.agents import host, names
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Content, Done
from maom.agents.fipa.errors import ConversationError, FinalRefusal, Refused, describe
from maom.agents.fipa.ontology import Helpers, Lost, Parcel, Prepare, Released
from maom.agents.jobs import faults
from maom.agents.platform.addresses import name_of
from maom.agents.platform.directory import Entry, in_order
from maom.agents.platform.transfer import ParcelStore
from maom.config.deployment import Deployment
from maom.core.learning.conditions import CROSSOVER
from maom.core.topology import neighbors

if TYPE_CHECKING:
    from maom.agents.decision_maker.run import Run

logger = logging.getLogger(__name__)

MOST_STRIKES = 3
"""The faults in a row that put an agent out of a job."""
PREPARE_SECONDS = 1800  # A first run compiles, and a large problem takes minutes to travel.
_PREPARE_AGAIN_SECONDS = 120
_MOST_LOST_UNREADY = _MOST_LOST_EACH = 10
_RETRY_SECONDS = 0.25
_SLOW_SHARE = 0.25
_SKIP_PER_SECOND = 20  # So waiting for a slow helper takes a twentieth of the asker's time at most.


@dataclass(frozen=True)
class FaultPolicy:
    """What a run does about missing workers. The defaults suit one process, where none comes back."""

    patience: float = 0
    """The run fails when it has had no local search agent for this many seconds."""
    late_seconds: float | None = None
    """A timed run begins without the workers that are ready this much later than the first searcher."""
    needs_every_worker: bool = True
    """Whether a worker that cannot be prepared fails the run, which would be another algorithm without it."""
    notice_seconds: float = 0.8
    """How long a worker has to acknowledge a stop, a release or a loss."""
    lease_seconds: float | None = None
    """An island is lost after this much silence. None stands for the job's `reply_seconds`."""

    @classmethod
    def of(cls, deployment: Deployment | None) -> FaultPolicy:
        """In a deployed society, workers come and go."""
        if deployment is None:
            return cls()
        round_trip = 2 * (deployment.network.delay + deployment.network.jitter)
        notice_seconds = cls.notice_seconds + round_trip
        return cls(deployment.patience_seconds, 2, False, notice_seconds, deployment.lease_seconds)


@dataclass(eq=False)
class Member:
    """A worker, from its being prepared until its first fault. After that it is prepared as a new one."""

    address: str
    role: str
    variant: int
    has_delivered: bool = False
    fault: str = ""
    gone: asyncio.Event = field(default_factory=asyncio.Event)
    turns: Counter[str] = field(default_factory=Counter)

    def next_turn(self, choice: str, count: int) -> int:
        """Which of `count` alternatives is next, so that it goes through them all."""
        self.turns[choice] += 1
        return (self.turns[choice] - 1) % count

    @property
    def seat(self) -> str:
        """What a worker has learned is kept under this name, for whoever takes its place."""
        return f"{self.role}-{self.variant + 1}"


class Team:
    def __init__(
        self, agent: FipaAgent, run: Run, patience: FaultPolicy | float, added_roles: Iterable[str] = ()
    ) -> None:
        self._agent, self._run = agent, run
        self._policy = patience if isinstance(patience, FaultPolicy) else FaultPolicy(patience)
        self.local_search: list[Member] = []
        self.perturbation: list[Member] = []
        self.crossover: list[Member] = []
        self._ready = {
            names.LOCAL_SEARCH: self.local_search,
            names.PERTURBATION: self.perturbation,
            names.CROSSOVER: self.crossover,
        }
        for role in run.settings.switched_off():
            del self._ready[role]
        for role in (*added_roles, *(action.role for action in run.settings.actions.values())):
            if role not in (*names.ROLES, names.ISLAND, names.CLIENT, names.INSPECTOR):
                self._ready.setdefault(role, [])
        self._listed: set[Entry] = set()
        self._suspended: list[Entry] = []
        self._members: dict[Entry, Member] = {}
        self._tasks: dict[Entry, asyncio.Task[None]] = {}
        self._changed = asyncio.Event()
        self._lost_unready = self._lost_since = self._most_searchers = 0
        self._lost_at_generation = -1
        self._older: Parcel | None = None
        self._packing = asyncio.Lock()
        self._latest_cause = "none is registered"
        self._failed_searchers: set[str] = set()
        """The addresses of those that failed in a way that may pass, and so are worth waiting for."""
        self._giving_up: asyncio.TimerHandle | None = None
        self._waking = agent.submit(self._wake_at_end())

    @property
    def everyone(self) -> list[Member]:
        return [member for members in self._ready.values() for member in members]

    @property
    def desertion(self) -> str | None:
        """Why the search cannot go on, if it cannot."""
        if any(entry.role == names.LOCAL_SEARCH for entry in (*self._members, *self._suspended)):
            return None
        return f"no local search agent is left: {self._latest_cause}"

    @property
    def added_actions(self) -> list[str]:
        """Those of the decision maker's that a worker is ready for."""
        return list(filter(self.serving, self._run.settings.added_actions(names.DECISION_MAKER)))

    def serving(self, action: str) -> list[Member]:
        """The workers that carry out the crossover, or an action that the settings add."""
        if action == CROSSOVER:
            return self.crossover
        return self._ready.get(self._run.settings.actions[action].role, [])

    def peer_of(self, searcher: Member, ring: Sequence[Member]) -> Member | None:
        """Its next neighbour among those local search agents, if they cooperate."""
        settings, by_number = self._run.settings, {member.variant + 1: member for member in ring}
        if settings.cooperation == "none" or searcher not in ring:
            return None
        near = neighbors(settings.topology, list(by_number), searcher.variant + 1, self._run.job.seed)
        return by_number[near[searcher.next_turn("peer", len(near))]] if near else None

    def perturber_of(self, searcher: Member) -> str | None:
        return _helper_for(searcher, self.perturbation)

    def helpers_of(self, searcher: Member, peer: Member | None) -> Helpers:
        added = self._run.settings.added_actions(names.LOCAL_SEARCH)
        actions = {action: at for action in added if (at := _helper_for(searcher, self.serving(action)))}
        address = peer.address if peer else None
        return Helpers(peer=address, perturbation=self.perturber_of(searcher), actions=actions)

    def operator_of(self, member: Member, listed: int) -> int | None:
        """Where the settings list more operators than a role has agents, each agent takes several in turn."""
        same_role = self._ready[member.role]
        if listed <= len(same_role) or member not in same_role:
            return None
        own = range(same_role.index(member), listed, len(same_role))
        return own[member.next_turn("operator", len(own))]

    async def changed(self) -> None:
        """Wait until a worker comes or goes, or the run ends."""
        if not self._run.over.is_set():
            await self._changed.wait()

    async def has_searcher(self) -> bool:
        """Wait for a local search agent. False means that the run has ended first."""
        while not self.local_search and not self._run.over.is_set():
            await self.changed()
        return not self._run.over.is_set()

    async def assemble(self) -> None:
        """Wait for all to be ready. A timed run may begin without those that are late."""
        await self.has_searcher()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if self._run.is_reproducible else self._policy.late_seconds):
                while len(self.everyone) < len(self._members) and not self._run.over.is_set():
                    await self.changed()
        await self.has_searcher()

    def update(self, entries: Sequence[Entry]) -> None:
        listed = {entry for entry in entries if entry.role in self._ready and not entry.standby}
        moved = {entry.address for entry in entries if entry.standby}
        self._suspended = [entry for entry in entries if entry.suspended]
        for entry in in_order(self._listed - listed):
            self._release(entry, f"{name_of(entry.address)} has left", is_fault=entry.address not in moved)
        for entry in in_order(listed - self._listed):
            taken = {member.variant for member in self._members.values() if member.role == entry.role}
            variant = next(number for number in itertools.count() if number not in taken)
            self._members[entry] = Member(entry.address, entry.role, variant)
            self._tasks[entry] = self._agent.submit(self._keep_prepared(entry))
        self._listed = listed
        self._note_change()

    def drop(self, member: Member, reason: object, is_fault: bool = True) -> None:
        """Remove a worker that has failed, and end every wait for it."""
        if member.gone.is_set():
            return
        member.gone.set()
        member.fault = str(reason)
        if member.role == names.LOCAL_SEARCH:
            self._latest_cause = str(reason)
            if isinstance(reason, FinalRefusal):
                self._failed_searchers.discard(member.address)
            elif is_fault:
                self._failed_searchers.add(member.address)
        if is_fault and not self._run.over.is_set():
            self._run.note_fault(faults.DROPPED, member.address, member.fault)
        self._agent.give_up_on(member.address, str(reason))
        if member in self._ready[member.role]:
            self._ready[member.role].remove(member)
            if member.role != names.CROSSOVER and self._agent.offline_reason is None:
                notice = Lost(job=self._run.job.job, address=member.address)
                self._agent.submit(self.tell(list(self.local_search), notice))
        self._note_change()

    async def tell(self, members: Iterable[Member], content: Content) -> list[Released]:
        """Make a request whose failure changes nothing, and return the answers that came."""
        timeout = self._policy.notice_seconds

        async def ask(member: Member) -> Released | None:
            with contextlib.suppress(ConversationError):
                return await self._agent.request(member.address, content, expect=Released, timeout=timeout)
            return None

        return list(filter(None, await asyncio.gather(*map(ask, members))))

    def disband(self) -> None:
        if self._older is not None:
            ParcelStore.of(self._agent).discard(self._older)
        for task in (self._waking, self._giving_up, *self._tasks.values()):
            if task is not None:
                task.cancel()

    async def _keep_prepared(self, entry: Entry) -> None:
        """Prepare a worker, and again after each fault. Too many in a row put it out of the job."""
        faults_in_a_row, was_ready = 0, False
        while faults_in_a_row < MOST_STRIKES:
            member, session = self._members[entry], self._agent.session
            try:
                await self._prepare(member, _PREPARE_AGAIN_SECONDS if was_ready else PREPARE_SECONDS)
                was_ready = True
            except FinalRefusal as refusal:
                return self._leave_out(entry, refusal)
            except ConversationError as error:
                self.drop(member, error)
            except Exception as error:
                self._agent.on_error(error, f"preparing {name_of(member.address)}", is_answered=True)
                self.drop(member, describe(error))
            await member.gone.wait()
            if self._agent.offline_reason is None and self._agent.session == session:
                faults_in_a_row = 1 if member.has_delivered else faults_in_a_row + 1
            await asyncio.sleep(_RETRY_SECONDS)
            while self._agent.offline_reason is not None:
                await asyncio.sleep(_RETRY_SECONDS)
            self._members[entry] = Member(entry.address, entry.role, member.variant)
        name = name_of(entry.address)
        cause = f"{name} is out of this job, after {faults_in_a_row} faults in a row: {member.fault}"
        if self._policy.needs_every_worker and not was_ready:
            self._run.end("failure", cause)
        else:
            self._run.note_fault(faults.DROPPED, entry.address, cause)
        del self._members[entry], self._tasks[entry]
        self._note_change()

    def _leave_out(self, entry: Entry, refusal: FinalRefusal) -> None:
        """It is not asked again in this job, and the job does not wait for it."""
        del self._tasks[entry]
        self.drop(self._members.pop(entry), refusal)
        if self._policy.needs_every_worker:
            self._run.end("failure", str(refusal))
        elif entry.role == names.LOCAL_SEARCH and self.desertion and not self._failed_searchers:
            self._run.end("failure", self.desertion)

    async def _prepare(self, member: Member, timeout: float) -> None:
        run = self._run
        brief = Prepare(
            job=run.job.job,
            problem=run.job.problem,
            settings=run.settings,
            seed=run.worker_seed,
            variant=member.variant,
            weights=run.weights.get(member.seat, {}),
            reproducible=run.is_reproducible,
            part_of=run.part_of,
        )
        try:
            await self._agent.request(member.address, brief, expect=Done, timeout=timeout)
        except FinalRefusal:
            raise
        except Refused:  # The worker may be older than the problem's format.
            if (older := await self._older_parcel()) is None:
                raise
            brief = brief.model_copy(update={"problem": older})
            await self._agent.request(member.address, brief, expect=Done, timeout=timeout)
        logger.info("%s is at work", name_of(member.address))
        self._ready[member.role].append(member)
        self._ready[member.role].sort(key=lambda member: member.variant)
        self._note_change()

    async def _older_parcel(self) -> Parcel | None:
        problem = self._run.problem
        async with self._packing:
            if self._older is None and (data := await asyncio.to_thread(problem.to_older_bytes)):
                self._older = await ParcelStore.of(self._agent).add(problem.kind, lambda: data)
        return self._older

    def _release(self, entry: Entry, reason: str, is_fault: bool) -> None:
        if entry in self._members:
            # A job that kills its workers would otherwise meet each of them anew, for ever, as it restarts.
            self._lost_unready += (
                entry.role == names.LOCAL_SEARCH and is_fault and not self._run.clock.seconds
            )
            if self._lost_unready >= _MOST_LOST_UNREADY and not self.local_search:
                self._run.end(
                    "failure", f"{self._lost_unready} local search agents went down while preparing"
                )
            if entry.role == names.LOCAL_SEARCH and is_fault:
                self._count_lost_searcher()
            self._tasks.pop(entry).cancel()
            self.drop(self._members.pop(entry), reason, is_fault)

    def _count_lost_searcher(self) -> None:
        """With no time limit, searchers that always leave before they deliver would keep a job going."""
        run = self._run
        if run.time_limit is not None or run.clock.is_paused or not run.clock.seconds:
            return
        if self._lost_at_generation != run.generations:
            self._lost_at_generation, self._lost_since, self._most_searchers = run.generations, 0, 1
        self._lost_since += 1
        self._most_searchers = max(self._most_searchers, len(self.local_search))
        if self._lost_since >= _MOST_LOST_EACH * self._most_searchers:
            run.end(
                "failure", f"local search agents left {self._lost_since} times, with no result in between"
            )

    def _note_change(self) -> None:
        self._run.count_searchers(len(self.local_search))
        if self.desertion is None:
            if self._giving_up is not None:
                self._giving_up.cancel()
            self._giving_up = None
        elif self._giving_up is None:
            self._giving_up = asyncio.get_running_loop().call_later(
                self._policy.patience, lambda: self._run.end("failure", self.desertion)
            )
        self._changed.set()
        self._changed.clear()

    async def _wake_at_end(self) -> None:
        await self._run.over.wait()
        self._changed.set()


def _helper_for(searcher: Member, helpers: Sequence[Member]) -> str | None:
    return helpers[searcher.variant % len(helpers)].address if helpers else None


class SlowHelpers:
    """In a timed run, a helper that was slow to answer is not asked again for a while."""

    def __init__(self) -> None:
        self._skipped_until: dict[str, float] = {}

    def __contains__(self, address: str) -> bool:
        return address in self._skipped_until and host.monotonic() < self._skipped_until[address]

    @contextlib.contextmanager
    def timing(self, address: str, allowed: float | None) -> Iterator[None]:
        """Time one answer. With no time allowed, as in a reproducible run, nobody is ever slow."""
        began = host.monotonic()
        try:
            yield
        finally:
            now = host.monotonic()
            if allowed is not None and now - began > _SLOW_SHARE * allowed:
                self._skipped_until[address] = now + _SKIP_PER_SECOND * (now - began)
