"""The decision maker (§3.4)."""

from maom.agents.decision_maker.agent import COORDINATIONS, DecisionMaker
from maom.agents.jobs.record import STOPPED_EARLY

__all__ = ["COORDINATIONS", "STOPPED_EARLY", "DecisionMaker"]
