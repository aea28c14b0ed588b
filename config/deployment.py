"""Where a long-lived society is, and who belongs to it: from a TOML file, with the environment laid over it."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator

from maom.config.agents import load_agents
from maom.config.loading import read_toml
from maom.config.network import NetworkSettings
from maom.config.settings import AgentClasses
from maom.core import plugins
from maom.core.errors import InputError
from maom.core.section import explain

ACCOUNTS = ("directory", "decision-maker", "local-search", "perturbation", "crossover", "client", "inspector")

_DOMAIN = r"([a-z0-9][a-z0-9.-]*|\[[0-9a-f:.]+\])"
Account = Annotated[str, Field(pattern=rf"^[a-z0-9][a-z0-9._-]*(@{_DOMAIN})?$")]
Grant = Annotated[str, Field(pattern=r"^[^=\s]+=(\*|[a-z][a-z0-9-]*)$")]
_PATHS = ("passwords", "certificate", "state", "health_file")


class Deployment(BaseModel):
    """docs/deployment.md says what each setting means."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    domain: str
    host: str = Field(min_length=1)
    port: int = Field(default=5222, ge=1, le=65535)
    certificate: Path | None = None
    account: Account | None = None
    password: SecretStr | None = None
    passwords: Path | None = None
    members: tuple[Account, ...] = ACCOUNTS
    roles: tuple[Grant, ...] = ()
    directory_account: Account = "directory"
    state: Path | None = None
    health_file: Path | None = None
    lease_seconds: float = Field(default=6, ge=0.5, le=12)
    patience_seconds: float = Field(default=60, gt=0)
    most_queued: int = Field(default=16, ge=1, le=200)
    most_kept: int | None = Field(default=None, ge=1)
    plugins: tuple[str, ...] = ()
    agents: AgentClasses = Field(default_factory=dict)
    network: NetworkSettings = NetworkSettings()

    @field_validator("domain")
    @classmethod
    def _check_domain(cls, domain: str) -> str:
        if not re.fullmatch(_DOMAIN, domain):
            raise ValueError(
                "should be a name in lower case, an IPv4 address, or an IPv6 address in brackets"
            )
        return domain

    @field_validator("network")
    @classmethod
    def _check_delay(cls, network: NetworkSettings) -> NetworkSettings:
        if network.delay + network.jitter > 1:
            raise ValueError("with delay and jitter above 1 s in all, agents could not renew their leases")
        return network

    def jid(self, account: str) -> str:
        return account if "@" in account else f"{account}@{self.domain}"

    @property
    def directory(self) -> str:
        return f"{self.jid(self.directory_account)}/directory"

    def account_for(self, role: str) -> str:
        """A role with no account of its own borrows one, so that a society needs no new secrets for it."""
        if role == "directory":
            return self.directory_account
        if role in ACCOUNTS or self.jid(role) in map(self.jid, self.members):
            return role
        return "decision-maker" if role == "island" else "perturbation"

    def why_not_allowed(self, address: str, role: str) -> str | None:
        """Why the account of this address may not play the role. Any member may be a client."""
        account = self.jid(address.partition("/")[0])
        grants = (grant.split("=") for grant in self.roles)
        granted = [name for name, own in grants if own in (role, "*")]
        if role == "client" or account in map(self.jid, (self.account_for(role), *granted)):
            return None
        grant = f"{account.removesuffix(f'@{self.domain}')}={role}"
        return f'{account} may not play the role {role}, unless the setting `roles` lists "{grant}"'

    def password_of(self, account: str) -> str:
        if self.password is not None:
            return self.password.get_secret_value()
        if self.passwords is None:
            raise InputError("no password is set: give `password`, or a folder of them as `passwords`")
        path = self.passwords / account
        try:
            return path.read_text("utf-8").strip()
        except (OSError, UnicodeDecodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
            raise InputError(f"{path}: cannot read the password: {cause}") from None


def load_deployment(path: str | os.PathLike[str] | None = None) -> Deployment:
    """A setting such as `port` is MAOM_PORT in the environment. Paths in the file start at its folder."""
    values: dict[str, Any] = {}
    if path is not None:
        values = read_toml(path)
        values.update({n: Path(path).parent / values[n] for n in _PATHS if isinstance(values.get(n), str)})
    for name in Deployment.model_fields.keys() - {"agents", "network"}:
        if text := os.environ.get(f"MAOM_{name.upper()}"):
            values[name] = text.replace(",", " ").split() if name in ("members", "roles", "plugins") else text
    if "domain" not in values:
        raise InputError("no society is named: give --society FILE, or set MAOM_SOCIETY or MAOM_DOMAIN")
    if not isinstance(values.get("password", ""), str):
        raise InputError(f"{path}: the password must be in quotes")
    try:
        deployment = Deployment.model_validate({"host": values["domain"], **values})
    except ValidationError as error:
        raise InputError(f"the society's settings: {explain(error)}") from None
    folder = None if path is None else Path(path).parent
    for name in deployment.plugins:
        plugins.load(name, folder)
    load_agents(deployment.agents, folder)
    return deployment
