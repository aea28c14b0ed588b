"""Stanzas as XML with default namespaces. RFC 6120 §4.8.5 forbids the prefixes that ElementTree would write."""

import functools
import re
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape, quoteattr

_XML = "http://www.w3.org/XML/1998/namespace"
_ENTITIES = {"\r": "&#13;"}  # The reader would take a bare one for a line feed.
_SPECIAL = re.compile("[&<>\r]")
_LONGEST_REMEMBERED = 1000

Attributes = tuple[tuple[str, str], ...]


def serialize(stanza: Element) -> bytes:
    """It does not recurse, as a client chooses how deep a stanza is."""
    parts: list[str] = []
    pending: list[str | tuple[Element, str]] = [(stanza, "jabber:client")]
    while pending:
        if isinstance(item := pending.pop(), str):
            parts.append(item)
            continue
        element, inherited = item
        opening, closing, namespace = _remembered_tags(element.tag, tuple(element.items()), inherited)
        if len(opening) > _LONGEST_REMEMBERED:
            _remembered_tags.cache_clear()
        parts.append(opening + _text(element.text) if element.text else opening)
        pending.append(closing)
        for child in element[::-1]:
            if child.tail:
                pending.append(_text(child.tail))
            pending.append((child, namespace))
    return "".join(parts).encode()


def _text(text: str) -> str:
    return escape(text, _ENTITIES) if _SPECIAL.search(text) else text


@functools.lru_cache(maxsize=256)
def _remembered_tags(tag: str, attributes: Attributes, inherited: str) -> tuple[str, str, str]:
    """An element's opening and closing tags, and its namespace. Nearly all are the same in every message."""
    namespace, name = _split(tag)
    declaration = "" if namespace == inherited else f" xmlns={quoteattr(namespace)}"
    rest = "".join(_attribute(*pair, number) for number, pair in enumerate(attributes))
    return f"<{name}{declaration}{rest}>", f"</{name}>", namespace


def _split(name: str) -> tuple[str, str]:
    namespace, _, local = name.rpartition("}")
    return namespace[1:], local


def _attribute(name: str, value: str, number: int) -> str:
    namespace, name = _split(name)
    if not namespace:
        return f" {name}={quoteattr(value)}"
    if namespace == _XML:
        return f" xml:{name}={quoteattr(value)}"
    return f" xmlns:a{number}={quoteattr(namespace)} a{number}:{name}={quoteattr(value)}"
