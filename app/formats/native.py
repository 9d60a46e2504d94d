"""Kneetree's own problem format, with a platform from elsewhere if the user gives one."""

from app.formats.draft import Draft, Entry, refuse_beyond
from app.formats.fitting import NO_PLATFORM, with_bandwidth
from app.formats.values import listing
from solver.errors import InputError, quote
from solver.problem import Platform, Problem

_MAY_BE_EMPTY = ("edges", "network", "limits")
"""In YAML, a key with nothing under it is null."""


def native_problem(data: object, draft: Draft) -> Entry:
    """The problem as data, not yet validated."""
    if not isinstance(data, dict):
        raise InputError.at("", f'a problem is a map with the key "tasks", not {quote(data)}')
    if isinstance(data.get("problem"), dict) and "tasks" not in data:
        draft.warn('the file is a request or a result; only its "problem" is read, not its options')
        data = data["problem"]
    if "smtlib" in data:
        return dict(data)
    problem = {key: value for key, value in data.items() if value is not None or key not in _MAY_BE_EMPTY}
    for key, limit in (("tasks", draft.limits.tasks), ("edges", draft.limits.edges)):
        if isinstance(problem.get(key), list):
            refuse_beyond(len(problem[key]), limit, key, key)
    _match_edge_ends(problem, draft)
    if draft.platform is not None or draft.count is not None:
        _replace_platform(problem, draft.platform, draft.count, draft)
    elif "processors" not in problem and problem.keys() <= {*Problem.model_fields} and "tasks" in problem:
        raise InputError.at("platform", NO_PLATFORM)
    if draft.settings.bandwidth and isinstance(network := problem.get("network", {}), dict):
        problem["network"] = with_bandwidth(network, draft.settings.bandwidth, draft.warnings)
    return problem


def _match_edge_ends(problem: Entry, draft: Draft) -> None:
    """An end that names no task, and that only stray spaces part from exactly one, means that one."""
    ids = {task["id"] for task in _entries(problem, "tasks") if isinstance(task.get("id"), str)}
    by_trimmed: dict[str, str | None] = {}
    for name in ids:
        by_trimmed[name.strip()] = None if name.strip() in by_trimmed else name
    matched: dict[str, str] = {}
    for edge in _entries(problem, "edges"):
        for key in ("from", "to"):
            if isinstance(end := edge.get(key), str) and end not in ids and (task := by_trimmed.get(end.strip())):
                edge[key] = matched[end] = task
    if matched:
        draft.warn(f"stray spaces are ignored in matching these ends of edges to their tasks: {listing(matched)}")


def _replace_platform(problem: Entry, platform: Platform | None, count: int | None, draft: Draft) -> None:
    given: Entry = platform.document() if platform else {"processors": [{"id": "cpu", "count": count}]}
    _refuse_lost_processors(problem, {processor["id"] for processor in given["processors"]})
    if replaced := [key for key in ("processors", "network") if key in given and key in problem]:
        draft.warn(f"the platform that was given replaces the file's own {' and '.join(replaced)}")
    network = problem.get("network")
    if (
        "processors" in problem
        and "network" not in given
        and isinstance(network, dict)
        and network.get("links") is not None
    ):
        draft.warn("the file's links went with its processors, so the network is uniform")
        gone = ("links", "switches", "contention")
        problem["network"] = {key: value for key, value in network.items() if key not in gone}
    problem |= {key: given[key] for key in ("processors", "network") if key in given}


def _refuse_lost_processors(problem: Entry, offered: set[str]) -> None:
    """Validation would blame each task in turn, though the file is sound and only the platform does not suit it."""
    own = {str(processor.get("id")) for processor in _entries(problem, "processors")}
    maps = (task.get(field) for task in _entries(problem, "tasks") for field in ("work", "power", "energy"))
    keys = {key for value in maps if isinstance(value, dict) for key in value} - offered
    if lost := sorted({key.partition("/")[0] for key in keys} & own - offered):
        cause = f"the tasks name the file's own processors {listing(lost)}, which the platform that was given lacks"
        raise InputError.at("platform", cause + "; use the file's platform, or one with these names")


def _entries(problem: Entry, key: str) -> list[Entry]:
    listed = problem.get(key)
    return [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
