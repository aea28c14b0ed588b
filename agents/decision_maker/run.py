"""A job as the decision maker holds it: the budget, the archive, the best solution and the counts."""

from __future__ import annotations

import asyncio
import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from maom.agents import names
from maom.agents.decision_maker.clock import Clock
from maom.agents.decision_maker.verification import Verifier
from maom.agents.fipa import ontology
from maom.agents.fipa.ontology import Decision, Found, Outcome, Report, Rows, as_batch, as_rows, most_rows
from maom.agents.fipa.traffic import Tally
from maom.agents.jobs import faults
from maom.agents.learner import Learner
from maom.agents.platform.addresses import name_of
from maom.core.archive import Archive, Elite
from maom.core.checkpoint import Checkpoint
from maom.core.learning.conditions import (
    CROSSOVER,
    DECISION_ACTIONS,
    DECISION_CONDITIONS,
    LOCAL_SEARCH,
    SearchState,
)
from maom.core.memory import check_memory
from maom.core.problem import Cost, Problem, Solutions, reaches, score
from maom.core.types import StopReason

logger = logging.getLogger(__name__)

_DEFAULT_UNITS, _DEFAULT_SECONDS = 100_000, (0.5, 60.0)
_PATIENCE_WITH_TARGET = 10
_MOST_GAINS, _GAINS_REPORTED = 1000, 16
MOST_ITERATIONS = 2**63 - 1
LEAST_SECONDS_LEFT = 0.01
_LAST_RESULTS_SECONDS = 0.8
_SECONDS_PER_TERM = 1e-7  # A large problem's last results take longer to verify.


class Run:
    part_of: str | None = None
    """The job of which this is one island's part."""
    epochs_left: int | None = None
    """How many epochs follow the pipeline's current one. None in a resumed run, which has only one."""
    is_restart = False
    """Whether another decision maker began this job."""

    def __init__(
        self,
        job: ontology.Solve,
        problem: Problem,
        resumed: Checkpoint | None = None,
        earlier: Outcome | None = None,
        outage: float = 0,
    ) -> None:
        """`earlier` is how this same job stood, `outage` seconds ago, under another decision maker."""
        self.job, self.problem, self.settings, self.resumed = job, problem, job.settings, resumed
        self.operators = job.settings.operators(problem.kind)
        check_memory(problem.memory_for("archive"), "for this problem, a decision maker")
        self.space = problem.search_space(self.operators)
        self.space.warm_up("archive")
        self.referee = Verifier(problem, self.space)
        self.time_limit = self._time_limit()
        self._earlier_generations = resumed.generations if resumed else 0
        # A resumed run must not retrace the one before it, even with the same seed.
        self.rng = np.random.default_rng([job.seed, self._earlier_generations])
        self.worker_seed = int(self.rng.integers(2**53))
        self.weights = dict(resumed.weights) if resumed else {}

        self.state = SearchState(self.settings.conditions)
        saved = self.weights.get(names.DECISION_MAKER, {})
        actions = [*DECISION_ACTIONS, *self.settings.added_actions(names.DECISION_MAKER)]
        self.chooser = Learner("decision", DECISION_CONDITIONS, actions, self.settings.learning, saved)
        self.archive = Archive(self.space, self.settings.archive.capacity)
        self._archives: dict[int, list[Elite]] = {}

        self.generations = self.iterations = self._searchers = self._generations_before = 0
        self.kernel_seconds = self._seconds_before = self.searcher_seconds = self._counted_at = 0.0
        self.stop_reason: StopReason | None = None
        self.failure: str | None = None
        self.begun, self.over = asyncio.Event(), asyncio.Event()
        self.history: list[ontology.GainRecord] = []
        self.faults = faults.FaultLog(earlier.report.faults if earlier else ())
        self.workers_traffic: list[Tally | None] = []
        self.clock, self.problem_digest = Clock(), problem.digest()
        self._begun, self._bound = 0, problem.bound

        earlier_best = earlier and earlier.report.assignment
        given = [row for row in (job.start, resumed and resumed.assignment, earlier_best) if row]
        self.given = as_batch(given, problem.size)
        first = self.given if given else self.space.random(1, self.rng)
        self.best, self.best_score = first[0], math.inf
        self.consider(first, self.referee.scores(first), names.DECISION_MAKER)
        self.first_score = self.best_score
        if resumed and resumed.archive:
            members = as_batch(resumed.archive, problem.size)
            self.archive.offer(members, self.referee.scores(members))
        if earlier:
            self._go_on_from(earlier, outage)

    def _go_on_from(self, earlier: Outcome, outage: float) -> None:
        """The search sees what is left of the budget, while reports count from the job's beginning."""
        report, budget = earlier.report, self.job.budget
        self._seconds_before = report.seconds + (0 if report.paused else outage)
        self._generations_before, self.iterations = report.generations, report.iterations
        self.history = list(earlier.history) or self.history
        if report.paused:
            self.clock.pause()
        if self.time_limit is not None:
            self._seconds_before = min(self._seconds_before, self.time_limit)
            self.time_limit = max(self.time_limit - self._seconds_before, LEAST_SECONDS_LEFT)
        if budget.generations is not None:
            budget = budget.model_copy(
                update={"generations": max(1, budget.generations - report.generations)}
            )
            self.job = self.job.model_copy(update={"budget": budget})

    def _time_limit(self) -> float | None:
        budget = self.job.budget
        if budget.time_limit is not None or budget.generations is not None:
            return budget.time_limit
        seconds = float(np.clip(_DEFAULT_UNITS * self.space.unit_of_work, *_DEFAULT_SECONDS))
        return seconds if budget.target is None else max(_PATIENCE_WITH_TARGET * seconds, _DEFAULT_SECONDS[1])

    # The budget.

    def count_searchers(self, searchers: int) -> None:
        """Add up the time that local search agents have had, and note how many there are from now on."""
        now = self.seconds
        self.searcher_seconds += self._searchers * (now - self._counted_at)
        self._searchers, self._counted_at = searchers, now

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def is_reproducible(self) -> bool:
        return self.job.budget.generations is not None

    @property
    def is_aborted(self) -> bool:
        """Stopped or failed. A run whose start meets its target has ended too, but it still begins."""
        return self.stop_reason in ("stopped", "failure")

    @property
    def _has_budget(self) -> bool:
        return not self.over.is_set() and self._begun < (self.job.budget.generations or math.inf)

    async def next_generation(self) -> int | None:
        """The number of a generation that begins now, or None at the end. It waits out a pause."""
        if self._has_budget:
            await self.clock.wait_while_paused()
        if not self._has_budget:
            return None
        self.clock.open_generation()
        self._begun += 1
        if not self._has_budget:
            self.clock.resume()  # No generation is left to pause.
        return self._begun - 1

    def end(self, reason: StopReason, failure: str | None = None) -> None:
        if self.stop_reason is None:
            self.stop_reason, self.failure = reason, failure
            if failure:
                self.note_fault(faults.FAILURE, names.DECISION_MAKER, failure)
            self.over.set()
            self.clock.resume()

    def last_results_seconds(self, searchers: int) -> float:
        """How long the results that workers still hold at the end are waited for."""
        return _LAST_RESULTS_SECONDS + _SECONDS_PER_TERM * self.problem.terms_in_cost() * searchers

    def note_fault(self, kind: str, address: str, cause: str) -> None:
        fault = self.faults.add(kind, address, cause, self._seconds_before + self.seconds)
        if kind == faults.DROPPED:
            logger.info("Dropped %s: %s", fault.agent, fault.cause)
        elif fault.times == 1:
            logger.info("Fault (%s) of %s: %s", fault.kind, fault.agent, fault.cause)

    def note_if_idle(self) -> None:
        if self.stop_reason == "time" and not self._generations_before + self.generations:
            cause = "the time was up before one generation was complete, so the answer is only a start"
            self.note_fault(faults.IDLE, names.DECISION_MAKER, cause)

    # A generation.

    def decide(self, can_cross: bool, added: Sequence[str] = ()) -> Decision:
        breeding = [*([CROSSOVER] if can_cross else []), *added] if len(self.archive) >= 2 else []
        stagnation = ontology.Stagnation(count=self.state.stagnation, unit="generation")
        return self.chooser.choose(self.state.condition, [LOCAL_SEARCH, *breeding], self.rng, stagnation)

    def breeding_task(
        self, action: str, generation: int, better: Rows, worse: Rows, decision: Decision | None = None
    ) -> ontology.Cross | ontology.Act:
        task: dict[str, Any] = {"job": self.job.job, "generation": generation, "decision": decision}
        if action == CROSSOVER:
            return ontology.Cross(better=better, worse=worse, **task)
        return ontology.Act(action=action, solutions=better, partners=worse, **task)

    def pick_parents(self, count: int, mates: int = 1) -> tuple[Rows, Rows]:
        """The better of each pair, and the worse: a random member, and the nearest of `mates` random others."""
        members = self.archive.members
        first = self.rng.integers(len(members), size=count)
        others = (first[:, None] + self.rng.integers(1, len(members), size=(count, mates))) % len(members)
        second = others[:, 0] if mates == 1 else list(map(self.archive.nearest, first, others))
        better, worse = np.minimum(first, second), np.maximum(first, second)
        return self._rows(members[i] for i in better), self._rows(members[i] for i in worse)

    def pick_members(self, count: int) -> Rows:
        members = self.archive.members
        chosen = self.rng.choice(len(members), count, replace=count > len(members))
        return self._rows(members[i] for i in chosen)

    def _rows(self, members: Iterable[Elite]) -> Rows:
        return as_rows([member.solution for member in members], self.problem)

    def open_generation(self, generation: int) -> None:
        """Keep the archive as it is now, for the perturbation agent to ask about."""
        self._archives[generation] = self.archive.members[: most_rows(self.problem)]

    def archive_of(self, generation: int) -> Rows:
        members = self._archives.get(generation, self.archive.members[: most_rows(self.problem)])
        return self._rows(members) or [self.best.tolist()]

    def close_generation(self, generation: int) -> None:
        del self._archives[generation]
        self.generations += 1
        self.clock.close_generation()
        if self.generations == self.job.budget.generations:
            self.end("generations")

    def accept(self, found: Found, sender: str) -> tuple[Solutions, list[Cost]]:
        """A local search agent's solutions with their scores. Raises Failed if they do not hold."""
        return self.referee.check(found, sender, may_be_empty=self.over.is_set())

    def count_effort(self, found: Found, seat: str) -> None:
        self.iterations = min(self.iterations + found.iterations, MOST_ITERATIONS)
        self.kernel_seconds += found.kernel_seconds
        for decision in found.decisions:
            self.weights.setdefault(seat, {})[decision.matrix] = decision.weights

    def consider(self, solutions: Solutions, scores: Sequence[Cost], finder: str) -> bool:
        """Keep the best of some verified solutions if it beats the best so far, and say whether it did."""
        if not scores or min(scores) >= self.best_score:
            return False
        self.best_score = min(scores)
        self.best = solutions[scores.index(self.best_score)].copy()
        if len(self.history) >= _MOST_GAINS:
            del self.history[1::2]
        seconds = self._seconds_before + self.seconds
        self.history.append(ontology.GainRecord(seconds=seconds, cost=self.best_cost, agent=name_of(finder)))
        self._end_at_goal()
        return True

    def _end_at_goal(self) -> None:
        target = self.job.budget.target
        if target is not None and self.best_score <= score(self.problem, target):
            self.end("target")
        if self._bound is not None and reaches(self.best_score, score(self.problem, self._bound)):
            self.end("optimal")

    def take_in(self, solutions: Solutions, scores: Sequence[Cost], finder: str) -> bool:
        """`consider` verified solutions that no task of this run asked for, and offer them to the archive."""
        self.archive.offer(solutions, scores)
        return self.consider(solutions, scores, finder)

    # Where an island's run differs.

    async def wait_for_start(self) -> None:
        """Called when the team is ready, before the clock starts."""

    async def exchange(self) -> None:
        """Called between generations, in their order."""

    def control(self, action: str) -> None:
        """Pause, step or resume."""
        getattr(self.clock, action)()

    # What others are told.

    @property
    def best_cost(self) -> Cost:
        return score(self.problem, self.best_score)

    def report(self) -> Report:
        self.count_searchers(self._searchers)
        seconds = self._seconds_before + self.seconds
        generations = self._generations_before + self.generations
        spent = max(
            seconds / (self._seconds_before + (self.time_limit or math.inf)),
            generations / (self._generations_before + (self.job.budget.generations or math.inf)),
        )
        members = self.archive.members
        quartiles = [members[(len(members) - 1) * k // 4] for k in range(5)] if members else []
        return Report(
            job=self.job.job,
            cost=self.best_cost,
            assignment=self.best.tolist(),
            seconds=seconds,
            time_to_best=self.history[-1].seconds,
            generations=generations,
            iterations=self.iterations,
            kernel_share=self.kernel_seconds / (self.searcher_seconds or math.inf),
            fraction=min(1, spent),
            archive_costs=[score(self.problem, member.score) for member in quartiles],
            archive_spread=self.archive.spread(),
            paused=self.clock.is_paused,
            problem=self.job.problem,
            gains=self.history[-_GAINS_REPORTED:],
            faults=self.faults.records,
        )

    def outcome(self, messages: int = 0, traffic: Tally | None = None) -> Outcome:
        """Before the end, the outcome as if the run were stopped now. The arguments are the agent's own counts."""
        return Outcome(
            job=self.job.job,
            report=self.report(),
            stop_reason=self.stop_reason or "stopped",
            failure=self.failure,
            history=self.history,
            messages=messages,
            traffic=Tally.total([traffic, *self.workers_traffic]),
        )

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(
            problem_digest=self.problem_digest,
            cost=self.best_cost,
            assignment=self.best.tolist(),
            archive=self.archive.solutions().tolist(),
            spacing=self.archive.spacing,
            weights={**self.weights, names.DECISION_MAKER: {"decision": self.chooser.policy.weights}},
            generations=self._earlier_generations + self.generations,
        )
