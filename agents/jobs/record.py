"""What is stored of a job beside its problem and its checkpoint: the content of `job.json`."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ValidationError

from maom.agents.fipa.ontology import JobStatus, JobSummary, Outcome, Solve

STOPPED_EARLY = "stopped before the search began"


class Record(BaseModel):
    format_version: Literal[1] = 1
    number: int
    job: Solve
    outcome: Outcome | None = None
    """Until the job is finished, how it stood at `saved_at`."""
    saved_at: float = 0
    is_finished: bool = False
    refusal: str | None = None
    """Why a finished job has no outcome."""
    fruitless_starts: int = 0
    """How often the job has been started since its last checkpoint."""
    is_in_progress: bool = False
    """A decision maker has begun the job. If this is still set when the job is loaded, that one has crashed."""
    is_cancelled: bool = False
    """A user has stopped the job, so it is not searched again after a restart."""
    submitted_at: float | None = None
    started_at: float | None = None

    def status(self, is_next: bool = False) -> JobStatus:
        """`is_next` says that no unfinished job is ahead of it."""
        outcome = self.outcome
        if self.is_finished:
            if outcome is None:
                return "cancelled" if self.refusal == STOPPED_EARLY else "failed"
            reason = outcome.stop_reason
            return "cancelled" if reason == "stopped" else "failed" if reason == "failure" else "finished"
        if not is_next:
            return "queued"
        return "preparing" if outcome is None else "paused" if outcome.report.paused else "running"

    def summary(self, is_next: bool = False, unsaved: str | None = None) -> JobSummary:
        return JobSummary(
            job=self.job.job,
            state="finished" if self.is_finished else "running" if is_next else "queued",
            cost=self.outcome.report.cost if self.outcome else None,
            status=self.status(is_next),
            name=self.job.name,
            size=self.job.size,
            submitted_at=self.submitted_at,
            started_at=self.started_at,
            unsaved=unsaved,
        )


def why_unreadable(error: Exception) -> str:
    for detail in error.errors() if isinstance(error, ValidationError) else ():
        if detail["loc"][-1:] == ("format_version",):
            return f"format {detail['input']!r} needs a newer MAOM"
    return error.strerror if isinstance(error, OSError) and error.strerror else "it is damaged"
