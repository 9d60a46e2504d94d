"""Whether the kernels in the cache are those of this code, and the lock under which they are compiled."""

import fcntl
import hashlib
import os
import platform
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from archive import jit


def is_compiled() -> bool:
    return _stamp().exists()


def compile_once(call_every_kernel: Callable[[], None]) -> None:
    """Of several processes that call this at once, one compiles and the others wait for it."""
    if is_compiled():
        return
    jit.cache_folder().mkdir(parents=True, exist_ok=True)
    with (jit.cache_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_compiled():
            call_every_kernel()
            _stamp().touch()


def _stamp() -> Path:
    return jit.cache_folder() / f"compiled-{_digest()}"


@cache
def _digest() -> str:
    """Of all that makes numba compile afresh."""
    root = Path(__file__).parents[2]
    sources = sorted([*root.glob("archive/*.py"), *root.glob("solver/**/*.py")])
    stamps = [(file, file.stat().st_mtime_ns) for file in sources if b"archive.jit import" in file.read_bytes()]
    described = stamps, version("numba"), sys.version, os.environ.get("NUMBA_CPU_NAME") or _processor()
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def _processor() -> list[str]:
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        return [platform.machine(), platform.processor()]
    return [line for line in lines if line.startswith(("model name", "flags", "Features", "CPU part"))]
