from concurrent.futures import ThreadPoolExecutor

import numpy as np
from playwright.sync_api import expect

import maom
from maom.agents.crossover import CrossoverAgent


def test_the_page_lists_a_runs_faults_as_text(visit, kit, tmp_path, monkeypatch):
    async def failing(*_):
        raise maom.MaomError(kit.MARKUP)

    monkeypatch.setattr(CrossoverAgent, "_cross", failing)
    problem, trace = maom.QAP(*np.random.default_rng(1).integers(9, size=(2, 12, 12))), tmp_path / "run.jsonl"
    options = {
        "generations": 40,
        "seed": 1,
        "transport": "local",
        "config": {"pipeline": {"batch_work": 0.001}},
    }
    with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's event loop.
        result = pool.submit(maom.solve, problem, trace=trace, **options).result()
    with maom.Inspector(trace) as inspector:
        page = visit(inspector.url)
        notices = page.locator("#notices .notice", has_text="Fault of crossover-")
        expect(notices).to_have_count(len({(fault.agent, fault.kind) for fault in result.faults}))
        expect(notices.first).to_contain_text(kit.MARKUP)
        page.close()
