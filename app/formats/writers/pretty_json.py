"""A problem as JSON that people can read and edit."""

import json
from typing import Any

WIDTH = 120


def pretty_json(value: Any, indent: str = "") -> str:
    """One line for each task, edge, mode or link; lists of them, and whatever is too wide, are spread out."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(f"{indent}  {pretty_json(item, indent + '  ')}" for item in value) + f"\n{indent}]"
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict) or (indent and len(indent) + len(line) <= WIDTH):
        return line
    entries = (f"{indent}  {pretty_json(key)}: {pretty_json(item, indent + '  ')}" for key, item in value.items())
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
