"""A kind of problem is one folder of the core and one line of its catalog."""

import re

import pytest

from maom.core.catalog import CLASSES, DEFAULT_KIND


@pytest.mark.parametrize("folder", ["agents", "app", "config", "inspector"])
def test_nothing_outside_the_core_asks_which_kind_it_holds(request, folder):
    others = "|".join(kind for kind in CLASSES if kind != DEFAULT_KIND)
    branch = re.compile(
        rf"core\.({others})\b|isinstance\([^()]*problem, QAP\)|\.kind [!=]= \"({'|'.join(CLASSES)})\""
    )
    found = {
        path.relative_to(request.config.rootpath).as_posix()
        for path in (request.config.rootpath / folder).rglob("*.py")
        if branch.search(path.read_text("utf-8"))
    }
    # The first names the classes for type checkers, and the second has tools that are about the QAP alone.
    assert found <= {"app/__init__.py", "app/bench/cases.py"}
