"""How large content travels: compressed, in chunks that the receiver asks for, and checked by digest."""

from __future__ import annotations

import asyncio
import base64
import hashlib
import zlib
from collections import Counter, deque
from collections.abc import Awaitable, Callable

from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import AskChunk, Chunk, Parcel
from maom.core.kinds import problem_class
from maom.core.memory import check_memory
from maom.core.problem import Problem

CHUNK_BYTES = 144 * 1024  # As base64, it stays under a server's usual 256 KB limit.
MOST_BYTES = 2**30  # The largest problem that may be stated is smaller.


class ParcelStore:
    """Holds parcels for the agents that will ask for them."""

    def __init__(self, agent: FipaAgent) -> None:
        self._packed: dict[str, bytes] = {}
        self._holders: Counter[str] = Counter()
        self.read_stored: Callable[[str, int, int], Awaitable[bytes]] | None = None
        """Reads a parcel that is kept outside memory, by its digest, the first byte and the number of bytes."""
        agent.on_query(AskChunk, self._give_chunk)
        agent.set("parcels", self)

    @classmethod
    def of(cls, agent: FipaAgent) -> ParcelStore:
        """An agent has only one."""
        return agent.get("parcels") or cls(agent)

    async def add(self, kind: str, write: Callable[[], bytes]) -> Parcel:
        packed = await asyncio.to_thread(lambda: zlib.compress(write(), 1))
        parcel = Parcel(
            kind=kind, digest=hashlib.sha256(packed).hexdigest(), chunks=-(-len(packed) // CHUNK_BYTES)
        )
        self.hold(parcel, packed)
        return parcel

    def hold(self, parcel: Parcel, packed: bytes) -> None:
        self._packed[parcel.digest] = packed
        self._holders[parcel.digest] += 1

    def held(self, parcel: Parcel) -> bytes | None:
        return self._packed.get(parcel.digest)

    def discard(self, parcel: Parcel) -> None:
        self._holders[parcel.digest] -= 1
        if self._holders[parcel.digest] <= 0:
            del self._holders[parcel.digest]
            self._packed.pop(parcel.digest, None)

    async def _give_chunk(self, query: AskChunk, _: AclMessage) -> Chunk:
        begin = query.index * CHUNK_BYTES
        data = self._packed.get(query.digest, b"")[begin : begin + CHUNK_BYTES]
        if not data and self.read_stored is not None:
            data = await self.read_stored(query.digest, begin, CHUNK_BYTES)
        if not data:
            raise Refused("no such chunk is held here")
        return Chunk(data=base64.b64encode(data).decode())


class LatestCheckpoints:
    """Holds an agent's last few checkpoints as parcels, since a receiver may still be fetching an earlier one."""

    def __init__(self, agent: FipaAgent, count: int) -> None:
        self._store, self._count, self._parcels = ParcelStore.of(agent), count, deque[Parcel]()

    async def add(self, write: Callable[[], bytes]) -> Parcel:
        self._parcels.append(parcel := await self._store.add("checkpoint", write))
        if len(self._parcels) > self._count:
            self._store.discard(self._parcels.popleft())
        return parcel


async def collect(agent: FipaAgent, holder: str, parcel: Parcel, timeout: float) -> bytes:
    """Ask `holder` for every chunk of a parcel."""
    if parcel.chunks * CHUNK_BYTES > MOST_BYTES:
        raise Refused("the parcel is too large")
    chunks = []
    for index in range(parcel.chunks):
        chunk = await agent.query(
            holder, AskChunk(digest=parcel.digest, index=index), expect=Chunk, timeout=timeout
        )
        try:
            chunks.append(base64.b64decode(chunk.data)[:CHUNK_BYTES])
        except ValueError:
            raise Refused(f"chunk {index} of the parcel is not in base64") from None
    packed = b"".join(chunks)
    if hashlib.sha256(packed).hexdigest() != parcel.digest:
        raise Refused("the parcel does not match its digest")
    return packed


async def fetch(agent: FipaAgent, holder: str, parcel: Parcel, timeout: float) -> bytes:
    """`collect`, and inflate."""
    return await asyncio.to_thread(inflate, await collect(agent, holder, parcel, timeout))


def check_room_for(parcel: Parcel, who: str) -> None:
    """`collect` holds the chunks and their join at once. It refuses a parcel that is too large for anyone."""
    if (size := parcel.chunks * CHUNK_BYTES) <= MOST_BYTES:
        check_memory(2 * size, f"just to receive this problem, {who}")


def inflate(packed: bytes, what: str = "unpacking the parcel") -> bytes:
    """A few bytes can inflate to a great many, so they are counted before any are kept."""
    inflater, size, step = zlib.decompressobj(), 0, 4096
    try:
        for begin in range(0, len(packed), step):
            size += len(inflater.decompress(packed[begin : begin + step]))
            if inflater.eof or size > MOST_BYTES:
                break
    except zlib.error:
        raise Refused("the parcel is damaged, or not compressed with zlib") from None
    if not inflater.eof or size > MOST_BYTES:
        raise Refused("the parcel is too large, or cut short")
    check_memory(size, what)
    return zlib.decompress(packed, bufsize=size)


def unpack(kind: str, packed: bytes, who: str = "this process") -> Problem:
    """Raise NotEnoughMemory, which names `who`, before any step that would not fit."""
    reader, what = problem_class(kind), f"just to unpack this problem, {who}"
    data = inflate(packed, what)
    check_memory(reader.memory_to_unpack(data), what)
    return reader.from_bytes(data)
