"""The QAPLIB instances and their best-known costs: for reports and explicit targets, never the search."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cache

from maom.core.known import known_rows
from maom.core.qap.instance import QapInstance


@dataclass(frozen=True)
class KnownInstance:
    name: str
    size: int
    best_known: int
    sha256: str
    """Of the instance's .dat file."""


def all_instances() -> list[KnownInstance]:
    return list(_by_fingerprint().values())


def by_name(name: str) -> KnownInstance | None:
    return next((known for known in all_instances() if known.name == name.strip().lower()), None)


def recognise(problem: QapInstance) -> KnownInstance | None:
    """The instance that has these matrices, unless something was added that changes its best cost."""
    if problem.is_sparse:
        return None
    extras = problem.maximize or problem.fixed or problem.forbidden is not None
    if extras or (problem.linear is not None and problem.linear.any()) or problem.flow.dtype.kind != "i":
        return None
    if all(known.size != problem.size for known in all_instances()):
        return None
    return _by_fingerprint().get(fingerprint(problem))


def fingerprint(problem: QapInstance) -> str:
    """A digest of two integer matrices in either order, since swapping them keeps the best cost."""
    matrices = sorted(matrix.astype("<i8").tobytes() for matrix in (problem.flow, problem.distance))
    return hashlib.sha256(b"".join(matrices)).hexdigest()[:32]


@cache
def _by_fingerprint() -> dict[str, KnownInstance]:
    return {
        fingerprint: KnownInstance(row["name"], int(row["size"]), int(row["cost"]), row["file_sha256"])
        for fingerprint, row in known_rows(QapInstance.kind).items()
    }
