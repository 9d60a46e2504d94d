"""numba's cache of one kernel, in a folder whose name stands for the source. The folder may be read-only or missing.

Left to itself, numba goes by the source's path, in some releases by its time too, and passes over a read-only folder.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from numba.core.caching import CompileResultCacheImpl, FunctionCache

_places: dict[Callable[..., Any], Path] = {}


def keep_in(place: Path, dispatcher: Any) -> None:
    _places[dispatcher.py_func] = place
    dispatcher._cache = _Cache(dispatcher.py_func)


class _Locator:
    """The methods are those that numba asks of a cache locator."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._place, self._line, self._py_file = _places[function], function.__code__.co_firstlineno, file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        self._place.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._place)

    def get_source_stamp(self) -> str:
        return self._place.name

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Implementation(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = [_Locator]


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Implementation

    def load_overload(self, signature: object, context: object) -> Any:
        with suppress(OSError):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
