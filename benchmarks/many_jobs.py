"""Send thousands of jobs from ten clients through one society, with cancels, a full disk and restarts.

python benchmarks/many_jobs.py [--jobs 2000]

Every result must be there at the end, unchanged. It also shows the decision maker's and the inspector's memory.
It needs Prosody, and root to mount a small disk. Each agent is a process, and each job has a login of its own.
"""

import argparse
import asyncio
import contextlib
import itertools
import logging
import os
import random
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from job_clients import Ledger

import maom
from maom.config.deployment import load_deployment
from maom.config.loading import load_settings
from maom.deployment.init import init_society
from maom.runner.societies import join_society

CLIENTS, JOB_SECONDS, FULL_SECONDS, READINGS = 10, 0.05, 3, 10
WATCHED = ("decision-maker", "inspector")
# By the share of the jobs accepted. The watched processes last from 3% to 91%, so that a leak would show.
FAULTS = [
    (0.03, "decision-maker"),
    (0.25, "disk"),
    (0.35, "local-search"),
    (0.45, "prosody"),
    (0.55, "disk"),
    (0.65, "directory"),
    (0.91, "disk and decision-maker"),
    (0.94, "inspector"),
    (0.97, "decision-maker"),
]


class Society:
    def __init__(self, folder: Path, disk: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        config, members = init_society(folder, "maom", "127.0.0.1", port, "127.0.0.1")
        config.write_text("run_as_root = true\n" + config.read_text())
        self.for_users, self._disk = load_deployment(folder / "users/society.toml"), disk
        self._environment = os.environ | {"MAOM_SOCIETY": str(members), "MAOM_STATE": str(disk)}
        self._commands = {"prosody": ["prosody", "-F", "--config", str(config)]}
        self._commands["inspector"] = [sys.executable, "-m", "maom", "inspect"]
        for role in ("directory", "decision-maker", "local-search", "perturbation", "crossover"):
            self._commands[role] = [sys.executable, "-m", "maom", "agent", role, "--name", role, "--quiet"]
        self._commands["directory"][-3:-1] = []  # Its name is fixed.
        self._processes = {name: self._start(name) for name in self._commands}

    def _start(self, name: str) -> psutil.Popen:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return psutil.Popen(self._commands[name], env=self._environment, **quiet)

    def _kill(self, name: str) -> None:
        self._processes[name].kill()
        self._processes[name].wait()

    def close(self) -> None:
        for name in self._processes:
            self._kill(name)

    def megabytes(self) -> list[float]:
        return [self._processes[name].memory_info().rss / 1e6 for name in WATCHED]

    async def strike(self, fault: str) -> None:
        """A full disk is filled again and again, as the society frees room when it replaces a file."""
        victims = fault.split(" and ")
        if "disk" in victims:
            with (self._disk / "filler").open("wb", buffering=0) as filler:
                for _ in range(20 * FULL_SECONDS):
                    with contextlib.suppress(OSError):
                        filler.writelines(itertools.repeat(bytes(2**20)))
                    await asyncio.sleep(0.05)
        for name in self._processes.keys() & victims:
            self._kill(name)
            self._processes[name] = self._start(name)
        (self._disk / "filler").unlink(missing_ok=True)


@contextlib.contextmanager
def running_society(jobs: int) -> Iterator[Society]:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        (disk := Path(folder, "disk")).mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={10 + jobs // 20}m", "tmpfs", disk], check=True)
        cleanup.callback(subprocess.run, ["umount", disk], check=True)
        yield cleanup.enter_context(contextlib.closing(Society(Path(folder, "society"), disk)))


async def send_jobs(society: Society, count: int, faults: list[tuple[float, str]]) -> Ledger:
    problem = maom.QAP(*np.random.default_rng(0).integers(9, size=(2, 20, 20)))
    ledger, settings = Ledger(problem, JOB_SECONDS), load_settings()

    async def be_client(rng: random.Random) -> None:
        while (before := len(ledger.accepted)) < count:
            async with join_society(society.for_users) as jobs:
                await ledger.use(jobs, settings, rng)
            if len(ledger.accepted) == before:
                await asyncio.sleep(0.5)

    async def reach(share: float) -> None:
        while len(ledger.accepted) < share * count:
            await asyncio.sleep(0.05)

    async def strike() -> None:
        for share, fault in faults:
            await reach(share)
            await society.strike(fault)

    async def read_memory() -> None:
        print("Resident MB at job: " + ", ".join(WATCHED))
        for reading in range(1, READINGS):
            await reach(reading / READINGS)
            print(len(ledger.accepted), *(f"{each:.1f}" for each in society.megabytes()), flush=True)

    await asyncio.gather(strike(), read_memory(), *(be_client(random.Random(n)) for n in range(CLIENTS)))
    await society.strike("decision-maker")
    async with join_society(society.for_users) as jobs:
        await ledger.check_all(jobs)
    return ledger


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=2000)
    count = parser.parse_args().jobs
    for name in ("maom", "slixmpp"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with running_society(count) as society:
        ledger = asyncio.run(send_jobs(society, count, FAULTS))
    print(dict(ledger.fates), *ledger.broken, f"{len(ledger.broken)} promises broken", sep="\n")
    sys.exit(bool(ledger.broken))


if __name__ == "__main__":
    main()
