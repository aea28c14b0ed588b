"""Damaged files give a result or a one-line InputError."""

import io
import random

import numpy as np
import openpyxl
import pytest
from rounds import ROUNDS

from maom import read, read_problem, read_solution
from maom.core.errors import InputError
from maom.core.qap.model import QAP

PIECES = [
    *(bytes([byte]) for byte in b",,,;;\t\n\n\n\r\"' .-#|01x\x00\xff[{"),
    *(
        word.encode()
        for word in ("nan", "1e308", "9" * 25, "1,234", "Total", "from", "\n,,,\n", "²", "٣", "sep=")
    ),
]


def npy():
    np.save(file := io.BytesIO(), np.eye(3))
    return file.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    for row in ([None, "A", "B"], ["A", 0, 1.5], ["B", 2, 0]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


TABLES = [
    b"Trips\n,A,B,C\nA,0,1,2\nB,3,0,4.5\nC,5,6,0\n",
    b"0;1,5;2\n3;0;4\n5;6;0\n",
    b",1,2,3\n1,,1,2\n2,,,4\n3,,,\n",
    b"from,to,amount\nA,B,1\nB,C,2\nA,C,3\n",
    b"A B 1\nB C 2\nA C 3\n",
    b"From,To,,\n,B,C,All,Note\n,t,t,\nA,1,2,3,ok\nB,X,4,4,\nAll,1,6,7,\n",
    b",1,2,3\n1,X,A,U\n2,,X,E/1\n3,,,X\n",
    b"pair,n\nab,1\nb ,2\n",
    b'[{"from": "A", "to": "B", "n": 1}, {"from": "B", "to": "C", "n": 2}]',
    b'{"A": {"B": 1, "C": [2]}, "B": {"C": 2}}',
    b"name,x,y\nA,0,0\nB,3,4\nC,1,1\n",
]
SAMPLES = {
    **{f"{role}.csv": TABLES for role in ("flow", "distance", "coordinates", "linear")},
    "flow.npy": [npy()],
    "flow.xlsx": [xlsx()],
    "instance.dat": [b"2 10\n\n0 1\n2 0\n\n0 3\n4 0\n"],
    "graph.txt": [*TABLES, b"# Undirected\n4 3\n1 2 {'weight': 2}\n2 3 {}\n", b"4 3\n1 2\n2 3\n3 4\n"],
    "graph.csv": [b"Source,Target,Type,Weight\na,b,Directed,1\nb,c,Undirected,0\n", b"% bip x\n1 1\n2 1\n"],
    "graph.graph": [b"3 2 1\n2 5\n1 5 3 7\n2 7\n", b"3 2\n2\n1 3\n2\n"],
    "graph.col": [b"c a\np edge 3 2\nn 1 4\ne 1 2\ne 2 3\n", b"11\np edge 4 3\n\x00\x80\xc0\x00"],
    "graph.mtx": [b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 5\n3 2 1.5\n"],
    "bids.csv": [
        b'id,bidder,price,goods,xor\n1,Ann,"1,200.50",A1-A3;B,1\n2,Bo,700,C + D,\nTotal,,1900.5,,\n',
        b"bidder,price,A,B\nAnn,5,x,\nBo,7,x,x\n",
        b"goods 2\nbids 2\ndummy 1\n0 5 0 2 #\n1 6 1 2 #\n",
    ],
    "solution.sln": [b"3 3\n2 3 1\n"],
    "solution.json": [b'{"format_version": 1, "cost": 3, "assignment": [2, 0, 1]}'],
    "solution.csv": [b"facility,location\n0,2\n1,0\n2,1\n"],
}


def damaged(data, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4, 8])):
        at = rng.randrange(len(data) + 1)
        insert = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[rng.randrange(at + 1) : at]])
        data = data[:at] + insert + data[at + rng.choice([0, 0, 1, 1, 3, 8, len(data)]) :]
    return data


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_a_clear_error(save, notices, name):
    rng, role = random.Random(name), name.split(".")[0]
    plain = save("plain.csv", "0,1,2\n1,0,3\n2,3,0\n")
    others = (
        {} if role == "instance" else {"flow": plain, "distance": None if role == "coordinates" else plain}
    )
    rounds, errors = ROUNDS // 5 if name.endswith("xlsx") else ROUNDS, []
    for _ in range(rounds):
        save(name, damaged(rng.choice(SAMPLES[name]), rng))
        try:
            if role == "solution":
                read_solution(name, QAP(np.eye(3), np.eye(3)), notify=notices.append)
            elif role in ("graph", "bids"):
                read(name, notify=notices.append, **{"colors": 3} if role == "graph" else {})
            else:
                read_problem(**others | {role: name}, notify=notices.append)
        except InputError as error:
            errors.append(str(error))
    assert 0 < len(errors) < rounds
    assert [message for message in errors + notices if name not in message or not message.isprintable()] == []
