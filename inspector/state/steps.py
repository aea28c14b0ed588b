"""The steps of the algorithm, as the page explains them."""

import functools
import tomllib
from importlib.resources import files
from typing import Any


@functools.cache
def steps() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("maom.inspector.state").joinpath("steps.toml").read_text("utf-8"))


@functools.cache
def _by_type() -> dict[str, str]:
    return {kind: name for name, step in steps().items() for kind in step["messages"]}


def step_of(content_type: str) -> str | None:
    return _by_type().get(content_type)
