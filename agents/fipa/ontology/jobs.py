"""Between a client and the decision maker."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, field_serializer

from maom.agents.fipa.content import Content
from maom.agents.fipa.ontology.parts import (
    AboutJob,
    Budget,
    Count,
    FaultRecord,
    GainRecord,
    Parcel,
    Part,
    Seconds,
    StopReason,
)
from maom.agents.fipa.traffic import Tally
from maom.config.settings import Settings
from maom.core.problem import Cost
from maom.core.schedule import Shape

LONGEST_NAME = 100
JobStatus = Literal["queued", "preparing", "running", "paused", "finished", "cancelled", "failed"]


class Solve(AboutJob):
    type: Literal["solve"] = "solve"
    problem: Parcel
    settings: Settings
    seed: Count
    budget: Budget
    start: list[int] | None = None
    resume: Parcel | None = None
    """A checkpoint to go on from."""
    name: str | None = Field(default=None, max_length=LONGEST_NAME)
    """A label for lists of jobs. `job` is the id."""
    size: str | None = Field(default=None, max_length=LONGEST_NAME)
    """The problem's size, in words."""

    @field_serializer("settings")
    def _readable_by_release_1(self, settings: Settings) -> dict[str, Any]:
        """Its clients ask for their jobs back, and refuse keys that they do not know."""
        values = settings.model_dump()
        if not settings.lockstep.step_share:
            del values["lockstep"]["step_share"]
        for shape in (values["pipeline"]["rugged"], values["pipeline"]["coherent"]):
            for name in ("mates", "ageing", "spacing_share", "least_batch_work"):
                if shape[name] == Shape.model_fields[name].default:
                    del shape[name]
        return values


class Accepted(AboutJob):
    type: Literal["accepted"] = "accepted"


class Collect(AboutJob):
    """Answered with the outcome, when the job has one."""

    type: Literal["collect"] = "collect"


class Collected(AboutJob):
    """The outcome has reached a user, so a decision maker with no state folder may drop it."""

    type: Literal["collected"] = "collected"


class RemoveJob(AboutJob):
    """Delete a finished job, with its problem and its result."""

    type: Literal["remove-job"] = "remove-job"


class AskJob(AboutJob):
    type: Literal["ask-job"] = "ask-job"


class AskCheckpoint(AboutJob):
    type: Literal["ask-checkpoint"] = "ask-checkpoint"


class Saved(AboutJob):
    type: Literal["saved"] = "saved"
    checkpoint: Parcel


class AskJobs(Content):
    type: Literal["ask-jobs"] = "ask-jobs"
    before: int | None = None
    """The `earlier` of the previous answer."""
    unfinished: bool = False


class JobSummary(Part):
    job: str
    state: Literal["queued", "running", "finished"]
    cost: Cost | None = None
    status: JobStatus | None = None
    """`state` in more detail."""
    name: str | None = None
    size: str | None = None
    submitted_at: float | None = None
    started_at: float | None = None
    unsaved: str | None = None
    """Why the job's latest state is not saved yet. The other fields give the state that is."""


class Jobs(Content):
    type: Literal["jobs"] = "jobs"
    jobs: list[JobSummary]
    earlier: int | None = None
    """It is set if there are jobs before these."""


class Stop(AboutJob):
    """End the search now. To a worker: hand in at once all that was asked of you."""

    type: Literal["stop"] = "stop"


class Control(Content):
    """About the running job. A pause lets the generations in flight finish, and a step allows one more."""

    type: Literal["control"] = "control"
    action: Literal["pause", "step", "resume", "stop"]


class ReportFault(AboutJob):
    """Something has gone wrong in the sender, or in the agent at that `address`."""

    type: Literal["report-fault"] = "report-fault"
    kind: str = Field(max_length=64)
    cause: str
    address: str | None = None


class Offer(Content):
    """A solution from any member, for that job or else for the running one."""

    type: Literal["offer"] = "offer"
    solution: list[int]
    job: str | None = None
    cost: Cost | None = None


class Taken(Content):
    type: Literal["taken"] = "taken"
    cost: Cost
    is_best: bool


class WatchProgress(Content):
    type: Literal["watch-progress"] = "watch-progress"


class Report(AboutJob):
    type: Literal["report"] = "report"
    cost: Cost
    assignment: list[int]
    seconds: Seconds
    time_to_best: Seconds
    generations: Count
    iterations: Count
    kernel_share: float
    fraction: float
    archive_costs: list[Cost]
    archive_spread: float
    paused: bool = False
    problem: Parcel | None = None
    gains: list[GainRecord] = Field(default_factory=list)
    """The latest few."""
    faults: list[FaultRecord] = Field(default_factory=list)


class Outcome(AboutJob):
    type: Literal["outcome"] = "outcome"
    report: Report
    stop_reason: StopReason
    failure: str | None = None
    history: list[GainRecord]
    messages: Count = 0
    """Those that the decision maker sent and received."""
    traffic: Tally | None = None
    """What the decision maker and its workers sent during the job."""

    def failed(self, failure: str) -> Outcome:
        return self.model_copy(update={"stop_reason": "failure", "failure": failure})

    def with_faults(self, faults: list[FaultRecord]) -> Outcome:
        return self.model_copy(update={"report": self.report.model_copy(update={"faults": faults})})
