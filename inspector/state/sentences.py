"""A message in one sentence. `a` is its sender's name, and `b` its receiver's."""

from __future__ import annotations

import contextlib
from typing import Any

from maom.agents.platform.addresses import name_of
from maom.core.io.text import counted
from maom.inspector.state.members import standing_of
from maom.inspector.state.routine import type_of
from maom.inspector.state.search import cost_text

_BY_TYPE = {
    "accepted": "{a} has stored the job, and will solve it in its turn",
    "collect": "{a} asks {b} for the job's result, whenever it is ready",
    "collected": "{a} tells {b} that the result has arrived",
    "ask-job": "{a} asks {b} for a job as it was submitted",
    "ask-jobs": "{a} asks {b} which jobs it has",
    "remove-job": "{a} asks {b} to delete a finished job",
    "ask-checkpoint": "{a} asks {b} for the state of the search, to save it",
    "saved": "{a} says where {b} can fetch the state of the search",
    "prepare": "{a} tells {b} the job's settings, and which problem to fetch",
    "ask-chunk": "{a} asks {b} for a piece of the problem, or of a saved state",
    "chunk": "{a} sends {b} that piece",
    "ask-archive": "{a} asks {b} for its archive of good solutions",
    "watch-improvements": "{a} asks to be told whenever {b} beats its own best",
    "ask-improvements": "{a} asks {b} for the improvements that it has missed",
    "improvements": "{a} tells {b} of its best solutions",
    "offer": "{a} offers {b} a solution from outside the search",
    "open-island": "{a} asks {b} to lead an island, with workers and an archive of its own",
    "island-status": "{a} tells {b} how its island stands",
    "island-orders": "{a} renews the lease of {b}'s island, and names its workers and neighbours",
    "ask-elite": "{a} asks its neighbour {b} for its best solutions",
    "elite": "{a} sends its best solutions to the island of {b}",
    "close-island": "{a} asks {b} to end its island's search",
    "watch-progress": "{a} asks {b} for regular reports on the search",
    "stop": "{a} asks {b} to stop searching, and to hand in what it has",
    "release": "{a} tells {b} that the job is over",
    "lease": "{a} keeps {b} on its list",
    "deregister": "{a} leaves the society",
    "search": "{a} asks {b} who is in the society",
    "watch-directory": "{a} asks to be told whenever an agent joins or leaves",
    "move": "{a} asks {b} to hand its role to an agent on standby",
    "adopt": "{a} asks {b} to take over its role, with what it has learned",
    "suspend-agent": "{a} asks {b} to take no work until it is resumed",
    "resume-agent": "{a} asks {b} to go back to work",
    "retire-agent": "{a} asks {b} to leave the society for good",
    "ask-agent": "{a} asks {b} for its behaviours, mailbox and conversations",
    "agent-state": "{a} describes itself to {b}",
    "watch-messages": "{a} asks for a copy of every message that {b} sends",
    "overheard": "{a} passes on copies of the messages that it has sent",
    "heard": "{a} says how far it has read the copies of {b}'s messages",
    "agreed": "{a} agrees to keep {b} informed",
}
_DONE = {
    "prepare": "{a} has the problem, and is ready for work",
    "stop": "{a} is stopping",
    "release": "{a} has forgotten the job, and is free for the next",
    "remove-job": "{a} has deleted the job",
    "deregister": "{a} has taken {b} off its list",
    "suspend-agent": "{a} is suspended, and the others take over its work",
    "resume-agent": "{a} is back, and can be given work",
    "retire-agent": "{a} has retired",
    "set-network": "{a} now sends under those conditions",
    "adopt": "{a} has taken over from {b}",
    "open-island": "{a} has opened its island",
}
_BATCHES = {
    "cross": ("offspring", "offspring"),
    "perturb": ("perturbed solution", "perturbed solutions"),
    "ask-archive": ("member of its archive", "members of its archive"),
    "ask-peer": ("of its own best solutions", "of its own best solutions"),
}
_PLAIN_ACTS = {
    "refuse": "{a} declines what {b} asked",
    "failure": "{a} could not do what {b} asked",
    "not-understood": "{a} does not understand {b}'s message",
    "cancel": "{a} withdraws what it asked of {b}",
    "reject-proposal": "{a} turns down the bid of {b}",
}
_CONDITIONS = {
    "early": "the search has just begun",
    "small-gain": "the last gain was small",
    "large-gain": "the last gain was large",
    "stagnant": "there is no recent gain",
}
_STANDINGS = {"active": "here", "standby": "on standby", "suspended": "suspended"}
_CONTROLS = {"pause": "pause", "step": "run one more generation of", "resume": "resume", "stop": "stop"}
_TASKS = {"improve": "a batch of searches", "explore": "a search", "cross": "a crossover"}
_ENDINGS = {
    "time": "the time was up",
    "target": "the target was reached",
    "optimal": "no better solution exists",
    "generations": "the last generation was done",
    "stopped": "it was stopped",
    "failure": "the agents could not go on",
}


def sentence(a: str, b: str, act: str, content: Any, topic: str) -> str:
    """`topic` is the type of the question that the message is about. Any agent may send anything."""
    text = None
    with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError, OverflowError):
        text = _known(a, b, act, content, topic)
    if text is None:
        about = f"“{kind}”" if (kind := type_of(content)) else "content of no known type"
        return f"{a} sends {b} a message of the kind {act}, with {about}."
    return f"{a} accepts the bid of {b}. {text}." if act == "accept-proposal" else f"{text}."


def _known(a: str, b: str, act: str, content: Any, topic: str) -> str | None:
    if act in _PLAIN_ACTS:
        reason = content.get("reason") if isinstance(content, dict) else None
        return _PLAIN_ACTS[act].format(a=a, b=b) + (f": {reason}".rstrip(".") if reason else "")
    if (kind := content["type"]) == "done":
        return _DONE.get(topic, "{a} confirms what {b} asked").format(a=a, b=b)
    if kind in _BY_TYPE:
        return _BY_TYPE[kind].format(a=a, b=b)
    return _of_the_search(a, b, content, topic) or _of_a_job(a, b, content) or _of_the_platform(a, b, content)


def _of_the_search(a: str, b: str, content: Any, topic: str) -> str | None:
    match content["type"]:
        case "improve":
            count = len(content["starts"])
            if content["origin"] == "fresh":
                return f"{a} is filling its archive, and has {b} search from {counted(count, 'random start')}"
            if content["origin"] == "offspring":
                return f"{_chooser(a, content)} has {b} improve {counted(count, 'offspring', 'offspring')}"
            return (
                f"{_chooser(a, content)} has {b} search again from {counted(count, 'member')} of the archive"
            )
        case "explore":
            return f"{_chooser(a, content)} has {b} make one tabu search from the current solution"
        case "cross":
            pairs = counted(len(content["better"]), "pair")
            return f"{_chooser(a, content)} has {b} breed {pairs} of solutions from the archive"
        case "act":
            starts = counted(len(content["solutions"]), "solution")
            return f"{a} has {b} carry out the action “{content['action']}” on {starts}"
        case "perturb":
            return f"{_asker(a, content)} asks {b} for a {content['strength']} perturbation"
        case "ask-peer":
            return f"{_asker(a, content)} asks its peer {b} for its best"
        case "batch":
            return f"{a} sends {b} {counted(len(content['solutions']), *_BATCHES.get(topic, ('solution',)))}"
        case "found":
            if not (costs := content["costs"]):
                return f"{a} was stopped before it had a solution to hand in"
            span = " to ".join(dict.fromkeys(map(cost_text, (min(costs), max(costs)))))
            effort = counted(content["iterations"], "iteration")
            return f"{a} hands in {counted(len(costs), 'solution')} at a cost of {span}, after {effort}"
        case "call" | "revised-call":
            again = " again" if content["type"] == "revised-call" else ""
            return f"{a} asks {b}{again} how soon it could finish {_TASKS.get(content['task'], 'a task')}"
        case "bid":
            return f"{a} bids: it could finish in {content['backlog_seconds'] + content['seconds']:.2g} s"
        case "lost":
            return f"{a} tells {b} to wait no longer for {name_of(content['address'])}"
    return None


def _of_a_job(a: str, b: str, content: Any) -> str | None:
    match content["type"]:
        case "solve":
            job = f"the job “{content['name']}”" if content.get("name") else "a job"
            return f"{a} gives {b} {job}" + (f", with {content['size']}" if content.get("size") else "")
        case "jobs":
            return f"{a} lists its {counted(len(content['jobs']), 'job')}"
        case "report":
            effort = counted(content["generations"], "generation")
            return f"{a} reports a best cost of {cost_text(content['cost'])} after {effort}"
        case "outcome":
            cost, ending = cost_text(content["report"]["cost"]), _ENDINGS[content["stop_reason"]]
            return f"{a} gives {b} the result, at a cost of {cost}. The search ended because {ending}"
        case "control":
            return f"{a} asks {b} to {_CONTROLS[content['action']]} the search"
        case "report-fault":
            return f"{a} tells {b} of a fault: {content['cause']}"
        case "taken":
            verdict = "the best so far" if content["is_best"] else "not the best so far"
            return f"{a} has checked the solution that {b} offered, which is {verdict}"
    return None


def _of_the_platform(a: str, b: str, content: Any) -> str | None:
    match content["type"]:
        case "register":
            how = _STANDINGS[standing_of(content)]
            return f"{a} tells {b} that it is {how}, in the role {content['role']}"
        case "listing":
            return f"{a} lists {counted(len(content['entries']), 'agent')}"
        case "moved":
            return f"{a} has handed its role to {name_of(content['address'])}, and now stands by"
        case "set-network":
            if (network := content.get("network")) is None:
                return f"{a} asks {b} to go back to its own network conditions"
            delay, loss = 1000 * network.get("delay", 0), 100 * network.get("loss", 0)
            return f"{a} asks {b} to delay its messages by {delay:g} ms, and to lose {loss:g}% of them"
    return None


def _chooser(name: str, content: Any) -> str:
    """The decision maker with its reason, up to the verb."""
    if not (decision := content.get("decision")):
        return name
    reason = _CONDITIONS.get(decision["condition"], f"the condition “{decision['condition']}” holds")
    if decision["condition"] == "stagnant" and (length := _stagnation(decision)):
        reason = f"there has been no new best for {length}"
    return f"{name} sees that {reason}, chooses {decision['action'].replace('-', ' ')}, and"


def _asker(name: str, content: Any) -> str:
    """A local search agent with its reason, up to the verb."""
    if not (decision := content.get("decision")):
        return name
    if decision["condition"] != "small-gain":
        return f"{name} has not improved for {_stagnation(decision) or 'a while'}, and"
    if (decision.get("stagnation") or {}).get("unit") == "batch":
        return f"{name} has starts that were searched before, and"
    return f"{name} is gaining only a little, and"


def _stagnation(decision: Any) -> str | None:
    stagnation = decision.get("stagnation") or {}
    count, unit = stagnation.get("count"), stagnation.get("unit", "step")
    return counted(count, unit, "batches" if unit == "batch" else None) if count else None
