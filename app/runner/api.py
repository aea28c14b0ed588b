"""`solve` and `solve_async`: run a society on a thread of its own, so that the caller's is left alone."""

from __future__ import annotations

import asyncio
import concurrent.futures
import contextlib
import logging
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Unpack

from maom.agents import names
from maom.agents.launch.invitation import GUEST
from maom.agents.launch.roster import check_roster, roster
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.core.imports import collector_paused
from maom.core.memory import check_memory
from maom.core.problem import Problem
from maom.core.processes import usable_cores
from maom.output.text import counted, describe_problem
from maom.result import Result
from maom.runner.options import SOCIETY_BYTES, Options, Request, checked_request

logger = logging.getLogger(__name__)

_MOST_SEARCHERS_A_CORE = 2


def solve(problem: Problem, **options: Unpack[Options]) -> Result:
    """Search for the best solution of `problem`, and return it verified.

    The budget, of which the first to run out ends the search. With none, the time suits the size.
        time_limit: seconds of search.
        generations: a number of generations. This makes the run reproducible.
        target: a cost that is good enough.
    The search:
        seed: of every random choice. By default a new one, which the result gives.
        workers: the local search agents of each island. By default they suit the cores; in a run that repeats, 2.
        islands: the number of decision makers, each with a team and an archive of its own.
        profile: "tuned" (the default) or "paper".
        config: settings laid over the profile, as a TOML file or a nested mapping.
        transport: "xmpp" (the default) through an embedded server, "local" with none, or "simulated" time.
        start: a solution to start from. The result is no worse.
    Files:
        trace: where to record every message.
        checkpoint: where to save the search, at intervals and at the end.
        resume: a checkpoint to go on from.
    Control:
        progress: True for a bar. Or a function, called with a Progress from another thread a few times a
            second, which returns True to stop.
        stop: a threading.Event that stops the search and returns the best so far.
        inspect: a maom.Inspector, whose page then shows the run.
        invite: where to write a society file for one more agent, of your own. The run waits for it.
    """
    abandoned = threading.Event()
    with _with_bar(checked_request(problem, options), options) as request:
        result = _start(request, abandoned)
        try:
            # Short waits let a signal's handler run on every platform.
            while not concurrent.futures.wait([result], timeout=0.2).done:
                pass
        except BaseException:
            abandoned.set()
            concurrent.futures.wait([result])
            raise
    return result.result()


async def solve_async(problem: Problem, **options: Unpack[Options]) -> Result:
    """`solve`, without blocking the event loop. Cancelling it stops the society."""
    abandoned = threading.Event()
    with _with_bar(await asyncio.to_thread(checked_request, problem, options), options) as request:
        result = asyncio.wrap_future(_start(request, abandoned))
        try:
            return await asyncio.shield(result)
        except asyncio.CancelledError:
            abandoned.set()
            with contextlib.suppress(Exception):
                await result
            raise


@contextlib.contextmanager
def _with_bar(request: Request, options: Options) -> Iterator[Request]:
    """The bar is made on the caller's thread, by which a notebook knows its cell."""
    if options.get("progress") is not True:
        yield request
        return
    from maom.output.progress import show_progress

    with show_progress(describe_problem(request.problem)) as display:
        yield replace(request, progress=display)


def _start(request: Request, abandoned: threading.Event) -> concurrent.futures.Future[Result]:
    result: concurrent.futures.Future[Result] = concurrent.futures.Future()
    result.set_running_or_notify_cancel()

    def work() -> None:
        try:
            result.set_result(_run(request, abandoned))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=work, name="maom-society", daemon=True).start()
    return result


def _run(request: Request, abandoned: threading.Event) -> Result:
    check_roster(settings := request.settings)
    islands = settings.islands.count
    workers = settings.workers * islands
    advice = "; fewer workers would need less" if workers > 1 else ""
    check_memory(SOCIETY_BYTES + request.problem.memory_needed(workers + islands - 1), "this problem", advice)
    is_timed = request.transport != "simulated" and request.budget.generations is None
    if is_timed and workers > _MOST_SEARCHERS_A_CORE * (cores := usable_cores()):
        logger.warning(
            "%d local search agents share %s, so this timed run says little of a society of that size. "
            "--transport simulated gives each agent a core",
            workers,
            counted(cores, "core"),
        )
    with contextlib.ExitStack() as cleanup:
        server = None
        if request.transport == "xmpp":
            guests = [] if request.inspect is None else [names.INSPECTOR]
            invited = [] if request.invite is None else [GUEST]
            accounts = [names.CLIENT, *roster(settings), *guests, *invited]
            server = EmbeddedServer(accounts, shows_certificate=bool(invited))
            cleanup.callback(server.close)
            server.launch()
        with collector_paused():  # Imported only now, so that the server boots while SPADE and numba load.
            from maom.runner.session import Relay, run_job
            from maom.runner.societies import start_society

        relay = Relay(
            request.progress, request.stop, abandoned, is_simulated=request.transport == "simulated"
        )
        return run_job(request, partial(start_society, request, server, relay), relay)
