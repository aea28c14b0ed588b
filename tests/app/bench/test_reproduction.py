import pytest

from maom.bench.sets import PAPER_GROUPS


def row_of(text, table, name):
    part = text.split(f"## {table}")[1].split("## ")[0]
    line = next(line for line in part.splitlines() if line.startswith((f"| {name} ", f"| **{name}**")))
    return [cell.strip() for cell in line.split("|")[2:-1]]


@pytest.mark.usefixtures("no_plots")
def test_the_six_tables_put_our_figures_beside_the_papers(bench, saved, qaplib, monkeypatch, tmp_path):
    monkeypatch.setenv("MAOM_QAPLIB", str(qaplib))
    options = "--time", 0.03, "--seeds", 1, "--transport", "simulated", "--only", "random", "--out", "out"
    code, out, _ = bench("reproduce", *options)
    assert code == 0
    gaps = {
        (run["variant"], run["instance"]): 100 * (run["outcome"]["cost"] / run["reference"] - 1)
        for run in saved()
    }
    assert len(gaps) == 15

    def ours(variant):
        return f"{gaps[variant, 'tai100a']:.3f} (0/1)"

    first = row_of(out, "Table 1", "tai100a")
    assert first[:2] + first[3:7] == ["21052466", ours("paper"), "0.470 (0)", "288", "0.405 (0)", "44.1"]
    assert row_of(out, "Table 3", "tai100a")[5::2] == [ours("no-perturbation"), "4.74 (0)"]
    assert row_of(out, "Table 6", "tai100a")[5::2] == [ours("no-crossover"), "3.28 (0)"]
    assert row_of(out, "Table 2", "Average, grids")[1:5] == ["-", "-", "0.001", "229"]
    assert row_of(out, "Table 4", "tho150")[-2:] == ["3.699 (0)", "45"]
    assert row_of(out, "Table 5", "tho150")[-2:] == ["3.489 (0)", "34"]
    loss = sum(gaps["no-crossover", name] - gaps["paper", name] for name in PAPER_GROUPS["random"]) / 5
    assert list(map(float, row_of(out, "What each", "random")[2:])) == pytest.approx([loss, 2.529], abs=1e-3)
    assert out.startswith("All times are simulated")
    assert (tmp_path / "out" / "paper-tables.md").read_text() == out
    assert r"\begin{tabular}" in (tmp_path / "out" / "tables" / "table-6.tex").read_text()


@pytest.mark.usefixtures("no_plots")
def test_a_failed_run_gives_exit_code_1_after_the_tables(bench, qaplib, monkeypatch, tmp_path):
    def crash(*_, **__):
        raise RuntimeError("crashed")

    monkeypatch.setenv("MAOM_QAPLIB", str(qaplib))
    monkeypatch.setattr("maom.solve", crash)
    code, out, errors = bench("reproduce", "--seeds", 1, "--only", "paper,tai50a", "--out", "out")
    assert (code, "1 run failed" in errors) == (1, True)
    assert (tmp_path / "out" / "paper-tables.md").read_text() == out


def test_an_experiment_file_named_like_the_command_is_still_run(bench, tmp_path):
    (tmp_path / "reproduce").write_text("instances = []")
    code, _, errors = bench("reproduce")
    assert code == 2
    assert "reproduce: instances" in errors
