import asyncio
import json
from contextlib import AsyncExitStack

import pytest

from maom.agents import names
from maom.agents.jobs.client import JobClient
from maom.agents.launch.standalone import standalone_agent
from maom.cli import main
from maom.inspector.state.hub import Submission
from maom.web.jobs import PageJobs

PENTAGON = b"p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n"


def upload(name, data, **fields):
    return Submission({"instance": (name, data)}, {field: [text] for field, text in fields.items()})


async def test_a_society_takes_graphs_and_bids_from_the_command_line_and_the_page(prosody, tmp_path, capsys):
    async def command(*arguments):
        def run():
            with pytest.raises(SystemExit) as stopped:
                main([*map(str, arguments), "--society", str(prosody.society), "--json"])
            return stopped.value.code

        assert await asyncio.to_thread(run) == 0
        return json.loads(capsys.readouterr().out)

    (graph := tmp_path / "pentagon.col").write_bytes(PENTAGON)
    deployment = prosody.deployment()
    async with AsyncExitStack() as stack:
        for role in names.ROLES:
            await stack.enter_async_context(standalone_agent(deployment, role))
        job = (await command("submit", graph, "--generations", 1, "--detach"))["job"]
        fewest = await command("collect", job)
        assert (fewest["cost"], set(fewest["assignment"])) == (3, {0, 1, 2})

        client = await stack.enter_async_context(standalone_agent(deployment, names.CLIENT))
        page = PageJobs(JobClient(client, deployment.directory, 30))
        job = await page.submit(upload("pentagon.col", PENTAGON, colors="2", generations="1"))
        assert (await command("collect", job))["conflicts"] == 1
        assert (await page.result(job, "csv")).startswith(b"vertex,colour")

        bids = b"bidder,price,goods\nAnn,0.1,A\nAnn,0.2,B\nBo,0.25,A;B\n"
        (table := tmp_path / "bids.csv").write_bytes(bids)
        job = (await command("submit", table, "--generations", 2, "--detach"))["job"]
        assert (await command("collect", job))["cost"] == 0.3
        job = await page.submit(upload("bids.csv", bids, one_per_bidder="true", generations="2"))
        assert (await command("collect", job))["winners"][0]["bidder"] == "Bo"
