"""Kernels: functions that run as plain Python until `activate` swaps in their numba versions.

Loading numba takes most of a second and a cold compile far longer. A kernel works on numpy arrays either way, so a
process can answer at once and switch to compiled code whenever that is ready.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_allocates: dict[Callable[..., Any], bool] = {}
_inner: set[Callable[..., Any]] = set()
_active = False


def kernel(function: Function) -> Function:
    """Mark a kernel that creates no array, returns none and assigns no slice.

    It is compiled without reference counting, which otherwise dominates calls that pass a tuple of arrays.
    """
    return _register(function, allocates=False)


def inner_kernel(function: Function) -> Function:
    """Mark a `kernel` that only other kernels call. It compiles far sooner, since it needs no way in from Python."""
    _inner.add(function)
    return _register(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """Mark a kernel that may create arrays. A plain `kernel` cannot call it."""
    return _register(function, allocates=True)


def activate() -> None:
    """Use compiled kernels from now on. Each is loaded from the cache, or compiled, on its first call."""
    global _active
    if _active:
        return
    _active = True
    compiled = {function: _compile(function) for function in _allocates}
    packages = {"archive", "solver"} | {function.__module__.partition(".")[0] for function in compiled}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in packages:
            for attribute, value in list(vars(module).items()):
                if isinstance(value, FunctionType) and value in compiled:
                    setattr(module, attribute, compiled[value])


def is_active() -> bool:
    return _active


def cache_folder() -> Path:
    """Where compiled kernels are kept: KNEETREE_CACHE, else beside the code, else the user's cache."""
    if chosen := os.environ.get("KNEETREE_CACHE"):
        return Path(chosen)
    package = Path(__file__).parent
    if os.access(package, os.W_OK):
        return package / "__pycache__" / "kernels"
    from platformdirs import user_cache_path

    return user_cache_path("kneetree")


def _register(function: Function, allocates: bool) -> Function:
    _allocates[function] = allocates
    return cast(Function, _compile(function)) if _active else function


def _compile(function: Callable[..., Any]) -> Any:
    import numba

    # numba notices a change to a kernel's own file but not to a kernel that it calls, so the folder names both.
    folder = cache_folder() / function.__module__ / _fingerprint(function.__globals__)
    if not folder.exists():
        shutil.rmtree(folder.parent, ignore_errors=True)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        # A call that is not inlined copies every field of every array in its arguments.
        options = {"_nrt": _allocates[function], "forceinline": not _allocates[function]}
        options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": function in _inner}
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = before


def _fingerprint(namespace: dict[str, Any]) -> str:
    """A digest of a module's source and that of every module whose kernels it can reach."""
    homes = {function.__module__: function.__globals__ for function in _allocates}
    files, waiting = {namespace["__file__"]}, [namespace]
    while waiting:
        for value in list(waiting.pop().values()):
            name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
            if name in homes and homes[name]["__file__"] not in files:
                files.add(homes[name]["__file__"])
                waiting.append(homes[name])
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files))).hexdigest()[:16]
