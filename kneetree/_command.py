"""Runs the command in a child process. `app/cli/piped.py` is the other end."""

import json
import os
import re
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from kneetree._errors import KneetreeError, KneetreeWarning, ProblemError

BAD_INPUT = 2
STOP_SECONDS = 5
"""For a child that is no longer wanted to cancel its job on a server."""

_ROOT = Path(__file__).resolve().parents[1]
_FLAG_OR_QUOTE = re.compile(r'"(?:[^"\\]|\\.)*"|(?<![^ (])--([a-z][a-z-]*)')
_OURS = ("app", "solver", "archive")
_OUTPUT_VARIABLES = ("KNEETREE_OUTPUT", "KNEETREE_REPORT", "KNEETREE_JSON")


@dataclass(frozen=True)
class Progress:
    bound: float | None
    """None until a first design is known."""
    points: int
    """The designs on the front."""
    elapsed: float


class Command:
    """One call, with a folder for the inputs that are not files yet."""

    def __init__(self, *arguments: str) -> None:
        self._arguments = list(arguments)
        self._names: dict[str, str] = {}
        self.messages: dict[str, list[str]] = {"error": [], "warning": [], "read": [], "other": []}

    def __enter__(self) -> Self:
        self._folder = TemporaryDirectory(prefix="kneetree-")
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()

    def file(self, name: str, data: object) -> str:
        """A path stays one. Anything else is written as JSON, and messages then call it `name`."""
        if isinstance(data, str | os.PathLike):
            return os.fspath(data)
        path = Path(self._folder.name, f"{name}.json")
        try:
            path.write_text(json.dumps(data, default=_plain), encoding="ascii")
        except (TypeError, ValueError, RecursionError) as error:
            raise ProblemError(f"{name}: cannot be written as JSON: {error}") from None
        self._names[str(path)] = name
        return str(path)

    def option(self, name: str, *values: object) -> None:
        self._arguments += [f"--{name.replace('_', '-')}={value}" for value in values if value is not None]

    def run(
        self,
        *files: str,
        progress: Callable[[Progress], object] | None = None,
        variables: Mapping[str, str] | None = None,
    ) -> Any:
        """What it printed as JSON, if anything."""
        line = [sys.executable, "-P", "-m", "app.cli.piped", *self._arguments, "--", *files]
        if any("\0" in part for part in line):
            raise ProblemError("a name or an option holds a zero byte")
        with Path(self._folder.name, "output").open("w+b") as output:
            status, interrupted = self._wait(line, _environment() | dict(variables or {}), output.fileno(), progress)
            output.seek(0)
            printed = output.read()
        if interrupted and not printed:
            raise KeyboardInterrupt
        if status == BAD_INPUT:
            raise ProblemError("\n".join(self.messages["error"] or self.messages["other"]))
        if self.messages["error"] or status not in (0, 1) or (status and not printed):
            said = self.messages["error"] or [f"the command ended with status {status}", *self.messages["other"][-20:]]
            raise KneetreeError("\n".join(said))
        for warning in self.messages["warning"]:
            warnings.warn(warning, KneetreeWarning, stacklevel=3)
        return json.loads(printed) if printed else None

    def _wait(
        self, line: list[str], variables: dict[str, str], output: int, progress: Callable[[Progress], object] | None
    ) -> tuple[int, bool]:
        """The child has a session of its own, so Ctrl-C comes here alone. The first asks it to stop, by its input."""
        pipe, interrupted = subprocess.PIPE, False
        with subprocess.Popen(
            line, bufsize=0, stdin=pipe, stdout=output, stderr=pipe, env=variables, start_new_session=True
        ) as child:
            try:
                try:
                    self._listen(child, progress)
                except KeyboardInterrupt:
                    interrupted = True
                    _ask_to_stop(child)
                    self._listen(child, None)
            except Exception:
                _ask_to_stop(child)
                with suppress(subprocess.TimeoutExpired):
                    child.wait(STOP_SECONDS)
                raise
            finally:
                _end_all(child)
        return child.returncode, interrupted

    def _listen(self, child: subprocess.Popen[bytes], progress: Callable[[Progress], object] | None) -> None:
        for raw in child.stderr or ():
            try:
                kind, content = json.loads(raw)
            except (ValueError, TypeError):
                kind, content = "other", raw.decode(errors="replace").rstrip()
            if kind == "end":
                break
            if kind != "progress":
                self.messages.get(kind, []).append(self._in_our_terms(content))
            elif progress:
                progress(Progress(content["bound"], content["points"], content["elapsed"]))
        child.wait()

    def _in_our_terms(self, message: str) -> str:
        for path, name in self._names.items():
            message = message.replace(path, name)
        return _FLAG_OR_QUOTE.sub(_as_argument, message)


def _as_argument(found: re.Match[str]) -> str:
    """Text in double quotes is the user's own, and stays."""
    if not found[1]:
        return found[0]
    name = {"limit": "limits", "with": "with_files"}.get(found[1], found[1].replace("-", "_"))
    return f"`{name}`" if found.start() else name


def _ask_to_stop(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if child.stdin:
            child.stdin.write(b"\n")


def _end_all(child: subprocess.Popen[bytes]) -> None:
    """Its workers would end a moment after it anyway."""
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()


def _environment() -> dict[str, str]:
    """Editors put the user's folder on PYTHONPATH, where an `app.py` or a `solver.py` would hide ours."""
    variables = {name: value for name, value in os.environ.items() if name not in _OUTPUT_VARIABLES}
    given = variables.pop("PYTHONPATH", "").split(os.pathsep)
    paths = [path for path in given if path and not any(_shadows(Path(path)))]
    if _ROOT.name not in ("site-packages", "dist-packages"):
        paths.insert(0, str(_ROOT))
    return variables | ({"PYTHONPATH": os.pathsep.join(paths)} if paths else {})


def _shadows(folder: Path) -> Iterable[bool]:
    if folder.resolve() != _ROOT:
        for name in _OURS:
            yield (folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file()


def _plain(value: object) -> object:
    """Numbers and arrays of numpy, fractions, decimals and sets."""
    if callable(convert := getattr(value, "tolist", None) or getattr(value, "__float__", None)):
        return convert()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    raise TypeError(f"it holds a value of the type {type(value).__name__}")
