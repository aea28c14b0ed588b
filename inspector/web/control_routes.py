"""What the user of the page may do, through the inspector agent."""

from __future__ import annotations

from aiohttp import web
from pydantic import BaseModel, Field

from maom.agents.fipa.acl import Performative
from maom.agents.fipa.content import Done
from maom.agents.fipa.ontology import Control
from maom.config.network import NetworkSettings
from maom.core.errors import MaomError
from maom.inspector import steering
from maom.inspector.capture.agent import line_of
from maom.inspector.capture.listener import REPLY_SECONDS
from maom.inspector.state.hub import Hub
from maom.inspector.web.view_routes import in_full


class Draft(BaseModel):
    receiver: str
    performative: Performative
    protocol: str = Field(max_length=100)
    content: str = Field(max_length=40_000)
    timeout: float = Field(default=5, gt=0, le=60)


class AgentCommand(BaseModel):
    address: str
    action: steering.Action
    to: str | None = None


class Conditions(BaseModel):
    network: NetworkSettings | None


class ControlRoutes:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/token", self.token),
            web.post("/api/control", self.control),
            web.post("/api/compose", self.compose),
            web.post("/api/agent", self.agent),
            web.post("/api/network", self.network),
        ]

    async def token(self, _: web.Request) -> web.Response:
        """Lets the page test its token: the guard refuses a wrong one before this runs."""
        return web.json_response({})

    async def control(self, request: web.Request) -> web.Response:
        control = Control.model_validate_json(await request.read())
        receiver = self._hub.log.summary.search.decision_maker
        if receiver is None:
            raise MaomError("no search is running")
        await self._hub.through_agent(
            lambda agent: agent.request(receiver, control, expect=Done, timeout=REPLY_SECONDS)
        )
        return web.json_response({})

    async def compose(self, request: web.Request) -> web.Response:
        draft = Draft.model_validate_json(await request.read())
        if self._hub.agent is not None:
            steering.check_member(self._hub.agent, draft.receiver)
        messages = await self._hub.through_agent(lambda agent: agent.converse(**draft.model_dump()))
        return web.json_response([in_full(line_of(message)) for message in messages])

    async def agent(self, request: web.Request) -> web.Response:
        command = AgentCommand.model_validate_json(await request.read())
        answer = await self._hub.through_agent(lambda agent: steering.manage(agent, **command.model_dump()))
        return web.json_response(answer)

    async def network(self, request: web.Request) -> web.Response:
        hub, wanted = self._hub, Conditions.model_validate_json(await request.read())
        unchanged = await hub.through_agent(lambda agent: hub.network.change(agent, wanted.network))
        return web.json_response({"unchanged": unchanged})
