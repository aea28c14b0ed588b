"""The finished jobs. They stay in storage, and only what is needed to find them is held here."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from functools import partial

from maom.agents.fipa.errors import Refused
from maom.agents.jobs.files import Place, changing
from maom.agents.jobs.record import Record
from maom.agents.jobs.storage import Storage

logger = logging.getLogger(__name__)

MOST_BYTES_IN_MEMORY = 2**28


class Results:
    """A job is removed by a user, by `most_kept`, or to free memory once its result has been collected."""

    def __init__(self, storage: Storage, most_kept: int | None, is_durable: bool) -> None:
        self._storage, self._most_kept, self._is_durable = storage, most_kept, is_durable
        self.places: dict[str, Place] = {}
        """By id, in the order in which the jobs finished."""
        self._collected: set[str] = set()

    def place_of(self, job: str) -> Place:
        if job not in self.places:
            raise Refused(f"there is no job {job}")
        return self.places[job]

    async def add(self, record: Record) -> None:
        self.places[record.job.job] = Place.of(record)
        if record.outcome is None and record.is_cancelled:  # It has nothing to collect.
            self.note_collected(record.job.job)
        if self._most_kept is not None and (surplus := len(self.places) - self._most_kept) > 0:
            earlier = [job for job in self._removable() if job != record.job.job]
            try:
                for job in earlier[:surplus]:
                    await self.remove(job, f"most_kept is {self._most_kept}")
            except Refused as error:
                logger.warning("More than most_kept jobs are kept: %s", error)

    def note_collected(self, job: str) -> None:
        if not self._is_durable and job in self.places:
            self._collected.add(job)

    async def remove(self, job: str, reason: str | None = None) -> None:
        """With a `reason`, no user has asked for it, so it is logged even by a quiet agent."""
        folder = self.place_of(job).folder
        with changing():
            await self._storage.run(partial(self._storage.remove, folder))
        del self.places[job]
        self._collected.discard(job)
        if reason is None:
            logger.info("Job %s is removed", job)
        else:
            logger.warning("Job %s is removed, because %s", job, reason)

    async def make_room(self) -> None:
        """Refuse a new job if memory holds all the uncollected results that it may."""
        if self._is_durable:
            return
        sizes = {job: self._storage.bytes_in_memory(place.folder) for job, place in self.places.items()}
        held = sum(sizes.values())
        uncollected = [size for job, size in sizes.items() if job not in self._collected]
        if sum(uncollected) > MOST_BYTES_IN_MEMORY:
            raise _full(f"{sum(uncollected) / 1e6:.0f} MB")
        if self._most_kept is not None and len(uncollected) >= self._most_kept:
            raise _full(f"most_kept is {self._most_kept}")
        for job in sorted(self._removable(), key=sizes.__getitem__, reverse=True):
            if held > MOST_BYTES_IN_MEMORY:
                await self.remove(job, "it has been collected, and there is no state folder to keep it in")
                held -= sizes[job]

    def _removable(self) -> Iterable[str]:
        """A job that cannot be read may be unfinished, or a newer version's, so only a user removes it."""
        readable = (job for job, place in self.places.items() if place.digest)
        return (job for job in readable if self._is_durable or job in self._collected)


def _full(limit: str) -> Refused:
    return Refused(
        f"the store is full of results that nobody has collected ({limit}): "
        "use maom collect or maom remove, or give the decision maker a state folder"
    )
