"""The commands that run a long-lived society: `maom init`, `maom agent` and `maom migrate`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maom.agents import names
from maom.agents.platform.addresses import name_of
from maom.cli.interrupts import stop_on_signals
from maom.cli.problem_options import FILE
from maom.cli.serving import wait_for
from maom.cli.society_options import numbered_name, society_options
from maom.cli.terminal import say

if TYPE_CHECKING:
    from maom.config.deployment import Deployment

# What these log as information is a fault, a lost connection or a user's intervention.
_LOGGERS_KEPT_WHEN_QUIET = [
    f"maom.agents.{name}"
    for name in ("decision_maker.run", "fipa.spade_base", "platform.links.remote", "platform.management")
]


@click.command()
@click.argument("folder", type=FILE)
@click.option("--domain", default="maom", show_default=True, help="The society's XMPP domain.")
@click.option("--host", default="127.0.0.1", show_default=True, help="Where agents reach the server.")
@click.option("--port", default=5222, show_default=True, help="The server's port.")
@click.option("--listen", default="127.0.0.1", show_default=True, help="The address that the server binds.")
@click.option("-q", "--quiet", is_flag=True, help="Do not say how to go on.")
def init(folder: Path, domain: str, host: str, port: int, listen: str, quiet: bool) -> None:
    """Make a society's secrets and its Prosody configuration.

    FOLDER/server is for Prosody alone, FOLDER/members goes to each agent's host, and FOLDER/users to whoever
    submits jobs. Secrets and settings that are already there are kept.

    \b
    Examples:
      maom init society                                          # for this machine alone
      maom init society --host xmpp.example.org --listen 0.0.0.0 # for several hosts
    """
    from maom.deployment.init import init_society

    server, members = init_society(folder, domain, host, port, listen)
    if not quiet:
        say(f"The server starts with: prosody -F --config {server}")
        say(f"An agent starts with: maom agent ROLE --society {members}")
        say(f"A job is sent with: maom submit INSTANCE --society {folder.resolve() / 'users' / members.name}")


class _Role(click.Choice):  # type: ignore[type-arg]
    """The society file may add roles, so the command itself checks the name."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


@click.command()
@click.argument("role", type=_Role((*names.ROLES, names.ISLAND)), metavar="ROLE")
@society_options
@click.option(
    "--name", help="Unique in the society. By default the role, with a random ending or MAOM_NUMBER."
)
@click.option("--standby", is_flag=True, help="Do no work until an agent of this role migrates here.")
@click.option("-q", "--quiet", is_flag=True, envvar="MAOM_QUIET", help="Log only trouble (or MAOM_QUIET).")
@click.option(
    "--linger",
    is_flag=True,
    envvar="MAOM_LINGER",
    help="Once retired, wait to be stopped, so that a supervisor does not start it again (or MAOM_LINGER).",
)
def agent(
    role: str, deployment: Deployment, name: str | None, standby: bool, quiet: bool, linger: bool
) -> None:
    """Run one long-lived agent on an XMPP server.

    ROLE is directory, decision-maker, local-search, perturbation, crossover, island (a further decision maker,
    for jobs with --islands), or one that the society file adds.

    It runs until Ctrl-C or SIGTERM, or until it is retired. A society has one directory, one decision maker
    and any number of the rest.

    \b
    Examples:
      export MAOM_SOCIETY=society/members/society.toml
      maom agent directory &
      MAOM_STATE=state maom agent decision-maker &  # keeps its jobs in that folder
      maom agent local-search &                     # one for each core
      maom agent perturbation &
      maom agent crossover &
    """
    from maom.config.agents import added_roles

    if role not in (roles := (*names.ROLES, names.ISLAND, *added_roles(deployment.agents))):
        raise click.UsageError(f"{role!r} is not one of the roles: {', '.join(roles)}")
    if role == names.DIRECTORY and (name or standby):
        raise click.UsageError("the directory has a fixed name, and keeps nothing that could migrate")
    name = numbered_name(role) if name is None else name
    with stop_on_signals() as stop:
        import asyncio

        from maom.agents import host
        from maom.agents.launch.standalone import standalone_agent
        from maom.runner.session import run_until

        logger = logging.getLogger("maom")
        logger.setLevel(logging.WARNING if quiet else logging.INFO)
        for module in _LOGGERS_KEPT_WHEN_QUIET:
            logging.getLogger(module).setLevel(logging.INFO)
        logger.addHandler(_PrintableLines())

        async def run_agent() -> None:
            host.current.set(host.OwnProcess())
            retired = asyncio.Event()
            async with standalone_agent(deployment, role, name, standby, on_retired=retired.set) as member:
                logger.info("Running as %s", name_of(member.address))
                await retired.wait()

        run_until(stop.is_set, run_agent())
        if linger:
            wait_for(stop)
        logger.info("Stopped")


class _PrintableLines(logging.Handler):
    """Text from other agents reaches the log, so its control characters are escaped."""

    def emit(self, record: logging.LogRecord) -> None:
        for line in self.format(record).splitlines() if record.exc_info else [self.format(record)]:
            say(line)


@click.command()
@click.argument("name")
@society_options
@click.option("--to", metavar="NAME", help="An agent on standby. By default, any of the same role.")
def migrate(name: str, deployment: Deployment, to: str | None) -> None:
    """Have an agent hand its role and learned state to one on standby.

    NAME is an agent's name, as `maom status` gives it, or a role.

    \b
    Examples:
      maom agent local-search --society society.toml --standby --name spare  # on the new host
      maom migrate local-search-3f2a --society society.toml --to spare
    """
    from maom.deployment import commands
    from maom.output.text import printable

    old, new = commands.migrate(deployment, name, to)
    click.echo(printable(f"{old} has handed over to {new}"))
