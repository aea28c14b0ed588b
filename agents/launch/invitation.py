"""A society file with which one more agent, in a process of its own, joins a run on the embedded server."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from maom.agents import names
from maom.agents.platform.addresses import DOMAIN, LOOPBACK
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.core.errors import InputError
from maom.core.io.files import check_writable

GUEST = "guest"
_PATIENCE_SECONDS = 10  # This server does not come back, but a few renewals may be lost.


def _files(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """The society file, and the certificate beside it."""
    return Path(path), Path(f"{os.fspath(path)}.pem")


def check_invitation(path: str | os.PathLike[str]) -> None:
    for file in _files(path):
        check_writable(file)
        if os.path.lexists(file):
            raise InputError(f"{file}: an invitation needs a new file, and this one exists")


@contextlib.contextmanager
def invitation(
    path: str | os.PathLike[str], server: EmbeddedServer, members: Sequence[str]
) -> Iterator[None]:
    """The files last as long as the context."""
    society, certificate = _files(path)
    settings = {
        "domain": DOMAIN,
        "host": LOOPBACK,
        "port": server.wait_until_ready(),
        "certificate": certificate.name,
        "account": GUEST,
        "password": server.password(GUEST),
        "members": list(members),
        "roles": [f"{member}=*" for member in members],  # The run itself has made each account for one agent.
        "directory_account": names.DECISION_MAKER,
        "patience_seconds": _PATIENCE_SECONDS,
    }
    text = "".join(f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in settings.items())
    with _private_file(certificate, server.certificate), _private_file(society, text):
        yield


@contextlib.contextmanager
def _private_file(path: Path, text: str) -> Iterator[None]:
    """It must be new: another user could hold an existing file open, or have put a link in its place."""
    with contextlib.ExitStack() as cleanup:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            cleanup.callback(path.unlink, missing_ok=True)
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"{path}: cannot write the invitation: {error.strerror}") from None
        yield
