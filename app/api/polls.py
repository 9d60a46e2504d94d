"""Answers all the polls that wait at one moment with a single query, so that many clients cost little more than one."""

import asyncio

from app.jobs.database.transactions import Database
from app.jobs.job import Job
from app.jobs.storage import store
from app.jobs.storage.store import Address


class Polls:
    """Nothing is cached: a poll is answered by a query that starts after it arrived."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._turn = asyncio.Lock()
        self._addresses: set[Address] = set()
        self._next: asyncio.Task[dict[Address, Job]] | None = None

    async def job(self, address: Address) -> Job:
        self._addresses.add(address)
        query = self._next = self._next or asyncio.create_task(self._query())
        if job := (await asyncio.shield(query)).get(address):
            return job
        raise address.not_found()

    async def _query(self) -> dict[Address, Job]:
        async with self._turn:
            addresses, self._addresses, self._next = self._addresses, set(), None
            return await self._database.call(store.find, addresses)
