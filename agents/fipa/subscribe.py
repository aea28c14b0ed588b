"""FIPA Subscribe: one agent asks to be informed of every update on a topic."""

from collections.abc import Callable, Iterator

from maom.agents.fipa.acl import AclMessage, Performative
from maom.agents.fipa.content import Agreed, Content, encode, type_name
from maom.agents.fipa.errors import ConversationError, Failed, Refused
from maom.agents.fipa.protocol import (
    Conversation,
    ConversationKey,
    InteractionProtocol,
    OpenConversation,
    conversation_key,
)

MOST_SUBSCRIBERS = 256


class Topic:
    """The publisher's end."""

    def __init__(self, post: Callable[[AclMessage], None]) -> None:
        self._post = post
        self.subscribers: dict[ConversationKey, AclMessage] = {}

    def publish(self, content: Content) -> None:
        if self.subscribers:
            text = encode(content)
            for opening in list(self.subscribers.values()):
                self._post(opening.reply(Performative.INFORM, text))


class Subscription:
    """The subscriber's end."""

    def __init__(self, protocol: InteractionProtocol, conversation: Conversation) -> None:
        self._protocol = protocol
        self._conversation = conversation

    @property
    def error(self) -> ConversationError | None:
        """Why updates have stopped, if not because of `cancel`."""
        return self._conversation.error

    def cancel(self) -> None:
        self._protocol.cancel(self._conversation, "updates are no longer needed")


class SubscribeProtocol(InteractionProtocol):
    """subscribe, then agree and any number of informs, until cancel or failure."""

    name = "fipa-subscribe"
    opened_by = Performative.SUBSCRIBE

    def __init__(self) -> None:
        super().__init__()
        self._topics: dict[str, Topic] = {}

    def proceed(self, conversation: Conversation, content: Content | None) -> None:
        self.settle(conversation, None)  # an update implies agreement
        if content is not None and conversation.on_update is not None:
            try:
                conversation.on_update(content)
            except Exception as error:
                self.agent.on_error(error, f"taking a {content.type}")

    def open_conversations(self) -> Iterator[OpenConversation]:
        yield from super().open_conversations()
        for topic in self._topics.values():
            for opening in topic.subscribers.values():
                yield OpenConversation(opening, Performative.AGREE)

    def read_answer(self, message: AclMessage) -> None:
        """An update that comes after a cancel may mean that the cancel was lost."""
        is_update = (
            message.performative is Performative.INFORM and message.in_reply_to == message.conversation_id
        )
        if is_update and conversation_key(message) not in self.conversations:
            self.answer_again(message)
        super().read_answer(message)

    def offer(self, kind: type[Content]) -> Topic:
        self.kinds[type_name(kind)] = kind
        return self._topics.setdefault(type_name(kind), Topic(self.agent.post))

    def respond(self, content: Content, message: AclMessage) -> None:
        subscribers = self._topics[content.type].subscribers
        if len(subscribers) >= MOST_SUBSCRIBERS:
            raise Refused(f"the topic already has {MOST_SUBSCRIBERS} subscribers")
        subscribers[conversation_key(message)] = message
        self.answer(message, message.reply(Performative.AGREE, encode(Agreed())))

    def withdraw(self, key: ConversationKey) -> None:
        for topic in self._topics.values():
            topic.subscribers.pop(key, None)

    def bounced(self, peer: str, message_id: str, reason: str) -> None:
        super().bounced(peer, message_id, reason)
        for topic in self._topics.values():
            topic.subscribers = {key: sent for key, sent in topic.subscribers.items() if sent.sender != peer}

    def abandon(self, reason: str) -> None:
        super().abandon(reason)
        for topic in self._topics.values():
            while topic.subscribers:
                self.decline(topic.subscribers.popitem()[1], Failed(reason))
