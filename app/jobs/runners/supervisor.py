"""Runs one attempt at a time in a warm job process, and ends it when it is cancelled, late, too large or dead."""

import asyncio
import logging
import math
import time
import uuid
from contextlib import suppress

from app.jobs.database.transactions import Database
from app.jobs.job import Job, UnavailableError
from app.jobs.processes.parent import Process, ProcessDiedError
from app.jobs.runners.messages import Crash, Word
from app.jobs.storage import attempts
from app.jobs.storage.attempts import Attempt
from app.settings import Settings, variable

log = logging.getLogger(__name__)

LOOK_SECONDS = 0.25
WEIGH_SECONDS = 1
STOP_SECONDS = 1.25
"""How long a search gets to stop by itself, after a cancel or past its time limit."""
FIRST_DESIGN_SECONDS = 30
"""How far past its time limit a search may go while it has no design to show."""
SAVE_SECONDS = 5
"""How long a job gets to save at a shutdown."""
SILENT_SECONDS = 300
"""How long a process may take to start, to load a job or to save its result."""


class _CrashedError(Exception):
    pass


class Supervisor:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._process: Process | None = None
        self._ready = False
        self._next_weighing = 0.0
        self.busy = False

    async def warm_up(self) -> None:
        """Return once the process can take an attempt. If it cannot be started, `run` reports why."""
        with suppress(_CrashedError, ProcessDiedError, OSError):
            await self._ready_process()

    async def run_next(self, ticket: int | None = None) -> bool:
        """Claim a job and see its attempt through; False if there is none. If cancelled, save and hand the job back."""
        await self.warm_up()
        if (attempt := await self._database.insist(attempts.claim, uuid.uuid4().hex, ticket)) is None:
            return False
        self.busy = True
        log.info("attempt started", extra={"job": attempt.job_id})
        try:
            await self._run(attempt)
        except asyncio.CancelledError:
            await self._stop(SAVE_SECONDS)
            with suppress(UnavailableError):
                await self._database.call(attempts.release, attempt)
            raise
        finally:
            self.busy = False
            log.info("attempt ended", extra={"job": attempt.job_id})
        return True

    async def close(self) -> None:
        process, self._process, self._ready = self._process, None, False
        if process:
            await process.kill()

    async def _run(self, attempt: Attempt) -> None:
        try:
            process = await self._ready_process()
            self._ready = False
            process.send(attempt)
            await self._watch(process, attempt)
        except (_CrashedError, ProcessDiedError, OSError) as error:
            await self.close()
            cause = str(error) if isinstance(error, _CrashedError) else f"the solver's process {error}"
            return await self._database.insist(attempts.crash, attempt, cause)
        await self._stop(STOP_SECONDS)
        # What one job leaves behind must not count against the next.
        if self._process and await self._weigh(self._process) > self._settings.job_memory_mb / 2:
            await self.close()
        return None

    async def _ready_process(self) -> Process:
        if self._process and self._process.is_alive() and self._ready:
            return self._process
        await self.close()
        process = self._process = await Process.start("app.jobs.runners.solving")
        process.send(self._settings)
        if await process.receive(SILENT_SECONDS) is not Word.READY:
            raise _CrashedError("the solver's process did not start")
        self._ready, self._next_weighing = True, 0.0
        return process

    async def _watch(self, process: Process, attempt: Attempt) -> None:
        """Return when the attempt is over, though the process may not have noticed yet."""
        searching, due = False, time.monotonic() + SILENT_SECONDS
        while True:
            if await self._weigh(process) > self._settings.job_memory_mb:
                cap = f"{self._settings.job_memory_mb} MB ({variable('job_memory_mb')})"
                raise _CrashedError(f"the job passed its memory cap of {cap}")
            match await process.receive(LOOK_SECONDS):
                case Word.READY:
                    self._ready = True
                    return
                case Crash(cause):
                    raise _CrashedError(cause)
                case Word.SEARCHING:
                    searching, due = True, time.monotonic() + attempt.seconds + STOP_SECONDS
                case Word.SEARCHED:
                    searching, due = False, time.monotonic() + SILENT_SECONDS
                case None:
                    with suppress(UnavailableError):
                        job = await self._database.call(attempts.look, attempt)
                        if job is None or await self._end_if_late(attempt, job, searching, time.monotonic() - due):
                            return

    async def _end_if_late(self, attempt: Attempt, job: Job, searching: bool, overdue: float) -> bool:
        if overdue < (FIRST_DESIGN_SECONDS if searching and not job.points else 0):
            return False
        end = attempts.time_out if searching else attempts.release
        try:
            await self._database.call(end, attempt)
        except UnavailableError:
            await self.close()  # it may have hung within a write, holding the very lock that we wait for
            await self._database.insist(end, attempt)
        return True

    async def _weigh(self, process: Process) -> float:
        """The megabytes in use if it is time to look again, since looking is not cheap; else minus infinity."""
        if time.monotonic() < self._next_weighing:
            return -math.inf
        self._next_weighing = time.monotonic() + WEIGH_SECONDS
        return await process.megabytes(exact_above=self._settings.job_memory_mb / 2)

    async def _stop(self, seconds: float) -> None:
        """Ask the process to give up its attempt, and kill it if it does not in time."""
        if self._ready or not self._process:
            return
        self._process.send(Word.STOP)
        with suppress(TimeoutError, ProcessDiedError):
            async with asyncio.timeout(seconds):
                while not self._ready:
                    self._ready = await self._process.receive() is Word.READY
        if not self._ready:
            await self.close()
