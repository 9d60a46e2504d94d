"""A pool of warm reader processes, each of which is killed if an upload takes too much time or memory."""

import asyncio
import time
from contextlib import AsyncExitStack
from typing import Any

from app.api.errors import RefusalError
from app.api.intake.bodies import SMALL
from app.api.intake.upload import Upload
from app.jobs.processes.parent import Process, ProcessDiedError
from app.settings import MEGABYTE, Settings, variable

MOST_READERS = 4
MOST_FOR_LARGE_BODIES = 2
WEIGH_SECONDS = 0.25
KEPT_SIZE = 4 * MEGABYTE
"""A reader that has seen a larger body is replaced, which gives its memory back."""


class Readers:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Process] = []
        self._any = asyncio.Semaphore(MOST_READERS)
        self._large = asyncio.Semaphore(MOST_FOR_LARGE_BODIES)

    async def keep_one_idle(self) -> None:
        if not self._idle:
            self._idle.append(await self._start())

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().kill()

    async def read(self, upload: Upload) -> Any:
        """A `Submission` or a `Conversion`, by the upload's purpose; or raises an `InputError`."""
        async with AsyncExitStack() as turns:
            if len(upload.body) > SMALL:
                await turns.enter_async_context(self._large)
            await turns.enter_async_context(self._any)
            process = await self._take()
            try:
                answer = await self._ask(process, upload)
            except BaseException:
                await process.kill()
                raise
            if len(upload.body) > KEPT_SIZE or len(self._idle) >= MOST_READERS:
                await process.kill()
            else:
                self._idle.append(process)
        if isinstance(answer, Exception):
            raise answer
        return answer

    async def _take(self) -> Process:
        while self._idle:
            if (process := self._idle.pop()).is_alive():
                return process
            await process.kill()
        return await self._start()

    async def _start(self) -> Process:
        process = await Process.start("app.api.intake.reading")
        process.send(self._settings)
        return process

    async def _ask(self, process: Process, upload: Upload) -> object:
        seconds, megabytes = self._settings.max_read_seconds, self._settings.max_read_memory_mb
        due = time.monotonic() + seconds
        process.send(upload)
        try:
            while (answer := await process.receive(WEIGH_SECONDS)) is None:
                if len(upload.body) > SMALL:
                    await self.keep_one_idle()
                if time.monotonic() > due:
                    raise _too_costly(f"{seconds:g} s", "max_read_seconds")
                if await process.megabytes() > megabytes:
                    raise _too_costly(f"{megabytes} MB of memory", "max_read_memory_mb")
        except ProcessDiedError as error:
            raise RefusalError(503, "", f"the process that read the body {error}", {"Retry-After": "2"}) from None
        return answer


def _too_costly(amount: str, setting: str) -> RefusalError:
    return RefusalError(413, "body", f"takes more than {amount} to read ({variable(setting)})")
