"""The inspector does not draw a problem that it lacks the memory for."""

import base64
import hashlib
import zlib

import numpy as np
import pytest

import maom
from maom.agents.fipa.ontology import Parcel
from maom.core import memory
from maom.inspector.state.problems import Problems


@pytest.mark.parametrize(("spare", "step"), [(1, "just to unpack"), (4, "for"), (50, None)])
def test_the_log_gives_the_figures_once(monkeypatch, caplog, spare, step):
    packed = zlib.compress(maom.QAP(*np.random.default_rng(1).random((2, 300, 300))).to_bytes())
    parcel, problems = Parcel(kind="qap", digest=hashlib.sha256(packed).hexdigest(), chunks=1), Problems()
    question = {"type": "ask-chunk", "digest": parcel.digest, "index": 0}
    for content in (question, {"type": "chunk", "data": base64.b64encode(packed).decode()}):
        problems.take({"conversation_id": "c", "content": content})
    monkeypatch.setattr(memory, "used_memory", lambda: 100 * memory.MIB)
    monkeypatch.setattr(memory, "total_memory", lambda: (100 + spare) * memory.MIB)
    assert [problems.describe(parcel) is None for _ in range(2)] == [bool(step)] * 2
    assert [f"{step} this problem, the inspector needs" in each for each in caplog.messages] == [True] * bool(
        step
    )
