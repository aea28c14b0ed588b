"""The parser of an XMPP stream, for agents and the embedded server alike."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import XMLPullParser


class StreamParser(XMLPullParser):  # type: ignore[type-arg]
    """Gives each element as soon as its last byte has been fed."""

    def __init__(self) -> None:
        super().__init__(("start", "end"))

    def read_events(self) -> Iterator[Any]:
        # Expat 2.6 holds back a tag that came in pieces until more data comes, which may be never.
        if hasattr(self, "flush"):
            self.flush()
        return super().read_events()
