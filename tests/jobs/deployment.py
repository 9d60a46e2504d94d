"""Real servers and workers on loopback, with a real PostgreSQL where one is wanted. The benchmark uses them too."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from tests.jobs.client import Client, wait_for

KNEETREE = (str(Path(sys.executable).parent / "kneetree"),)
RUNNERS = ("embedded", "distributed")


def new_database(runner, folder, postgres=None):
    """The URL of an empty database."""
    if runner == "embedded":
        return f"sqlite:///{folder}/jobs.db"
    from tests.jobs.postgres import shared_postgres  # the benchmark on SQLite runs without psycopg and pytest

    postgres = postgres or shared_postgres()
    name = f"kneetree_{uuid.uuid4().hex}"
    postgres.execute(f"CREATE DATABASE {name};")
    return postgres.url(name)


def environment(**settings):
    """Ours with only these settings, and the kernels that are compiled already."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("KNEETREE_") or "CACHE" in name}
    kept.pop("PYTHONDONTWRITEBYTECODE", None)  # else each of a hundred processes compiles our sources anew
    return kept | {f"KNEETREE_{name.upper()}": str(value) for name, value in settings.items()}


class Program:
    """A running `kneetree serve` or `kneetree worker`."""

    def __init__(self, command, variables, folder):
        self.log_file = folder / f"{uuid.uuid4().hex}.log"
        with self.log_file.open("w") as log:
            self.process = psutil.Popen(command, env=variables, cwd=folder, stdout=log, stderr=subprocess.STDOUT)

    def log(self):
        lines = self.log_file.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]

    def await_log(self, message):
        def found():
            assert self.process.poll() is None, self.log_file.read_text()
            return next((line for line in self.log() if line["message"] == message), None)

        return wait_for(found)

    def client(self, key=None):
        """Waits until the server answers."""
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        client = Client(base_url=self.await_log("listening")["url"], headers=headers, timeout=60, trust_env=False)
        client.get("/healthz").raise_for_status()
        return client

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return self.process.children(recursive=True)
        return []

    def children_running(self, module):
        found = []
        for child in self.descendants():
            with suppress(psutil.Error):
                if module in child.cmdline():
                    found.append(child)
        return found

    def job_processes(self):
        return self.children_running("app.jobs.runners.solving")

    def kill(self):
        if self.process.poll() is None:
            self.process.kill()
        self.process.wait()

    def terminate(self):
        """The exit status, and the seconds that it took."""
        began = time.monotonic()
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30), time.monotonic() - began


class Deployment:
    """A server, and with PostgreSQL a worker too. `runner` is whichever of the two runs the jobs."""

    def __init__(self, database, folder, **settings):
        self.database, self.folder = database, folder
        self.distributed = database.startswith("postgres")
        self.settings = {"database": database, "port": 0, "workers": 1, "stall_seconds": 4} | settings
        self.programs = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in self.programs:
            program.kill()

    def launch(self, command, *arguments, **settings):
        variables = environment(**self.settings | settings)
        self.programs.append(Program([*KNEETREE, command, *arguments], variables, self.folder))
        return self.programs[-1]

    def start(self, key=None):
        self.server = self.launch("serve")
        self.runner = self.launch("worker") if self.distributed else self.server
        self.client = self.server.client(key)
        return self

    def replace_runner(self):
        """Start another in place of one that has gone."""
        self.runner = self.launch("worker" if self.distributed else "serve")
        if not self.distributed:
            self.server, self.client = self.runner, self.runner.client()


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
