import json
from pathlib import Path

import pytest

QUICK = ("--generations", 3, "--seed", 1, "--transport", "local", "--quiet")


@pytest.fixture
def club(request):
    folder = request.config.rootpath / "examples" / "club"
    return folder / "letters.csv", folder / "forum.txt"


def test_the_example_is_matched_through_xmpp(command, club):
    outcome = command("match", *club, "--generations", 5, "--seed", 1, "--out", "pairs.json")
    assert outcome.code == 0
    lines = [line.split() for line in outcome.out.splitlines()]
    assert ["Ada", "wren"] in lines
    assert ["-", "toad"] in lines
    assert "15 of 16" in outcome.out
    saved = json.loads(Path("pairs.json").read_text())
    assert (saved["format_version"], saved["edges_preserved"], len(saved["pairs"])) == (1, 15, 11)
    assert sorted(saved["unmatched_b"]) == ["crow", "toad"]


def test_names_stay_text_and_a_saved_match_is_read_back(command):
    Path("a.csv").write_text("u,v,weight\n007,=A1,1\n=A1,1-2,5\n1-2,x,2\n")
    Path("b.csv").write_text("u,v,weight\n1,2,1\n2,3,5\n")
    first = command("match", "a.csv", "b.csv", "--directed", *QUICK, "--json", "-o", "pairs.csv")
    assert first.err == ""
    assert Path("pairs.csv").read_text().split() == ["vertex_a,vertex_b", "'007,1", "'=A1,2", "'1-2,3", "x,"]
    for option in ("--known", "--start"):
        again = command("match", "a.csv", "b.csv", "--directed", *QUICK, "--json", option, "pairs.csv")
        assert (json.loads(again.out)["pairs"], again.err) == (json.loads(first.out)["pairs"], "")


@pytest.mark.parametrize(
    ("text", "objectives"),
    [
        ("a b\nb c\n", [2, 4]),
        ("Person,Friend\na,b\nb,a\n", [2, 3, 4]),
        ("# Undirected\nu,v,km,cost\na,b,2,3\n", [8, 18, 2]),
    ],
)
def test_each_option_that_a_refusal_prints_works_when_it_is_pasted(command, text, objectives):
    def settled(*options):
        outcome = command("match", "my graph.csv", "my graph.csv", *options, *QUICK, "--json")
        if outcome.code == 0:
            return [json.loads(outcome.out)["objective"]]
        return [each for pasted in outcome.remedies for each in settled(*options, *pasted)]

    Path("my graph.csv").write_text(text)
    assert settled() == objectives


def test_layers_and_similarity_come_from_files(command):
    files = {"a": "a b\nb c\n", "b": "1 2\n2 3\n", "a2": "a b\n", "b2": "2 3\n", "scores": "b 2 0.5\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    outcome = command(
        "match", "a", "b", "--layer", "a2", "b2", "--similarity", "scores", "--undirected", *QUICK, "--json"
    )
    found = json.loads(outcome.out)
    assert (dict(found["pairs"]), found["objective"]) == ({"a": "3", "b": "2", "c": "1"}, 6.5)
    assert [layer["edges_preserved"] for layer in found["layers"]] == [2, 1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.txt"], "absent.txt: cannot be read"),
        (["a.csv", "--out", "a.csv"], "is an input of this run"),
        (["a.csv", "--out", "pairs.sln"], ".json or .csv"),
        (["a.csv", "--weight", "km"], "no column 'km'"),
        (["a.csv", "--weight", "km", "--unweighted"], "--weight and --unweighted"),
        (["a.csv", "--time", "-1"], "time limit"),
    ],
)
def test_bad_input_gets_one_line(command, arguments, words):
    Path("a.csv").write_text("1,2\n")
    command("match", "--undirected", "a.csv", *arguments).assert_refused(words)
