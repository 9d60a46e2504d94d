"""Deletes finished jobs once they are older than the retention period."""

import asyncio
import logging

from app.jobs.database.transactions import Database
from app.jobs.storage import store

log = logging.getLogger(__name__)


async def keep_deleting_expired(database: Database, days: float) -> None:
    seconds = days * 86_400
    while True:
        while deleted := await database.insist(store.delete_expired, seconds):
            for job_id in deleted:
                log.info("job expired", extra={"job": job_id})
        await asyncio.sleep(min(max(seconds / 10, 0.5), 60))
