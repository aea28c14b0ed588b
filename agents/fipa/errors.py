"""The ways in which a conversation ends without a result, and how any error is put into words."""

import traceback
from pathlib import Path

from maom.core.errors import MaomError
from maom.core.plugins import plugin_in


def describe(error: BaseException) -> str:
    """An error that was not raised on purpose comes with its place, and with the plug-in that raised it."""
    if isinstance(error, MaomError):
        return str(error)
    text, stack = f"{type(error).__name__}: {error}", list(traceback.walk_tb(error.__traceback__))[::-1]
    for frame, line in stack:
        if name := plugin_in(frame):
            return f"the plug-in {name}: {text} ({Path(frame.f_code.co_filename).name}, line {line})"
    return f"{text} ({Path(stack[0][0].f_code.co_filename).name}, line {stack[0][1]})" if stack else text


class ConversationError(MaomError):
    """A conversation ended without a result."""


class Refused(ConversationError):
    """The other agent declined. A handler raises this to answer `refuse`."""


class FinalRefusal(Refused):
    """The other agent declined, and would do so again."""


class Failed(ConversationError):
    """The other agent tried and failed, or could not be reached."""


class NotUnderstood(ConversationError):
    """One agent could not make sense of the other's message."""


class TimedOut(ConversationError):
    """No answer came before the deadline."""
