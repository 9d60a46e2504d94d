"""How a problem is to be solved."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field

from solver.errors import InputError
from solver.fields import Amount, Count, Model, Objective, Positive, Whole, validate
from solver.problem import Problem

MetricName = Literal["relative", "normalized"]
ArchiveName = Literal["auto", "list", "sorted", "bsp", "quad"]
Strategy = Literal["auto", "paper", "enumerate"]


class Options(Model):
    epsilon: Amount = Field(0.02, description="Stop once the bound is at most this; 0 asks for the exact front.")
    metric: MetricName = "relative"
    ranges: dict[Objective, tuple[Amount, Amount]] | None = Field(
        None, description="The scale of the normalized metric, as [low, high]; derived where it is not given."
    )
    time_limit: Positive = Field(60, description="Seconds of wall time.")
    query_limit: Whole | None = Field(None, description="A limit that does not depend on the machine.")
    seed: Whole = 0
    workers: Count | None = Field(None, description="Processes that work on the job; by default the cores available.")
    archive: ArchiveName = "auto"
    strategy: Strategy = "auto"


def parse_options(data: object, problem: Problem) -> Options:
    """Trusted options for `problem` from JSON-like data, or an `InputError`."""
    options = validate(Options, data)
    objectives = problem.chosen_objectives()
    if options.archive == "sorted" and len(objectives) != 2:
        raise InputError.at("archive", f'"sorted" holds two objectives, not {len(objectives)}; use "auto"')
    for objective, (low, high) in (options.ranges or {}).items():
        if objective not in objectives:
            raise InputError.at(f"ranges.{objective}", f"not among the objectives, which are {', '.join(objectives)}")
        if high <= low:
            raise InputError.at(f"ranges.{objective}", f"must be [low, high] with low below high, not [{low}, {high}]")
    return options


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, within a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((cgroup / file).read_text() for file in files).split())
            if quota > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores
