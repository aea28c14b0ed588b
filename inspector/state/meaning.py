"""What each message means: a sentence, its step in the algorithm, and whether it is routine."""

from __future__ import annotations

from typing import NamedTuple

from maom.agents.fipa.protocol import ERRORS
from maom.agents.fipa.recent import Recent
from maom.agents.platform.addresses import name_of
from maom.inspector.state.activity import MOST_OPEN_CONVERSATIONS, OPENINGS
from maom.inspector.state.routine import is_routine, type_of
from maom.inspector.state.sentences import sentence
from maom.inspector.state.steps import step_of
from maom.inspector.trace import Record

_LONGEST_SENTENCE = 400


class Meaning(NamedTuple):
    sentence: str
    step: str | None
    is_routine: bool


class Interpreter:
    """An answer such as `done` says little by itself, so each conversation's latest question is kept."""

    def __init__(self) -> None:
        self._questions: Recent[tuple[str, ...], tuple[str, bool]] = Recent(MOST_OPEN_CONVERSATIONS)

    def take(self, record: Record) -> Meaning:
        sender, receiver, act = record["sender"], record["receiver"], record["performative"]
        content = record["content"]
        key, kind = (record["conversation_id"], *sorted((sender, receiver))), type_of(content)
        own = kind, is_routine(content)
        topic, is_usual = own if act in OPENINGS else self._questions.get(key, own)
        self._questions.note(key, (topic, is_usual))
        text = sentence(name_of(sender), name_of(receiver), act, content, topic)
        step = step_of("call" if act == "reject-proposal" else kind) or step_of(topic)
        # The end of a routine subscription is a failure, as when an agent leaves, so only refusals stand out.
        is_trouble = act in ERRORS and not (act == "failure" and record["protocol"] == "fipa-subscribe")
        if len(text) > _LONGEST_SENTENCE:
            text = f"{text[:_LONGEST_SENTENCE]}..."
        return Meaning(text, step, is_usual and not is_trouble)
