"""A result as one HTML file that needs no server: the page's own views, with the data packed inside."""

import base64
import hashlib
import html
import re
from pathlib import Path

from app.web.contents import contents
from app.web.markup import STATIC, fill
from solver.snapshot import Document

_STYLES = [
    "vendor/uPlot.min.css",
    *(f"styles/{name}.css" for name in ("theme", "base", "controls", "charts", "viewer", "design")),
]
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:const|function|class) (\w+))", re.MULTILINE)


def render_report(result: Document) -> str:
    name = result["problem"].get("name") or "Untitled problem"
    style = "\n".join(map(_read, _STYLES))
    script = f"/* uPlot\n{_read('vendor/uPlot.LICENSE')}*/\n{_read('vendor/uPlot.iife.min.js')}\n{_bundle('report.js')}"
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    return fill(
        "report.html",
        policy=policy,
        title=html.escape(name),
        icon="data:image/svg+xml;base64," + base64.b64encode(_read("icon.svg").encode()).decode(),
        style=style,
        symbols=fill("symbols.html"),
        viewer=fill("viewer.html", compare=""),
        result=contents(result, name).replace("<", "\\u003c"),
        script=script,
    )


def _bundle(entry: str) -> str:
    """The page's modules as one script, since a file cannot import. Only named imports and exports are understood."""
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


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
