"""What every route takes from its request. These are plain functions, since dependencies would slow each poll."""

import re
from typing import Annotated

from fastapi import Path, Request

from app.api.service import Service
from app.jobs.job import NotFoundError
from app.jobs.storage.store import Address
from solver.errors import quote

JobId = Annotated[str, Path(description="The job's `id`.", examples=["3f2a9c0e5b7d4e1f8a6c2d9b0e4f7a15"])]

_JOB_ID = re.compile("[0-9a-f]{32}")


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def owner_of(request: Request) -> str:
    return str(request.scope["owner"])


def address_of(request: Request, job_id: str) -> Address:
    if not _JOB_ID.fullmatch(job_id):
        raise NotFoundError(f"no job {quote(job_id)}; an id is 32 hexadecimal digits")
    request.scope["job"] = job_id  # for the log
    return Address(owner_of(request), job_id)
