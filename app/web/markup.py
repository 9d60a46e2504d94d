"""The HTML documents, put together from `templates/`."""

from pathlib import Path
from string import Template

STATIC = Path(__file__).with_name("static")
_TEMPLATES = Path(__file__).with_name("templates")


def fill(template: str, **values: str) -> str:
    """The named template with `values`, which must be safe as HTML, in place of its `$names`."""
    return Template((_TEMPLATES / template).read_text(encoding="utf-8")).substitute(values)
