import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pytest

from maom.core.imports import deferred

PROGRAM = """
import gc
from maom.core.imports import collector_paused
gc.unfreeze()
{before}
was = gc.isenabled(), gc.get_freeze_count() > 0
with collector_paused():
    made = [[] for _ in range(50_000)]
assert (gc.isenabled(), gc.get_freeze_count() > 0) == was
print(any(each is made for each in gc.get_objects(2)))
"""


@pytest.mark.parametrize(("before", "is_aged"), [("", True), ("gc.disable()", False), ("gc.freeze()", False)])
def test_new_objects_are_aged_only_if_the_program_leaves_the_collector_alone(before, is_aged):
    program = PROGRAM.format(before=before)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == str(is_aged), done.stderr


@pytest.fixture
def seldom_used(tmp_path, monkeypatch):
    (tmp_path / "seldom_used.py").write_text("class Part: pass")
    monkeypatch.syspath_prepend(tmp_path)
    yield "seldom_used"
    sys.modules.pop("seldom_used", None)


def test_a_deferred_module_is_imported_when_what_was_taken_from_it_is_called(seldom_used):
    with deferred(seldom_used):
        make = import_module(seldom_used).Part
    assert seldom_used not in sys.modules
    assert type(make()) is sys.modules[seldom_used].Part


def test_another_thread_that_meets_a_stand_in_gets_the_real_class(seldom_used):
    with ThreadPoolExecutor() as threads, deferred(seldom_used):
        part = threads.submit(getattr, import_module(seldom_used), "Part")
    assert part.result() is import_module(seldom_used).Part
