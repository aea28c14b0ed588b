"""The page's server, on a thread of its own."""

from __future__ import annotations

import asyncio
import logging
import os
import socket
import threading
import time
from collections.abc import Collection
from importlib.resources import files

from aiohttp import web

from maom.core.errors import InputError
from maom.inspector.state.hub import Hub
from maom.inspector.web.control_routes import ControlRoutes
from maom.inspector.web.guard import HEADERS, guard
from maom.inspector.web.job_routes import MOST_UPLOAD_BYTES, JobRoutes
from maom.inspector.web.view_routes import ViewRoutes

COLLECT_SECONDS = 0.25

# Not `mimetypes`, which on Windows takes its types from the registry.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_EVERY_INTERFACE = ("0.0.0.0", "::")

logger = logging.getLogger(__name__)


class WebServer:
    """It has its port once it is made, and answers from `start` to `close`."""

    def __init__(self, hub: Hub, host: str, port: int, allowed_hosts: Collection[str], token: str) -> None:
        self.token = token
        self.last_viewed = -float("inf")
        self._hub = hub
        self._socket = _bound(host, port)
        shown = "127.0.0.1" if host == "0.0.0.0" else "::1" if host == "::" else host
        self.origin = f"http://{f'[{shown}]' if ':' in shown else shown}:{self._socket.getsockname()[1]}"
        self._hosts = [*allowed_hosts, *([] if host in _EVERY_INTERFACE else [host])]
        self._should_close = threading.Event()
        self._thread = threading.Thread(target=self._run, name="maom-inspector", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._should_close.set()
        if self._thread.is_alive():
            self._thread.join()
        self._socket.close()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        views = ViewRoutes(self._hub)
        check = guard(self.token, self._hosts, public=(_page, views.health))
        app = web.Application(middlewares=[check], client_max_size=MOST_UPLOAD_BYTES)
        for group in (views, ControlRoutes(self._hub), JobRoutes(self._hub)):
            app.add_routes(group.routes())
        app.add_routes([web.get("/", _page), web.get(r"/{name:[a-z-]+\.(?:css|js|svg)}", _page)])
        app.on_response_prepare.append(self._prepare)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            await web.SockSite(runner, self._socket).start()
            while not self._should_close.is_set():
                try:
                    self._hub.collect()
                except Exception:
                    logger.exception("The inspector could not process a message")
                await asyncio.sleep(COLLECT_SECONDS)
        finally:
            await runner.cleanup()

    async def _prepare(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)
        if request.path == "/api/state":
            self.last_viewed = time.monotonic()


def _bound(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise InputError(f"the inspector cannot listen on {host}, port {port}: {cause}") from None


async def _page(request: web.Request) -> web.Response:
    name = request.match_info.get("name", "index.html")
    file = files("maom.inspector").joinpath("page", name)
    if not file.is_file():
        raise web.HTTPNotFound
    return web.Response(body=file.read_bytes(), content_type=_TYPES[name.rpartition(".")[2]], charset="utf-8")
