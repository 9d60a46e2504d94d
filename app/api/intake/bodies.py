"""Receives bodies within limits on the size of each, on the time each takes and on the size of all together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request

from app.api.errors import RETRY_AFTER, RefusalError
from app.settings import MEGABYTE, Settings, variable

LARGEST_AT_ONCE = 8
SMALL = 1 << 18
"""A body up to this size neither waits for large ones nor is refused for their sake."""


class Bodies:
    def __init__(self, settings: Settings) -> None:
        self._most = int(settings.max_body_mb * MEGABYTE)
        self._seconds = settings.max_read_seconds
        self._held = 0

    @asynccontextmanager
    async def receive(self, request: Request, most: int | None = None) -> AsyncIterator[bytes]:
        """The body, which counts toward the total until the block ends."""
        declared = request.headers.get("content-length", "")
        self._admit(int(declared) if declared.isdecimal() else 0, most)
        chunks, size = [], 0
        try:
            try:
                async with asyncio.timeout(self._seconds):
                    async for chunk in request.stream():
                        chunks.append(chunk)
                        size += len(chunk)
                        self._held += len(chunk)
                        self._admit(size, most)
            except TimeoutError:
                cause = f"did not arrive within {self._seconds:g} s ({variable('max_read_seconds')})"
                raise RefusalError(408, "body", cause, {"Connection": "close"}) from None
            body = b"".join(chunks)
            chunks.clear()
            yield body
        finally:
            self._held -= size

    def _admit(self, size: int, most: int | None) -> None:
        if most is not None and size > most:
            raise RefusalError(413, "body", f"is larger than the {most} bytes that this route takes")
        if size > self._most:
            cause = f"is larger than the limit of {self._most / MEGABYTE:g} MB ({variable('max_body_mb')})"
            raise RefusalError(413, "body", cause)
        room = LARGEST_AT_ONCE * max(self._most, 32 * MEGABYTE)
        if self._held > (room if size > SMALL else 2 * room):
            raise RefusalError(429, "", "too many uploads are under way; try again soon", RETRY_AFTER)
