import hashlib

import numpy as np

from maom import read
from maom.core.qap import known
from maom.core.qap.model import QAP


def test_instances_are_found_by_name():
    assert (known.by_name("Nug30").size, known.by_name("nug30").best_known) == (30, 6124)
    assert known.by_name("nug31") is None
    assert len(known.all_instances()) == 136


def test_every_instance_is_recognised_by_its_content(qaplib):
    for instance in known.all_instances():
        path = qaplib / f"{instance.name}.dat"
        assert hashlib.sha256(path.read_bytes()).hexdigest() == instance.sha256
        assert known.recognise(read(path)) == instance


def test_a_changed_instance_is_not_recognised(qaplib):
    nug12 = read(qaplib / "nug12.dat")
    assert known.recognise(QAP(nug12.distance, nug12.flow)).name == "nug12"
    for extra in ({"maximize": True}, {"fixed": {0: 1}}, {"forbidden": {0: 1}}, {"linear": np.eye(12)}):
        assert known.recognise(QAP(nug12.flow, nug12.distance, **extra)) is None
    assert known.recognise(QAP(nug12.flow + 1, nug12.distance, name="nug12")) is None
    assert known.recognise(QAP(nug12.flow + 0.25, nug12.distance)) is None
