"""The SPADE agent that every role extends."""

from collections.abc import Callable, Collection
from typing import TypeVar, cast

from maom.agents.fipa.acl import AclMessage, Performative
from maom.agents.fipa.content import Content, ContentT
from maom.agents.fipa.errors import NotUnderstood
from maom.agents.fipa.protocol import ERRORS, InteractionProtocol, error_reply, log_dropped
from maom.agents.fipa.request import Handler, QueryProtocol, RequestProtocol
from maom.agents.fipa.sender import Link as Link
from maom.agents.fipa.sender import Sender
from maom.agents.fipa.spade_base import Message
from maom.agents.fipa.subscribe import SubscribeProtocol, Subscription, Topic

ProtocolT = TypeVar("ProtocolT", bound=InteractionProtocol)


class FipaAgent(Sender):
    """An agent that speaks FIPA request, query and subscribe. A transport connects and starts it."""

    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self._protocols: dict[str, InteractionProtocol] = {}
        self._fipa_request = self.protocol(RequestProtocol)
        self._fipa_query = self.protocol(QueryProtocol)
        self._fipa_subscribe = self.protocol(SubscribeProtocol)
        self._last_addressed: InteractionProtocol = self._fipa_request
        self.withholds: Callable[[Message], bool] | None = None
        """While the agent is suspended, this takes the messages that must wait."""

    def protocol(self, kind: type[ProtocolT]) -> ProtocolT:
        """The behaviour that speaks a protocol. The agent takes it up when it is first asked for."""
        if kind.name not in self._protocols:
            self._protocols[kind.name] = kind()
            self.add_behaviour(self._protocols[kind.name])
        return cast(ProtocolT, self._protocols[kind.name])

    async def request(
        self, receiver: str, content: Content, *, expect: type[ContentT], timeout: float
    ) -> ContentT:
        """Ask `receiver` to act. Raises a ConversationError; cancelling the call cancels the action."""
        return await self._fipa_request.ask(receiver, content, expect, timeout)

    async def query(
        self, receiver: str, content: Content, *, expect: type[ContentT], timeout: float
    ) -> ContentT:
        """Ask what `receiver` knows, in the same way as `request`."""
        return await self._fipa_query.ask(receiver, content, expect, timeout)

    async def subscribe(
        self,
        receiver: str,
        topic: Content,
        *,
        expect: type[ContentT],
        on_update: Callable[[ContentT], object],
        timeout: float,
    ) -> Subscription:
        """Return once `receiver` has agreed to send its updates on `topic`."""
        conversation = self._fipa_subscribe.open(receiver, topic, expect, timeout)
        conversation.on_update = on_update
        await self._fipa_subscribe.outcome(conversation, timeout)
        return Subscription(self._fipa_subscribe, conversation)

    def on_request(self, kind: type[ContentT], handler: Handler[ContentT]) -> None:
        """Answer each request of this kind in a task of its own. The handler raises Refused to decline."""
        self._fipa_request.serve(kind, handler)

    def on_query(self, kind: type[ContentT], handler: Handler[ContentT]) -> None:
        self._fipa_query.serve(kind, handler)

    def offer(self, kind: type[Content]) -> Topic:
        """Accept subscriptions whose content is of this kind."""
        return self._fipa_subscribe.offer(kind)

    def give_up_on(self, peer: str, reason: str) -> None:
        """Cancel all that was asked of `peer`. Those calls raise Failed."""
        for protocol in self._protocols.values():
            protocol.give_up_on(peer, reason)

    def forget(self, peers: Collection[str]) -> None:
        """These have left for good, so none of their messages will come again. Clients come and go for ever."""
        if peers:
            self.message_counter.forget(peers)
            for protocol in self._protocols.values():
                protocol.forget(peers)

    async def stop(self) -> None:
        self.detach(f"{self.address} has stopped", last_words=True)
        await super().stop()

    # The side that faces the transport.

    def detach(self, reason: str, *, last_words: bool = False) -> None:
        """End every conversation, and with `last_words` tell those who wait for this agent."""
        if self._link is None:
            return
        self.offline_reason = reason
        if not last_words:
            self._link = None
        self._last_addressed.drain()
        for protocol in self._protocols.values():
            protocol.abandon(reason)
        self._link = None

    def dispatch(self, message: Message) -> None:
        """Put a message in the mailbox of its protocol's behaviour."""
        if self._link is None or (self.withholds is not None and self.withholds(message)):
            return
        self.received += 1
        protocol = self._protocols.get(message.get_metadata("protocol"))
        if protocol is None and any(behaviour.match(message) for behaviour in self.behaviours):
            super().dispatch(message)
            return
        try:
            if protocol is None:
                raise NotUnderstood(f"unknown protocol {message.get_metadata('protocol')!r}")
            acl = AclMessage.from_spade(message)
        except NotUnderstood as error:
            if (act := message.get_metadata("performative")) in ERRORS:
                log_dropped(AclMessage.envelope_of(message, Performative(act)), str(error))
            else:
                envelope = AclMessage.envelope_of(message, Performative.INFORM)
                self.post(error_reply(envelope, Performative.NOT_UNDERSTOOD, str(error)))
            return
        if acl.reply_with:
            self.message_counter.expect(acl.summary())
        if protocol is not self._last_addressed:  # This keeps the order of arrival across mailboxes.
            self._last_addressed.drain()
            self._last_addressed = protocol
        protocol.post(acl)

    def bounced(self, peer: str, message_id: str, reason: str) -> None:
        """A message to `peer` came back. The id of one that calls for an answer is its reply-with."""
        self._last_addressed.drain()  # An answer that came before the bounce still counts.
        for protocol in self._protocols.values():
            protocol.bounced(peer, message_id, reason)
