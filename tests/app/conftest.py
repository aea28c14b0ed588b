import os
import re
import shlex
import socket
from typing import NamedTuple

import pytest

from maom.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def remedies(self):
        """The options that a refusal prints, as a shell would split each when it is pasted."""
        return [shlex.split(text) for text in re.findall(r", give (--.*?)(?=; for |$)", self.err.strip())]

    def assert_refused(self, *words, code=2):
        """One line on standard error, holding each of `words`, and nothing else."""
        assert (self.code, self.out) == (code, ""), self
        (line,) = self.err.splitlines()
        assert line.startswith("maom: error: ")
        assert all(str(word) in line for word in words), line


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """An empty cache, and for QAPLIB's address a loopback port of our own that refuses to connect."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MAOM_QAPLIB_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("MAOM_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("MAOM_QAPLIB", raising=False)
        yield os.environ["MAOM_QAPLIB_URL"]


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run `maom` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def four(tmp_path):
    """A QAPLIB file of size 4, whose optimum costs 790."""
    path = tmp_path / "four.dat"
    path.write_text("4\n0 3 0 2\n3 0 0 1\n0 0 0 4\n2 1 4 0\n0 22 53 53\n22 0 40 62\n53 40 0 55\n53 62 55 0\n")
    return path


@pytest.fixture
def hospital(request):
    return request.config.rootpath / "examples" / "hospital"
