"""The commands on a graph, and on a plug-in problem."""

import itertools
import json

import pytest

import maom

# Short batches: a generation's work is counted, so these runs are the same on every machine.
SETTINGS = "[pipeline]\nbatch_work = 0.005\n[lockstep]\niterations = 3000\n"
QUICK = ("--transport", "local", "--seed", 1, "--config", "quick.toml")


@pytest.fixture
def queens(tmp_path):
    """Writes the queen graph of a board, and gives its edges."""
    (tmp_path / "quick.toml").write_text(SETTINGS)

    def write(side):
        squares = enumerate(itertools.product(range(side), repeat=2))
        edges = [
            (u, v)
            for (u, (a, b)), (v, (c, d)) in itertools.combinations(squares, 2)
            if a == c or b == d or abs(a - c) == abs(b - d)
        ]
        lines = [f"p edge {side**2} {len(edges)}", *(f"e {u + 1} {v + 1}" for u, v in edges)]
        (tmp_path / "queen.col").write_text("\n".join(lines))
        return edges

    return write


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_it_finds_the_chromatic_number_and_every_output_checks(command, queens, tmp_path, profile):
    edges, files = queens(6), ("best.json", "best.csv", "best.sln")
    outputs = [word for name in files for word in ("--out", name)]
    outcome = command(
        "solve",
        "queen.col",
        *QUICK,
        "--profile",
        profile,
        "--generations",
        30,
        "--target",
        7,
        "--json",
        *outputs,
    )
    result = json.loads(outcome.out)
    colors = result["assignment"]
    assert (result["cost"], result["colors"], result["conflicts"], result["lower_bound"]) == (7, 7, 0, 6)
    assert set(colors) == set(range(7))
    assert all(colors[u] != colors[v] for u, v in edges)
    assert (tmp_path / "best.csv").read_text().splitlines()[:2] == ["vertex,colour", f"0,{colors[0]}"]
    for name in files:
        verdict = command("check", "queen.col", name)
        assert (verdict.code, verdict.out.split()[:3]) == (0, ["Cost", "7", "colours,"])


@pytest.mark.parametrize(("options", "cost"), [((), 7), (("--colors", 7), 0)])
def test_it_stops_at_the_bound(command, queens, options, cost):
    queens(7)
    result = json.loads(command("solve", "queen.col", *QUICK, "--generations", 400, "--json", *options).out)
    assert (result["cost"], result["stop_reason"]) == (cost, "optimal")


def test_it_says_plainly_that_conflicts_remain(command, queens, tmp_path):
    queens(5)
    outputs = ("--out", "best.json", "--plot", "run.svg")
    outcome = command("solve", "queen.col", *QUICK, "--generations", 4, "--colors", 4, *outputs)
    assert "12 conflicting edges: NOT a proper colouring with 4 colours" in outcome.out
    assert "Conflicts remain" in outcome.err
    assert "NOT a proper colouring" in (tmp_path / "run.svg").read_text()
    assert command("check", "queen.col", "best.json", "--colors", 4).code == 0
    command("check", "queen.col", "best.json").assert_refused("best.json", "not a proper colouring")


def test_a_run_repeats_itself_and_goes_on_from_a_checkpoint_or_a_start(command, queens, tmp_path):
    queens(8)
    run = ("solve", "queen.col", *QUICK, "--json", "--generations")
    first, second = (json.loads(command(*run, 16, "--checkpoint", "saved.json").out) for _ in "12")
    assert (first["assignment"], first["iterations"]) == (second["assignment"], second["iterations"])
    assert json.loads(command(*run, 1, "--resume", "saved.json").out)["history"][0]["cost"] == first["cost"]
    command(*run, 1, "--resume", "saved.json", "--colors", 9).assert_refused("another instance")

    (tmp_path / "start.json").write_text(json.dumps(list(range(64))[::-1]))
    started = json.loads(command(*run, 2, "--start", "start.json").out)
    assert started["cost"] < started["start_cost"] == 64


def test_options_of_the_other_problem_are_refused(command, queens, four):
    queens(5)
    command("solve", "queen.col", "--maximize").assert_refused("--maximize", "only to a QAP")
    command("check", "queen.col", "best.json", "--fix", "0=1").assert_refused("--fix", "only to a QAP")
    command("solve", four, "--colors", 3).assert_refused("--colors", "only to a graph")
    command("solve", "queen.col", "--colors", 0).assert_refused("number of colours")
    with pytest.raises(maom.InputError, match="only to a graph"):
        maom.read(four, colors=3)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("s.csv", "facility,location\n0,0", "has no row for vertex 1"),
        ("s.csv", "vertex,color\n0,0\n0,1", "line 3: duplicate vertex 0"),
        ("s.csv", "vertex;colour\n0;0", "no row for vertex 1"),
        ("s.csv", "vertex,colour\n1,0\n2,1", "line 3: vertex 2 is not between 0 and 1"),
        ("s.csv", "vertex,colour\n0,red", "line 2: 'red' is not a whole number"),
        ("s.sln", "2 2\n1", "expected the size 2"),
        ("s.sln", "2 nan\n1 2", "not a finite number"),
        ("s.json", '{"assignment": [0, 1, 0]}', "3 entries"),
    ],
)
def test_a_wrong_solution_file_is_refused(command, tmp_path, name, text, cause):
    (tmp_path / "edge.col").write_text("p edge 2 1\ne 1 2\n")
    (tmp_path / name).write_text(text)
    command("check", "edge.col", name).assert_refused(name, cause)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("colour,vertex\n1,Zoë\n0,'007\n", None),
        ("sep=;\nVertex;Color\nZoe\N{COMBINING DIAERESIS};1.0\n007;0\n", None),
        ("Rota for May\n\nvertex,colour\nZoë,1\n007,0\n", "'Rota for May' was skipped"),
        ("note,vertex,colour\n,Zoë,1\nlate,007,0\n", "column 'note' was skipped"),
    ],
)
def test_the_columns_of_a_solution_are_found_by_their_titles(tmp_path, text, notice):
    (path := tmp_path / "s.csv").write_text(text, "utf-8")
    problem, notices = maom.Coloring(2, [(0, 1)], names=["007", "Zoë"]), []
    assert maom.read_solution(path, problem, notify=notices.append).assignment == [0, 1]
    assert [notice in each for each in notices] == ([True] if notice else [])


def test_values_that_have_names_are_read_back_by_them(tmp_path):
    (path := tmp_path / "s.csv").write_text("vertex,colour\n0,green\n1,red\n")
    problem = maom.Coloring(2, [(0, 1)], colors=2)
    problem.value_names = ["red", "green"]
    assert maom.read_solution(path, problem).assignment == [1, 0]


def test_a_plug_in_problem_is_solved_written_and_checked(command, request):
    examples = request.config.rootpath / "examples" / "plugins"
    problem = (examples / "towns.xy", "--config", examples / "tour.toml")
    files = ("best.json", "best.csv", "best.sln")
    outputs = [word for name in files for word in ("--out", name)]
    outcome = command("solve", *problem, "--transport", "local", "--generations", 1, "--seed", 1, *outputs)
    assert outcome.code == 0
    (cost,) = [line.split() for line in outcome.out.splitlines() if line.startswith("Cost")]
    for name in files:
        verdict = command("check", *problem, name)
        assert (verdict.code, verdict.out.splitlines()[0].split()) == (0, cost)
    command("solve", "absent.xy", *problem[1:]).assert_refused("absent.xy")
