"""Compiles every kernel ahead of use: `python -m solver.kernels`. Jobs run on without them until that is done."""

import fcntl
import hashlib
import os
import platform
import subprocess
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

from archive import jit
from solver import processes

_compiler: subprocess.Popen[bytes] | None = None


def is_compiled() -> bool:
    return _stamp().exists()


def compile_kernels() -> None:
    """Of several processes that call this at once, one compiles and the others wait for it."""
    if is_compiled():
        return
    jit.cache_folder().mkdir(parents=True, exist_ok=True)
    with (jit.cache_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_compiled():
            from solver.ladder.rehearsal import rehearse

            rehearse(archives=True)
            _stamp().touch()


def compile_in_background() -> None:
    """If this process ends first, the kernels compiled so far are kept."""
    global _compiler
    if (_compiler is None or _compiler.poll() == 0) and not is_compiled():
        _compiler = processes.spawn(__name__)


def main() -> None:
    processes.end_with_parent()
    compile_kernels()


def _stamp() -> Path:
    return jit.cache_folder() / f"compiled-{_digest()}"


@cache
def _digest() -> str:
    """Of all that makes numba compile afresh."""
    root = Path(__file__).parent.parent
    sources = sorted([*root.glob("archive/*.py"), *root.glob("solver/*/*.py")])
    stamps = [(file, file.stat().st_mtime_ns) for file in sources if b"archive.jit import" in file.read_bytes()]
    described = stamps, version("numba"), sys.version, os.environ.get("NUMBA_CPU_NAME") or _processor()
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def _processor() -> list[str]:
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        return [platform.machine(), platform.processor()]
    return [line for line in lines if line.startswith(("model name", "flags", "Features", "CPU part"))]


if __name__ == "__main__":
    compile_kernels()
