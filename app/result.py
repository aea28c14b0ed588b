"""What a run tells its caller: progress while it lasts, and a result at the end."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from maom.core.types import Cost, StopReason
from maom.fault import Fault as Fault
from maom.output.curve import Curve, convergence_curve
from maom.output.notebook import abridged, summary_html
from maom.output.text import counted, describe_fault, describe_gap, format_cost

RESULT_FORMAT_VERSION = 1
STOP_REASONS = {
    "time": "the time was up",
    "target": "the target was reached",
    "optimal": "no better solution exists",
    "generations": "the last generation was done",
    "stopped": "on request",
    "failure": "the agents could not go on",
}


class Gain(NamedTuple):
    """A new best cost, when it came, and the agent that found it."""

    seconds: float
    cost: Cost
    agent: str


@dataclass(frozen=True)
class Progress:
    """The state of a run. `cost` is the best so far, and None until the search begins.

    Until then, `seconds` is how long the agents have been setting the problem up.
    """

    phase: Literal["starting", "compiling", "searching"]
    seconds: float = 0.0
    cost: Cost | None = None
    generations: int = 0
    iterations: int = 0
    fraction: float = 0.0
    """The share of the budget that is spent."""
    simulated: bool = False
    """Whether `seconds` are those of a simulation's clock."""
    paused: bool = False
    """Whether the job, or the one that it is queued behind, has been paused from an inspector."""
    queued_behind: str | None = None
    """On a long-lived society: the running job, until it is this one's turn."""


@dataclass(frozen=True)
class Traffic:
    """What the agents sent, from start to end, with repeats and whether or not it arrived."""

    messages: dict[str, int]
    """By performative."""
    bytes: dict[str, int]
    """Of content in UTF-8, without the envelope, by performative."""
    answers: dict[str, int]
    """How many questions were answered, by the question's content type."""
    answer_seconds: dict[str, float]
    """For each of those, the mean time from sending the question to the sending of its first answer."""
    waiting_seconds: float
    """The search time in which a local search agent ran no kernel, as a mean over those agents."""


@dataclass(frozen=True)
class Result:
    """A verified solution. `assignment[i]` is facility `i`'s location, or vertex `i`'s colour, from 0."""

    cost: Cost
    assignment: list[int]
    seed: int
    seconds: float
    time_to_best: float
    generations: int
    iterations: int
    messages: int
    kernel_share: float
    stop_reason: StopReason
    best_known: Cost | None = None
    start_cost: Cost | None = None
    failure: str | None = None
    """Why the society could not go on, when `stop_reason` is "failure"."""
    history: list[Gain] = field(default_factory=list, repr=False)
    traffic: Traffic | None = field(default=None, repr=False)
    """None if the society was lost, or the job was stored by a release that did not count it."""
    faults: list[Fault] = field(default_factory=list)
    """Empty for a clean run."""
    simulated: bool = False
    """Whether its times are those of a simulation's clock."""
    maximize: bool = False

    @property
    def gap_percent(self) -> float | None:
        """By how much the cost is worse than the best-known one, for a known instance."""
        if self.best_known is None:
            return None
        return percent_worse(self.cost, self.best_known, self.maximize)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        fields = {"format_version": RESULT_FORMAT_VERSION, **vars(self), "gap_percent": self.gap_percent}
        fields["history"] = [gain._asdict() for gain in self.history]
        fields["faults"] = [fault._asdict() for fault in self.faults]
        fields["traffic"] = self.traffic and asdict(self.traffic)
        return {name: value for name, value in fields.items() if value is not None}

    def _repr_html_(self) -> str:
        rows = [("Cost", format_cost(self.cost))]
        if self.best_known is not None:
            rows.append(("Best known", describe_gap(self.cost, self.best_known)))
        if self.start_cost is not None:
            rows.append(("Start", format_cost(self.start_cost)))
        rows += [("Assignment", abridged(self.assignment)), *describe_search(self)]
        return summary_html(rows, curve_of(self), self.simulated)


def percent_worse(cost: Cost, reference: Cost, maximize: bool) -> float:
    return 100 * (reference - cost if maximize else cost - reference) / (abs(reference) or 1)


def describe_search(result: Result) -> list[tuple[str, str]]:
    """How the solution was found, as the titled rows that end every report."""
    clock = " in simulated time" if result.simulated else ""
    effort = (
        (result.generations, "generation"),
        (result.iterations, "iteration"),
        (result.messages, "message"),
    )
    idle = "" if result.generations else ", before one generation was complete"
    return [
        (
            "Found",
            f"after {result.time_to_best:.2f} s of {result.seconds:.2f} s{clock}, with seed {result.seed}",
        ),
        ("Effort", ", ".join(counted(number, noun) for number, noun in effort)),
        ("Stopped", STOP_REASONS[result.stop_reason] + idle),
        *(("" if number else "Faults", describe_fault(fault)) for number, fault in enumerate(result.faults)),
    ]


def curve_of(result: Result) -> Curve:
    gains = [(gain.seconds, gain.cost) for gain in result.history] or [(result.time_to_best, result.cost)]
    return convergence_curve(gains, result.seconds, has_start=result.start_cost is not None)
