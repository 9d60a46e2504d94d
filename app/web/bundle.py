"""The modules and the style sheets, each joined into one text: a report cannot import, and a page loads sooner."""

import re
from pathlib import Path

from app.web.markup import STATIC

_VIEWER_STYLES = ("theme", "base", "controls", "charts", "viewer", "design")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:const|function|class) (\w+))", re.MULTILINE)


def script(entry: str) -> str:
    """With uPlot and its licence."""
    return f"/* uPlot\n{_read('vendor/uPlot.LICENSE')}*/\n{_read('vendor/uPlot.iife.min.js')}\n{_joined(entry)}"


def style(*further: str) -> str:
    """The viewer's sheets, and then those named."""
    return "\n".join(map(_read, ["vendor/uPlot.min.css", *(f"styles/{name}.css" for name in _VIEWER_STYLES + further)]))


def _joined(entry: str) -> str:
    """Only named imports and exports are understood, and no cycle of imports."""
    numbers: dict[Path, int] = {}
    modules: list[str] = []

    def include(path: Path) -> str:
        if path not in numbers:
            numbers[path] = len(numbers)
            source = _IMPORT.sub(
                lambda found: f"const {found[1]} = {include((path.parent / found[2]).resolve())};", _read(path)
            )
            body = f"{_EXPORT.sub('', source)}return {{ {', '.join(_EXPORT.findall(source))} }};"
            modules.append(f'const module{numbers[path]} = (() => {{\n"use strict";\n{body}\n}})();')
        return f"module{numbers[path]}"

    include(STATIC / entry)
    return "\n".join(modules)


def _read(path: str | Path) -> str:
    return (STATIC / path).read_text(encoding="utf-8")
