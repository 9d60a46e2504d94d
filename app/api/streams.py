"""Server-sent events. One loop asks the database on behalf of every open stream, so any server can follow any job."""

import asyncio
from collections.abc import AsyncIterator

from sse_starlette import EventSourceResponse, ServerSentEvent
from starlette.types import Receive, Scope, Send

from app.api.errors import RETRY_AFTER, RefusalError
from app.jobs.database.transactions import Database
from app.jobs.job import Event, Job, Status
from app.jobs.storage.events import Position, events_after
from app.settings import variable

POLL_SECONDS = 0.1


class Streams:
    """A stream asks for more only once it has sent what it has, so a slow client piles nothing up."""

    def __init__(self, database: Database, most: int) -> None:
        self._database, self._most = database, most
        self._waiting: dict[asyncio.Future[list[Event]], Position] = {}
        self._wanted = asyncio.Event()
        self.open = 0

    async def run(self) -> None:
        while True:
            await self._wanted.wait()
            news = await self._database.insist(events_after, set(self._waiting.values()))
            for waiter, position in self._waiting.items():
                if position in news and not waiter.done():
                    waiter.set_result(news[position])
            await asyncio.sleep(POLL_SECONDS)
            if not self._waiting:
                self._wanted.clear()

    def response(self, job: Job, seen: int) -> EventSourceResponse:
        if self.open >= self._most:
            cause = f"{self._most} streams are open ({variable('max_streams')}); poll the job, or try again soon"
            raise RefusalError(429, "", cause, RETRY_AFTER)
        self.open += 1
        return _Stream(self, self._events(job, seen))

    async def _events(self, job: Job, seen: int) -> AsyncIterator[ServerSentEvent]:
        latest = job.model_dump_json()
        while events := await self._after(Position(job.id, seen)):
            for seen, latest, is_last in events:
                yield ServerSentEvent(latest, event="done" if is_last else "progress", id=str(seen))
            if events[-1].is_last:
                return
        deleted = Job.model_validate_json(latest).model_copy(
            update={"status": Status.CANCELLED, "stopped": "cancelled"}
        )
        yield ServerSentEvent(deleted.model_dump_json(), event="done", id=str(seen + 1))

    async def _after(self, position: Position) -> list[Event]:
        waiter: asyncio.Future[list[Event]] = asyncio.get_running_loop().create_future()
        self._waiting[waiter] = position
        self._wanted.set()
        try:
            return await waiter
        finally:
            del self._waiting[waiter]


class _Stream(EventSourceResponse):
    """Gives up its place however it ends, even if its events were never started."""

    def __init__(self, streams: Streams, events: AsyncIterator[ServerSentEvent]) -> None:
        super().__init__(events, sep="\n", send_timeout=60)
        self._streams = streams

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        except TimeoutError:
            pass  # the client has stopped reading
        finally:
            self._streams.open -= 1
