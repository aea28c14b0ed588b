"""The limits of a server that a society can run into, each told by the name of its setting."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Iterator

from maom.agents.fipa.errors import Failed, TimedOut
from maom.agents.platform.links.outbox import MOST_STANZA_BYTES
from maom.core.errors import MaomError

logger = logging.getLogger(__name__)

RATE = (
    "the XMPP server reads less than 64 kB/s from an agent, so jobs will be slow or stall: "
    "raise `limits` in Prosody's settings, or `shaper` in ejabberd's, to 10 MB/s"
)
STANZA_SIZE = (
    "the XMPP server hangs up on large messages: "
    "raise `c2s_stanza_size_limit` in Prosody's settings, or `max_stanza_size` in ejabberd's, to 262144"
)
SESSIONS = "its account has too many logins: raise `max_user_sessions` in ejabberd's settings"

_GRACE_SECONDS = 1  # A short command is over by then, and needs no high rate.
_READING_SECONDS = 4  # A client waits this long for a chunk of a problem.
_TICK_SECONDS = 0.1
_LEAST_PADDING = 4096


class Limits:
    """Those that one agent has met. Each is logged once, and added to an error that it may have caused."""

    def __init__(self) -> None:
        self.met: list[str] = []

    def note(self, limit: str) -> None:
        if limit not in self.met:
            self.met.append(limit)
            logger.warning("Warning: %s", limit)

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except MaomError as error:
            unnamed = [limit for limit in self.met if limit not in str(error)]
            if unnamed and type(error) in (MaomError, Failed, TimedOut):
                raise type(error)("; ".join([str(error), *unnamed])) from None
            raise

    async def check_rate(self, pad: Callable[[int], Awaitable[int]]) -> None:
        """A server that limits the rate says nothing of it, so see whether it reads a largest stanza in time.

        `pad` writes that many spaces, and returns how many bytes the server has read by the end of them.
        """

        async def fill() -> None:
            read = 0
            while read < MOST_STANZA_BYTES:
                # Small steps keep the agent's own messages from waiting long behind the spaces.
                read = await pad(max(_LEAST_PADDING, read // 4))

        if self.met:  # The spaces would only add to a backlog, or make the server hang up again.
            return
        await asyncio.sleep(_GRACE_SECONDS)
        filling = asyncio.create_task(fill())
        try:
            # Time is counted in ticks, so that a stall of this process is not blamed on the server.
            for _ in range(round(_READING_SECONDS / _TICK_SECONDS)):
                if (await asyncio.wait([filling], timeout=_TICK_SECONDS))[0]:
                    return
            self.note(RATE)
        finally:
            filling.cancel()
