"""Several decision makers on one job."""

import json
import threading
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import maom
from maom.agents.decision_maker.islands.shares import divide_workers
from maom.agents.platform.directory import Entry
from maom.inspector.conformance.machines import load_machines
from maom.inspector.statistics import examine

SHORT = {"lockstep": {"iterations": 60}, "islands": {"interval": 3}, "pipeline": {"batch_work": 0.002}}
LEADS = ["decision-maker", "island-2", "island-3"]


def test_each_island_has_its_own_team_and_the_job_one_result(run):
    traced = run(SHORT, islands=3, time_limit=1)
    result = traced.result
    assert traced.routes("improve") == {(LEADS[n // 2], f"local-search-{n + 1}") for n in range(6)}
    assert {lead for lead, _ in traced.routes("cross")} == set(LEADS)
    assert (result.stop_reason, result.faults) == ("time", [])
    assert result.cost == min(min(m["content"]["costs"], default=10**9) for m in traced.of("found"))
    assert result.generations == len(traced.of("found"))
    assert result.history[-1].agent.startswith("local-search")
    assert result.messages == len(traced.messages)
    assert 0.3 < result.kernel_share <= 1
    assert examine(traced.path, load_machines())["fault_count"] == 0


@pytest.mark.parametrize(
    ("topology", "pairs"),
    [
        ("ring", {(0, 1), (1, 2), (2, 0)}),
        ("star", {(0, 1), (0, 2), (1, 0), (2, 0)}),
        ([[2, 3]], {(1, 2), (2, 1)}),
    ],
)
def test_elite_solutions_travel_along_the_topology(run, topology, pairs):
    traced = run(SHORT | {"islands": {"interval": 3, "topology": topology}}, islands=3, time_limit=1)
    assert traced.routes("ask-elite") == {(LEADS[a], LEADS[b]) for a, b in pairs}


def test_a_migrant_is_searched_from_on_its_new_island(run):
    problem = maom.QAP(
        *(matrix.repeat(2, 0).repeat(2, 1) % 97 for matrix in (run.problem.flow, run.problem.distance))
    )
    traced = run(SHORT, islands=2, generations=60, problem=problem)

    def rows(kind, key, end):
        return {tuple(row) for m in traced.of(kind) if m[end] == "island-2" for row in m["content"][key]}

    foreign = rows("elite", "migrants", "to") - rows("found", "solutions", "to")
    assert foreign & (rows("improve", "starts", "from") | rows("cross", "better", "from"))


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_a_run_of_generations_is_the_same_on_every_transport_and_at_any_speeds(run, profile):
    def found(config=(), **options):
        traced = run(SHORT | dict(config), islands=3, generations=40, profile=profile, **options)
        everything = Counter(json.dumps(message["content"]["solutions"]) for message in traced.of("found"))
        result = traced.result
        return result.generations, result.stop_reason, result.faults, result.assignment, everything

    uneven = {"simulation": {"speeds": {"local-search-3": 0.01, "island-3": 0.02, "crossover-1": 0.05}}}
    expected = found()
    assert expected[:3] == (40, "generations", [])
    assert found(uneven) == found(transport="local") == found(transport="xmpp") == expected != found(seed=2)


@pytest.mark.parametrize("budget", [{"time_limit": 100}, {"generations": 3000}])
def test_a_target_on_one_island_ends_them_all(run, budget):
    target = run(time_limit=0.5).result.cost
    result = run(SHORT, islands=3, target=target, **budget).result
    assert (result.stop_reason, result.faults) == ("target", [])
    assert result.cost <= target
    assert result.seconds < 20


def test_a_start_that_meets_the_target_is_the_answer(run):
    start = list(range(24))
    result = run(islands=2, start=start, target=run.problem.cost(start), time_limit=100).result
    assert (result.stop_reason, result.assignment) == ("target", start)


def test_it_can_be_stopped(run):
    stop = threading.Event()
    result = run(
        islands=2, time_limit=1000, stop=stop, progress=lambda now: now.generations > 2 and stop.set()
    ).result
    assert (result.stop_reason, result.faults) == ("stopped", [])


@pytest.mark.parametrize("islands", [1, 2, 3])
def test_its_one_checkpoint_resumes_on_any_number_of_islands(run, tmp_path, islands):
    first = run(SHORT, islands=2, generations=30, checkpoint=(path := tmp_path / "state.json"))
    saved = json.loads(path.read_text())
    assert (len(saved["islands"]), saved["cost"], saved["generations"]) == (2, first.result.cost, 30)
    assert min(saved["islands"]) > 0
    assert {"decision-maker", "island-2/decision-maker", "island-2/local-search-1"} <= saved["weights"].keys()
    second = run(SHORT, islands=islands, generations=12, resume=path, checkpoint=path)
    assert second.result.cost <= first.result.cost
    assert json.loads(path.read_text())["generations"] == 42


def test_a_lost_island_costs_no_reported_result_and_its_workers_go_to_the_others(run):
    simulation = {
        "events": [{"at": 1, "crash": "island-2"}],
        "lease_seconds": 1.0,
        "speeds": {"local-search": 0.05, "local-search-3": 0.5},
    }
    traced = run({"simulation": simulation}, islands=2, time_limit=4)
    told = [m["content"]["report"]["cost"] for m in traced.of("island-status") if m["from"] == "island-2"]
    assert traced.result.cost <= min(told)
    assert (traced.result.stop_reason, traced.faults()) == ("time", {("dropped", "island-2")})
    assert ("decision-maker", "local-search-3") in traced.routes("improve")


def test_a_spare_goes_on_from_a_lost_islands_archive_once_the_lease_is_over(run):
    events = [{"at": 0, "join": "island"}, {"at": 1.5, "partition": ["island-2", "local-search-3"]}]
    traced = run(
        {"simulation": {"events": events, "lease_seconds": 1.0, "speeds": {"local-search": 0.1}}},
        islands=2,
        time_limit=4,
    )
    [opening] = {m["conversation_id"]: m for m in traced.of("open-island") if m["to"] == "island-3"}.values()
    assert opening["content"]["part"]["resume"]
    assert max(m["time"] for m in traced.of("improve") if m["from"] == "island-2") < opening["time"]
    assert ("local-search-4", "island-3") in traced.routes("found")


def test_a_plug_in_that_fails_on_every_island_fails_the_job(run):
    with pytest.raises(maom.MaomError, match="no tools"):
        run({"agents": {"local-search": "society_plugins:Broken"}}, islands=2, time_limit=10)


@given(st.integers(0, 20), st.lists(st.sets(st.integers(1, 5), min_size=1), min_size=1, max_size=4))
def test_workers_are_shared_evenly_and_move_only_when_they_must(count, changes):
    workers = [Entry(address=f"w{n}", role="ab"[n % 3 == 0], session="") for n in range(count)]
    homes = {}
    for islands in map(sorted, changes):
        homes = divide_workers(workers, islands, homes)
        assert divide_workers(workers, islands, homes) == homes
        for role in "ab":
            sizes = [sum(homes[w] == island for w in workers if w.role == role) for island in islands]
            assert max(sizes) - min(sizes) <= 1
        assert set(homes.values()) <= set(islands)
