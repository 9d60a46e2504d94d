"""How a sequential peer uses every core: one differently seeded process on each."""

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import wait


def run_portfolio(search: Callable[[int], None], cores: int, deadline: float) -> None:
    """Run `search(seed)` until one of them ends or the deadline passes. Forked, so that compiled code is inherited."""
    members = [multiprocessing.get_context("fork").Process(target=search, args=(seed,)) for seed in range(cores)]
    for member in members:
        member.start()
    ended = wait([member.sentinel for member in members], max(deadline - time.monotonic(), 0))
    finished = [member for member in members if member.sentinel in ended]
    for member in members:
        if member not in finished:
            member.kill()
        member.join()
    if any(member.exitcode for member in finished):
        raise RuntimeError("a member of the portfolio failed")
