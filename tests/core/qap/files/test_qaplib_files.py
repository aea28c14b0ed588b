import pytest

from maom import read, read_problem
from maom.core.errors import InputError

BODY = "0 1 2\n3 0 4\n5 6 0\n\n0 7 8\n7 0 9\n8 9 0\n"


@pytest.mark.parametrize(
    "text",
    [
        "3\n\n" + BODY,
        "3 123\n" + BODY,
        "3 123 99.5\n" + BODY,
        "3 " + " ".join(BODY.split()),
        "\n".join(["3", *BODY.split()]),
        "# tiny\n3 % size\n" + BODY + "\x1a",
        "Three rooms\n3\n" + BODY,
        ("3\n" + BODY).replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_every_layout_gives_the_same_instance(save, text):
    problem = read(save("tiny.dat", text), notify=lambda notice: None)
    assert (problem.name, problem.flow[2].tolist(), problem.distance[2].tolist()) == (
        "tiny",
        [5, 6, 0],
        [8, 9, 0],
    )


def test_a_third_matrix_is_the_linear_cost(save):
    assert read(save("a.dat", "1\n2\n3\n4.5\n")).cost([0]) == 10.5


def test_extras_combine_with_an_instance(save):
    linear = save("linear.csv", ",P,Q,R\nA,1,2,3\nB,4,5,6\nC,7,8,9\n")
    problem = read_problem(
        instance=save("a.dat", "3\n" + BODY), linear=linear, fix=["C=P"], forbid=["A=Q"], maximize=True
    )
    assert (problem.fixed, problem.maximize, problem.forbidden[0, 1]) == ({2: 0}, True, True)
    assert problem.cost([2, 1, 0]) == 4 * 9 + 7 * 8 + 10 * 7 + 15


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n" + BODY[:-3], "line 8: the file ends after 17 numbers"),
        ("3 123\n" + BODY[:-3], "line 8: the file ends after 17 numbers"),
        ("3\n" + BODY + "1\n", "line 9: the file goes on"),
        ("3\n" + BODY.replace("4", "four"), "line 3: 'four' is not a number"),
        ("3\n" + BODY.replace("4", "nan"), "line 3: 'nan' is not a finite"),
        ("3\n" + BODY.replace("4", "9" * 30), "line 3: .*overflow"),
        ("3\n" + BODY.replace("4", "9" * 17), "overflow"),
        ("0\n", "line 1: the size"),
        ("5000\n1 2 3\n", "line 1: size 5000 is too large"),
    ],
)
def test_a_bad_instance_is_refused_with_the_place(save, text, cause):
    with pytest.raises(InputError, match=f"^a.dat.*{cause}"):
        read(save("a.dat", text))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent.dat"):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)
