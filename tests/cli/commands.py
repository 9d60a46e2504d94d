"""Runs `kneetree` in this process, or as a user's shell would."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from typer.testing import CliRunner

from app.cli.main import app

ROOT = Path(__file__).parents[2]
KNEETREE = Path(sys.executable).with_name("kneetree")

# On one core the tasks take 2 + 4 + 6 + 2. On two, `b` runs from 3 to 7 beside `c`, and its data is back at 8.
FORK = {
    "tasks": [{"id": "a", "work": 2}, {"id": "b", "work": 4}, {"id": "c", "work": 6}, {"id": "d", "work": 2}],
    "edges": [{"from": source, "to": target, "data": 1} for source, target in ("ab", "ac", "bd", "cd")],
    "processors": [{"id": "cpu", "count": 2}],
}
FORK_FRONT = [{"makespan": 10, "processors": 2}, {"makespan": 14, "processors": 1}]
ENDLESS = [ROOT / "benchmarks/problems/three-100a.json", "--epsilon", "0", "--time-limit", "600"]


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def result(self):
        return json.loads(self.stdout)


def environment(**variables):
    """Without the settings of whoever runs the tests."""
    return {name: value for name, value in os.environ.items() if not name.startswith("KNEETREE_")} | variables


def kneetree(*arguments, stdin=None, **variables):
    """An exception that would reach the user as a traceback fails the test."""
    cleared = dict.fromkeys(os.environ.keys() - environment().keys()) | {"KNEETREE_WORKERS": "1"}
    done = CliRunner().invoke(
        app, list(map(str, arguments)), input=stdin, env=cleared | variables, catch_exceptions=False
    )
    return Outcome(done.exit_code, done.stdout, done.stderr)


def interrupted(*arguments, **variables):
    """Presses Ctrl-C once there is a bound. As in a terminal, the whole process group gets the signal."""
    with subprocess.Popen(
        [KNEETREE, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment(KNEETREE_WORKERS="1", **variables),
        start_new_session=True,
    ) as process:
        try:
            progress = ""
            while "bound" not in progress and (line := process.stderr.readline()):
                progress += line
            os.killpg(process.pid, signal.SIGINT)
            stdout, stderr = process.communicate(timeout=60)
        finally:
            process.kill()
    return Outcome(process.returncode, stdout, progress + stderr)


def costs(result):
    return [design["costs"] for design in result["front"]]
