"""SPADE's stanza form, written and read without slixmpp's costly stanza objects."""

import functools
from xml.etree.ElementTree import Element

from maom.agents.fipa.acl import address_for
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.spade_base import SPADE_X_METADATA, InvalidJID, Message
from maom.agents.platform.xml_text import NOT_IN_XML, escaped
from maom.core.errors import InputError

MESSAGE_TAG = "{jabber:client}message"
_FORM = "{jabber:x:data}"
_FIELD, _VALUE = f"{_FORM}field", f"{_FORM}value"
_THREAD_FIELD = "_thread_node"

_PLAIN = bytes(range(0x20, 0x80))


def quoted(text: str) -> str:
    """The value of an attribute."""
    return '"' + escaped(text).replace('"', "&quot;") + '"'


@functools.lru_cache(maxsize=64)  # Half of a message's fields are those of many others.
def _field(name: str, value: str) -> str:
    return f'<field var={quoted(name)} type="text-single"><value>{escaped(value)}</value></field>'


def write_stanza(message: Message, kind: str = "chat", extension: str = "") -> str:
    """`kind` is the stanza's type, and `extension` is XML that follows the form."""
    fields = dict(message._metadata)
    if message.thread:
        fields[_THREAD_FIELD] = message.thread
    form = "".join(map(_field, fields, fields.values()))
    # A bounce carries little but the id of the stanza that caused it.
    stanza_id = f" id={quoted(fields['reply-with'])}" if "reply-with" in fields else ""
    stanza = (
        f'<message xmlns="jabber:client" type="{kind}" to={quoted(message.to.full)}{stanza_id}>'
        f"<body>{escaped(message.body or '')}</body>"
        f'<x xmlns="jabber:x:data" type="form">{form}<title>{SPADE_X_METADATA}</title></x>{extension}</message>'
    )
    # Far faster than the pattern.
    is_plain = stanza.isascii() and not stanza.encode().translate(None, _PLAIN)
    if not is_plain and (found := NOT_IN_XML.search(stanza)):
        raise InputError(f"XML cannot carry the character {found[0]!r}")  # the server would hang up
    return stanza


def read_stanza(stanza: Element) -> Message:
    fields = {
        field.get("var", ""): field.findtext(_VALUE, "")
        for form in stanza.findall(f"{_FORM}x")
        if form.findtext(f"{_FORM}title") == SPADE_X_METADATA
        for field in form.findall(_FIELD)
    }
    thread = fields.pop(_THREAD_FIELD, None)
    body = stanza.findtext("{jabber:client}body", "")
    return Message(to=stanza.get("to"), sender=stanza.get("from"), body=body, thread=thread, metadata=fields)


def bounce_reason(stanza: Element) -> str:
    condition = stanza.find("{jabber:client}error/*")
    return "undeliverable" if condition is None else condition.tag.rpartition("}")[2]


def deliver(stanza: Element, agent: FipaAgent) -> None:
    """Give an agent a message stanza, which may be the bounce of one that it sent."""
    try:
        message = read_stanza(stanza)
    except InvalidJID:
        return
    if stanza.get("type") == "error":
        agent.bounced(address_for(agent.jid, message.sender), stanza.get("id", ""), bounce_reason(stanza))
    elif message.sender.bare:
        message.to = agent.jid
        agent.dispatch(message)
