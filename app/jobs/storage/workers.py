"""Who is there to run jobs. A worker on PostgreSQL reports itself; on SQLite that is the server."""

from collections.abc import Iterable
from typing import cast

import sqlalchemy as sa

from app.jobs.database.tables import workers
from app.jobs.database.transactions import Database
from app.jobs.job import Job, Status
from app.jobs.storage.changes import Row
from solver.workers import stamp

NO_WORKER = "no worker is alive; start `kneetree worker` on the same database"

# The database's clock, since those of the machines may differ.
_NOW = sa.cast(sa.extract("epoch", sa.func.now()), sa.Double)
_ALIVE = sa.select(workers.c.kernels).where(workers.c.alive_until > _NOW)


def report_alive(database: Database, worker: str, seconds: float) -> None:
    """The worker counts as alive for so long."""
    values = {"id": worker, "kernels": stamp.state(), "alive_until": _NOW + seconds}
    with database.writing() as connection:
        if not connection.execute(workers.update().where(workers.c.id == worker).values(values)).rowcount:
            connection.execute(workers.delete().where(workers.c.alive_until < _NOW))
            connection.execute(workers.insert().values(values))


def report_gone(database: Database, worker: str) -> None:
    with database.writing() as connection:
        connection.execute(workers.delete().where(workers.c.id == worker))


def living(database: Database) -> list[stamp.State]:
    """The state of each one's kernels."""
    if database.file:
        return [stamp.state()]
    with database.reading() as connection:
        return cast(list[stamp.State], connection.scalars(_ALIVE).all())


def as_jobs(connection: sa.Connection, rows: Iterable[Row]) -> list[Job]:
    """The rows as clients see them: a queued job says if nobody is there to take it."""
    jobs = [Job.model_validate(row) for row in rows]
    queued = [job for job in jobs if job.status == Status.QUEUED]
    if queued and connection.dialect.name == "postgresql" and not connection.execute(_ALIVE.limit(1)).first():
        for job in queued:
            job.waiting = NO_WORKER
    return jobs
