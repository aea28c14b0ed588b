"""A society's jobs. Clients are told only what has been saved, so that no crash can take anything back."""

from __future__ import annotations

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from maom.agents import host
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Jobs, Outcome, Solve
from maom.agents.jobs.files import JobFiles, Place, changing
from maom.agents.jobs.ownership import NotOwner
from maom.agents.jobs.record import Record
from maom.agents.jobs.results import Results
from maom.agents.jobs.storage import DiskStorage, MemoryStorage
from maom.config.deployment import Deployment
from maom.core.checkpoint import Checkpoint

logger = logging.getLogger(__name__)

JOBS_TO_A_PAGE = 100  # With the longest names, a page still fits in a stanza.
_RETRY_SECONDS = 0.5


@dataclass(eq=False)
class OpenJob:
    """A job whose end has not been saved yet."""

    record: Record
    saved: Record = field(init=False)
    """The record as it is in storage."""
    new_checkpoint: bytes = b""
    """It is held until it is saved."""
    unsaved: str | None = None
    """Why the last save failed."""

    def __post_init__(self) -> None:
        self.saved = self.record.model_copy()


class JobStore:
    def __init__(self, deployment: Deployment | None) -> None:
        self.state, most_kept = (deployment.state, deployment.most_kept) if deployment else (None, None)
        self._storage = DiskStorage(self.state) if self.state else MemoryStorage()
        self._files = JobFiles(self._storage)
        self.results = Results(self._storage, most_kept, bool(self.state))
        self.queue: dict[str, OpenJob] = {}
        """By id, in the order of arrival."""
        self.on_failure: Callable[[str, str], object] = lambda job, cause: None
        self.on_ownership_lost: Callable[[], object] = lambda: None
        self._last_number = 0
        self._changed = asyncio.Event()
        self._turn = asyncio.Lock()
        self._changes: set[asyncio.Task[Any]] = set()

    # Reading.

    def __contains__(self, job: str) -> bool:
        return job in self.queue or job in self.results.places

    @property
    def unsaved(self) -> str | None:
        """Why some record is still to be saved."""
        return next((each.unsaved for each in self.queue.values() if each.unsaved), None)

    @property
    def bytes_in_memory(self) -> int:
        return 0 if self.state else sum(map(self._storage.bytes_in_memory, self._storage.folders()))

    async def owner(self) -> bytes:
        return await self._storage.run(self._storage.owner)

    async def record(self, job: str) -> Record:
        """As it is in storage."""
        if job in self.queue:
            return self.queue[job].saved
        return await self._storage.run(partial(self._files.record, self._place_of(job)))

    async def problem(self, job: str, begin: int = 0, size: int | None = None) -> bytes:
        return await self._storage.run(partial(self._files.problem, self._place_of(job), begin, size))

    async def checkpoint(self, job: str) -> Checkpoint | None:
        """Until the job has saved one, it is the checkpoint that the client gave to resume."""
        return await self._storage.run(partial(self._files.checkpoint, self._place_of(job)))

    def jobs_with(self, digest: str) -> list[str]:
        """Those whose problem has this digest."""
        return [place.job for place in self._places() if place.digest == digest]

    async def page(self, before: int | None, is_queue_only: bool) -> Jobs:
        """The latest jobs whose numbers are below `before`."""
        places = sorted(place for place in self._places(is_queue_only) if not before or place.number < before)
        # Jobs from two folders may share a number, and a page must not end between them.
        first = places[-JOBS_TO_A_PAGE:][0].number if places else 0
        shown = [place for place in places if place.number >= first]
        queued = {
            job: each.saved.summary(is_next=position == 0, unsaved=each.unsaved)
            for position, (job, each) in enumerate(self.queue.items())
        }
        jobs = await self._storage.run(
            lambda: [queued.get(at.job) or self._files.summary(at) for at in shown]
        )
        return Jobs(jobs=list(filter(None, jobs)), earlier=first if len(shown) < len(places) else None)

    async def until(self, holds: Callable[[], object]) -> None:
        """Wait for a condition, which is tested again after each change."""
        while not holds():
            await self._changed.wait()

    def wake(self) -> None:
        self._changed.set()
        self._changed.clear()

    def _places(self, is_queue_only: bool = False) -> list[Place]:
        queued = [Place.of(each.record) for each in self.queue.values()]
        return queued if is_queue_only else [*self.results.places.values(), *queued]

    def _place_of(self, job: str) -> Place:
        return Place.of(self.queue[job].record) if job in self.queue else self.results.place_of(job)

    # Changing.

    async def claim(self) -> None:
        """Take the storage over from whoever had it."""
        with changing():
            await self._in_turn(partial(self._storage.run, self._storage.claim))

    async def load(self) -> None:
        """Where the storage cannot be claimed, its jobs can still be read, and the first write claims it."""
        try:
            await self.claim()
        except Refused as error:
            logger.warning("No job can be stored for now: %s", error)
        await self._in_turn(self._load)

    async def add(self, job: Solve, packed: bytes, checkpoint: bytes) -> None:
        async def add() -> None:
            if job.job not in self:
                record = Record(number=self._last_number + 1, job=job, submitted_at=host.unix_time())
                await self._storage.run(partial(self._files.write, record, packed, checkpoint))
                self._last_number, self.queue[job.job] = record.number, OpenJob(record)

        await self._in_turn(add)

    async def adopt(self, record: Record, packed: bytes, checkpoint: bytes) -> None:
        """Store another decision maker's job, for the next `load`. A result that is here already stays."""

        def adopt() -> None:
            with contextlib.suppress(Refused):
                if self._files.record(Place.of(record)).is_finished:
                    return
            self._files.write(record, packed, checkpoint)

        await self._in_turn(partial(self._storage.run, adopt))

    async def set_aside(self, jobs: Iterable[str]) -> None:
        """These belong to another decision maker now."""
        folders = [self._place_of(job).folder for job in jobs]
        self.queue, self.results.places = {}, {}
        with changing():
            await self._in_turn(partial(self._storage.run, partial(self._storage.set_aside, folders)))

    async def note(self, opened: OpenJob, outcome: Outcome, checkpoint: bytes = b"") -> None:
        """Record how a running job stands."""
        opened.record.outcome, opened.record.saved_at = outcome, host.unix_time()
        opened.new_checkpoint = checkpoint or opened.new_checkpoint
        await self.save(opened)

    async def note_start(self, opened: OpenJob) -> None:
        opened.record.fruitless_starts += 1
        opened.record.is_in_progress = True
        opened.record.started_at = opened.record.started_at or host.unix_time()
        await self.save(opened)

    async def finish(self, opened: OpenJob, outcome: Outcome | None, refusal: str | None) -> None:
        record = opened.record
        record.outcome, record.refusal, record.is_finished = outcome, refusal, True
        record.saved_at = host.unix_time()
        await self.save(opened)

    async def save(self, opened: OpenJob) -> None:
        """One attempt. If it fails, `unsaved` says why, and `keep_retrying` goes on trying."""
        await self._in_turn(partial(self._save, opened))

    async def keep_retrying(self) -> None:
        while True:
            await self.until(lambda: self.unsaved)
            await asyncio.sleep(_RETRY_SECONDS)
            await self.flush()

    async def flush(self) -> None:
        """Wait for the changes that are under way, and try each unsaved record once more."""

        async def flush() -> None:
            for opened in [each for each in self.queue.values() if each.unsaved]:
                await self._save(opened)

        await self._in_turn(flush)

    async def remove(self, job: str) -> None:
        if opened := self.queue.get(job):
            advice = f"it is not saved yet: {opened.unsaved}" if opened.unsaved else "cancel it first"
            raise Refused(f"job {job} has not finished: {advice}")
        await self._in_turn(partial(self.results.remove, job))

    async def make_room(self) -> None:
        if self.unsaved:
            raise Refused(f"no job is taken while an earlier one is unsaved: {self.unsaved}")
        await self._in_turn(self.results.make_room)

    async def _in_turn(self, change: Callable[[], Awaitable[None]]) -> None:
        """Changes are made one at a time. Each outlasts its caller, so that storage and memory stay in step."""

        async def make_change() -> None:
            async with self._turn:
                try:
                    await change()
                finally:
                    self.wake()

        def forget(task: asyncio.Task[None]) -> None:
            self._changes.remove(task)
            if not task.cancelled() and isinstance(task.exception(), NotOwner):
                self.on_ownership_lost()

        self._changes.add(task := asyncio.create_task(make_change()))
        task.add_done_callback(forget)
        await asyncio.shield(task)

    async def _load(self) -> None:
        unfinished, finished = await self._storage.run(self._scan)
        self.results.places = {place.job: place for place in finished}
        earlier, self.queue = self.queue, {}
        for record in unfinished:
            own = earlier.get(job := record.job.job)
            if job not in self.results.places:
                # What this agent could not save still stands, unless another has gone on with the job since.
                self.queue[job] = own if own and own.unsaved and own.saved == record else OpenJob(record)
        self._last_number = max((place.number for place in self._places()), default=0)

    def _scan(self) -> tuple[list[Record], list[Place]]:
        """The unfinished jobs in the order of arrival, and the others in the order in which they finished."""
        unfinished, finished = [], []
        for place in self._files.places():
            try:
                record = self._files.record(place)
            except Refused as error:
                logger.warning("%s", error)
                finished.append((0.0, place))
                continue
            if record.is_finished:
                finished.append((record.saved_at, Place.of(record)))
            else:
                unfinished.append(record)
        return unfinished, [place for _, place in sorted(finished)]

    async def _save(self, opened: OpenJob) -> None:
        record, checkpoint, job = opened.record.model_copy(), opened.new_checkpoint, opened.record.job.job
        if self.queue.get(job) is not opened:  # Its end has been saved, or the store has been loaded anew.
            return
        try:
            await self._storage.run(partial(self._files.write, record, b"", checkpoint))
        except Refused as error:  # A full disk must not end the search.
            if not opened.unsaved:
                logger.warning("Job %s is not saved, and will be tried until it is: %s", job, error)
            opened.unsaved = str(error)
            self.on_failure(job, opened.unsaved)
            return
        if opened.unsaved:
            logger.warning("Job %s is saved", job)
        opened.saved, opened.unsaved = record, None
        if opened.new_checkpoint is checkpoint:
            opened.new_checkpoint = b""
        if record.is_finished:
            del self.queue[job]
            await self.results.add(record)
