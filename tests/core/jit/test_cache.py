"""The kernel cache is optional, may be read-only, and keeps no stale files."""

import errno
import importlib
import os
import shutil
import subprocess
import sys

import pytest
from numba.core import config

from maom.core.jit import cache

SOURCE = "from maom.core.jit.compilation import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
WHOLE_AND_REAL = "from doubling import double; print(double(2), double(1.5), len(double.stats.cache_hits))"


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def load():
        monkeypatch.delitem(sys.modules, "doubling", raising=False)
        cache._source_digest.cache_clear()
        return importlib.import_module("doubling").double

    return load


def cached_files(tmp_path):
    return sorted(tmp_path.glob("cache/*/*"))


def run(tmp_path, program, **variables):
    """In a process that obeys the permissions of files, as root would not."""
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    variables |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    command = [*unprivileged, sys.executable, "-c", program]
    return subprocess.check_output(command, cwd=tmp_path, env=os.environ | variables, text=True).strip()


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-20], lambda data: bytes(len(data))])
def test_a_damaged_file_is_a_miss_and_is_replaced(new_kernel, tmp_path, damage):
    new_kernel()(1)
    [path] = cached_files(tmp_path)
    path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        assert (double := new_kernel())(2) == 4
        assert sum(double.stats.cache_hits.values()) == hits


def test_a_full_disk_is_a_miss_with_one_warning(new_kernel, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert ((double := new_kernel())(2), double(1.5)) == (4, 3)
    cache._warn_once.cache_clear()
    assert [message.endswith("No space left on device") for message in caplog.messages] == [True]


@pytest.mark.parametrize("has_home", [False, True])
def test_a_read_only_cache_is_used_and_what_it_lacks_is_compiled(new_kernel, tmp_path, has_home):
    new_kernel()(1)
    if has_home:
        (tmp_path / "home").mkdir()
    for folder in (tmp_path, tmp_path / "cache", *tmp_path.glob("cache/*")):
        folder.chmod(0o555)
    assert run(tmp_path, WHOLE_AND_REAL) == "4 3.0 1"
    if has_home:
        assert run(tmp_path, WHOLE_AND_REAL) == "4 3.0 2"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        pytest.param("doubling.py", SOURCE.replace("2 * x", "x + x"), id="the kernel changes"),
        pytest.param("doubling.py", f"\n\n{SOURCE}", id="it moves down"),
        pytest.param("doubling.py", f"{SOURCE.replace('double', 'twice')}double = twice", id="it is renamed"),
        pytest.param("routines.py", "", id="another file of its folder changes"),
    ],
)
def test_an_edit_leaves_no_stale_file(new_kernel, tmp_path, name, text):
    new_kernel()(1)
    before = cached_files(tmp_path)
    (tmp_path / name).write_text(text)
    assert (double := new_kernel())(2) == 4
    assert not double.stats.cache_hits
    assert len(cached_files(tmp_path)) == len(before)


def test_saving_a_kernel_keeps_what_is_still_of_use(new_kernel, tmp_path):
    new_kernel()(1)
    [own] = cached_files(tmp_path)
    others = ["doubling.cpython-311.pyc", "doubling.triple-9.py311.nbi", f"cpython-399{own.name[11:]}"]
    kept = [shutil.copy(own, own.with_name(name)) for name in others]
    own.with_name("doubling.double-2.py311.77.nbc").touch()
    new_kernel()(1.5)
    assert {own, *kept} < set(cached_files(tmp_path))
    assert not list(own.parent.glob("*.nbc"))


def test_kernels_are_compiled_though_numba_is_switched_off(tmp_path):
    (tmp_path / "doubling.py").write_text(SOURCE.replace("2 * x", "2 * x.sum()"))
    program = "import doubling, numba, numpy; print(doubling.double(numpy.ones(2)), numba.config.DISABLE_JIT)"
    assert run(tmp_path, program, NUMBA_DISABLE_JIT="1") == "4.0 1"
