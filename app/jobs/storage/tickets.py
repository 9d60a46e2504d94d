"""A ticket is a row of Procrastinate's queue that tells one worker to start a job. SQLite needs none.

A job that is queued again gets a new ticket, never the old one retried: a frozen worker that wakes up will close
its ticket, and must not close its successor's.
"""

from functools import cache
from typing import TYPE_CHECKING

import sqlalchemy as sa

if TYPE_CHECKING:
    from procrastinate import App

QUEUE = "kneetree"
TASK = "kneetree.solve"

_tickets = sa.table("procrastinate_jobs", sa.column("id"), sa.column("status"))


def issue_ticket(connection: sa.Connection, job_id: str) -> int | None:
    """Within the job's own transaction, so that there is never one without the other."""
    if connection.dialect.name != "postgresql":
        return None
    from procrastinate.exceptions import ConnectorException

    driver = connection.connection.driver_connection
    try:
        return _issuer().configure_task(TASK, queue=QUEUE, connection=driver).defer(job_id=job_id)
    except ConnectorException as error:
        raise ConnectionError(str(error.__cause__)) from error


def is_open(ticket: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    return sa.exists().where(_tickets.c.id == ticket, sa.cast(_tickets.c.status, sa.Text).in_(["todo", "doing"]))


@cache
def _issuer() -> "App":
    from procrastinate import App, SyncPsycopgConnector

    return App(connector=SyncPsycopgConnector())
