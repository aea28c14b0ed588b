"""What the interaction protocols share: deadlines, cancelling, admission and error replies."""

import asyncio
import logging
import math
from collections.abc import Callable, Container, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any, ClassVar, NamedTuple

from maom.agents import host
from maom.agents.fipa.acl import LANGUAGE, ONTOLOGY, AclMessage, Performative, address_for
from maom.agents.fipa.content import Content, Done, Reason, decode, decode_as, encode, shortened, type_name
from maom.agents.fipa.errors import ConversationError, Failed, FinalRefusal, NotUnderstood, Refused, TimedOut
from maom.agents.fipa.errors import describe as describe
from maom.agents.fipa.history import ConversationKey as ConversationKey
from maom.agents.fipa.history import Fingerprint, History
from maom.agents.fipa.retransmission import Retransmitter
from maom.agents.fipa.sender import Sender
from maom.agents.fipa.spade_base import JID, Behaviour, InvalidJID
from maom.core.errors import MaomError
from maom.core.memory import NotEnoughMemory

logger = logging.getLogger(__name__)

MAILBOX_SIZE = 64
REMEMBERED_CONVERSATIONS = 2048
LONGEST_REASON = 500
LONGEST_TIMEOUT_SECONDS = 1e9

ERRORS: dict[Performative, type[ConversationError]] = {
    Performative.REFUSE: Refused,
    Performative.FAILURE: Failed,
    Performative.NOT_UNDERSTOOD: NotUnderstood,
}

Expected = type[Content] | tuple[type[Content], ...]
"""The kinds of content that an answer may have."""


def conversation_key(message: AclMessage) -> ConversationKey:
    """The key of a received message's conversation."""
    return message.sender, message.conversation_id


def reason_text(reason: str, final: bool = False) -> str:
    return encode(Reason(reason=shortened(reason, LONGEST_REASON), final=final))


def error_reply(message: AclMessage, performative: Performative, reason: str) -> AclMessage:
    return message.reply(performative, reason_text(reason))


def log_dropped(message: AclMessage, reason: str) -> None:
    """For a message that is not acted on, and whose sender awaits no answer."""
    logger.info(
        "%s dropped the %s of %s in conversation %.80r: %s",
        *(message.receiver, message.performative, message.sender, message.conversation_id, reason),
    )


def deadline_in(seconds: float) -> datetime:
    return datetime.fromtimestamp(host.unix_time(), UTC) + timedelta(
        seconds=min(seconds, LONGEST_TIMEOUT_SECONDS)
    )


@dataclass(slots=True)
class Conversation:
    """The initiator's side of a conversation with one agent."""

    question: AclMessage
    """The latest message that calls for an answer."""
    kind: str
    expect: Expected
    outcome: asyncio.Future[Any]
    on_update: Callable[[Any], object] | None = None
    error: ConversationError | None = None
    answer_id: str | None = None
    """The reply-with of an answer that calls for one in its turn."""
    answered_with: Performative | None = None
    asked: set[str | None] = field(default_factory=set)
    """The reply-with of every question so far."""
    heard: set[Fingerprint] = field(default_factory=set)
    """The answers so far, where there can be several rounds."""

    @property
    def key(self) -> ConversationKey:
        return self.question.receiver, self.question.conversation_id

    def is_answered_by(self, message: AclMessage) -> bool:
        """An answer that names no question is taken to be about the latest."""
        return message.in_reply_to in (None, self.question.reply_with)


class OpenConversation(NamedTuple):
    """How a conversation stands, on either side."""

    question: AclMessage
    """The initiator's latest message that calls for an answer."""
    answered_with: Performative | None


class InteractionProtocol(Behaviour):
    """A SPADE behaviour that plays both sides of one FIPA protocol, for any number of conversations."""

    name: ClassVar[str]
    opened_by: ClassVar[Performative]
    agent: Sender

    def __init__(self) -> None:
        super().__init__()
        self.kinds: dict[str, type[Content]] = {}
        self.conversations: dict[ConversationKey, Conversation] = {}
        self.readers: dict[Performative, Callable[[AclMessage], None]] = {
            **dict.fromkeys((Performative.INFORM, Performative.AGREE, *ERRORS), self.read_answer),
            Performative.CANCEL: self._read_cancel,
            self.opened_by: self._admit,
        }
        self._message_history = History(REMEMBERED_CONVERSATIONS)

    # What a protocol defines.

    def respond(self, content: Content, message: AclMessage) -> None:
        """Take up a conversation that another agent opens, or opens again, or raise Refused."""
        raise NotImplementedError

    def withdraw(self, key: ConversationKey) -> None:
        """Drop a conversation that its initiator cancels."""
        raise NotImplementedError

    def proceed(self, conversation: Conversation, content: Content | None) -> None:
        """Take an answer, or with no content an `agree`, in a conversation that this agent opened."""
        raise NotImplementedError

    def open_conversations(self) -> Iterator[OpenConversation]:
        """A protocol adds those in which it is the participant."""
        for each in self.conversations.values():
            answer = (each.answered_with or Performative.AGREE) if each.outcome.done() else None
            yield OpenConversation(each.question, answer)

    # The mailbox.

    def match(self, message: object) -> bool:
        return False  # The agent sorts messages by protocol, which is far cheaper than SPADE's templates.

    def post(self, message: AclMessage) -> None:
        if self.queue.qsize() >= MAILBOX_SIZE:
            self.drain()
        self.queue.put_nowait(message)

    async def run(self) -> None:
        self._read(await self.queue.get())
        self.drain()

    def drain(self) -> None:
        while not self.queue.empty():
            self._read(self.queue.get_nowait())

    def _read(self, message: AclMessage) -> None:
        try:
            if message.performative not in self.readers:
                reason = f"{message.performative} has no place in {self.name}"
                conversation = self.conversations.get(conversation_key(message))
                if conversation is not None and conversation.is_answered_by(message):
                    raise self._fail_to_understand(conversation, reason)
                raise NotUnderstood(reason)
            self.readers[message.performative](message)
        except Exception as error:  # A validator may raise anything, and later messages must still be read.
            if not isinstance(error, MaomError):
                self.agent.on_error(error, f"reading a {message.performative}", is_answered=True)
            self.decline(message, error)

    # The responder.

    def _admit(self, message: AclMessage) -> None:
        if self._is_to_be_served(message):
            self.respond(decode(message.content, self.kinds), message)

    def _is_to_be_served(self, message: AclMessage) -> bool:
        """False for a repeat, and for a question that its cancel has overtaken."""
        if not self._is_member(message):
            raise Refused(f"{message.sender.partition('/')[0]} is not a member of this society")
        if (message.ontology, message.language) != (ONTOLOGY, LANGUAGE):
            raise NotUnderstood(f"the ontology must be {ONTOLOGY!r} and the language {LANGUAGE!r}")
        if not message.conversation_id:
            raise NotUnderstood("the message has no conversation-id")
        if self._is_repeat(message):
            self.answer_again(message)
            return False
        if (cancelled_at := self._message_history.cancels_received.get(conversation_key(message))) is None:
            return True
        if not message.sent_at <= cancelled_at < math.inf:
            raise Refused("the conversation has been cancelled, so a new one needs another conversation-id")
        log_dropped(message, "its cancel has overtaken it")
        return False

    def _is_repeat(self, message: AclMessage) -> bool:
        return self._message_history.is_repeat(message)

    def _read_cancel(self, message: AclMessage) -> None:
        """FIPA's cancel meta-protocol."""
        if self._is_member(message):
            self._message_history.cancels_received.note(conversation_key(message), message.sent_at)
            self.agent.post(message.reply(Performative.INFORM, encode(Done())))
            self.withdraw(conversation_key(message))
        else:
            log_dropped(message, "its sender is not a member of this society")

    def _is_member(self, message: AclMessage) -> bool:
        return self.agent.members is None or message.sender.partition("/")[0] in self.agent.members

    def answer(self, question: AclMessage, answer: AclMessage) -> None:
        self.agent.post(answer)
        if self.agent.repeats is not None and self._is_member(question):
            self.agent.repeats.keep(question, answer)

    def answer_again(self, question: AclMessage) -> None:
        """Where messages get lost, repeat the answer to this one. A late inform gets the cancel again."""
        if self.agent.repeats is None:
            return
        cancel = self._message_history.cancels_sent.get(conversation_key(question))
        if cancel is not None and question.performative is Performative.INFORM:
            self.agent.post(cancel)
        else:
            self.agent.repeats.answer_again(question)

    def decline(self, message: AclMessage, error: BaseException) -> None:
        if message.performative in ERRORS:  # Answering an error with an error would never end.
            log_dropped(message, describe(error))
        elif isinstance(error, NotEnoughMemory):
            self.answer(message, message.reply(Performative.REFUSE, reason_text(str(error), final=True)))
        else:
            act = next((act for act, kind in ERRORS.items() if isinstance(error, kind)), Performative.FAILURE)
            self.answer(message, error_reply(message, act, describe(error)))

    # The initiator.

    def open(
        self,
        receiver: str,
        content: Content,
        expect: Expected,
        timeout: float,
        conversation_id: str | None = None,
    ) -> Conversation:
        """Send the first message of a conversation."""
        if self.agent.offline_reason is not None:
            raise Failed(f"cannot reach {receiver}: {self.agent.offline_reason}")
        try:
            receiver = address_for(self.agent.jid, JID(receiver))
        except InvalidJID:
            raise Failed(f"{receiver!r} is not an agent's address") from None
        conversation_id = conversation_id or self.agent.new_conversation_id()
        opening = AclMessage(
            performative=self.opened_by,
            sender=self.agent.address,
            receiver=receiver,
            protocol=self.name,
            conversation_id=conversation_id,
            reply_with=conversation_id,
            reply_by=deadline_in(timeout),
            content=encode(content),
        )
        return self.put(opening, type(content), expect)

    def put(self, question: AclMessage, kind: type[Content], expect: Expected) -> Conversation:
        """Send a message that calls for an answer. Its reply-with is changed if an earlier round had it."""
        key = question.receiver, question.conversation_id
        if key in self._message_history.cancels_sent:
            raise Failed(f"the conversation with {question.receiver} has been cancelled, and cannot go on")
        earlier = self.conversations.get(key)
        asked, heard = (earlier.asked, earlier.heard) if earlier else (set(), set())
        if question.reply_with in asked or (*key, question.reply_with) in self._message_history.asked:
            question = replace(question, reply_with=self.agent.new_conversation_id())
        asked.add(question.reply_with)
        self._message_history.asked.note((*key, question.reply_with), None)
        self.agent.post(question)
        outcome = asyncio.get_running_loop().create_future()
        self.conversations[key] = Conversation(
            question, type_name(kind), expect, outcome, asked=asked, heard=heard
        )
        return self.conversations[key]

    async def outcome(self, conversation: Conversation, timeout: float) -> Any:
        """Wait for the answer, and cancel the conversation if the caller or the deadline gives up first."""
        question, repeats = conversation.question, self.agent.repeats
        try:
            with repeats.repeating(question, conversation.kind, timeout) if repeats else nullcontext():
                async with asyncio.timeout(min(timeout, LONGEST_TIMEOUT_SECONDS)):
                    result = await conversation.outcome
        except TimeoutError:
            self.cancel(conversation, "the deadline has passed")
            raise TimedOut(f"{question.receiver} did not answer within {timeout:g} s") from None
        except asyncio.CancelledError:
            self.cancel(conversation, "the answer is no longer needed")
            raise
        if isinstance(result, ConversationError):
            raise result
        return result

    def repeat_open_questions(self, repeats: Retransmitter) -> None:
        """The network begins to lose messages, which may be the answers to earlier questions."""

        async def repeat(conversation: Conversation) -> None:
            with repeats.repeating(conversation.question, conversation.kind):
                await asyncio.wait([conversation.outcome])

        for conversation in self.conversations.values():
            if not conversation.outcome.done():
                self.agent.submit(repeat(conversation))

    def cancel(self, conversation: Conversation, reason: str) -> None:
        """Nobody waits for the acknowledgement."""
        if self.conversations.pop(conversation.key, None):
            cancel = replace(
                conversation.question,
                performative=Performative.CANCEL,
                reply_with=f"{conversation.question.conversation_id}-cancel",
                in_reply_to=None,
                reply_by=None,
                content=reason_text(reason),
            )
            self.agent.post(cancel)
            self._message_history.cancels_sent.note(conversation.key, cancel)

    def settle(self, conversation: Conversation, result: Content | ConversationError | None) -> None:
        # An error travels as a result: asyncio complains of an exception whose waiter was just cancelled.
        if not conversation.outcome.done():
            conversation.outcome.set_result(result)

    def fail(self, conversation: Conversation, error: ConversationError) -> None:
        self.conversations.pop(conversation.key, None)
        conversation.error = error
        self.settle(conversation, error)

    def read_answer(self, message: AclMessage) -> None:
        conversation = self.conversations.get(conversation_key(message))
        if conversation is None or not conversation.is_answered_by(message):
            self._drop_answer(message, conversation)
        elif message.performative in ERRORS:
            given, kind = Reason(reason="no reason given"), ERRORS[message.performative]
            with suppress(NotUnderstood):
                given = decode_as(message.content, Reason)
            if kind is Refused and given.final:
                kind = FinalRefusal
            self.fail(conversation, kind(f"{message.sender}: {given.reason[:LONGEST_REASON]}"))
        elif message.performative is Performative.AGREE:
            self.proceed(conversation, None)
        else:
            self._take_answer(conversation, message)

    def _take_answer(self, conversation: Conversation, message: AclMessage) -> None:
        kinds = conversation.expect if isinstance(conversation.expect, tuple) else (conversation.expect,)
        try:
            content = decode(message.content, {type_name(kind): kind for kind in kinds})
        except Exception as error:
            raise self._fail_to_understand(conversation, describe(error)) from error
        conversation.answered_with, conversation.answer_id = message.performative, message.reply_with
        self.proceed(conversation, content)

    def _fail_to_understand(self, conversation: Conversation, reason: str) -> NotUnderstood:
        """End the conversation for its caller, and return the error that the other agent is to hear."""
        self.fail(conversation, NotUnderstood(f"the answer of {conversation.question.receiver}: {reason}"))
        return NotUnderstood(reason)

    def _drop_answer(self, message: AclMessage, conversation: Conversation | None) -> None:
        key, named = conversation_key(message), message.in_reply_to
        if conversation is None:
            if message.performative in ERRORS:
                self.withdraw(key)  # For example, a subscriber cannot read its updates.
            if (cancel := self._message_history.cancels_sent.get(key)) is None or named != cancel.reply_with:
                log_dropped(message, "no answer is awaited")
        elif named in conversation.asked or (*key, named) in self._message_history.asked:
            log_dropped(message, "it answers an earlier round")
        else:
            self._report_answer(message, "its in-reply-to names no message of the conversation")

    def _report_answer(self, message: AclMessage, reason: str) -> None:
        """Drop an answer that only a faulty agent would send. It is a fault of the job."""
        self.agent.on_error(NotUnderstood(reason), f"reading the {message.performative} of {message.sender}")

    def give_up_on(self, peer: str, reason: str) -> None:
        for conversation in self._with(peer):
            self.cancel(conversation, reason)
            self.fail(conversation, Failed(reason))

    def forget(self, peers: Container[str]) -> None:
        self._message_history.forget(peers)

    def _with(self, peer: str) -> list[Conversation]:
        return [conversation for (other, _), conversation in self.conversations.items() if other == peer]

    # What the transport reports.

    def bounced(self, peer: str, message_id: str, reason: str) -> None:
        for conversation in self._with(peer):
            if conversation.question.reply_with == message_id:
                self.fail(conversation, Failed(f"cannot reach {peer}: {reason}"))

    def abandon(self, reason: str) -> None:
        """End every conversation, because the agent stops or has lost its connection."""
        for conversation in list(self.conversations.values()):
            self.fail(conversation, Failed(f"cannot reach {conversation.question.receiver}: {reason}"))
