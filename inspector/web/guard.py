"""Who may ask what: only this page, under a known host name, and only with the token."""

from __future__ import annotations

import secrets
from collections.abc import Collection

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from pydantic import ValidationError

from maom.core.errors import InputError, MaomError

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def new_token() -> str:
    return secrets.token_urlsafe(18)


def refusal(status: int, reason: str, **details: object) -> web.Response:
    return web.json_response({"error": reason, **details}, status=status)


def guard(token: str, hosts: Collection[str], public: Collection[Handler]) -> Middleware:
    """Only the `public` handlers need no token.

    Any port is let through, as a container's or a tunnel's differs from the one that is bound.
    """
    allowed = {host.lower().strip("[]") for host in (*LOOPBACK_NAMES, *hosts)}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        name, _, port = host.rpartition(":")
        if (name if port.isdigit() else host).strip("[]") not in allowed:
            return refusal(403, "this host name is not allowed; see --allow-host")
        is_foreign = (
            request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and request.path != "/"
        )
        if is_foreign or request.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
            return refusal(403, "requests from other origins are refused")
        if request.match_info.handler not in public:
            given = request.headers.get("Authorization", "").encode(errors="replace")
            if not secrets.compare_digest(given, f"Bearer {token}".encode()):
                return refusal(401, "this needs the link that the inspector printed, with its token")
        try:
            return await handler(request)
        except ValidationError as error:
            first = error.errors()[0]
            return refusal(400, ": ".join(map(str, (*first["loc"], first["msg"]))))
        except InputError as error:
            remedies = [remedy._asdict() for remedy in error.remedies]
            return refusal(
                400, str(error), **({"cause": error.cause, "remedies": remedies} if remedies else {})
            )
        except MaomError as error:
            return refusal(409, str(error))

    return check
