"""A new society's secrets and Prosody configuration. Secrets and settings that are already there are kept."""

from __future__ import annotations

import json
import re
import secrets
import string
from importlib import resources
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError
from tomlkit.exceptions import ParseError

from maom.agents.names import CLIENT
from maom.agents.platform.certificate import self_signed
from maom.config.deployment import ACCOUNTS, Deployment
from maom.config.loading import read_toml
from maom.core.errors import InputError
from maom.core.io.files import keep_copy, write_atomically
from maom.core.section import explain

_CERTIFICATE_DAYS = 3650
_NEW_SETTINGS = 'certificate = "certificate.pem"\npasswords = "passwords"\n'
_FOR_USERS = ("members", "directory_account", "network")
_FOLDERS = ("server", "members", "users")


def init_society(folder: Path, domain: str, host: str, port: int, listen: str) -> tuple[Path, Path]:
    """Fill `server` for Prosody, `members` for the agents, and `users`. Return the first two's settings files."""
    try:
        Deployment(domain=domain, host=host, port=port)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    server, members, users = (folder.resolve() / name for name in _FOLDERS)
    key, certificate = server / f"{domain}.key", server / f"{domain}.crt"
    if not (key.exists() and certificate.exists()):
        for path, pem in zip((certificate, key), self_signed(domain, _CERTIFICATE_DAYS), strict=True):
            _write(path, pem.decode())
    for account in ACCOUNTS:
        password = members / "passwords" / account
        if not password.exists():
            _write(password, secrets.token_urlsafe(24) + "\n")
        add_account(server, domain, account, password.read_text("utf-8").strip())

    template = string.Template(resources.files("maom.config").joinpath("prosody.cfg.lua").read_text("utf-8"))
    values = {"data": server / "data", "folder": server, "key": key, "certificate": certificate}
    quoted = {name: _quoted(value) for name, value in {**values, "listen": listen, "domain": domain}.items()}
    config, text = server / "prosody.cfg.lua", template.substitute(quoted, port=port)
    if config.exists() and config.read_text("utf-8") != text:
        keep_copy(config)
    _write(config, text)

    for own in (members, users):
        _write(own / "certificate.pem", certificate.read_text())
    _write(users / "passwords" / CLIENT, (members / "passwords" / CLIENT).read_text("utf-8"))
    address = {"domain": domain, "host": host, "port": port}
    _set_keys(members / "society.toml", address)
    shared = {key: value for key, value in read_toml(members / "society.toml").items() if key in _FOR_USERS}
    _set_keys(users / "society.toml", {**address, "account": CLIENT, **shared})
    return server / "prosody.cfg.lua", members / "society.toml"


def _set_keys(path: Path, values: dict[str, Any]) -> None:
    """All else in the file stays as its user wrote it."""
    text = path.read_text("utf-8") if path.exists() else _NEW_SETTINGS
    try:
        settings = tomlkit.parse(text)
    except ParseError as error:
        raise InputError(f"{path}: {error}") from None
    settings.update(values)
    _write(path, tomlkit.dumps(settings))


def add_account(server: Path, domain: str, account: str, password: str) -> None:
    """Write Prosody's own record, which it hashes at the first login. prosodyctl would show the password."""
    record = server / "data" / _escaped(domain) / "accounts" / f"{_escaped(account)}.dat"
    _write(record, f'return {{ ["password"] = {_quoted(password)} }};\n')


def _escaped(name: str) -> str:
    return re.sub("[^a-z0-9]", lambda match: f"%{ord(match[0]):02x}", name)


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)


def _write(path: Path, text: str) -> None:
    """The three top folders are closed to other users before anything is put in them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    next(parent for parent in path.parents if parent.name in _FOLDERS).chmod(0o700)
    write_atomically(path, text.encode(), is_secret=True)
