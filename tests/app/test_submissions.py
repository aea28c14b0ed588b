"""The inspector's form, read as `maom solve` reads its arguments."""

import sys
from pathlib import Path

import pytest

import maom
from maom.cli.solve import solve
from maom.inspector.state.hub import Submission
from maom.web.examples import catalog, read_example
from maom.web.submissions import SearchFields, form_choices, read_submission

EXAMPLES, SAMPLES = Path(__file__).parents[2] / "examples", Path(__file__).parents[1] / "samples"
TEN = {"instance": ("ten.dat", (SAMPLES / "ten.dat").read_bytes())}


def read(files=TEN, **fields):
    return read_submission(Submission(files, {name: [text] for name, text in fields.items()}))


def test_the_form_has_every_option_of_solve_that_states_a_job():
    stated = {option["name"] for group in form_choices()["groups"] for option in group["options"]}
    stated |= {*SearchFields.model_fields, "instance", "start", "config", "resume"}
    of_one_process = {"workers", "transport", "invite", "inspect", "inspect_port", "quiet"}
    downloads = {"out", "plot", "as_json", "trace", "checkpoint"}
    assert {option.name for option in solve.params} - stated == of_one_process | downloads


@pytest.mark.parametrize("name", catalog())
def test_an_example_is_read_without_a_notice(name):
    job = read_example(name)
    assert (job.notices, job.request.name) == ([], catalog()[name]["title"])
    assert job.preview()["parts"][0]["rows"]


def test_every_shipped_problem_is_an_example():
    used = {
        path for own in catalog().values() for path in (*own.get("files", {}).values(), *own.get("match", ()))
    }
    data = (path for path in EXAMPLES.rglob("*") if path.suffix in (".csv", ".col", ".txt"))
    assert {path.relative_to(EXAMPLES).as_posix() for path in data} == used


def test_the_fields_are_laid_over_the_settings_and_a_checkpoint_is_resumed():
    files = TEN | {
        "config": ("my settings.toml", b"profile = 'paper'\nlearning.policy = 'uniform'\nnetwork.loss = 0.1"),
        "resume": ("state.json", (SAMPLES / "checkpoint-1.json").read_bytes()),
    }
    request = read(files, policy="q-learning", delay="0.02", target=str(2**60 + 1), name=" Mine ").request
    settings = request.settings
    assert (settings.coordination, settings.learning.policy) == ("lockstep", "q-learning")
    assert (settings.network.loss, settings.network.delay) == (0.1, 0.02)
    assert (request.budget.target, request.name, bool(request.resume.archive)) == (2**60 + 1, "Mine", True)


def test_notices_and_errors_use_the_users_own_file_names():
    flow, distance = b"Trips\nfrom,to,amount\nA,B,1\nA,B,2\nB,C,1\n", b"0,1,2\n1,0,1\n2,1,0\n"
    job = read({"flow": ("my (flows).csv", flow), "distance": ("my (flows).csv", distance)})
    assert job.notices
    assert all(text.startswith("my (flows).csv") for text in (*job.notices, *job.tables))
    with pytest.raises(maom.InputError, match=r"^\.\./bad one\.dat"):
        read({"instance": ("../bad one.dat", b"3 1 2")})


@pytest.mark.parametrize(
    ("files", "fields", "words"),
    [
        ({}, {}, "choose a file"),
        (TEN, {"qaplib": "nug12"}, "not both"),
        ({}, {"qaplib": str(SAMPLES / "ten.dat")}, "is not a QAPLIB instance"),
        ({}, {"flow": str(SAMPLES / "ten.dat")}, "flow must be a file"),
        ({"../x": ("x", b"")}, {}, "not one of the form's files"),
        (TEN, {"trace": "x"}, "unknown setting trace"),
        (TEN, {"time_limit": "soon"}, "time_limit: "),
        (TEN, {"time_limit": "-1"}, "the time limit must be above 0"),
        (TEN, {"colors": "3"}, "--colors applies only to a graph"),
        (TEN, {"maximize": "perhaps"}, "maximize must be true or false"),
        (TEN, {"loss": "0.9"}, "network.loss"),
        (TEN, {"name": "x" * 101}, "at most 100 characters"),
        (TEN | {"config": ("c.toml", b"[")}, {}, "c.toml: not valid TOML"),
    ],
)
def test_a_wrong_form_is_told_why(files, fields, words):
    with pytest.raises(maom.InputError, match=words):
        read(files, **fields)


@pytest.mark.parametrize("setting", ["learning.policy", "problem", "agents.crossover", "allocation.protocol"])
def test_uploaded_settings_cannot_have_a_module_imported(setting, tmp_path, monkeypatch):
    (tmp_path / "uninvited.py").write_text("class Part: ...")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(maom.InputError, match="not loaded here"):
        read(TEN | {"config": ("c.toml", f"{setting} = 'uninvited:Part'".encode())})
    assert "uninvited" not in sys.modules
