"""Simulated time: what advances it, that it repeats, and what its schedule does."""

import json
import logging
import os
import subprocess
import sys
from collections import Counter

import pytest

import maom
from maom.inspector.conformance.machines import load_machines
from maom.inspector.statistics import examine

BAD = {"delay": 0.01, "jitter": 0.02, "loss": 0.1, "duplication": 0.1}
EVENTS = [
    {"at": 0.3, "crash": "local-search-2", "until": 1},
    {"at": 0.6, "partition": ["crossover", "local-search-1"], "until": 1.2},
    {"at": 1.5, "restart": "decision-maker"},
    {"at": 1.7, "restart": "directory"},
]


def simulation(**settings):
    return {"simulation": settings}


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_a_timed_run_with_faults_repeats_exactly_however_long_it_really_takes(run, profile):
    config = {"network": BAD, "lockstep": {"iterations": 60}, **simulation(events=EVENTS)}
    config["agents"] = {"local-search": "society_plugins:Dawdler"}
    first, second = (run(config, time_limit=3, profile=profile) for _ in range(2))
    assert (first.result.stop_reason, first.result.simulated) == ("time", True)
    assert ("dropped", "decision-maker") in first.faults()
    assert first.path.read_bytes() == second.path.read_bytes()
    assert first.result == second.result != run(config, time_limit=3, profile=profile, seed=2).result


def test_it_repeats_when_a_decision_maker_gives_up_its_batches(run):
    events = [{"at": 0.2, "partition": ["directory"], "until": 1.2}]
    config = simulation(events=events, lease_seconds=0.5, speeds={"local-search": 0.02})
    first, second = (run(config, time_limit=1, workers=4) for _ in range(2))
    cancels = [each for each in first.messages if each["performative"] == "cancel"]
    assert sum(each["to"].startswith("local-search") for each in cancels) >= 8
    assert first.path.read_bytes() == second.path.read_bytes()


def test_it_repeats_in_another_process_whose_strings_hash_differently(request, tmp_path):
    (config := tmp_path / "faults.toml").write_text(
        "network = { loss = 0.1, jitter = 0.01 }\n"
        'simulation.speeds = { "*" = 0.05 }\n'
        'simulation.events = [{ at = 0.5, crash = "local-search-*", until = 1 }, { at = 1.2, restart = "island" }]'
    )
    command = [
        sys.executable,
        "-m",
        "maom",
        "solve",
        request.config.rootpath / "tests/samples/ten.dat",
        "--json",
    ]
    command += [
        "--transport",
        "simulated",
        "--time",
        "2",
        "--islands",
        "2",
        "--seed",
        "1",
        "--config",
        config,
    ]
    outputs = [
        subprocess.run(
            [*command, "--trace", tmp_path / hashing],
            env=os.environ | {"PYTHONHASHSEED": hashing},
            capture_output=True,
            check=True,
            timeout=200,
        ).stdout
        for hashing in "12"
    ]
    assert outputs[0] == outputs[1]
    assert json.loads(outputs[0])["faults"]
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_a_run_of_generations_finds_what_it_finds_in_real_time(run):
    real, simulated = (run(generations=20, transport=kind).result for kind in ("local", "simulated"))
    assert (real.assignment, real.iterations, real.simulated) == (
        simulated.assignment,
        simulated.iterations,
        False,
    )


def test_each_agent_has_a_core_of_its_own_speed(run):
    speeds = {"local-search": 0.02, "local-search-3": 0.06}
    traced, work = run(simulation(speeds=speeds, message_seconds=0), workers=12, time_limit=3), Counter()
    for message in traced.of("found"):
        work[message["from"]] += message["content"]["work"]
    assert len(work) == 12
    assert work["local-search-3"] == pytest.approx(3 * 0.06, rel=0.25)
    assert work["local-search-12"] == pytest.approx(3 * 0.02, rel=0.25)


def test_a_decision_maker_that_is_slow_with_messages_starves_its_searchers(run):
    quick, slow = (
        run(simulation(message_seconds=cost), workers=8, time_limit=1).result for cost in (0, 0.005)
    )
    assert quick.kernel_share > 0.8 > 0.5 > slow.kernel_share


@pytest.mark.parametrize(("link", "seconds"), [({"delay": 0.3}, 0.6), ({"bandwidth": 5000}, 0.4)])
def test_a_link_slows_its_own_agents_alone(run, link, seconds):
    links = [{"between": ["local-search-2", "decision-maker"], **link}]
    traced = run(simulation(links=links), generations=2)
    asked = {message["to"]: message for message in traced.of("prepare")}
    took = {
        done["from"]: done["time"] - asked[done["from"]]["time"]
        for done in traced.of("done")
        if done["from"] in asked and done["conversation_id"] == asked[done["from"]]["conversation_id"]
    }
    assert took["local-search-1"] < seconds / 2 < seconds < took["local-search-2"]


def test_a_lossy_link_makes_its_agents_repeat_themselves(run):
    traced = run(simulation(links=[{"between": ["local-search", "decision-*"], "loss": 0.3}]), generations=8)
    report = examine(traced.path, load_machines())
    assert (traced.result.generations, report["fault_count"]) == (8, 0)
    assert report["repeats"] > 0


def test_a_crashed_agent_is_silent_until_it_starts_again_and_one_that_joins_works(run):
    events = [{"at": 1, "crash": "local-search-2", "until": 2}, {"at": 1, "join": "local-search"}]
    traced = run(simulation(events=events), time_limit=4)
    began = traced.of("solve")[0]["time"]
    spoke = [message["time"] - began for message in traced.messages if message["from"] == "local-search-2"]
    assert not [moment for moment in spoke if 1.01 < moment < 1.99]
    assert max(each["time"] for each in traced.of("found") if each["from"] == "local-search-2") > began + 3
    assert ("local-search-3", "decision-maker") in traced.routes("found")
    assert ("dropped", "local-search-2") in traced.faults()
    assert traced.result.messages == len(traced.messages)


def test_a_decision_maker_that_is_cut_off_stops_before_its_rival_begins(run):
    events = [
        {"at": 0, "join": "decision-maker"},
        {"at": 1, "partition": ["decision-maker", "local-search-1"]},
    ]
    events[1]["partition"][0] = "decision-make?"  # By name, as the role would take in the rival too.
    traced = run(simulation(events=events, lease_seconds=2, speeds={"local-search": 0.05}), time_limit=10)
    times = {
        name: [m["time"] for m in traced.of("report") if m["from"] == name]
        for name, _ in traced.routes("report")
    }
    assert max(times["decision-maker"]) < min(times["decision-maker-2"])
    assert traced.result.stop_reason == "time"


def test_a_society_that_is_lost_for_good_ends_with_its_best(run):
    events = [{"at": 1, "crash": "decision-maker"}]
    traced = run(simulation(events=events), time_limit=1000)
    assert (traced.result.stop_reason, traced.result.cost) == (
        "failure",
        traced.of("report")[-1]["content"]["cost"],
    )


@pytest.mark.parametrize(("restarts", "ending"), [(9, "generations"), (12, "failure")])
def test_searchers_that_keep_leaving_before_they_deliver_end_a_job_with_no_time_limit(run, restarts, ending):
    events = [{"at": 1 + number / 2, "restart": "local-search"} for number in range(restarts)]
    config = simulation(speeds={"*": 1, "local-search": 0.01}, events=events)
    result = run(config, generations=4).result
    assert result.stop_reason == ending
    assert ending != "failure" or "left 20 times" in result.failure


def test_the_inspector_replays_its_trace(run):
    traced = run(time_limit=1, islands=2)
    with maom.Inspector(traced.path) as inspector:
        state = inspector.hub.state(None, "search")
    assert (state["search"]["cost"], state["search"]["is_over"]) == (traced.result.cost, True)
    assert {agent["role"] for agent in state["agents"]} >= {"decision-maker", "island", "local-search"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"speeds": {"local-serch-1": 2}},
            "speeds: 'local-serch-1' names no agent. The agents are decision-maker,",
        ),
        ({"speeds": {"*": 0}}, "greater than or equal to 0.01"),
        ({"links": [{"between": ["client"]}]}, "at least 2 items"),
        ({"links": [{"between": ["client", "directory"]}]}, "'directory' names no agent"),
        ({"events": [{"at": 1}]}, "exactly one of crash, restart, join, partition and full_disk"),
        ({"events": [{"at": 1, "crash": "client"}]}, "the client waits for your result"),
        ({"events": [{"at": 2, "crash": "perturbation", "until": 1}]}, "until must be later"),
        (
            {"events": [{"at": 1, "restart": "perturbation", "until": 2}]},
            "only a crash, a partition or a full disk",
        ),
        ({"events": [{"at": 1, "join": "directory"}]}, "cannot join as 'directory'"),
    ],
)
def test_wrong_settings_are_refused(run, settings, words):
    with pytest.raises(maom.InputError, match=words):
        run(simulation(**settings), time_limit=1)


def test_a_real_run_refuses_a_simulations_settings(run):
    with pytest.raises(maom.InputError, match="needs the transport simulated"):
        run(simulation(speeds={"*": 2}), transport="local", time_limit=1)


@pytest.mark.parametrize(
    ("options", "warns"),
    [
        ({"transport": "local", "time_limit": 0.1, "workers": 3, "islands": 2}, True),
        ({"transport": "local", "time_limit": 0.1, "workers": 4}, False),
        ({"transport": "local", "generations": 2, "workers": 6}, False),
        ({"time_limit": 0.1, "workers": 6}, False),
    ],
)
def test_a_real_timed_run_with_far_more_searchers_than_cores_points_here(
    run, caplog, monkeypatch, options, warns
):
    monkeypatch.setattr("maom.runner.api.usable_cores", lambda: 2)
    with caplog.at_level(logging.WARNING, "maom"):
        run(**options)
    assert (
        ("6 local search agents share 2 cores" in caplog.text)
        == ("--transport simulated" in caplog.text)
        == warns
    )
