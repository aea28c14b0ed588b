"""The commands on an auction."""

import itertools
import json
import shlex
import sys

import openpyxl
import pytest

import maom

QUICK = ("--transport", "local", "--seed", 1, "--generations", 12, "--config", "quick.toml")


@pytest.fixture
def market(request, tmp_path):
    (tmp_path / "quick.toml").write_text("[pipeline]\nbatch_work = 0.005\n")
    return request.config.rootpath / "examples" / "market.csv"


def most_revenue(path):
    """With one win for each bidder, by trying every choice."""
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    choices = [[None, *own] for _, own in itertools.groupby(rows, lambda row: row[0])]
    chosen = (list(filter(None, choice)) for choice in itertools.product(*choices))
    return max(
        sum(round(100 * float(price)) for _, price, _ in bids) / 100
        for bids in chosen
        if len(goods := [good for *_, wanted in bids for good in wanted.split("; ")]) == len(set(goods))
    )


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_it_finds_the_best_winners_and_every_output_checks(command, market, tmp_path, profile):
    files, problem = ("best.json", "best.csv", "best.sln", "best.xlsx"), (market, "--one-per-bidder")
    outputs = [word for name in files for word in ("--out", name)]
    outcome = command("solve", *problem, *QUICK, "--profile", profile, *outputs, "--plot", "run.svg")
    result = json.loads((tmp_path / "best.json").read_text())
    assert result["cost"] == most_revenue(market) <= result["upper_bound"]
    assert [winner["bid"] for winner in result["winners"]] == [
        at for at, wins in enumerate(result["assignment"]) if wins
    ]
    for word in ("Revenue", "Upper bound", "Unsold goods", *result["unsold"], result["winners"][0]["bidder"]):
        assert word in outcome.out
    assert result["winners"][0]["bidder"] in (tmp_path / "run.svg").read_text()
    assert "Winners" in openpyxl.load_workbook(tmp_path / "best.xlsx").sheetnames
    for name in files:
        verdict = command("check", *problem, name, "--json")
        assert (verdict.code, json.loads(verdict.out)["cost"]) == (0, result["cost"])


def test_check_names_two_bids_that_conflict(command, market, tmp_path):
    (tmp_path / "both.json").write_text(json.dumps([1, 1] + [0] * 23))
    command("check", market, "both.json").assert_refused("both.json", "both want good 'North 1'")


def test_show_lists_bids_goods_and_groups(command, market):
    shown = command("show", market, "--one-per-bidder").out
    for part in ("25 bids of 9 bidders for 12 goods", "Cold store", "0, 1, 2"):
        assert part in shown


def test_options_of_other_problems_are_refused(command, market, tmp_path):
    command("solve", market, "--maximize").assert_refused("--maximize", "read as an auction")
    (tmp_path / "sales.csv").write_text("customer,item,amount\nAnn,pen,1\nBo,pen,2\nBo,ink,3\n")
    assert "vertices" in command("show", "sales.csv", "--colors", 2).out
    (tmp_path / "sale.txt").write_text("goods 1\nbids 1\n0 5 0 #\n")
    command("solve", "sale.txt", "--one-per-bidder").assert_refused("names no bidder")
    command("solve", "sale.txt", "--decimal", ",").assert_refused("--decimal applies only to a table")


def test_a_bidders_name_stays_text(command, market, tmp_path):
    (tmp_path / "sale.csv").write_text("bidder,price,goods\n=1+1,5,@A\n")
    outcome = command("solve", "sale.csv", *QUICK, "--out", "won.csv", "--out", "won.xlsx", "--json")
    assert json.loads(outcome.out)["stop_reason"] == "optimal"
    assert (tmp_path / "won.csv").read_text().splitlines()[1] == "0,1,'=1+1,5,'@A"
    book = openpyxl.load_workbook(tmp_path / "won.xlsx")
    assert {cell.data_type for page in book for row in page for cell in row if cell.value == "=1+1"} == {"s"}


def test_many_bids_travel_as_lists_of_winners_and_a_run_resumes(tmp_path):
    problem = maom.Auction([(100 + bid % 97, [bid % 41, 41 + bid % 43]) for bid in range(3000)])
    options = {"seed": 1, "transport": "local", "config": {"pipeline": {"batch_work": 0.02}}}
    result = maom.solve(
        problem, generations=12, trace=tmp_path / "trace", checkpoint=tmp_path / "saved", **options
    )
    assert problem.cost(result.assignment) == result.cost
    sent = [line for line in (tmp_path / "trace").read_text().splitlines() if '"starts' in line]
    assert len(sent) >= 4
    assert not any("0,0,0,0" in line.replace(" ", "") for line in sent)
    assert maom.solve(problem, generations=1, resume=tmp_path / "saved", **options).cost >= result.cost


def test_bench_sets_it_beside_an_exact_solver(command, market, request, tmp_path):
    highs = shlex.join([sys.executable, str(request.config.rootpath / "benchmarks" / "peers" / "highs.py")])
    (tmp_path / "known.csv").write_text("name,reference\nmarket,10000\n")
    variants = ("--config", "ours=quick.toml", "--external", f"highs={highs} {{instance}} {{seconds}}")
    options = ("--time", 5, "--generations", 12, "--transport", "local", "--references", "known.csv")
    assert command("bench", "-i", market, *variants, *options, "--out", "runs").code == 0
    header, *rows = (line.split(",") for line in (tmp_path / "runs" / "runs.csv").read_text().splitlines())
    ours, exact = (dict(zip(header, row, strict=True)) for row in rows)
    assert ours["cost"] == exact["cost"]
    assert float(ours["deviation_percent"]) == pytest.approx(100 - float(ours["cost"]) / 100)
