"""Which agents a society of one process has, and how each is made from the settings."""

from __future__ import annotations

from collections import Counter
from typing import Any

from maom.agents import names
from maom.config.agents import added_roles, agent_class, agent_options
from maom.config.settings import AgentClasses, Settings
from maom.config.simulation import matches
from maom.core.errors import InputError
from maom.core.topology import highest_number

MOST_AGENTS = 1000


def roster(settings: Settings) -> dict[str, str]:
    """Each agent's name with its role, the job's decision maker first. The client is not among them."""
    islands = settings.islands.count
    agents = {names.DECISION_MAKER: names.DECISION_MAKER}
    agents |= {f"{names.ISLAND}-{number}": names.ISLAND for number in range(2, islands + 1)}
    counts = {names.LOCAL_SEARCH: settings.workers, names.PERTURBATION: 1, names.CROSSOVER: 2}
    for role, count in (counts | added_roles(settings.agents)).items():
        for number in range(1, count * islands + 1):
            is_numbered = number > 1 or count > 1 or role == names.LOCAL_SEARCH
            agents[f"{role}-{number}" if is_numbered else role] = role
    return agents


def idle_roles(settings: Settings) -> set[str]:
    """Those that a job with these settings has switched off. A plug-in might still write to their agents."""
    if settings.actions or any(choice != key for key, choice in settings.agents.items()):
        return set()
    return settings.switched_off()


def joining_names(settings: Settings) -> dict[int, str]:
    """The name of each agent that joins a simulation, by the index of its event: the role's next number."""
    counts, joining = Counter(roster(settings).values()), {}
    counts[names.ISLAND] += 1  # The job's decision maker has the first island.
    for index, event in enumerate(settings.simulation.events):
        if event.join is not None:
            if not counts[event.join]:
                raise InputError(f"simulation.events: an agent cannot join as {event.join!r}: no such role")
            counts[event.join] += 1
            joining[index] = f"{event.join}-{counts[event.join]}"
    return joining


def check_roster(settings: Settings) -> None:
    """Refuse settings that name an agent or a role which the society will not have."""
    events = settings.simulation.events
    agents = roster(settings) | {name: events[at].join or "" for at, name in joining_names(settings).items()}
    if len(agents) > MOST_AGENTS:
        raise InputError(f"this society would have {len(agents)} agents, and the most is {MOST_AGENTS}")
    for key in settings.agents:
        if key not in agents and key not in agents.values():
            raise InputError(f"agents.{key}: there is no such agent. {_listed(agents)}")
    for name, action in settings.actions.items():
        if action.role not in set(agents.values()) - {names.DECISION_MAKER, names.ISLAND}:
            raise InputError(f"actions.{name}: no worker has the role {action.role!r}: add it to [agents]")
    agents |= {role: role for role in ((names.CLIENT, names.DIRECTORY) if events else (names.CLIENT,))}
    for setting, pattern in settings.simulation.patterns():
        if not any(matches(pattern, *agent) for agent in agents.items()):
            raise InputError(f"simulation.{setting}: {pattern!r} names no agent. {_listed(agents)}")
    if any(names.CLIENT in (event.crash, event.restart) for event in events):
        raise InputError("simulation.events: the client waits for your result, so it cannot crash")
    if (highest := highest_number(settings.topology)) > settings.workers:
        raise InputError(
            f"the topology has an edge to local search agent {highest}, but workers is {settings.workers}"
        )


def _listed(agents: dict[str, str]) -> str:
    by_role: dict[str, list[str]] = {}
    for name, role in agents.items():
        by_role.setdefault(role, []).append(name)
    spans = (f"{own[0]} to {own[-1]}" if len(own) > 2 else ", ".join(own) for own in by_role.values())
    return f"The agents are {', '.join(spans)}"


def new_agent(
    address: str, password: str, *, role: str, name: str, classes: AgentClasses, **decision_makers: Any
) -> Any:
    """`decision_makers` are the further arguments of a decision maker's class."""
    played = names.DECISION_MAKER if role == names.ISLAND else role
    arguments = decision_makers if played == names.DECISION_MAKER else {}
    agent = agent_class(played, classes, name)(address, password, **arguments)
    if (options := agent_options(played, classes, name)) is not None:
        agent.options = options
    if role == names.ISLAND:
        agent.role = role
    return agent
