"""While a job runs: reports to its subscribers, and saves to the store."""

from __future__ import annotations

import asyncio
import os
from typing import TYPE_CHECKING

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.ontology import Outcome, WatchProgress
from maom.agents.fipa.traffic import Tally
from maom.agents.jobs import faults
from maom.agents.jobs.store import JobStore, OpenJob
from maom.core.errors import MaomError

if TYPE_CHECKING:
    from maom.agents.decision_maker.run import Run

_REPORT_SECONDS = 0.25
_ABOUT_THE_BEST = ("cost", "assignment", "time_to_best", "gains")


class Reporter:
    def __init__(
        self,
        agent: FipaAgent,
        store: JobStore,
        opened: OpenJob,
        run: Run,
        copy: str | os.PathLike[str] | None,
    ) -> None:
        """`copy` is a file that also gets each checkpoint."""
        self._agent, self._store, self._opened, self.run, self._copy = agent, store, opened, run, copy
        self._earlier = opened.record.outcome
        self._messages, self._sent = agent.sent + agent.received, agent.message_counter.tally()

    def outcome(self) -> Outcome:
        """Its counts go on from those that an earlier decision maker stored."""
        agent, earlier = self._agent, self._earlier
        messages = agent.sent + agent.received - self._messages + (earlier.messages if earlier else 0)
        sent = [agent.message_counter.tally(), earlier.traffic if earlier else None]
        return self.run.outcome(messages, Tally.total(sent, less=self._sent))

    async def save(self) -> None:
        self._opened.record.fruitless_starts, checkpoint = 0, self.run.checkpoint()
        await self._store.note(self._opened, self.outcome(), checkpoint.to_bytes())
        try:
            if self._copy is not None:
                checkpoint.save(self._copy)
        except MaomError as error:
            self.run.note_fault(faults.SAVE, self._agent.address, str(error))

    async def save_for_successor(self) -> None:
        """Mark the job as left on purpose, so that the next decision maker reports no fault."""
        self._opened.record.is_in_progress = False
        await (self.save() if self.run.begun.is_set() else self._store.save(self._opened))

    async def keep_reporting(self) -> None:
        """A report gives the best solution that has been saved, so that no crash can take it back."""
        noted = None
        await self.run.begun.wait()
        while True:
            report = self.run.report()
            if (report.cost, report.paused) != noted:
                noted = report.cost, report.paused
                await self._store.note(self._opened, self.outcome())
            if saved := self._opened.saved.outcome:
                best = {field: getattr(saved.report, field) for field in _ABOUT_THE_BEST}
                self._agent.offer(WatchProgress).publish(report.model_copy(update=best))
            await asyncio.sleep(_REPORT_SECONDS)

    async def keep_saving(self) -> None:
        """The first save comes within a second, however long the interval is."""
        await self.run.begun.wait()
        await asyncio.sleep(min(1, self.run.settings.checkpoint_seconds))
        while self._store.state or self._copy:
            await self.save()
            await asyncio.sleep(self.run.settings.checkpoint_seconds)
