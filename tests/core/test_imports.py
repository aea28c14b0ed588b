import subprocess
import sys

import pytest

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
