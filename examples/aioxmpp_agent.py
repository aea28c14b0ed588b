"""A local search agent for the QAP, written from docs/protocol.md with aioxmpp and numpy alone.

python examples/aioxmpp_agent.py society/members/society.toml
"""

import asyncio
import base64
import contextlib
import hashlib
import ipaddress
import json
import logging
import math
import secrets
import signal
import sys
import threading
import time
import tomllib
import zlib
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import aioxmpp
import numpy as np
from aioxmpp import forms, security_layer

Json = dict[str, Any]
Rows = list[list[int]]

DONE = {"type": "done"}
FORM_TITLE = "spade:x:metadata"
PROTOCOL_OF = {"request": "fipa-request", "query-ref": "fipa-query"}
ERRORS = ("refuse", "failure", "not-understood")
REMEMBERED = 256
REPEAT_SECONDS = 1


class Refused(Exception):
    """This agent declines what it is asked."""


class NoAnswer(Exception):
    """Another agent has declined, failed or stayed silent."""


# The search.


class Qap:
    """A solution is padded with facilities of no flow, which hold the spare locations."""

    def __init__(self, data: bytes) -> None:
        line, _, rest = data.partition(b"\n")
        header, arrays, offset = json.loads(line), {}, 0
        if header["format_version"] != 1:
            raise Refused("this agent reads format 1 only")
        for entry in header["arrays"]:
            kind = np.dtype(entry["type"]).newbyteorder("<")
            array = np.frombuffer(rest, kind, math.prod(entry["shape"]), offset).reshape(entry["shape"])
            arrays[entry["name"]] = array.astype(np.float64 if kind.kind == "f" else np.int64)
            offset += array.nbytes
        self.size, self.n = len(arrays["flow"]), len(arrays["distance"])
        self.flow, self.distance, self.linear, forbidden = (
            np.pad(array, [(0, self.n - length) for length in array.shape])
            for name in ("flow", "distance", "linear", "forbidden")
            for array in [arrays.get(name, np.zeros((1, 1), np.int64))]
        )
        self.sign = -1.0 if header.get("maximize") else 1.0
        self.allowed = forbidden == 0
        for facility, location in header.get("fixed", []):
            self.allowed[facility] = np.arange(self.n) == location

    def cost(self, places: Any) -> float:
        quadratic = (self.flow[: len(places), : len(places)] * self.distance[np.ix_(places, places)]).sum()
        return (quadratic + self.linear[range(len(places)), places].sum()).item()

    def feasible(self, start: list[int]) -> Any:
        """A start may break a constraint. Each misplaced facility pushes a shortest chain of others along."""
        places = np.concatenate([start, np.setdiff1d(np.arange(self.n), start)])
        if len(start) != self.size or len(places) != self.n:
            raise Refused("a start does not give each facility a location of its own")
        while (misplaced := ~self.allowed[range(self.n), places]).any():
            chains, seen = deque([[misplaced.argmax()]]), np.zeros(self.n, bool)
            while len(chain := chains.popleft()) == 1 or not misplaced[chain[-1]]:
                reached = self.allowed[chain[-1], places] & ~seen
                seen |= reached
                chains.extend([*chain, holder] for holder in np.flatnonzero(reached))
            chain = list(dict.fromkeys(chain))
            places[chain] = np.roll(places[chain], -1)
        return places

    def tabu_search(self, start: list[int], seconds: float, moves: int, stop: Any) -> tuple[list[int], int]:
        """Make the best swap that is not tabu, again and again. Return the best solution and the moves made."""
        places, rng, end = self.feasible(start), np.random.default_rng(), time.monotonic() + seconds
        flow, tabu_until = self.sign * self.flow, np.zeros((self.n, self.n), int)
        best, excess, made = places.copy(), 0.0, 0
        while made < moves and not stop():
            apart = self.distance[np.ix_(places, places)].astype(float)
            # there[i, j] is what facility i would pay at j's location, if nothing else moved.
            there = flow @ apart.T + flow.T @ apart + self.sign * self.linear[:, places]
            change = _paired(flow) * _paired(apart) - _paired(there)
            allowed, fresh = self.allowed[:, places], tabu_until[:, places] <= made
            is_open = np.triu(allowed & allowed.T & (fresh | fresh.T | (excess + change < 0)), 1)
            is_open[self.size :] = False
            if not is_open.any():
                break
            i, j = divmod(np.where(is_open, change, np.inf).argmin(), self.n)
            tabu_until[[i, j], places[[i, j]]] = made + rng.integers(2, self.size + 3)
            places[[i, j]], excess, made = places[[j, i]], excess + change[i, j], made + 1
            if excess < 0:
                best, excess = places.copy(), 0.0
            if time.monotonic() > end:
                break
        return best[: self.size].tolist(), made


def _paired(matrix: Any) -> Any:
    own = matrix.diagonal()
    return own[:, None] + own - matrix - matrix.T


# The conversations.


def account_of(address: str) -> str:
    return address.partition("/")[0]


class ReadsGroupchat(aioxmpp.xso.XSO):
    """Marks a chat message whose sender reads groupchat too, which a server never stores for the absent."""

    TAG = ("urn:x-maom", "reads-groupchat")


aioxmpp.Message.reads_groupchat = aioxmpp.xso.Child([ReadsGroupchat])


class Correspondent:
    """Plays both sides of FIPA's protocols. A message is a dict of its parameters, `peer` and `content`."""

    def __init__(self, client: aioxmpp.Client, members: set[str], directory: str) -> None:
        self.client, self.members = client, members
        self._types = {directory: aioxmpp.MessageType.GROUPCHAT}
        self.handlers: dict[tuple[str, str], Any] = {}
        self._asked: dict[str, tuple[str, asyncio.Future[Json]]] = {}
        self._running: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._answers: dict[tuple[str, ...], Json | None] = {}
        dispatcher = client.summon(aioxmpp.dispatcher.SimpleMessageDispatcher)
        dispatcher.register_callback(aioxmpp.MessageType.CHAT, None, self._receive)
        dispatcher.register_callback(aioxmpp.MessageType.GROUPCHAT, None, self._receive)
        dispatcher.register_callback(aioxmpp.MessageType.ERROR, None, lambda s: self.give_up_on(str(s.from_)))

    def send(self, message: Json) -> None:
        fields = {"ontology": "maom", "language": "json", **message}
        peer, content = aioxmpp.JID.fromstr(fields.pop("peer")), fields.pop("content")
        kind = self._types.get(str(peer), aioxmpp.MessageType.CHAT)
        stanza = aioxmpp.Message(kind, to=peer, id_=fields.get("reply-with"))
        stanza.reads_groupchat = ReadsGroupchat()
        stanza.body[None] = json.dumps(content, separators=(",", ":"))
        form = forms.Data(forms.DataType.FORM)
        form.title = FORM_TITLE
        form.fields.extend(forms.Field(var=name, values=[value]) for name, value in fields.items() if value)
        stanza.xep0004_data.append(form)
        with contextlib.suppress(ConnectionError):
            self.client.enqueue(stanza)

    async def ask(self, peer: str, performative: str, content: Json, seconds: float) -> Json:
        """Send a request or a query until it is answered, and cancel it if it is not."""
        name, answer = secrets.token_hex(8), asyncio.get_running_loop().create_future()
        deadline = datetime.now(UTC) + timedelta(seconds=seconds)
        envelope = {"peer": peer, "protocol": PROTOCOL_OF[performative], "conversation-id": name}
        opening = {"performative": performative, "reply-with": name, "reply-by": deadline.isoformat()}
        self._asked[name] = peer, answer
        try:
            while not answer.done() and (left := (deadline - datetime.now(UTC)).total_seconds()) > 0:
                self.send({**envelope, **opening, "content": content})
                await asyncio.wait([answer], timeout=min(left, REPEAT_SECONDS))
        finally:
            del self._asked[name]
            if not answer.done() or answer.cancelled():
                why = _reason("the answer is no longer needed")
                self.send({**envelope, "performative": "cancel", "reply-with": f"{name}-c", "content": why})
        if not answer.done() or answer.cancelled():
            raise NoAnswer(f"{peer} does not answer")
        if answer.result()["performative"] != "inform":
            raise NoAnswer(f"{peer}: {answer.result()['content'].get('reason')}")
        return answer.result()["content"]

    def give_up_on(self, address: str) -> None:
        for peer, answer in self._asked.values():
            if peer == address:
                answer.cancel()

    def _receive(self, stanza: aioxmpp.Message) -> None:
        message: Json = {"performative": "", "protocol": "", "conversation-id": ""}
        for form in stanza.xep0004_data:
            if form.title == FORM_TITLE:
                message |= {field.var: "".join(field.values) for field in form.fields}
        message |= {"peer": str(stanza.from_), "content": {}}
        self._types[message["peer"]] = (
            aioxmpp.MessageType.GROUPCHAT if stanza.reads_groupchat else stanza.type_
        )
        with contextlib.suppress(ValueError, TypeError):
            message["content"] = dict(json.loads(stanza.body.any()))
        act, conversation = message["performative"], (message["peer"], message["conversation-id"])
        if act in ("inform", *ERRORS):
            peer, answer = self._asked.get(message["conversation-id"], ("", None))
            if answer and not answer.done() and account_of(peer) == account_of(message["peer"]):
                answer.set_result(message)
        elif act == "cancel":
            if task := self._running.get(conversation):
                task.cancel()
            self._reply(message, "inform", DONE)
        elif _identity(message) in self._answers:  # A repeat gets the same answer, once there is one.
            if earlier := self._answers[_identity(message)]:
                self.send(earlier)
        elif act not in ("agree", "reject-proposal"):
            self._answers[_identity(message)] = None
            if len(self._answers) > REMEMBERED:
                del self._answers[next(iter(self._answers))]
            task = self._running[conversation] = asyncio.create_task(self._answer(message))
            task.add_done_callback(lambda _: self._running.pop(conversation, None))

    async def _answer(self, message: Json) -> None:
        act, kind = message["performative"], str(message["content"].get("type"))
        try:
            if account_of(message["peer"]) not in self.members:
                raise Refused("you are not a member of this society")
            if handler := self.handlers.get((act, kind)):
                result = await handler(message["content"], message["peer"])
                self._reply(message, "propose" if act == "cfp" else "inform", result)
            else:
                self._reply(message, "not-understood", _reason(f"this agent knows no {act} {kind}"))
        except Exception as error:
            # Having made a proposal, an agent may fail but not refuse.
            is_refusal = isinstance(error, Refused) and act != "accept-proposal"
            self._reply(message, "refuse" if is_refusal else "failure", _reason(error))

    def _reply(self, message: Json, performative: str, content: Json) -> None:
        reply = {name: message[name] for name in ("peer", "protocol", "conversation-id")}
        reply |= {"performative": performative, "in-reply-to": message.get("reply-with"), "content": content}
        if performative == "propose":
            reply["reply-with"] = f"{message.get('reply-with')}-propose"
        if (key := _identity(message)) in self._answers:
            self._answers[key] = reply
        self.send(reply)


def _identity(message: Json) -> tuple[str, ...]:
    """A repeat has the same. A later round of a conversation has another reply-with."""
    return tuple(message.get(name, "") for name in ("peer", "conversation-id", "performative", "reply-with"))


def _reason(cause: object) -> Json:
    return {"type": "reason", "reason": str(cause)[:500]}


# The role.


class Job:
    def __init__(self, brief: Json, problem: Qap) -> None:
        self.brief, self.problem = brief, problem
        self.stopped = threading.Event()
        self.latest: Rows = []
        self.load = self.busy_until = 0.0


class LocalSearchAgent:
    def __init__(self, wire: Correspondent) -> None:
        self.wire, self.job = wire, None
        self._thread = ThreadPoolExecutor(1)
        wire.handlers = {
            ("request", "prepare"): self.prepare,
            ("request", "improve"): self.improve,
            ("request", "explore"): self.explore,
            ("cfp", "call"): self.bid,
            ("cfp", "revised-call"): self.bid,
            ("accept-proposal", "improve"): self.improve,
            ("accept-proposal", "explore"): self.explore,
            ("request", "stop"): self.stop,
            ("request", "release"): self.release,
            ("request", "lost"): self.lost,
            ("query-ref", "ask-peer"): self.tell_peer,
        }

    def held(self, content: Json) -> Job:
        if self.job is None or self.job.brief["job"] != content["job"]:
            raise Refused(f"not prepared for job {content['job']}")
        return self.job

    async def prepare(self, brief: Json, sender: str) -> Json:
        parcel, packed = brief["problem"], b""
        if parcel["kind"] != "qap":
            raise Refused("this agent solves the QAP only")
        for index in range(parcel["chunks"]):
            query = {"type": "ask-chunk", "digest": parcel["digest"], "index": index}
            chunk = await self.wire.ask(sender, "query-ref", query, brief["settings"]["reply_seconds"])
            packed += base64.b64decode(chunk["data"])
        if hashlib.sha256(packed).hexdigest() != parcel["digest"]:
            raise Refused("the problem does not match its digest")
        if self.job is not None:
            self.job.stopped.set()
        self.job = Job(brief, await asyncio.to_thread(lambda: Qap(zlib.decompress(packed))))
        return DONE

    async def bid(self, call: Json, _: str) -> Json:
        job, seconds = self.held(call), call["solutions"] * call.get("work", 0)
        backlog = max(0, job.busy_until - time.monotonic())
        return {"type": "bid", "backlog_seconds": backlog, "seconds": seconds, "load": job.load}

    async def improve(self, task: Json, _: str) -> Json:
        job, starts, helpers = self.held(task), task["starts"], task["helpers"]
        job.load += len(starts) * task["work"]
        job.busy_until = max(job.busy_until, time.monotonic()) + len(starts) * task["work"]
        if task["origin"] == "member" and helpers.get("perturbation"):  # These have been searched before.
            request = {"type": "perturb", "job": task["job"], "generation": task["generation"], "step": 0}
            request |= {"strength": "reduced", "solutions": starts, "variant": job.brief["variant"]}
            seconds = helpers.get("seconds") or job.brief["settings"]["reply_seconds"]
            with contextlib.suppress(NoAnswer):
                starts = (await self.wire.ask(helpers["perturbation"], "request", request, seconds))[
                    "solutions"
                ]
        return await self.search(job, starts, task["work"], sys.maxsize)

    async def explore(self, task: Json, _: str) -> Json:
        job = self.held(task)
        job.load += 1
        return await self.search(
            job, [task["start"]], math.inf, job.brief["settings"]["lockstep"]["iterations"]
        )

    async def search(self, job: Job, starts: Rows, seconds: float, moves: int) -> Json:
        """The search has its own thread, so that the agent goes on answering."""
        cancelled = threading.Event()

        def must_stop() -> bool:
            return cancelled.is_set() or job.stopped.is_set()

        def run() -> Json:
            began = time.monotonic()
            results = [job.problem.tabu_search(start, seconds, moves, must_stop) for start in starts]
            job.latest, spent = [solution for solution, _ in results], time.monotonic() - began
            return {
                "type": "found",
                "solutions": job.latest,
                "costs": [job.problem.cost(solution) for solution in job.latest],
                "iterations": sum(made for _, made in results),
                "work": spent,
                "kernel_seconds": spent,
            }

        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, run)
        finally:
            cancelled.set()

    async def stop(self, request: Json, _: str) -> Json:
        self.held(request).stopped.set()
        return DONE

    async def release(self, request: Json, _: str) -> Json:
        self.held(request).stopped.set()
        self.job = None
        return DONE

    async def lost(self, notice: Json, _: str) -> Json:
        self.wire.give_up_on(notice["address"])
        return DONE

    async def tell_peer(self, query: Json, _: str) -> Json:
        return {"type": "batch", "solutions": self.held(query).latest}


# Joining a society.


class Verifier(security_layer.CertificateVerifier):
    """aioxmpp's own verifier relies on functions that Python 3.12 and pyOpenSSL have dropped."""

    def __init__(self, domain: str, trusted: Path | None) -> None:
        self.trusted = trusted
        try:
            self.domain: object = ipaddress.ip_address(domain.strip("[]"))
        except ValueError:
            self.domain = domain

    def setup_context(self, context: Any, transport: Any) -> None:
        super().setup_context(context, transport)
        if self.trusted is None:
            context.set_default_verify_paths()
        else:
            context.load_verify_locations(self.trusted)

    def verify_callback(self, _: Any, certificate: Any, error: int, depth: int, is_trusted: int) -> bool:
        extensions = certificate.to_cryptography().extensions
        names = [name.value for e in extensions if e.oid.dotted_string == "2.5.29.17" for name in e.value]
        return bool(is_trusted) and (depth > 0 or self.domain in names)

    async def post_handshake(self, transport: Any) -> None:
        pass


def parse_at_once(stream: Any, data: bytes, feed: Any = aioxmpp.protocol.XMLStream._rx_feed) -> None:
    """Expat 2.6 holds back a tag that came in pieces until more data comes, unless it is flushed."""
    feed(stream, data)
    if hasattr(stream._parser, "flush"):
        stream._parser.flush()


async def stay_registered(wire: Correspondent, directory: str, patience: float) -> None:
    """Renew the lease, until the directory has been silent for `patience` seconds."""
    entry = {"type": "register", "role": "local-search", "session": secrets.token_hex(6)}
    failures: list[Exception] = []
    wire.client.on_failure.connect(failures.append)
    wire.client.on_stream_established.connect(lambda: entry.update(session=secrets.token_hex(6)))
    heard_at = time.monotonic()
    try:
        while time.monotonic() - heard_at < patience:
            if failures:  # `conflict` means a clash of names, or more logins than the account may have.
                sys.exit(f"Logged out: {failures[0]}. On ejabberd, see max_user_sessions")
            pause = 1.0
            with contextlib.suppress(NoAnswer):
                pause = ((await wire.ask(directory, "request", entry, 2))["seconds"] or 6) / 3
                heard_at = time.monotonic() + pause
            await asyncio.sleep(pause)
        print("The society has gone")
    finally:
        with contextlib.suppress(NoAnswer):
            await wire.ask(directory, "request", {"type": "deregister"}, 0.5)


async def main(path: Path) -> None:
    # Not by way of SIGINT, which a process that was started in the background ignores.
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(task.cancel))
    society = tomllib.loads(path.read_text("utf-8"))
    domain, account = society["domain"], society.get("account", "local-search")
    password = society.get("password") or (path.parent / society["passwords"] / account).read_text().strip()
    trusted = path.parent / society["certificate"] if "certificate" in society else None
    roles = [
        "directory",
        "decision-maker",
        "local-search",
        "perturbation",
        "crossover",
        "client",
        "inspector",
    ]

    def jid(name: str) -> str:
        return name if "@" in name else f"{name}@{domain}"

    async def server(*_: Any, **__: Any) -> list[Any]:
        host = society.get("host", domain).strip("[]")
        return [(host, society.get("port", 5222), aioxmpp.connector.STARTTLSConnector())]

    aioxmpp.node.discover_connectors = server  # With `override_peer`, it would fall back on DNS.
    aioxmpp.protocol.XMLStream._rx_feed = parse_at_once
    security = security_layer.make(password)._replace(
        certificate_verifier_factory=lambda: Verifier(domain, trusted)
    )
    address = aioxmpp.JID.fromstr(f"{jid(account)}/aioxmpp-{secrets.token_hex(3)}")
    client = aioxmpp.Client(address, security, max_initial_attempts=1)
    client.resumption_timeout = 0  # Or a server would keep this agent's messages for minutes after a crash.
    directory = jid(society.get("directory_account", "directory")) + "/directory"
    wire = Correspondent(client, {jid(member) for member in society.get("members", roles)}, directory)
    LocalSearchAgent(wire)
    async with client.connected():
        print(f"Logged in as {client.local_jid}", flush=True)
        await stay_registered(wire, directory, society.get("patience_seconds", 60))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    logging.disable(logging.ERROR)  # aioxmpp logs tracebacks whenever a connection fails.
    try:
        asyncio.run(main(Path(sys.argv[1])))
    except (KeyboardInterrupt, asyncio.CancelledError):
        pass
    except Exception as error:
        # aioxmpp's TLS layer hides a handshake that fails at once behind an error of its own.
        cause = error.__context__ if isinstance(error, asyncio.InvalidStateError) else None
        sys.exit(f"Cannot join the society of {sys.argv[1]}: {cause or error!r}")
