"""From a database URL to an engine whose transactions mean the same on SQLite and on PostgreSQL."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from solver.errors import InputError

CONNECTIONS = 8

# Without these, a connection to a host that has vanished would hang for many minutes.
POSTGRES_TIMEOUTS = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "15000"}


def parse_url(text: str) -> sa.URL:
    """The URL with the driver that we use and, for SQLite, an absolute path."""
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        cause = "not a URL; write sqlite:///jobs.db or postgresql://user:password@host/name"
        raise InputError.at("database", cause) from None
    backend = url.get_backend_name()
    if backend in ("postgresql", "postgres"):
        if not (find_spec("psycopg") and find_spec("procrastinate")):
            raise InputError.at("database", "PostgreSQL needs Kneetree installed with its extra: kneetree[postgres]")
        return url.set(drivername="postgresql+psycopg", query=POSTGRES_TIMEOUTS | dict(url.query))
    if backend != "sqlite":
        raise InputError.at("database", f"{backend} is not supported; use sqlite or postgresql")
    if not url.database or url.database == ":memory:" or url.host or "uri" in url.query:
        raise InputError.at("database", "SQLite needs a file, as in sqlite:///jobs.db or sqlite:////data/jobs.db")
    return sa.URL.create("sqlite", database=str(Path(url.database).expanduser().resolve()))


def create_engine(url: sa.URL, stall_seconds: float) -> sa.Engine:
    pool: dict[str, Any] = {"pool_size": CONNECTIONS, "max_overflow": 0, "pool_timeout": 5, "hide_parameters": True}
    if url.drivername == "sqlite":
        engine = sa.create_engine(url, connect_args={"timeout": 8, "isolation_level": None}, **pool)
        setup = ["PRAGMA foreign_keys = ON", "PRAGMA synchronous = FULL", f"PRAGMA journal_size_limit = {64 << 20}"]
    else:
        engine = sa.create_engine(url, pool_pre_ping=True, **pool)
        # A process that freezes within a transaction must not keep its job's row from its successor.
        setup = [f"SET idle_in_transaction_session_timeout = {int(stall_seconds * 1000)}"]

    @sa.event.listens_for(engine, "connect")
    def set_up(connection: Any, _record: object) -> None:
        for statement in setup:
            connection.execute(statement)
        connection.commit()

    return engine


def begin(connection: sa.Connection, *, writes: bool) -> None:
    """A reader sees one moment throughout. A writer on SQLite queues for the lock now, when it can still wait."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
    elif not writes:
        connection.execution_options(isolation_level="REPEATABLE READ")


def take_turns(connection: sa.Connection, purpose: str) -> None:
    """Let one writing transaction at a time past this point. On SQLite that is so already."""
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(f"kneetree {purpose}"))))
