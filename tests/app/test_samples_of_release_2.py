"""Files in the forms that the second release added. Every later version must open them as they are."""

import json
import shutil
from pathlib import Path

import pytest

import maom
from maom.agents.jobs.store import JobStore
from maom.agents.platform.transfer import unpack
from maom.bench.runs import RunStore
from maom.config.deployment import Deployment
from maom.inspector.trace import read_trace

SAMPLES = Path(__file__).parent.parent / "samples"
(AUCTION_JOB,) = (SAMPLES / "state-1-auction" / "jobs").iterdir()
REVENUE = 5080.75


async def test_a_state_folder_with_an_owner_and_an_auction_opens(tmp_path):
    state = shutil.copytree(SAMPLES / "state-1-auction", tmp_path / "state")
    store = JobStore(Deployment(domain="maom", host="maom", state=state))
    await store.load()
    (summary,) = (await store.page(None, False)).jobs
    assert (summary.name, summary.status, summary.cost) == ("Market stalls", "finished", REVENUE)
    assert summary.submitted_at <= summary.started_at
    auction = unpack("auction", await store.problem(summary.job))
    assert auction.cost((await store.checkpoint(summary.job)).assignment) == REVENUE
    assert (state / "jobs").stat().st_mode & 0o007 == 0


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_the_result_of_an_auction_opens(suffix):
    auction = unpack("auction", (AUCTION_JOB / "problem.bin").read_bytes())
    assert maom.read_solution(SAMPLES / f"result-1-auction.{suffix}", auction).cost == REVENUE


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_match_opens_as_a_start_and_all_its_keys_are_still_written(command, suffix):
    folder = SAMPLES / "match-1"
    graphs = folder / "a.csv", folder / "b.csv", "--undirected", "--weighted"
    search = "--generations", 1, "--transport", "local", "--quiet", "--json"
    done = command("match", *graphs, "--start", folder / f"pairs.{suffix}", *search)
    assert done.code == 0, done.err
    result, sample = json.loads(done.out), json.loads((folder / "pairs.json").read_text("utf-8"))
    assert result["history"][0]["cost"] == sample["objective"]
    assert result.keys() >= sample.keys()


def test_a_simulated_trace_with_islands_and_plain_spade_messages_opens(command):
    trace = SAMPLES / "trace-1-simulated.jsonl"
    messages = list(read_trace(trace))
    plain = [message["content"] for message in messages if message["performative"] == "none"]
    assert plain == ["hello", "hello"]
    assert f"{len(messages)} messages" in command("trace", trace).out


def test_an_experiment_with_its_order_and_baseline_opens(tmp_path):
    folder = shutil.copytree(SAMPLES / "bench-1", tmp_path / "bench")
    store = RunStore(folder)
    store.path.write_bytes(b"".join(reversed(store.path.read_bytes().splitlines(keepends=True))))
    assert [run.variant for run in store.read_in_order()] == ["tuned", "paper"]
    assert store.baseline() == "tuned"
