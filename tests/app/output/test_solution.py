import csv

import pytest

import maom

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)"]
AWKWARD = [*FORMULAS, "'=quoted", "'tis", 'a, "b"; c', "Röntgen", "手術室", "two\nlines", "007", "1-2", "101"]


@pytest.mark.parametrize("extension", [".sln", ".json", ".csv", ".CSV", ".xlsx"])
@pytest.mark.parametrize(
    "labels",
    [(None, None), (AWKWARD, [*AWKWARD[::-1], "spare"]), (["a", "b"], None), (None, ["2", "0", "1"])],
)
def test_what_is_written_reads_back(solved, tmp_path, extension, labels):
    problem, result = solved(*labels)
    path = tmp_path / f"best{extension}"
    maom.write(path, problem, result)
    solution = maom.read_solution(path, problem)
    assert (solution.assignment, solution.cost, solution.agrees) == (result.assignment, result.cost, True)
    assert list(tmp_path.iterdir()) == [path]


def test_labels_stay_text_in_a_spreadsheet(solved, tmp_path):
    labels = [*FORMULAS, "007", "1-2", "3E2", "1.10"]
    maom.write(tmp_path / "best.csv", *solved([*labels, "Röntgen"], [*labels, "101"]))
    text = (tmp_path / "best.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    assert header == ["\N{BYTE ORDER MARK}facility", "location"]
    assert rows == [[f"'{label}"] * 2 for label in labels] + [["Röntgen", "101"]]
