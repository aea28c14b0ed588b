"""Protocols of one or more rounds. In each round the initiator asks, and a participant's handler answers."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from maom.agents.fipa.acl import AclMessage, Performative
from maom.agents.fipa.content import Content, ContentT, decode, encode, type_name
from maom.agents.fipa.dialogue import Dialogue as Dialogue
from maom.agents.fipa.dialogue import Replies as Replies
from maom.agents.fipa.dialogue import Reply as Reply
from maom.agents.fipa.errors import Failed, NotUnderstood, Refused, describe
from maom.agents.fipa.history import Fingerprint, fingerprint
from maom.agents.fipa.protocol import (
    ERRORS,
    REMEMBERED_CONVERSATIONS,
    Conversation,
    ConversationKey,
    InteractionProtocol,
    OpenConversation,
    conversation_key,
    log_dropped,
    reason_text,
)
from maom.agents.fipa.recent import Recent
from maom.core.errors import MaomError
from maom.core.memory import NotEnoughMemory
from maom.core.plugins import wrong_return

RoundHandler = Callable[[ContentT, AclMessage], Awaitable[Content | Reply[Any] | None]]

MOST_HANDLERS = 256
_REMEMBERED_ROUNDS = 64


@dataclass(eq=False, slots=True)
class _Participation:
    """A participant's side of one conversation."""

    question: AclMessage
    task: asyncio.Task[None] | None = None
    answer: AclMessage | None = None
    answers: Recent[Fingerprint, AclMessage] = field(default_factory=lambda: Recent(_REMEMBERED_ROUNDS))
    notes: dict[str, Any] = field(default_factory=dict)


class MultiRoundProtocol(InteractionProtocol):
    """A subclass gives its `name`, `opened_by` and `replies`. With no `replies`, an inform ends it."""

    replies: ClassVar[Replies] = {}

    def __init__(self) -> None:
        super().__init__()
        self.handlers: dict[str, RoundHandler[Any]] = {}
        self._later_kinds: dict[Performative, dict[str, type[Content]]] = {}
        self._later_handlers: dict[tuple[Performative, str], RoundHandler[Any]] = {}
        self._running: dict[ConversationKey, _Participation] = {}
        # The message that ends a conversation may be lost, so those that wait for one are bounded.
        self._waiting_parts: Recent[ConversationKey, _Participation] = Recent(REMEMBERED_CONVERSATIONS)
        self._asking_acts, self._answering_acts = _sides(self.opened_by, self.replies)
        self._closing_acts = self._asking_acts - {self.opened_by, *self.replies}
        if {Performative.CANCEL, Performative.NOT_UNDERSTOOD} & (self._asking_acts | self._answering_acts):
            raise ValueError(
                f"{self.name}: cancel and not-understood belong to every protocol: do not list them"
            )
        self.readers |= dict.fromkeys(self._asking_acts | self._answering_acts, self._read_turn)

    def _read_turn(self, message: AclMessage) -> None:
        key, act = conversation_key(message), message.performative
        # Either side may send some performatives, and inform also acknowledges a cancel.
        may_be_answer = act in self._answering_acts or act in ERRORS or act is Performative.INFORM
        if act not in self._asking_acts or (
            may_be_answer and (key in self.conversations or self._message_history.has_opened(key))
        ):
            self.read_answer(message)
        elif act in self._closing_acts:
            self._read_closing(message)
        elif self._is_to_be_served(message):
            self._check_turn(message)
            self.respond(self._content_of(message), message)

    def open_conversations(self) -> Iterator[OpenConversation]:
        yield from super().open_conversations()
        for part in self._running.values():
            yield OpenConversation(part.question, None)
        for part in self._waiting_parts.values():
            yield OpenConversation(part.question, part.answer.performative if part.answer else None)

    # The initiator.

    @contextlib.contextmanager
    def dialogues(self, participants: Iterable[str]) -> Iterator[list[Dialogue]]:
        """One for each address, all with one conversation-id. An exception cancels those that are open."""
        conversation_id = self.agent.new_conversation_id()
        dialogues = [Dialogue(address, conversation_id, self, self.replies) for address in participants]
        try:
            yield list(dialogues)
        except BaseException:
            for dialogue in dialogues:
                dialogue.cancel("the conversation is given up")
            raise

    def read_answer(self, message: AclMessage) -> None:
        conversation, act = self.conversations.get(conversation_key(message)), message.performative
        allowed = self.replies.get(conversation.question.performative) if conversation else None
        if conversation is None or allowed is None or not conversation.is_answered_by(message):
            super().read_answer(message)
            return
        is_repeat, is_awaited = fingerprint(message) in conversation.heard, not conversation.outcome.done()
        conversation.heard.add(fingerprint(message))
        is_error = act in ERRORS and act not in self.replies
        if is_awaited and act in allowed and not is_error:
            # Even if it looks like a repeat: one that names no question may be the same in two rounds.
            self._take_answer(conversation, message)
        elif is_repeat:
            return
        elif act in ERRORS or act is Performative.AGREE:
            super().read_answer(message)
        elif is_awaited:
            asked = conversation.question.performative
            raise self._fail_to_understand(conversation, f"{act} cannot follow {asked} in {self.name}")
        elif conversation.outcome.cancelled():
            log_dropped(message, "no answer is awaited")
        else:
            self._report_answer(message, "it is a second answer to one question")

    def proceed(self, conversation: Conversation, content: Content | None) -> None:
        if content is not None:
            if conversation.answered_with not in self.replies:
                del self.conversations[conversation.key]
            self.settle(conversation, content)

    # The participant.

    def on(self, performative: Performative, kind: type[ContentT], handler: RoundHandler[ContentT]) -> None:
        """Answer each such message in a task of its own.

        The handler returns a Reply, or a content for the first of the `replies`, or raises Refused.
        That of a message which ends the conversation returns nothing.
        """
        if performative not in self._asking_acts:
            raise ValueError(f"the initiator sends no {performative} in {self.name}")
        name = type_name(kind)
        if performative == self.opened_by:
            self.kinds[name], self.handlers[name] = kind, handler
        else:
            self._later_kinds.setdefault(performative, {})[name] = kind
            self._later_handlers[performative, name] = handler

    def notes(self, message: AclMessage) -> dict[str, Any]:
        """For a handler: a dictionary of its own that lasts through the rounds of this conversation."""
        if (part := self._running.get(conversation_key(message))) is None:
            raise ValueError("only a handler that is answering a conversation can read its notes")
        return part.notes

    def _content_of(self, message: AclMessage) -> Content:
        is_opening = message.performative == self.opened_by
        kinds = self.kinds if is_opening else self._later_kinds.get(message.performative, {})
        return decode(message.content, kinds)

    def _part_in(self, message: AclMessage) -> _Participation | None:
        return self._running.get(key := conversation_key(message)) or self._waiting_parts.get(key)

    def _is_repeat(self, message: AclMessage) -> bool:
        """A conversation that is open may have outlasted the history."""
        if super()._is_repeat(message):
            return True
        part, mark = self._part_in(message), fingerprint(message)
        return part is not None and (mark in part.answers or mark == fingerprint(part.question))

    def answer_again(self, question: AclMessage) -> None:
        part = self._part_in(question)
        if part is not None and (answer := part.answers.get(fingerprint(question))):
            self.agent.post(answer)
        else:
            super().answer_again(question)

    def _check_turn(self, message: AclMessage) -> None:
        act, key = message.performative, conversation_key(message)
        is_follow_up = message.in_reply_to and any(act in acts for acts in self.replies.values())
        if key in self._running or (act == self.opened_by and not is_follow_up):
            return
        if (part := self._waiting_parts.get(key)) is None or part.answer is None:
            raise NotUnderstood(f"the {act} belongs to no open conversation")
        if act not in self.replies[part.answer.performative]:
            raise NotUnderstood(f"{act} cannot follow {part.answer.performative} in {self.name}")
        if message.in_reply_to not in (None, part.answer.reply_with):
            raise NotUnderstood(f"its in-reply-to does not name the latest {part.answer.performative}")

    def _read_closing(self, message: AclMessage) -> None:
        if (part := self._part_in(message)) is None:
            log_dropped(message, "its conversation is not open")
        elif not self._is_repeat(message):
            self.withdraw(conversation_key(message))
            if message.performative in self._later_kinds:
                self._start_handler(_Participation(message, notes=part.notes), self._content_of(message))

    def respond(self, content: Content, message: AclMessage) -> None:
        key = conversation_key(message)
        if running := self._running.get(key):
            if fingerprint(message) == fingerprint(running.question):  # From a subclass's own reader.
                return
            raise NotUnderstood(f"the earlier {running.question.performative} has not been answered yet")
        if len(self._running) >= MOST_HANDLERS:
            raise Refused(f"already busy with {MOST_HANDLERS} conversations")
        part = self._waiting_parts.pop(key, None) or _Participation(message)
        part.question = message
        self._start_handler(part, content)

    def _start_handler(self, part: _Participation, content: Content) -> None:
        self._running[conversation_key(part.question)] = part
        part.task = self.agent.submit(self._answer(part, content))

    async def _answer(self, part: _Participation, content: Content) -> None:
        question = part.question
        is_closing = question.performative in self._closing_acts
        try:
            handler = self._later_handlers.get((question.performative, content.type))
            result = await (handler := handler or self.handlers[content.type])(content, question)
            reply = None if is_closing else self._encoded(question, result, handler)
        except (Exception, asyncio.CancelledError) as error:
            is_cancelled = isinstance(error, asyncio.CancelledError)
            if not is_cancelled and (is_closing or not isinstance(error, MaomError)):
                self.agent.on_error(error, f"answering {content.type}", is_answered=not is_closing)
            if self._finish_handler(part) and not is_closing:
                self._send_error(part, error)
            if is_cancelled:
                raise
        else:
            if self._finish_handler(part) and reply is not None:
                self._send_answer(part, *reply)

    def _encoded(
        self, question: AclMessage, result: object, handler: object
    ) -> tuple[Performative | None, str]:
        """A handler's result, with its performative if it chose one."""
        act, content = (result.performative, result.content) if isinstance(result, Reply) else (None, result)
        method = getattr(handler, "__name__", "handler")
        if not isinstance(content, Content):
            raise wrong_return(self.agent, method, f"{type(content).__name__}, not a Content")
        if act is not None and act not in (*self._replies_to(question), *ERRORS):
            raise wrong_return(self.agent, method, f"{act}, which cannot follow {question.performative}")
        return act, encode(content)

    def _finish_handler(self, part: _Participation) -> bool:
        """False if the conversation has been withdrawn."""
        if is_wanted := self._running.get(key := conversation_key(part.question)) is part:
            del self._running[key]
        return is_wanted

    def _send_answer(self, part: _Participation, act: Performative | None, result: str) -> None:
        answer = part.question.reply(act, result) if act else self.result_of(part.question, result)
        if answer.performative in self.replies:
            part.answer = answer = replace(
                answer, reply_with=answer.reply_with or self.agent.new_conversation_id()
            )
            part.answers.note(fingerprint(part.question), answer)
            self._waiting_parts.note(conversation_key(part.question), part)
        self.answer(part.question, answer)

    def _send_error(self, part: _Participation, error: BaseException) -> None:
        refuse = Performative.REFUSE
        if isinstance(error, NotEnoughMemory):
            self.decline(part.question, error)
        elif not isinstance(error, Refused):
            self.decline(part.question, Failed(describe(error)))
        elif refuse in self.replies and refuse in self._replies_to(part.question):  # It may be asked again.
            self._send_answer(part, refuse, reason_text(describe(error)))
        else:
            self.decline(part.question, error)

    def _replies_to(self, question: AclMessage) -> Sequence[Performative]:
        return self.replies.get(question.performative) or (Performative.INFORM,)

    def result_of(self, question: AclMessage, result: str) -> AclMessage:
        return question.reply(self._replies_to(question)[0], result)

    def withdraw(self, key: ConversationKey) -> None:
        self._waiting_parts.pop(key, None)
        if (part := self._running.pop(key, None)) and part.task is not None:
            part.task.cancel()

    def abandon(self, reason: str) -> None:
        super().abandon(reason)
        for key, part in list(self._running.items()):
            if part.question.performative not in self._closing_acts:
                self.decline(part.question, Failed(reason))
            self.withdraw(key)


def _sides(opening: Performative, replies: Replies) -> tuple[set[Performative], set[Performative]]:
    """What the initiator may send, and what a participant may."""
    questions, answers = {opening}, set[Performative]()
    for _ in replies:
        answers |= {act for question in questions for act in replies.get(question, ())}
        questions |= {act for answer in answers for act in replies.get(answer, ())}
    return questions, answers
