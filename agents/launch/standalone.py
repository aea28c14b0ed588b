"""One long-lived agent on an XMPP server."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator, Callable
from functools import partial

from maom.agents import names
from maom.agents.fipa.agent import FipaAgent
from maom.agents.jobs import faults
from maom.agents.launch.roster import new_agent
from maom.agents.platform.addresses import name_of
from maom.agents.platform.directory import DirectoryAgent
from maom.agents.platform.faults import impair
from maom.agents.platform.links.remote import logged_in
from maom.agents.platform.management import Management
from maom.agents.platform.migration import Migration, MobileAgent
from maom.agents.platform.registration import Registration
from maom.agents.platform.tap import install_tap
from maom.config.deployment import Deployment
from maom.core.errors import InputError
from maom.core.watchdog import warning_of_slow_plugins


def long_lived_agent(address: str, password: str, role: str, deployment: Deployment) -> FipaAgent:
    if role == names.DIRECTORY:
        return DirectoryAgent(address, password, deployment.lease_seconds)
    if role == names.CLIENT:
        return FipaAgent(address, password)
    agent: FipaAgent = new_agent(
        address, password, role=role, name=name_of(address), classes=deployment.agents, deployment=deployment
    )
    return agent


@contextlib.asynccontextmanager
async def standalone_agent(
    deployment: Deployment,
    role: str,
    name: str | None = None,
    standby: bool = False,
    create: Callable[[str, str], FipaAgent] | None = None,
    on_retired: Callable[[], object] = lambda: None,
) -> AsyncIterator[FipaAgent]:
    """An agent that is logged in, registered and free to move, for as long as the context lasts."""
    account = deployment.account or deployment.account_for(role)
    if role == names.DIRECTORY:  # Everyone must know where it is.
        name, account = role, deployment.directory_account
    if refusal := deployment.why_not_allowed(account, role):
        raise InputError(refusal)
    deployment = deployment.model_copy(update={"account": account})
    make = create or partial(long_lived_agent, role=role, deployment=deployment)

    def make_member(address: str, password: str) -> FipaAgent:
        with warning_of_slow_plugins():
            impair(agent := make(address, password), deployment.network)
        agent.why_not_allowed = deployment.why_not_allowed
        return agent

    async with logged_in(deployment, role, make_member, name) as agent:
        install_tap(agent)
        async with registered(agent, deployment, role, standby, on_retired):
            yield agent


def registered(
    agent: FipaAgent,
    deployment: Deployment,
    role: str,
    standby: bool = False,
    on_retired: Callable[[], object] = lambda: None,
) -> contextlib.AbstractAsyncContextManager[None]:
    """Keeps the agent in the directory, and on duty while it holds its role."""
    registration = Registration(agent, deployment.directory, role, standby)
    if isinstance(agent, MobileAgent):
        Migration(agent, registration)
    Management(agent, registration, on_retired, can_move=isinstance(agent, MobileAgent))

    async def set_on_duty(holds_role: bool) -> None:
        if isinstance(agent, MobileAgent):
            await agent.set_on_duty(holds_role)

    async def on_answer(holds_role: bool) -> None:
        await set_on_duty(holds_role)
        if deployment.health_file is not None:
            try:
                deployment.health_file.touch()
            except OSError as error:
                agent.on_error(error, "touching the health file")

    async def on_expiry() -> None:
        agent.report_fault(faults.DROPPED, "its lease was not renewed, so it put the job aside")
        await set_on_duty(False)

    return registration.kept(on_answer, on_expiry if role == names.DECISION_MAKER else None)
