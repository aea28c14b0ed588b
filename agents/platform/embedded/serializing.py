"""Stanzas as XML with default namespaces. RFC 6120 §4.8.5 forbids the prefixes that ElementTree would write."""

import functools
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

from maom.agents.platform.xml_text import escaped

_XML = "http://www.w3.org/XML/1998/namespace"
_PLAIN = re.compile(r"[\w@./-]*")
_LONGEST_REMEMBERED = 1000

Attributes = tuple[tuple[str, str], ...]


def serialize(stanza: Element) -> bytes:
    """It does not recurse, as a client chooses how deep a stanza is."""
    parts: list[str] = []
    unclosed: list[tuple[Iterator[Element], str, str]] = [(iter([stanza]), "jabber:client", "")]
    while unclosed:
        children, inherited, ending = unclosed[-1]
        for element in children:
            opening, closing, namespace = _remembered_tags(element.tag, tuple(element.items()), inherited)
            if len(opening) > _LONGEST_REMEMBERED:
                _remembered_tags.cache_clear()
            parts.append(opening + escaped(element.text) if element.text else opening)
            if element.tail and element is not stanza:
                closing += escaped(element.tail)
            if len(element):
                unclosed.append((iter(element), namespace, closing))
                break
            parts.append(closing)
        else:
            parts.append(ending)
            unclosed.pop()
    return "".join(parts).encode()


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
        return f' {name}="{value}"' if _PLAIN.fullmatch(value) else f" {name}={quoteattr(value)}"
    if namespace == _XML:
        return f" xml:{name}={quoteattr(value)}"
    return f" xmlns:a{number}={quoteattr(namespace)} a{number}:{name}={quoteattr(value)}"
