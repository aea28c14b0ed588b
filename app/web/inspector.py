"""`maom.Inspector`: the page that shows a run, a long-lived society or a trace."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Collection
from typing import Self

from maom.core.errors import InputError
from maom.inspector.state.hub import Hub
from maom.inspector.web.guard import new_token
from maom.inspector.web.server import WebServer

_LAST_LOOK_SECONDS = 1.5
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,}")


class Inspector:
    """Serves the page at `url` while it is entered.

        with maom.Inspector() as inspector:
            print(inspector.url)
            maom.solve(problem, inspect=inspector)

    `port` 0 is any free one. With `trace`, the page replays that file. The page answers only under a loopback
    name, `host` and `allowed_hosts`. `token` is the secret in the link, and by default a new random one.
    """

    def __init__(
        self,
        trace: str | os.PathLike[str] | None = None,
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        allowed_hosts: Collection[str] = (),
        token: str | None = None,
    ) -> None:
        if token is not None and not _TOKEN.fullmatch(token):
            raise InputError("the inspector's token must have 16 or more letters, digits, '-' or '_'")
        self.hub = Hub()
        """How MAOM feeds the page. It is no part of the public interface."""
        if trace is not None:
            self.hub.replay(trace)
        self._server = WebServer(self.hub, host, port, allowed_hosts, token or new_token())

    @property
    def url(self) -> str:
        """The link, with the token that the page needs. A browser never sends this part of a link."""
        return f"{self._server.origin}/#token={self._server.token}"

    def __enter__(self) -> Self:
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.hub.phase == "ended" and time.monotonic() - self._server.last_viewed < _LAST_LOOK_SECONDS:
            time.sleep(_LAST_LOOK_SECONDS)  # An open page gets to see how the run ended.
        self._server.close()
