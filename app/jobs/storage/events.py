"""Reads the events of jobs: the changes of status and bound that were kept, then the job as it is now."""

from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from app.jobs.database.tables import events, jobs
from app.jobs.database.transactions import Database
from app.jobs.job import Event
from app.jobs.storage.changes import Row
from app.jobs.storage.workers import as_jobs

MOST_AT_ONCE = 500


class Position(NamedTuple):
    job_id: str
    revision: int
    """The last that the reader has seen."""


def events_after(database: Database, positions: Collection[Position]) -> dict[Position, list[Event]]:
    """Only the positions with news are in the answer. An empty list means that the job has been deleted."""
    with database.reading() as connection:
        query = sa.select(jobs).where(jobs.c.id.in_({position.job_id for position in positions}))
        rows = {row["id"]: row for row in connection.execute(query).mappings()}
        news: dict[Position, list[Event]] = {}
        for position in positions:
            if (row := rows.get(position.job_id)) is None:
                news[position] = []
            elif row["revision"] != position.revision or row["finished_at"] is not None:
                news[position] = _since(connection, row, position.revision)
        return news


def _since(connection: sa.Connection, row: Row, seen: int) -> list[Event]:
    found = []
    if seen + 1 < row["revision"]:
        missed = (events.c.job_id == row["id"]) & events.c.revision.between(seen + 1, row["revision"] - 1)
        query = sa.select(events.c.revision, events.c.job).where(missed).order_by(events.c.revision)
        found = [Event(revision, job, False) for revision, job in connection.execute(query.limit(MOST_AT_ONCE))]
    if len(found) < MOST_AT_ONCE:
        (job,) = as_jobs(connection, [row])
        found.append(Event(row["revision"], job.model_dump_json(), job.status.is_finished()))
    return found
