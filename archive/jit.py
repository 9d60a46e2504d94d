"""Kernels: functions that run as plain Python until `activate` swaps in their numba versions.

Loading numba takes most of a second and a cold compile far longer. A kernel works on numpy arrays either way, so a
process can answer at once and switch to compiled code whenever that is ready.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

from archive import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORTED = re.compile(rb"^from \S+ import (\([^)]*\)|.*)", re.MULTILINE)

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
    compiled = _compile(list(_allocates))
    packages = {"archive", "solver"} | {function.__module__.partition(".")[0] for function in compiled}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in packages:
            for attribute, value in list(vars(module).items()):
                if isinstance(value, FunctionType) and value in compiled:
                    setattr(module, attribute, compiled[value])


def is_active() -> bool:
    return _active


def cache_folder() -> Path:
    """Where compiled kernels are kept: KNEETREE_CACHE, else beside the code, the user's cache or a temporary folder."""
    return kernel_cache.usable_folder() or kernel_cache.preferred_folder()


def _register(function: Function, allocates: bool) -> Function:
    _allocates[function] = allocates
    return cast(Function, _compile([function])[function]) if _active else function


def _compile(functions: list[Callable[..., Any]]) -> dict[Callable[..., Any], Any]:
    import numba

    from archive.numba_cache import keep_in

    folder, homes = cache_folder(), {function.__module__: function.__globals__ for function in functions}
    places = {name: kernel_cache.make_room(folder, name, _fingerprint(home)) for name, home in homes.items()}
    compiled = {}
    for function in functions:
        # A call that is not inlined copies every field of every array in its arguments.
        options = {"_nrt": _allocates[function], "forceinline": not _allocates[function]}
        options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": function in _inner}
        compiled[function] = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if not numba.config.DISABLE_JIT:
            keep_in(places[function.__module__], compiled[function])
    return compiled


def _fingerprint(namespace: dict[str, Any]) -> str:
    """A digest of all that goes into a module's kernels: its source, and that of the kernels that they can reach."""
    homes = {function.__module__: function.__globals__ for function in _allocates}
    reached, waiting = {namespace["__name__"]: namespace}, [namespace]
    while waiting:
        for value in list(waiting.pop().values()):
            name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
            if name in homes and name not in reached:
                reached[name] = homes[name]
                waiting.append(homes[name])
    sources = [_source_and_constants(reached[name]) for name in sorted(reached)]
    return hashlib.sha256(b"".join([Path(__file__).read_bytes(), *sources])).hexdigest()[:16]


def _source_and_constants(namespace: dict[str, Any]) -> bytes:
    """numba freezes a number that a module imports, though the file that it comes from may have no kernel."""
    source = Path(namespace["__file__"]).read_bytes()
    imported = map(namespace.get, re.findall(r"\w+", b" ".join(_IMPORTED.findall(source)).decode()))
    return source + repr([value for value in imported if isinstance(value, int | float)]).encode()
