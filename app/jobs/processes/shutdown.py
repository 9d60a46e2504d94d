"""Keeps the promise that a server or a worker is gone within ten seconds of being told to stop."""

import os
import threading

SHUTDOWN_SECONDS = 9


def exit_in_any_case() -> None:
    """A thread that waits for a frozen database would keep the interpreter alive. Its job is recovered later."""
    timer = threading.Timer(SHUTDOWN_SECONDS, os._exit, [0])
    timer.daemon = True
    timer.start()
