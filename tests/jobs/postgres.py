"""A throwaway PostgreSQL server, run from the programs that are installed on this machine."""

import atexit
import os
import pwd
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import psycopg
import pytest


def _programs() -> Path:
    """The folder of `initdb` and `pg_ctl`. Debian keeps it off PATH, one for each major version."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    debian = list(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not debian:
        pytest.skip("no PostgreSQL: install Debian's `postgresql` package, or put `initdb` on PATH")
    return max(debian, key=lambda path: float(path.parts[-3])).parent


class Postgres:
    """It listens only on a socket in its own folder, and is stopped and removed when this process exits."""

    def __init__(self) -> None:
        self._programs = _programs()
        self._folder = Path(tempfile.mkdtemp(prefix="kneetree-postgres-"))
        self._data, self._log = self._folder / "data", self._folder / "log"
        self._account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None  # the server refuses to be root
        if self._account:
            os.chown(self._folder, self._account.pw_uid, self._account.pw_gid)
        atexit.register(self._remove)
        self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        with (self._data / "postgresql.conf").open("a") as settings:
            settings.write(f"listen_addresses = ''\nunix_socket_directories = '{self._folder}'\nport = 5432\n")
        (self._data / "pg_hba.conf").write_text("local all postgres trust\nlocal all all scram-sha-256\n")
        self.start()

    def __enter__(self) -> "Postgres":
        return self

    def __exit__(self, *_: object) -> None:
        self._remove()

    def start(self) -> None:
        self._run("pg_ctl", "start", "--wait", f"--log={self._log}")

    def stop(self, mode: str = "fast") -> None:
        if (self._data / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")

    def url(self, database: str = "postgres", account: str = "postgres") -> str:
        """Any other account needs its password."""
        return f"postgresql://{account}@/{database}?host={self._folder}&port=5432"

    def execute(self, statement: str) -> None:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def _remove(self) -> None:
        self.stop("immediate")  # with no checkpoint of what is about to be deleted
        shutil.rmtree(self._folder, ignore_errors=True)

    def _run(self, program: str, *arguments: str) -> None:
        command = [self._programs / program, f"--pgdata={self._data}", *arguments]
        account = self._account
        identity = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []} if account else {}
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **identity)
        if done.returncode:
            log = self._log.read_text() if self._log.exists() else ""
            raise RuntimeError(f"{program} {arguments[0]} failed:\n{done.stdout}{done.stderr}{log}")


shared_postgres = cache(Postgres)
