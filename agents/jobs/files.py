"""Reading and writing one job's files in a storage. Each error becomes a refusal that names its cause."""

from __future__ import annotations

import contextlib
import logging
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import JOB_NAME, JobSummary
from maom.agents.jobs.ownership import NotOwner
from maom.agents.jobs.record import Record, why_unreadable
from maom.agents.jobs.storage import CHECKPOINT, PROBLEM, RECORD, Storage
from maom.core.checkpoint import Checkpoint
from maom.core.errors import MaomError

logger = logging.getLogger(__name__)

ResultT = TypeVar("ResultT")

_FOLDER = re.compile(rf"([0-9]{{6,18}})-({JOB_NAME.strip('^$')})")


class Place(NamedTuple):
    """What it takes to find a job."""

    number: int
    job: str
    digest: str = ""
    """Of its problem. It is empty if the job's record cannot be read."""

    @classmethod
    def of(cls, record: Record) -> Place:
        return cls(record.number, record.job.job, record.job.problem.digest)

    @property
    def folder(self) -> str:
        return f"{self.number:06}-{self.job}"


class Missing(Refused):
    """The file is not there."""


@contextlib.contextmanager
def changing() -> Iterator[None]:
    try:
        yield
    except NotOwner:
        raise
    except (MaomError, OSError) as error:
        cause = getattr(error.__cause__ or error, "strerror", None) or error
        raise Refused(f"the state folder cannot be written: {cause}") from None


class JobFiles:
    """Its methods block, so they are called through the storage's `run`."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage

    def places(self) -> list[Place]:
        names = filter(None, map(_FOLDER.fullmatch, self._storage.folders()))
        return sorted(Place(int(name[1]), name[2]) for name in names)

    def record(self, place: Place) -> Record:
        return self._read(place, RECORD, Record.model_validate_json)

    def summary(self, place: Place) -> JobSummary | None:
        """Of a finished job. None if it has just been removed."""
        try:
            return self.record(place).summary()
        except Missing:
            return None
        except Refused as error:
            return JobSummary(job=place.job, state="finished", status="failed", name=str(error))

    def problem(self, place: Place, begin: int = 0, size: int | None = None) -> bytes:
        return self._read(place, PROBLEM, bytes, begin, size)

    def checkpoint(self, place: Place) -> Checkpoint | None:
        """A job can go on without one, so one that cannot be read is passed over."""
        try:
            return self._read(place, CHECKPOINT, Checkpoint.model_validate_json)
        except Missing:
            return None
        except Refused as error:
            logger.warning("%s", error)
            return None

    def write(self, record: Record, packed: bytes, checkpoint: bytes) -> None:
        """An empty problem or checkpoint leaves that file as it is."""
        files = {PROBLEM: packed, CHECKPOINT: checkpoint, RECORD: record.model_dump_json().encode() + b"\n"}
        with changing():
            self._storage.write(Place.of(record).folder, {name: data for name, data in files.items() if data})

    def _read(
        self,
        place: Place,
        file: str,
        parse: Callable[[bytes], ResultT],
        begin: int = 0,
        size: int | None = None,
    ) -> ResultT:
        try:
            return parse(self._storage.read(place.folder, file, begin, size))
        except (OSError, ValueError) as error:
            kind = Missing if isinstance(error, FileNotFoundError) else Refused
            raise kind(f"{place.folder}/{file} cannot be read: {why_unreadable(error)}") from None
