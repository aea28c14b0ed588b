"""The part of an agent that its protocols use: its address and its connection."""

import itertools
from collections.abc import Callable, Iterable
from typing import Protocol

from maom.agents import host
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.retransmission import Retransmitter
from maom.agents.fipa.spade_base import Message, PoliteAgent
from maom.agents.fipa.traffic import TrafficCounter


class Link(Protocol):
    """An agent's connection. It calls `dispatch`, `bounced` and `detach`, but never inside `transmit`."""

    def transmit(self, message: Message) -> None: ...


class _LinkContainer:
    """Stands where SPADE's container does, so that what plain SPADE behaviours send is counted and traced."""

    def __init__(self, post: Callable[[AclMessage, Message], None]) -> None:
        self._post = post

    async def send(self, message: Message, behaviour: object) -> None:
        # A behaviour may change its message and send it again, while the network still delays the first.
        own = Message(
            message.to.full, message.sender.full, message.body, message.thread, dict(message._metadata)
        )
        self._post(AclMessage.describing(own), own)


class Sender(PoliteAgent):
    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self.address: str = self.jid.full
        self.members: set[str] | None = None
        self.why_not_allowed: Callable[[str, str], str | None] = lambda address, role: None
        self.observers: list[Callable[[AclMessage], None]] = [self._count]
        self.sent = self.received = 0
        self.message_counter = TrafficCounter()
        self.offline_reason: str | None = "the agent is not connected"
        self.session = ""
        self.repeats: Retransmitter | None = None
        self.wrap_link: Callable[[Link], Link] = lambda link: link
        self._link: Link | None = None
        self._unwrapped_link: Link | None = None
        # The random part keeps a restarted agent's conversations apart from its earlier ones.
        self._conversation_ids = map(f"{host.token()}-{{}}".format, itertools.count(1))

    def attach(self, link: Link) -> None:
        self._link, self._unwrapped_link = self.wrap_link(link), link
        self.container = _LinkContainer(self.post)
        self.offline_reason, self.session = None, host.token()

    def rewrap_link(self) -> None:
        """Apply a new `wrap_link` to the present connection."""
        if self._link is not None and self._unwrapped_link is not None:
            self._link = self.wrap_link(self._unwrapped_link)

    def check_role(self, message: AclMessage, *roles: str) -> None:
        """Refuse a message unless its sender's account may play one of these roles."""
        reasons = [self.why_not_allowed(message.sender, role) for role in roles]
        if all(reasons):
            raise Refused(reasons[0])

    def new_conversation_id(self) -> str:
        return next(self._conversation_ids)

    def post(self, message: AclMessage, original: Message | None = None) -> None:
        """Hand a message, or the `original` that it describes, to the transport. Offline, it is dropped."""
        if self._link is None:
            return
        message.stamp()  # First, or its answer could be stamped before it.
        self._link.transmit(message.to_spade() if original is None else original)
        self.tell_observers(self.observers, message)

    def tell_observers(self, observers: Iterable[Callable[[AclMessage], None]], message: AclMessage) -> None:
        for observer in observers:
            try:
                observer(message)
            except Exception as error:
                self.on_error(error, "telling an observer")

    def _count(self, message: AclMessage) -> None:
        self.sent += 1
        self.message_counter.count(message.summary())
