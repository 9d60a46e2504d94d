"""The files that `solve` writes. They are checked before the search, so that a long one is not lost to a typo."""

import json
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from app.formats.writers.front_csv import front_csv
from solver.errors import InputError
from solver.snapshot import Document


def check_targets(targets: Mapping[str, Path | None], inputs: Iterable[str | None]) -> None:
    taken = {os.path.realpath(name): "an input" for name in inputs if name and Path(name).is_file()}
    for option, path in targets.items():
        if path is None:
            continue
        if (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise InputError.at(option, f"{path} is also {other}; choose another name")
        try:
            cause = _obstacle(path)
        except OSError as error:
            cause = error.strerror
        if cause:
            raise InputError.at(option, f"{path} cannot be written: {cause}")


def _obstacle(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    return None if os.access(path if path.exists() else path.parent, os.W_OK) else "permission is denied"


def save_result(result: Document, output: Path | None, report: Path | None) -> list[str]:
    """Writes all that it can, and returns a message for each file that it could not."""
    contents = {}
    if output:
        contents[output] = front_csv(result) if output.suffix.lower() == ".csv" else json.dumps(result) + "\n"
    if report:
        from app.web.report import render_report

        contents[report] = render_report(result)
    failures = []
    for path, text in contents.items():
        try:
            _write(path, text.encode())
        except OSError as error:
            failures.append(f"{path} could not be written: {error.strerror}")
    return failures


def _write(path: Path, content: bytes) -> None:
    """An earlier file is replaced only by a whole new one. A pipe or a device cannot be replaced."""
    if not path.is_file() or not os.access(path.resolve().parent, os.W_OK):
        path.write_bytes(content)
        return
    target = path.resolve()
    partial = target.with_name(f".kneetree-{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
