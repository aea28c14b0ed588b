"""The server process. It reads its accounts from standard input, and exits when that ends."""

import asyncio
import json
import os
import sys
import threading

from maom.agents.platform.addresses import LOOPBACK
from maom.agents.platform.embedded.server import CERTIFICATE, READY
from maom.agents.platform.embedded.slim import slim_down_pyjabber
from maom.agents.platform.event_loop import new_event_loop


def _exit_with_owner() -> None:
    while os.read(sys.stdin.fileno(), 1):  # unbuffered: a thread inside sys.stdin aborts a normal exit
        pass
    os._exit(0)


async def _serve(passwords: dict[str, str]) -> None:
    from maom.agents.platform.embedded.connection import Connection
    from maom.agents.platform.embedded.router import Router

    router = Router()
    listener = await asyncio.get_running_loop().create_server(
        lambda: Connection(passwords, router), LOOPBACK, port=0
    )
    print(f"{READY}{listener.sockets[0].getsockname()[1]}", flush=True)
    # The owner reads no further, and a full pipe would block the server.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
    os.dup2(nowhere, sys.stderr.fileno())
    await listener.serve_forever()


def main() -> None:
    passwords, shows_certificate = json.loads(sys.stdin.readline())
    slim_down_pyjabber()
    if shows_certificate:
        from maom.agents.platform.certificate import identity

        print(f"{CERTIFICATE}{json.dumps(identity()[1])}")
    threading.Thread(target=_exit_with_owner, daemon=True).start()
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.run(_serve(passwords))
