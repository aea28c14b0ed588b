"""How agents are named."""

import re
from collections.abc import Sequence

from maom.core.errors import InputError

DOMAIN = "localhost"
LOOPBACK = "127.0.0.1"

_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")


def address_of(name: str) -> str:
    return f"{name}@{DOMAIN}"


def host_of(domain: str) -> str:
    """XMPP writes an IPv6 address in brackets, which sockets and certificates do not."""
    return domain.strip("[]")


def name_of(address: str) -> str:
    """Agents that share an account are told apart by the resource, as in local-search@maom/left."""
    account, _, resource = address.partition("/")
    return resource or account.partition("@")[0]


def without_address(text: str, address: str, name: str) -> str:
    """Error text about one agent, without its leading `address: `, and with `name` for the address elsewhere."""
    return text.removeprefix(f"{address}: ").replace(address, name)


def check_names(names: Sequence[str]) -> None:
    for name in names:
        if not _NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot name an agent: use lower-case letters, digits, '.', '_', '-'")
    if len(set(names)) < len(names):
        raise InputError("two agents have the same name")
