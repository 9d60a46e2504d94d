"""The runner for SQLite: the server takes jobs from the table itself."""

import asyncio
import fcntl
import logging
from contextlib import suppress
from pathlib import Path
from typing import IO

from app.jobs.database.transactions import Database
from app.jobs.runners.kernels import log_kernels
from app.jobs.runners.supervisor import Supervisor
from app.jobs.storage import attempts
from app.settings import Settings

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
"""For jobs that another server on the same file has taken in."""


class EmbeddedRunner:
    """Of the servers that share a file, the one that holds its lock runs the jobs.

    The system frees the lock when its holder dies, so whoever gets it knows at once that no job is really running.
    """

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._supervisors: list[Supervisor] = []
        self._news = asyncio.Event()

    def wake(self) -> None:
        """A job has been queued."""
        self._news.set()
        self._news = asyncio.Event()

    async def run(self) -> None:
        """Until cancelled, and then until every job has saved."""
        with Path(f"{self._database.file}-runner.lock").open("a") as lock:
            while not _try_to_lock(lock):
                await asyncio.sleep(POLL_SECONDS)
            await self._database.insist(attempts.recover)
            async with asyncio.TaskGroup() as group:
                group.create_task(log_kernels())
                while len(self._supervisors) < self._settings.concurrency:
                    self._supervisors.append(Supervisor(self._database, self._settings))
                    group.create_task(self._work(self._supervisors[-1]))
                    if len(self._supervisors) < self._settings.concurrency:
                        await self._until_a_job_waits(while_all_are_busy=True)

    async def _work(self, supervisor: Supervisor) -> None:
        try:
            while True:
                if not await supervisor.run_next():
                    await self._until_a_job_waits()
        finally:
            await supervisor.close()

    async def _until_a_job_waits(self, while_all_are_busy: bool = False) -> None:
        while True:
            news = self._news
            wanted = not while_all_are_busy or all(supervisor.busy for supervisor in self._supervisors)
            if wanted and await self._database.insist(attempts.has_queued):
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS):
                    await news.wait()


def _try_to_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
