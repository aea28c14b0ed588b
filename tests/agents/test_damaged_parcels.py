"""Another program may name a parcel whose bytes are not what they should be."""

import hashlib
import zlib

import pytest

import maom
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Accepted, AskChunk, Budget, Chunk, Parcel, Solve
from maom.agents.launch.in_process import open_society
from maom.agents.platform.transfer import ParcelStore
from maom.config.loading import load_settings

PROBLEM = maom.QAP([[0, 1], [2, 0]], [[0, 3], [5, 0]])


async def job_of(society, checkpoint=None):
    parcels, resume = ParcelStore.of(society.client), None
    if checkpoint is not None:
        resume = Parcel(kind="checkpoint", digest=hashlib.sha256(checkpoint).hexdigest(), chunks=1)
        parcels.hold(resume, checkpoint)
    problem, budget = await parcels.add("qap", PROBLEM.to_bytes), Budget(generations=1)
    return Solve(job="j", problem=problem, settings=load_settings(), seed=1, budget=budget, resume=resume)


@pytest.mark.parametrize(
    ("checkpoint", "cause"),
    [
        (b"no zlib", "not compressed with zlib"),
        (zlib.compress(b"{}" * 99)[:-6], "cut short"),
        (zlib.compress(b"no JSON"), "checkpoint cannot be resumed: it is damaged"),
        (zlib.compress(b'{"format_version": 2}'), "format 2 needs a newer MAOM"),
    ],
    ids=["raw", "short", "text", "newer"],
)
async def test_a_job_with_a_damaged_checkpoint_is_refused(checkpoint, cause):
    async with open_society("local", load_settings()) as society:
        with pytest.raises(Refused, match=cause):
            await society.jobs.request(await job_of(society, checkpoint), Accepted)
        assert await society.jobs.summaries() == []


async def test_a_chunk_that_is_not_base64_is_refused():
    async def give_chunk(query, message):
        return Chunk(data="é")

    async with open_society("local", load_settings()) as society:
        job = await job_of(society)
        society.client.on_query(AskChunk, give_chunk)
        with pytest.raises(Refused, match="not in base64"):
            await society.jobs.request(job, Accepted)
