"""The runner for PostgreSQL: Procrastinate hands each ticket to one worker, and tells which workers have gone quiet."""

import asyncio
import logging
import uuid
from contextlib import suppress

from procrastinate import App, JobContext, PsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Status

from app.jobs.database.transactions import Database
from app.jobs.database.urls import connection_string
from app.jobs.job import UnavailableError
from app.jobs.runners.kernels import log_kernels
from app.jobs.runners.supervisor import Supervisor
from app.jobs.storage import attempts, workers
from app.jobs.storage.tickets import QUEUE, TASK
from app.settings import Settings

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 1
GOODBYE_SECONDS = 1


class DistributedRunner:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._supervisors = [Supervisor(database, settings) for _ in range(settings.concurrency)]
        self._idle = self._supervisors[:]  # a stack, so that the warmest is used first
        self._beat_seconds = settings.stall_seconds / 8
        self._id = uuid.uuid4().hex

    async def run(self) -> None:
        """Until cancelled, and then until every job has saved. It outlasts any outage of the database."""
        logging_kernels = asyncio.create_task(log_kernels())
        try:
            await self._idle[-1].warm_up()
            while True:
                await self._database.insist(attempts.recover)
                try:
                    await self._take_tickets()
                except Exception as error:
                    log.warning("lost the queue; connecting again", extra={"cause": str(error.__cause__ or error)})
                if (task := asyncio.current_task()) and task.cancelling():
                    return  # Procrastinate lets an error on its way out take the place of the cancellation
                await asyncio.sleep(RECONNECT_SECONDS)
        finally:
            logging_kernels.cancel()
            for supervisor in self._supervisors:
                await supervisor.close()
            with suppress(UnavailableError, TimeoutError):
                async with asyncio.timeout(GOODBYE_SECONDS):
                    await self._database.call(workers.report_gone, self._id)

    async def _take_tickets(self) -> None:
        address = connection_string(self._database.url)
        pool = {"min_size": 1, "max_size": 4, "timeout": 5, "reconnect_timeout": 5}
        app = App(connector=PsycopgConnector(conninfo=address, **pool))  # type: ignore[arg-type]
        app.task(name=TASK, queue=QUEUE, pass_context=True)(self._solve)
        async with app.open_async():
            sweeping = asyncio.create_task(self._sweep(app))
            log.info("taking jobs")
            try:
                await app.run_worker_async(
                    queues=[QUEUE],
                    concurrency=self._settings.concurrency,
                    delete_jobs="always",
                    fetch_job_polling_interval=1,
                    update_heartbeat_interval=self._beat_seconds,
                    stalled_worker_timeout=self._settings.stall_seconds,
                    shutdown_graceful_timeout=0,  # a cancelled supervisor saves its job and hands it back
                    install_signal_handlers=False,
                )
            finally:
                sweeping.cancel()

    async def _solve(self, context: JobContext, /, job_id: str) -> None:
        supervisor = self._idle.pop()
        try:
            if not await supervisor.run_next(context.job.id):
                log.debug("ticket no longer needed", extra={"job": job_id})
        finally:
            self._idle.append(supervisor)

    async def _sweep(self, app: App) -> None:
        """Report being alive, close the tickets of those who are not, and queue their jobs again. It needs no slot."""
        while True:
            await self._database.insist(workers.report_alive, self._id, self._settings.stall_seconds)
            await asyncio.sleep(self._beat_seconds)
            with suppress(ConnectorException):  # the database is down, or another worker closed the ticket first
                stalled = app.job_manager.get_stalled_jobs(
                    queue=QUEUE, seconds_since_heartbeat=self._settings.stall_seconds
                )
                for ticket in await stalled:
                    await app.job_manager.finish_job(ticket, Status.FAILED, delete_job=True)
            await self._database.insist(attempts.recover)
