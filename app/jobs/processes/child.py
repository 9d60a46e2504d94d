"""The child's side of a `Process`: messages from and to the parent, and death with it."""

import os
import pickle
import queue
import signal
import socket
import struct
import sys
import threading
from contextlib import suppress
from typing import Any

HEADER = struct.Struct("!Q")
NICENESS = 8
"""Enough that a server answers at once while every core is solving."""


def frame(message: object) -> bytes:
    data = pickle.dumps(message)
    return HEADER.pack(len(data)) + data


class Parent:
    """Make one at the start of a module that `Process.start` runs."""

    def __init__(self) -> None:
        self._socket = socket.socket(fileno=int(sys.argv[1]))
        self._socket.set_inheritable(False)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # A service manager may signal every process at once. The parent decides when we stop, so that we can save.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        os.nice(NICENESS)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        with suppress(OSError):
            self._socket.sendall(frame(message))

    def receive(self) -> Any:
        return self._messages.get()

    def has_spoken(self) -> bool:
        """Whether a message is waiting."""
        return not self._messages.empty()

    def _listen(self) -> None:
        """The socket closes when the parent dies, however it dies, and our whole process group then goes too."""
        stream = self._socket.makefile("rb")
        try:
            while True:
                (size,) = HEADER.unpack(stream.read(HEADER.size))
                self._messages.put(pickle.loads(stream.read(size)))
        finally:
            os.killpg(os.getpid(), signal.SIGKILL)
