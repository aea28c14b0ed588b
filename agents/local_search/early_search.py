"""Search with the kernels that are ready, while the others are being compiled.

The run's clock has not begun, so what is found goes to the decision maker as an offer. One that reaches the target
or the bound ends the run.
"""

from __future__ import annotations

import asyncio
import contextlib
import functools
import itertools
import math

from maom.agents import host
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.errors import ConversationError
from maom.agents.fipa.ontology import Offer, Taken
from maom.agents.worker import Job
from maom.core.jit.compilation import NotCompiled, is_compiling, without_waiting
from maom.core.problem import Cost, SearchSpace, StopFlag, score

_WORK, _REST_SECONDS = 0.01, 0.04  # Most of the processor is left to the compiler.
_MOST_ENTRIES = 1000  # Beyond it, a second search space is not worth building to ask for its unit of work.


async def search_while_compiling(agent: FipaAgent, job: Job) -> None:
    """It goes on until it is cancelled, or the decision maker takes no more offers."""
    if not _is_suitable(job):
        return
    rng, stop, best = job.rng(), StopFlag(), math.inf

    @functools.cache
    def own_space() -> SearchSpace:
        """The job's is in use on the agent's other thread."""
        return job.problem.search_space(job.settings.operators(job.problem.kind))

    def search(turn: int) -> tuple[Cost, list[int]] | None:
        with contextlib.suppress(NotCompiled), without_waiting():
            space = own_space()
            if space.unit_of_work <= _WORK:  # On a larger problem, one search would outlast the compiler.
                method = space.methods[turn % len(space.methods)]
                for solution in space.improve(method, space.random(1, rng), _WORK, rng, stop).solutions:
                    return job.problem.cost(solution), solution.tolist()
        return None

    with contextlib.closing(host.processor(agent.role)) as thread, contextlib.suppress(ConversationError):
        for turn in itertools.count():
            await asyncio.sleep(_REST_SECONDS)
            found = await thread.run(functools.partial(search, turn)) if is_compiling() else None
            if found is not None and score(job.problem, found[0]) < best:
                best, offer = score(job.problem, found[0]), Offer(job=job.brief.job, solution=found[1])
                await agent.request(
                    job.decision_maker, offer, expect=Taken, timeout=job.settings.reply_seconds
                )


def _is_suitable(job: Job) -> bool:
    """A run that repeats must not depend on the cache, and a plug-in does not expect NotCompiled."""
    return (
        job.brief.variant == 0
        and job.settings.coordination == "pipeline"
        and not job.brief.reproducible
        and job.problem.size <= _MOST_ENTRIES
        and not getattr(job.space, "has_plugins", True)
    )
