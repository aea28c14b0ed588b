"""A migrating decision maker's jobs, in parts, so that neither side holds them all in memory."""

from __future__ import annotations

import asyncio
import base64
from collections.abc import AsyncIterator

from pydantic import TypeAdapter, ValidationError

from maom.agents import host
from maom.agents.fipa.errors import Refused
from maom.agents.jobs.record import Record, why_unreadable
from maom.agents.jobs.store import JobStore
from maom.agents.platform.transfer import MOST_BYTES
from maom.core.checkpoint import Checkpoint

_Row = tuple[Record, str, Checkpoint | None]
"""A job's record, its packed problem in base64, and its checkpoint."""
_PART = TypeAdapter(list[_Row])
_PART_BYTES, _PART_JOBS = 2**22, 50


async def exported(store: JobStore) -> AsyncIterator[bytes]:
    """Each part is JSON. What is unsaved here goes too, as the successor may have room for it."""
    rows: list[_Row] = []
    for job in (*store.results.places, *store.queue):
        opened = store.queue.get(job)
        record = opened.record if opened else await store.record(job)
        if opened and opened.new_checkpoint:
            checkpoint: Checkpoint | None = Checkpoint.model_validate_json(opened.new_checkpoint)
        else:
            checkpoint = await store.checkpoint(job)
        rows.append((record, base64.b64encode(await store.problem(job)).decode(), checkpoint))
        if len(rows) == _PART_JOBS or sum(len(row[1]) for row in rows) > _PART_BYTES:
            yield await asyncio.to_thread(_PART.dump_json, rows)
            rows = []
    if rows:
        yield await asyncio.to_thread(_PART.dump_json, rows)


async def adopt(store: JobStore, part: bytes) -> None:
    if not store.state and store.bytes_in_memory + len(part) > MOST_BYTES:
        raise Refused("the jobs are too many to hold in memory: give the successor a state folder")
    try:
        rows = await asyncio.to_thread(_PART.validate_json, part)
    except ValidationError as error:
        raise Refused(f"the jobs cannot be taken over: {why_unreadable(error)}") from None
    for record, packed, checkpoint in rows:
        if not record.is_finished:
            record.saved_at = host.unix_time()  # The other host's clock may differ.
        await store.adopt(record, base64.b64decode(packed), checkpoint.to_bytes() if checkpoint else b"")
