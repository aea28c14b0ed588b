"""Run a simulated society under random schedules of crashes, restarts, partitions, full disks and loss.

Each schedule is checked twice: with one long job, and with many short ones (see job_clients.py).

python benchmarks/schedules.py [FIRST LAST]     the seeds, by default 1 to 500
python benchmarks/schedules.py --show SEED      that seed's arguments to maom.solve
"""

import argparse
import asyncio
import itertools
import logging
import random
import sys
import threading
import time
import weakref
from collections import Counter
from typing import Any, ClassVar

import numpy as np
from job_clients import Ledger

import maom
from maom.agents import host
from maom.agents.decision_maker import DecisionMaker
from maom.agents.jobs.client import JobClient
from maom.agents.launch.scheduled import open_scheduled_society
from maom.agents.platform.simulation.machine import Machine
from maom.config.loading import default_simulation, load_settings
from maom.config.network import NetworkSettings
from maom.runner.session import run_until

PROBLEM = maom.QAP(*np.random.default_rng(0).integers(100, size=(2, 24, 24)))
REAL_SECONDS = 120
SCHEDULES_TO_A_REPORT = 25
HORIZON, LONGEST_OUTAGE = 8, 9
CLIENTS = 3


class Watched(DecisionMaker):
    """Whenever it takes up a duty, it looks for another living decision maker that has it."""

    everyone: ClassVar[weakref.WeakSet["Watched"]] = weakref.WeakSet()
    clashes: ClassVar[list[str]] = []

    async def setup(self) -> None:
        self.everyone.add(self)
        await super().setup()

    def look(self, duties: set[str]) -> None:
        for other in self.everyone:
            if other is not self and other.offline_reason is None and (both := duties & other.duties):
                self.clashes.append(f"{self.address} and {other.address} both have {min(both)}")

    async def set_on_duty(self, is_on_duty: bool) -> None:
        await super().set_on_duty(is_on_duty)
        self.look(self.duties)

    async def search(self, run: Any) -> None:
        self.look({run.job.job})
        await super().search(run)


def arguments(seed: int) -> dict[str, Any]:
    """Half of the faults strike the directory or a decision maker. One in eight lasts for good."""
    rng = random.Random(seed)
    islands, workers = rng.choice([1, 1, 2, 3]), rng.randint(1, 3)
    vital = ["directory", "decision-maker", "decision-maker", *(f"island-{n}" for n in range(2, islands + 1))]
    others = ["perturbation", "crossover-1", *(f"local-search-{n + 1}" for n in range(workers * islands))]
    events: list[dict[str, Any]] = [
        {"at": round(rng.uniform(0, 3), 3), "join": role}
        for role in ("decision-maker", "island", "local-search")
        if rng.random() < 0.5
    ]
    vital += ["decision-maker-2"] * any(event["join"] == "decision-maker" for event in events)
    for _ in range(rng.randint(1, 6)):
        # Some strike while the job is handed over and set up.
        at = round(rng.uniform(0, HORIZON if rng.random() < 0.8 else 0.05), 3)
        until = {"until": at + round(rng.uniform(0.01, LONGEST_OUTAGE), 3)} if rng.random() < 7 / 8 else {}
        victim = rng.choice(rng.choice([vital, others]))
        side = [victim, *rng.sample([*vital, *others, "client"], rng.randint(0, 3))]
        events.append(
            {"at": at}
            | rng.choice([{"restart": victim}, {"crash": victim} | until, {"partition": side} | until])
        )
    for _ in range(rng.randint(0, 2)):
        at = round(rng.uniform(0, HORIZON), 3)
        until = {"until": at + round(rng.uniform(0.01, LONGEST_OUTAGE), 3)}
        events.append({"at": at, "full_disk": "decision-maker"} | until)
        if rng.random() < 0.5:  # What was not saved is lost.
            events.append({"at": round(rng.uniform(at, until["until"]), 3), "restart": "decision-maker"})
    network = {"delay": 0.02, "jitter": 0.03, "loss": rng.choice([0.02, 0.1, 0.3]), "duplication": 0.05}
    config = {
        "agents": {"decision-maker": f"{__name__}:Watched"},
        "allocation": {
            "protocol": rng.choice(["request", "request", "contract-net", "iterated-contract-net"])
        },
        "cooperation": rng.choice(["ask", "subscribe"]),
        "network": network if rng.random() < 0.5 else {},
        "lockstep": {"iterations": 60},
        "pipeline": {"batch_work": 0.01},
        "checkpoint_seconds": 1.0,
        # Slow searchers make a simulated second cheap.
        "simulation": {
            "events": events,
            "lease_seconds": 3.0,
            "patience_seconds": 20.0,
            "speeds": {"local-search": 0.01},
        },
    }
    is_paper = rng.random() < 0.15
    return {
        "seed": seed,
        "islands": islands,
        "workers": workers,
        "profile": "paper" if is_paper else "tuned",
        **(
            {"time_limit": HORIZON + 2}
            if rng.random() < 0.8
            else {"generations": 60 if is_paper else 12 * workers * islands}
        ),
        "transport": "simulated",
        "config": config,
    }


def check(seed: int) -> tuple[str, list[str]]:
    """How the run ended, and the promises that it broke."""
    Watched.everyone.clear()
    Watched.clashes.clear()
    reports: list[maom.Progress] = []
    broken, stop, options = [], threading.Event(), arguments(seed)
    (timer := threading.Timer(REAL_SECONDS, stop.set)).start()
    try:
        result = maom.solve(PROBLEM, **options, progress=reports.append, stop=stop)
        ending, costs = result.stop_reason, [each.cost for each in reports if each.cost is not None]
        if any(later > earlier for earlier, later in itertools.pairwise([*costs, result.cost])):
            broken.append("a reported best was taken back")
        broken += [
            f"{fault.agent}: {fault.cause}" for fault in result.faults if fault.kind in ("error", "effort")
        ]
        failure = result.failure
    except maom.MaomError as error:
        ending, failure = "error", str(error)
        if any(each.cost is not None for each in reports):
            broken.append("a reported best was lost")
    finally:
        timer.cancel()
    if stop.is_set():
        broken.append("it did not end")
    events = options["config"]["simulation"]["events"]
    is_lasting = any("until" not in event and event.keys() & {"crash", "partition"} for event in events)
    if ending == "error" and "cannot be written" in failure:
        ending = "refused for the disk"
    elif failure and not is_lasting:
        ending += ", though every fault passed"
        print(f"seed {seed}: {ending}: {failure}", flush=True)
    return ending, broken + Watched.clashes


def check_jobs(seed: int) -> tuple[Counter[str], list[str]]:
    """How many jobs met each fate, and the promises that were broken. Here every fault passes in the end."""
    options, calm = arguments(seed), HORIZON + 2 * LONGEST_OUTAGE
    config = options["config"] | {"agents": {}, "workers": options["workers"]}
    config["islands"] = {"count": options["islands"]}
    events = config["simulation"]["events"]
    for event in events:
        if event.keys() & {"crash", "partition"}:
            event.setdefault("until", calm)
    events.append({"at": calm, "restart": "decision-maker"})
    settings = load_settings(options["profile"], config)
    for_jobs = settings.model_copy(update={"simulation": default_simulation(), "network": NetworkSettings()})
    ledger = Ledger(PROBLEM)

    async def be_client(jobs: JobClient, rng: random.Random) -> None:
        while host.monotonic() < calm:
            await ledger.use(jobs, for_jobs, rng)
            await asyncio.sleep(rng.uniform(0, 1))

    async def run() -> None:
        host.current.set(Machine(f"{seed} user", speed=1))
        async with open_scheduled_society(settings) as jobs:
            await asyncio.gather(*(be_client(jobs, random.Random(f"{seed} {n}")) for n in range(CLIENTS)))
            await asyncio.sleep(LONGEST_OUTAGE)
            await ledger.check_all(jobs)

    deadline = time.monotonic() + REAL_SECONDS
    run_until(lambda: time.monotonic() > deadline, run(), is_simulated=True)
    return ledger.fates, ledger.broken + ["it did not end"] * (time.monotonic() > deadline)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int, nargs="?", default=1)
    parser.add_argument("last", type=int, nargs="?", default=500)
    parser.add_argument("--show", type=int, metavar="SEED")
    options = parser.parse_args()
    if options.show is not None:
        print(arguments(options.show))
        return
    logging.getLogger("maom").setLevel(logging.ERROR)
    endings, fates, failed = Counter[str](), Counter[str](), 0
    for seed in range(options.first, options.last + 1):
        ending, broken = check(seed)
        own_fates, also_broken = check_jobs(seed)
        endings[ending] += 1
        fates, broken = fates + own_fates, broken + also_broken
        failed += bool(broken)
        for promise in broken:
            print(f"seed {seed}: BROKEN: {promise}", flush=True)
        if seed == options.last or endings.total() % SCHEDULES_TO_A_REPORT == 0:
            print(f"{endings.total()} schedules, {failed} broke a promise. Endings: {dict(endings)}")
            print(f"Short jobs: {dict(fates)}", flush=True)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
