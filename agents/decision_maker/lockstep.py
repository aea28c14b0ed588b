"""Algorithm 2 as published: one solution, and every activated agent answers before the next decision."""

from __future__ import annotations

import asyncio
import contextlib
from typing import NamedTuple

from maom.agents import names
from maom.agents.allocation.base import Allocation, Contract
from maom.agents.decision_maker.dispatch import Dispatcher
from maom.agents.decision_maker.run import Run
from maom.agents.fipa.ontology import Call, Decision, Explore
from maom.agents.team import Member, Team
from maom.core.errors import InputError
from maom.core.learning.conditions import LOCAL_SEARCH
from maom.core.problem import Cost, Solution


class Result(NamedTuple):
    score: Cost
    solution: Solution
    finder: str


class Lockstep:
    def __init__(self, run: Run, team: Team, allocation: Allocation) -> None:
        self._run, self._team, self._dispatcher = run, team, Dispatcher(run, team, allocation)

    async def search(self) -> None:
        """Algorithm 2. The numbers are its lines."""
        run = self._run
        current = Result(run.best_score, run.best, names.DECISION_MAKER)  # 1-6
        self._keep(current)  # Otherwise searches that all end in one optimum would leave no second parent.
        while (generation := await run.next_generation()) is not None:  # 7
            decision = run.decide(bool(self._team.crossover), self._team.added_actions)  # 9
            start, best_before = current, run.best_score
            if decision.action == LOCAL_SEARCH:
                results = await self._local_searches(generation, decision, current.solution)  # 11
            else:
                results = await self._crossovers(generation, decision)  # 13
            current = min(results, key=lambda result: result.score, default=current)  # 18-22
            is_new_best = self._keep(*results)  # 23-29
            gain = best_before - run.best_score if is_new_best else 0
            run.state.record(gain, run.first_score - run.best_score, is_new_best)  # 31
            run.chooser.learn(decision, reward=float(current.score < start.score))  # 8
            run.close_generation(generation)
            await run.exchange()

    def _keep(self, *results: Result) -> bool:
        """Offer the results to the archive, and say whether one is the best so far."""
        is_new_best = False
        for score, solution, finder in results:
            is_new_best |= self._run.consider(solution[None], [score], finder)
            self._run.archive.offer(solution[None], [score])
        return is_new_best

    async def _local_searches(self, generation: int, decision: Decision, start: Solution) -> list[Result]:
        """All start from the same solution, so the work is given out again only if none of them answers."""
        run, team = self._run, self._team
        run.open_generation(generation)
        # Each iteration is allowed the work of n, to cover the help that it may ask for.
        timeout = run.settings.reply_seconds + run.settings.lockstep.iterations * (
            run.space.unit_of_work + 0.01
        )

        async def explore(contract: Contract, activated: list[Member]) -> list[Result]:
            searcher = contract.member
            task = Explore(
                job=run.job.job,
                generation=generation,
                start=start.tolist(),
                helpers=team.helpers_of(searcher, team.peer_of(searcher, activated)),
                decision=decision,
                operator=team.operator_of(searcher, len(getattr(run.operators, "walks", ()))),
            )
            if (searched := await self._dispatcher.search(contract, task, timeout)) is None:
                return []
            run.count_effort(searched.found, searcher.seat)
            return [
                Result(*each, searcher.address)
                for each in zip(searched.scores, searched.solutions, strict=True)
            ]

        async def activate() -> list[Result]:
            contracts = await self._award_all("explore", team.local_search)
            activated = [contract.member for contract in contracts]
            answers = await asyncio.gather(*(explore(contract, activated) for contract in contracts))
            return [result for answer in answers for result in answer]

        return await self._dispatcher.retried(activate)

    async def _crossovers(self, generation: int, decision: Decision) -> list[Result]:
        run, dispatcher = self._run, self._dispatcher
        run.open_generation(generation)
        task = run.breeding_task(decision.action, generation, *run.pick_parents(1), decision)

        async def cross(contract: Contract) -> Result | None:
            rows = await dispatcher.breed(contract, task, run.settings.reply_seconds)
            if rows and (offspring := dispatcher.checked(rows, contract.member)) is not None:
                with contextlib.suppress(InputError):  # An offspring that breaks a constraint is left out.
                    return Result(run.referee.scores(offspring)[0], offspring[0], contract.member.address)
            return None

        contracts = await self._award_all(task.type, self._team.serving(decision.action))
        return list(filter(None, await asyncio.gather(*map(cross, contracts))))

    async def _award_all(self, task: str, members: list[Member]) -> list[Contract]:
        call = Call(job=self._run.job.job, task=task, solutions=1)
        contracts = await self._dispatcher.award(call, members, places=len(members))
        return sorted(contracts, key=lambda contract: contract.member.variant)
