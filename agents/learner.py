"""An agent's use of a learning policy: it chooses, and can tell others why."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from numpy.random import Generator

from maom.agents.fipa.ontology import Decision, Stagnation
from maom.core.learning.policies import POLICIES
from maom.core.learning.policy import LearningParameters, Weights, draw


class Learner:
    def __init__(
        self,
        matrix: Literal["decision", "help", "method"],
        conditions: Mapping[str, str | None],
        actions: Sequence[str],
        parameters: LearningParameters,
        saved: Mapping[str, Weights],
    ) -> None:
        self.matrix = matrix
        self.policy = POLICIES.find(parameters.policy)(conditions, actions, parameters)
        self.policy.restore(saved.get(matrix, {}))

    def choose(
        self, condition: str, available: Sequence[str], rng: Generator, stagnation: Stagnation | None = None
    ) -> Decision:
        self.policy.observe(condition)
        probabilities = self.policy.probabilities(condition, available)
        return Decision(
            matrix=self.matrix,
            condition=condition,
            action=draw(probabilities, rng),
            probabilities=_rounded(probabilities),
            weights={name: _rounded(row) for name, row in self.policy.weights.items()},
            stagnation=stagnation,
        )

    def learn(self, decision: Decision, reward: float) -> None:
        self.policy.learn(decision.condition, decision.action, reward)


def _rounded(row: Mapping[str, float]) -> dict[str, float]:
    return {action: float(f"{value:.4g}") for action, value in row.items()}
