"""Typed message content and its JSON form."""

import re
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, ValidationError, model_serializer

from maom.agents.fipa.errors import NotUnderstood


class Content(BaseModel):
    """What a message says. A subclass declares `type: Literal["its-name"] = "its-name"`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="ignore")

    type: str


class Done(Content):
    """The action was carried out, and there is nothing to report."""

    type: Literal["done"] = "done"


class Agreed(Content):
    """What was asked for will be done."""

    type: Literal["agreed"] = "agreed"


class Reason(Content):
    """Why a message is answered with refuse, failure or not-understood."""

    type: Literal["reason"] = "reason"
    reason: str
    final: bool = False
    """Whether asking again would bring the same refusal."""

    @model_serializer(mode="wrap")
    def _without_default(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if name != "final" or value}


ContentT = TypeVar("ContentT", bound=Content)

_LEADING_TYPE = re.compile(r'\{"type":"([\w-]+)"')


def type_name(kind: type[Content]) -> str:
    name = kind.model_fields["type"].default
    if not isinstance(name, str):
        raise TypeError(f'{kind.__name__} must declare type: Literal["its-name"] = "its-name"')
    return name


def leading_type(text: str) -> str | None:
    """Our own messages lead with their type, which saves parsing a long body."""
    return leading[1] if (leading := _LEADING_TYPE.match(text)) else None


def utf8_length(text: str) -> int:
    return len(text if text.isascii() else text.encode(errors="replace"))


def shortened(text: str, length: int) -> str:
    """Text that JSON can carry. A file's name, for one, may hold surrogates, which have no UTF-8."""
    return text[:length].encode(errors="replace").decode()


def encode(content: Content) -> str:
    # JSON escapes the control characters; these two are the only others that XML forbids.
    return content.model_dump_json().replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")


def decode(text: str, kinds: Mapping[str, type[ContentT]]) -> ContentT:
    """Read `text` as one of `kinds`, which are keyed by type name, or raise NotUnderstood."""
    try:
        name = leading_type(text) or Content.model_validate_json(text).type
        if name not in kinds:
            raise NotUnderstood(f"unexpected content type {name[:80]!r}")
        return kinds[name].model_validate_json(text)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        place = ".".join(map(str, ("content", *first["loc"])))
        raise NotUnderstood(f"malformed {place}: {first['msg']}") from None


def decode_as(text: str, kind: type[ContentT]) -> ContentT:
    return decode(text, {type_name(kind): kind})
