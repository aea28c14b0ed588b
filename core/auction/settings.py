"""The `[auction]` table of the settings. Its defaults are in defaults.toml."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, ClassVar

from pydantic import Field

from maom.core.operators import Crossover, LocalSearch, Operator, OperatorSettings, Perturbation
from maom.core.plugins import Reference, in_module
from maom.core.schedule import Shape
from maom.core.section import Section

_OPERATORS = "maom.core.auction.operators"


class TabuOptions(Section):
    tenure: int = Field(default=7, ge=1, le=10_000)
    tenure_spread: int = Field(default=10, ge=1, le=10_000)
    patience: int = Field(default=100, ge=1, le=10**9)
    kick: int = Field(default=10, ge=1, le=10_000)
    shadow: float = Field(default=0, ge=0, le=1)


class AnnealingOptions(Section):
    hot: float = Field(default=0.1, gt=0, le=100)
    cold: float = Field(default=0.01, gt=0, le=100)
    shadow: float = Field(default=0, ge=0, le=1)


class ChainOptions(AnnealingOptions):
    draws: int = Field(default=8, ge=1, le=1000)


class MixtureOptions(Section):
    best_mixture: bool = False


class AuctionSettings(OperatorSettings):
    built_in: ClassVar[Mapping[type[Operator], Mapping[str, Reference]]] = {
        LocalSearch: in_module(_OPERATORS, "chains", "tabu", "annealing"),
        Crossover: in_module(_OPERATORS, "uniform", "region"),
        Perturbation: in_module(_OPERATORS, "force", "least-used"),
    }
    defaults: ClassVar[Mapping[str, Any]] = tomllib.loads(
        files("maom.core.auction").joinpath("defaults.toml").read_text(encoding="utf-8")
    )["auction"]

    walks: list[TabuOptions] = Field(min_length=1)
    schedule: Shape
