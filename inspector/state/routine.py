"""Messages that go on even when nothing happens, or that only move data and tidy up."""

from typing import Any

ROUTINE = "routine"
"""In a filter, it stands for them all."""

_TYPES = {
    *("register", "lease", "deregister", "search", "watch-directory", "listing"),
    *("watch-progress", "report", "ask-jobs", "jobs", "ask-agent", "agent-state"),
    *("island-status", "island-orders", "ask-job", "ask-checkpoint", "ask-chunk", "release", "collected"),
}


def type_of(content: Any) -> str:
    kind = content.get("type") if isinstance(content, dict) else None
    return kind if isinstance(kind, str) else ""


def is_routine(content: Any) -> bool:
    return (kind := type_of(content)) in _TYPES or (kind == "set-network" and content.get("renewal") is True)
