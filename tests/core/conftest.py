from pathlib import Path

import pytest

from maom import read_problem


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file in the working folder, so that messages hold only its short name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def notices():
    return []


@pytest.fixture
def load(save, notices):
    """Read a problem from the contents of its CSV files, with stand-ins for those that a test leaves out."""

    def read(**given):
        if "coordinates" not in given:
            given.setdefault("distance", ",P,Q,R,S\nP,0,1,2,3\nQ,1,0,4,5\nR,2,4,0,6\nS,3,5,6,0\n")
        given.setdefault("flow", "0,1\n1,0\n")
        for role in {"flow", "distance", "coordinates", "linear"} & set(given):
            given[role] = save(f"{role}.csv", given[role])
        return read_problem(**given, notify=notices.append)

    return read
