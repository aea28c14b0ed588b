"""A society's jobs. Clients are told only what has been saved, so that no crash can take anything back."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from maom.agents import host
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Jobs, Outcome, Solve
from maom.agents.jobs.ownership import NotOwner
from maom.agents.jobs.record import Record, why_unreadable
from maom.agents.jobs.results import Place, Results
from maom.agents.jobs.storage import CHECKPOINT, PROBLEM, RECORD, DiskStorage, MemoryStorage, folder_name
from maom.config.deployment import Deployment
from maom.core.checkpoint import Checkpoint
from maom.core.errors import MaomError

logger = logging.getLogger(__name__)

ResultT = TypeVar("ResultT")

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

    @property
    def folder(self) -> str:
        return folder_name(self.record.number, self.record.job.job)


class JobStore:
    def __init__(self, deployment: Deployment | None) -> None:
        self.state, most_kept = (deployment.state, deployment.most_kept) if deployment else (None, None)
        self._storage = DiskStorage(self.state) if self.state else MemoryStorage()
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

    async def record(self, job: str) -> Record:
        """As it is in storage."""
        if job in self.queue:
            return self.queue[job].saved
        return await self._read(job, RECORD, Record.model_validate_json)

    async def problem(self, job: str) -> bytes:
        return await self._read(job, PROBLEM, bytes)

    async def checkpoint(self, job: str) -> Checkpoint | None:
        """Until the job has saved one, it is the checkpoint that the client gave to resume."""
        return await self._storage.run(partial(self._checkpoint_in, self._folder_of(job)))

    async def part_of_problem(self, digest: str, begin: int, size: int) -> bytes:
        places = self._places().items()
        job = next((job for job, place in places if place.digest == digest), None)
        return b"" if job is None else await self._read(job, PROBLEM, bytes, begin, size)

    async def page(self, before: int | None, is_queue_only: bool) -> Jobs:
        """The latest jobs whose numbers are below `before`."""
        places = self._places(is_queue_only)
        numbers = sorted({place.number for place in places.values() if not before or place.number < before})
        shown = set(numbers[-JOBS_TO_A_PAGE:])
        listed = sorted((place.number, job) for job, place in places.items() if place.number in shown)
        summaries = {
            job: each.saved.summary(is_next=position == 0, unsaved=each.unsaved)
            for position, (job, each) in enumerate(self.queue.items())
        }
        folders = [folder_name(number, job) for number, job in listed if job not in summaries]
        for record in await self._storage.run(lambda: list(filter(None, map(self._record_in, folders)))):
            summaries[record.job.job] = record.summary()
        return Jobs(
            jobs=[summaries[job] for _, job in listed if job in summaries],
            earlier=min(shown) if len(numbers) > len(shown) else None,
        )

    async def until(self, holds: Callable[[], object]) -> None:
        """Wait for a condition, which is tested again after each change."""
        while not holds():
            await self._changed.wait()

    def wake(self) -> None:
        self._changed.set()
        self._changed.clear()

    def _places(self, is_queue_only: bool = False) -> dict[str, Place]:
        queued = {job: Place.of(each.record) for job, each in self.queue.items()}
        return queued if is_queue_only else self.results.places | queued

    def _folder_of(self, job: str) -> str:
        return self.queue[job].folder if job in self.queue else self.results.folder_of(job)

    async def _read(self, job: str, file: str, parse: Callable[[bytes], ResultT], *part: int) -> ResultT:
        folder = self._folder_of(job)
        try:
            return await self._storage.run(lambda: parse(self._storage.read(folder, file, *part)))
        except (OSError, ValueError) as error:
            raise Refused(f"{folder}/{file} cannot be read: {why_unreadable(error)}") from None

    def _record_in(self, folder: str) -> Record | None:
        return self._unless_damaged(folder, RECORD, Record.model_validate_json)

    def _checkpoint_in(self, folder: str) -> Checkpoint | None:
        return self._unless_damaged(folder, CHECKPOINT, Checkpoint.model_validate_json)

    def _unless_damaged(self, folder: str, file: str, parse: Callable[[bytes], ResultT]) -> ResultT | None:
        """A file that is damaged, or of a newer format, is left where it is."""
        try:
            return parse(self._storage.read(folder, file))
        except FileNotFoundError:
            return None
        except (OSError, ValueError) as error:
            logger.warning("%s/%s is passed over: %s", folder, file, why_unreadable(error))
            return None

    # Changing.

    async def load(self) -> None:
        """Take the storage over from whoever had it, with all that it holds."""
        await self._in_turn(self._load)

    async def add(self, job: Solve, packed: bytes, checkpoint: bytes) -> None:
        async def add() -> None:
            if job.job not in self:
                record = Record(number=self._last_number + 1, job=job, submitted_at=host.unix_time())
                if failure := await self._write(record, packed, checkpoint):
                    raise Refused(failure)
                self._last_number, self.queue[job.job] = record.number, OpenJob(record)

        await self._in_turn(add)

    async def adopt(self, record: Record, packed: bytes, checkpoint: bytes) -> None:
        """Store another decision maker's job, for the next `load`. A result that is here already stays."""

        async def adopt() -> None:
            folder = folder_name(record.number, record.job.job)
            own = await self._storage.run(partial(self._record_in, folder))
            if not (own and own.is_finished) and (failure := await self._write(record, packed, checkpoint)):
                raise Refused(failure)

        await self._in_turn(adopt)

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
        """One attempt. If it fails, `unsaved` says why, and `keep_saving` goes on trying."""
        await self._in_turn(partial(self._save, opened))

    async def keep_saving(self) -> None:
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
        if job in self.queue:
            raise Refused(f"job {job} has not finished: cancel it first")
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
        def scan() -> tuple[list[Record], list[tuple[float, Place, str]]]:
            self._storage.claim()
            unfinished, finished = [], []
            for record in filter(None, map(self._record_in, self._storage.folders())):
                if record.is_finished:
                    finished.append((record.saved_at, Place.of(record), record.job.job))
                else:
                    unfinished.append(record)
            return sorted(unfinished, key=lambda record: record.number), sorted(finished)

        unfinished, finished = await self._storage.run(scan)
        self.results.places = {job: place for _, place, job in finished}
        self.queue = {
            record.job.job: OpenJob(record)
            for record in unfinished
            if record.job.job not in self.results.places
        }
        self._last_number = max((place.number for place in self._places().values()), default=0)

    async def _save(self, opened: OpenJob) -> None:
        record, checkpoint, job = opened.record.model_copy(), opened.new_checkpoint, opened.record.job.job
        if self.queue.get(job) is not opened:  # Its end has been saved, or the store has been loaded anew.
            return
        earlier, opened.unsaved = opened.unsaved, await self._write(record, b"", checkpoint)
        if opened.unsaved:
            if not earlier:
                logger.warning("Job %s is not saved, and will be tried until it is: %s", job, opened.unsaved)
            self.on_failure(job, opened.unsaved)
            return
        if earlier:
            logger.warning("Job %s is saved", job)
        opened.saved = record
        if opened.new_checkpoint is checkpoint:
            opened.new_checkpoint = b""
        if record.is_finished:
            del self.queue[job]
            await self.results.add(record)

    async def _write(self, record: Record, packed: bytes, checkpoint: bytes) -> str | None:
        """Return why it failed, as a full disk must not end the search."""
        folder = folder_name(record.number, record.job.job)
        files = {PROBLEM: packed, CHECKPOINT: checkpoint, RECORD: record.model_dump_json().encode() + b"\n"}
        files = {name: data for name, data in files.items() if data}
        try:
            await self._storage.run(partial(self._storage.write, folder, files))
        except NotOwner:
            raise
        except (MaomError, OSError) as error:
            cause = getattr(error.__cause__ or error, "strerror", None) or error
            return f"the state folder cannot be written: {cause}"
        return None
