"""A short form of benchmarks/many_jobs.py."""

import importlib
import os
import shutil


async def test_every_result_of_ten_clients_outlasts_a_full_disk_and_a_restart(request, monkeypatch, require):
    require(shutil.which("prosody") and os.geteuid() == 0, "it needs Prosody, and root to mount a disk")
    monkeypatch.syspath_prepend(request.config.rootpath / "benchmarks")
    many_jobs = importlib.import_module("many_jobs")
    with many_jobs.running_society(60) as society:
        ledger = await many_jobs.send_jobs(society, 60, [(0.4, "disk and decision-maker")])
    assert ledger.broken == []
    assert ledger.fates["collected again"] > 20
    assert ledger.fates["cancelled"] > 0
