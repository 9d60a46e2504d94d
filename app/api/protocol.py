"""HTTP by h11, with a short way round it for polls, of which h11 would be most of the cost.

httptools is as fast, but sets no limit on headers and drops the body of a request that offers HTTP/2, as Java's do.
"""

import asyncio
import re
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import STATUS_PHRASES, H11Protocol

MOST_POLL_BYTES = 4096

_POLL = re.compile(rb"GET ([\w./~-]*/v1/jobs/[0-9a-f]{32}) HTTP/1\.1\r\n((?:[\w-]+: [!-~][ -~]*(?<! )\r\n)+)\r\n")
_FOR_H11 = {b"content-length", b"transfer-encoding", b"expect", b"upgrade"}


def plain_poll(data: bytes) -> tuple[bytes, list[tuple[bytes, bytes]]] | None:
    """The path and the headers, if `data` is one whole poll that has no body and leaves the connection open."""
    if len(data) > MOST_POLL_BYTES or not (request := _POLL.fullmatch(data)):
        return None
    lines = (line.partition(b": ") for line in request[2].splitlines())
    headers = [(name.lower(), value) for name, _, value in lines]
    named = dict(headers)
    if len(named) < len(headers) or b"host" not in named or not _FOR_H11.isdisjoint(named):
        return None
    return (request[1], headers) if named.get(b"connection", b"keep-alive").lower() == b"keep-alive" else None


class Protocol(H11Protocol):
    """A poll goes through the whole application like any request. h11 stays idle, and hears nothing of it."""

    _held: bytes | None = None
    """While a poll is being answered, what has arrived behind it."""
    _closing = False

    def data_received(self, data: bytes) -> None:
        if self._held is not None:
            self._held += data
            self.flow.pause_reading()
        elif self._is_idle() and (poll := plain_poll(data)):
            self._unset_keepalive_if_required()
            self._held = b""
            task = self.loop.create_task(self._answer(*poll))
            task.add_done_callback(self.tasks.discard)
            self.tasks.add(task)
        else:
            super().data_received(data)

    def shutdown(self) -> None:
        self._closing = True
        if self._held is None:
            super().shutdown()

    def _is_idle(self) -> bool:
        return self.conn.their_state is h11.IDLE and not (self.conn.trailing_data[0] or self.flow.write_paused)

    async def _answer(self, path: bytes, headers: list[tuple[bytes, bytes]]) -> None:
        scope: dict[str, Any] = {"type": "http", "asgi": {"version": "3.0", "spec_version": "2.3"}}
        scope |= {"method": "GET", "root_path": "", "path": path.decode(), "raw_path": path, "query_string": b""}
        scope |= {"server": self.server, "client": self.client, "scheme": self.scheme, "headers": headers}
        scope |= {"http_version": "1.1", "state": self.app_state.copy()}
        parts: list[bytes] = []

        async def send(message: Any) -> None:
            if message["type"] == "http.response.start":
                parts.append(b"HTTP/1.1 %d %b\r\n" % (message["status"], STATUS_PHRASES[message["status"]]))
                parts.extend(b"%b: %b\r\n" % pair for pair in (*self.server_state.default_headers, *message["headers"]))
                parts.append(b"\r\n")
            else:
                parts.append(message["body"])

        try:
            await self.app(scope, asyncio.Future, send)  # there is no body to receive
        except Exception:
            self.logger.exception("Exception in ASGI application")
            self._closing = True
        self._finish(b"".join(parts))

    def _finish(self, answer: bytes) -> None:
        held, self._held = self._held, None
        if not self.transport.is_closing():
            self.transport.write(answer)
        if self._closing:
            self.transport.close()
        self.on_response_complete()
        if held and not self.transport.is_closing():
            self.data_received(held)
