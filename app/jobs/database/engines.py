"""From a database URL to an engine whose transactions mean the same on SQLite and on PostgreSQL."""

from typing import Any

import sqlalchemy as sa

CONNECTIONS = 8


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
