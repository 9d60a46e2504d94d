"""The command as the package `kneetree` runs it.

Each message is a line of JSON on standard error. A byte on standard input, or its end, asks a search to stop, so none
outlives the program that started it.
"""

import json
import os
import sys
import threading
from contextlib import suppress

from app.cli.main import app
from app.cli.system import check_system
from app.cli.terminal import BAD_INPUT, caller


class _Pipes:
    def __init__(self) -> None:
        self._stop = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def hear(self, kind: str, content: object) -> None:
        with suppress(BrokenPipeError):
            print(json.dumps([kind, content]), file=sys.stderr, flush=True)

    def wants_stop(self) -> bool:
        return self._stop.is_set()

    def _watch(self) -> None:
        os.read(0, 1)
        self._stop.set()


def main() -> None:
    check_system()
    caller.set(pipes := _Pipes())
    try:
        status = app(prog_name="kneetree", standalone_mode=False)
    except Exception as error:
        if getattr(error, "exit_code", None) != BAD_INPUT or not hasattr(error, "format_message"):
            raise
        pipes.hear("error", error.format_message())  # an option that the parser refused
        status = BAD_INPUT
    # Workers hold standard error open too, so its end would come late.
    pipes.hear("end", None)
    sys.exit(status)


if __name__ == "__main__":
    main()
