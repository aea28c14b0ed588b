import numpy as np
import pytest


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,1,2\nB,,0,4\nC,,,0\n",
        ",A,B,C\nA\nB,1\nC,2,4\n",
        ",C,A,B\nA,2,,1\nB,4,,\nC,,,\n",
        "0\n1,0\n2,4,0\n",
        "1,\n2,4\n",
        "from,to,distance\nA,B,1\nA,C,2\nC,B,4\n",
    ],
)
def test_half_of_the_distances_is_enough(load, text):
    assert load(distance=text).distance.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]


def test_half_of_the_flows_counts_once(load):
    assert load(flow="0,1,2\n,0,4\n,,0\n").flow.tolist() == [[0, 1, 2], [0, 0, 4], [0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name,x,y\nA,0,0\nB,3,4\nC,6,0.5\n", ("A", "B", "C")),
        ("Plan\nY (m);Use;X (m);Room\n0;a;0;A\n4;a;3;B\n0,5;b;6;C\n", ("A", "B", "C")),
        ("A,0,0\nB,3,4\nC,6,0.5\n", ("A", "B", "C")),
        ("Ort,Ost,Nord\nA,0,0\nB,3,4\nC,6,0.5\n", ("A", "B", "C")),
        ("room,x,y\n11,0,0\n12,3,4\n20,6,0.5\n", ("11", "12", "20")),
        ("Raum,x,y\n11,0,0\n12,3,4\n20,6,0.5\n", ("11", "12", "20")),
        ("x,y\n0,0\n3,4\n6,0.5\n", None),
        ("0,0\n3,4\n6,0.5\n", None),
    ],
)
def test_coordinates_give_distances(load, text, names):
    problem = load(coordinates=text, metric="manhattan")
    assert problem.coordinates.tolist() == [[0, 0], [3, 4], [6, 0.5]]
    assert (problem.distance[0].tolist(), problem.locations) == ([0, 7, 6.5], names)


def test_coordinates_beside_distances_are_matched_by_name(load):
    problem = load(distance=",A,B\nA,0,9\nB,9,0\n", coordinates="name,x,y\nb,1,1\na,2,2\n")
    assert (problem.distance[0, 1], problem.coordinates.tolist()) == (9, [[2, 2], [1, 1]])


@pytest.mark.parametrize(
    "text",
    [
        ",S,R,Q,P\nb,0,0,0,5\na,0,2,0,0\n",
        "0,0,2,0\n5,0,0,0\n",
        "facility,location,cost\nB,P,5\nA,R,2\n",
    ],
)
def test_a_linear_cost_is_matched_by_name(load, text):
    assert load(flow="A,B,1\n", linear=text).linear.tolist() == [[0, 0, 2, 0], [5, 0, 0, 0]]


def test_the_linear_cost_may_name_a_facility_with_no_flow(load):
    problem = load(flow="A,B,1\n", linear=",P,Q,R,S\nC,1,1,1,1\nB,2,2,2,2\nA,3,3,3,3\n")
    assert (problem.facilities, problem.linear[:, 0].tolist()) == (("A", "B", "C"), [3, 2, 1])


def test_placements_use_names_even_with_an_equals_sign(load):
    problem = load(flow="from,to,amount\n=,a=b,1\n", fix=["a=b = q"], forbid=["==P"])
    assert (problem.fixed, np.argwhere(problem.forbidden).tolist()) == ({1: 1}, [[0, 0]])
