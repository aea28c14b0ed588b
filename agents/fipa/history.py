"""What one protocol's behaviour has lately sent and received, from which it tells a repeat from a new round."""

from collections.abc import Container

from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.recent import Recent

ConversationKey = tuple[str, str]
"""How an agent knows a conversation: by the other party and its id."""

Fingerprint = tuple[str, int]


def fingerprint(message: AclMessage) -> Fingerprint:
    """Equal for a message and its repeats. The content counts, as another program may reuse or omit reply-with."""
    said = message.performative, message.reply_with, message.in_reply_to, message.content
    return message.sender, hash((message.conversation_id, *said))


class History:
    def __init__(self, conversations: int) -> None:
        self.received: Recent[Fingerprint, None] = Recent(2 * conversations)
        self.asked: Recent[tuple[str, str, str | None], None] = Recent(conversations)
        """The receiver, conversation and reply-with of each question."""
        self.cancels_sent: Recent[ConversationKey, AclMessage] = Recent(conversations)
        self.cancels_received: Recent[ConversationKey, float] = Recent(conversations)
        """When each was sent, by its sender's clock. It is infinite if the cancel does not say."""

    def is_repeat(self, message: AclMessage) -> bool:
        """Record the message, and say whether it was received before."""
        is_known = (mark := fingerprint(message)) in self.received
        self.received.note(mark, None)
        return is_known

    def forget(self, peers: Container[str]) -> None:
        for table in (self.received, self.asked, self.cancels_sent, self.cancels_received):
            table.forget(lambda key: key[0] in peers)

    def has_opened(self, key: ConversationKey) -> bool:
        """An opening's reply-with is the id of its conversation."""
        return (*key, key[1]) in self.asked or key in self.cancels_sent
