"""The event loop that agents and the embedded server run on, when MAOM makes one."""

import asyncio
import sys


def new_event_loop() -> asyncio.AbstractEventLoop:
    """uvloop's passes a message in a quarter less time. Windows has no uvloop."""
    if sys.platform == "win32":
        return asyncio.SelectorEventLoop()
    import uvloop

    return uvloop.new_event_loop()
