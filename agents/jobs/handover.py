"""A migrating decision maker's jobs. The finished ones go in parts, so that memory need not hold them all."""

from __future__ import annotations

import asyncio
import base64
import logging
from collections.abc import Awaitable, Callable

from pydantic import TypeAdapter, ValidationError

from maom.agents import host
from maom.agents.fipa.errors import Refused
from maom.agents.jobs.record import Record, why_unreadable
from maom.agents.jobs.store import JobStore
from maom.agents.platform.transfer import MOST_BYTES
from maom.core.checkpoint import Checkpoint

logger = logging.getLogger(__name__)

_Row = tuple[Record, str, Checkpoint | None]
"""A job's record, its packed problem in base64, and its checkpoint."""
_PART = TypeAdapter(list[_Row])
_PART_BYTES, _PART_JOBS = 2**22, 50


class Handover:
    """The giving side of a migration, whose steps are these methods in their order."""

    def __init__(self, store: JobStore) -> None:
        self._store, self._given = store, list[str]()
        self._owner = b""

    async def unfinished(self) -> bytes:
        """These are sent last, so that a migration which fails leaves the successor nothing to run."""
        self._owner, self._given = await self._store.owner(), []
        rows = [row for job in list(self._store.queue) if (row := await self._row(job))]
        return await asyncio.to_thread(_PART.dump_json, rows)

    async def send_finished(self, send: Callable[[bytes], Awaitable[None]]) -> None:
        rows: list[_Row] = []
        jobs = list(self._store.results.places)
        for job in jobs:
            if row := await self._row(job):
                rows.append(row)
            is_full = len(rows) == _PART_JOBS or sum(len(row[1]) for row in rows) > _PART_BYTES
            if is_full or job == jobs[-1]:
                await send(await asyncio.to_thread(_PART.dump_json, rows))
                rows = []

    async def conclude(self) -> None:
        """The copies here must never run or be listed again, unless the successor has claimed this very folder."""
        if await self._store.owner() == self._owner:
            await self._store.set_aside(self._given)

    async def _row(self, job: str) -> _Row | None:
        """What is unsaved here goes too, as the successor may have room for it."""
        store, opened = self._store, self._store.queue.get(job)
        try:
            record = opened.record if opened else await store.record(job)
            packed = await store.problem(job)
        except Refused as error:
            logger.warning("Job %s is left behind: %s", job, error)
            return None
        newest = opened and opened.new_checkpoint
        checkpoint = Checkpoint.model_validate_json(newest) if newest else await store.checkpoint(job)
        self._given.append(job)
        return record, base64.b64encode(packed).decode(), checkpoint


async def adopt(store: JobStore, part: bytes) -> None:
    if not store.state and store.bytes_in_memory + len(part) > MOST_BYTES:
        raise Refused("the jobs are too many to hold in memory: give the successor a state folder")
    try:
        rows = await asyncio.to_thread(_PART.validate_json, part)
    except ValidationError as error:
        raise Refused(f"the jobs cannot be taken over: {why_unreadable(error)}") from None
    await store.claim()
    for record, packed, checkpoint in rows:
        if not record.is_finished:
            record.saved_at = host.unix_time()  # The other host's clock may differ.
        await store.adopt(record, base64.b64decode(packed), checkpoint.to_bytes() if checkpoint else b"")
