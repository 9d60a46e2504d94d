"""The routes for load balancers and monitoring. They need no key."""

from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from app.api.errors import documented
from app.api.routes.context import service_of
from app.jobs.job import UnavailableError
from app.jobs.storage import store

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
@router.head("/healthz", include_in_schema=False)
async def get_health() -> Health:
    """The process answers. It says nothing of the database."""
    return Health()


@router.get("/readyz", responses=documented(503))
@router.head("/readyz", include_in_schema=False)
async def get_readiness(request: Request) -> Health:
    """The database answers, has this release's schema, and has room for a write."""
    await service_of(request).probe()
    return Health()


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"description": "Prometheus text.", "content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def get_metrics(request: Request) -> Response:
    """Requests, open streams, jobs by status, and the process's own use of the machine."""
    service, counts = service_of(request), None
    with suppress(UnavailableError):
        counts = await service.database.call(store.count_jobs)
    return Response(service.metrics.render(counts), media_type=CONTENT_TYPE_PLAIN_0_0_4)
