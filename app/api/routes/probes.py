"""The routes for load balancers and monitoring. They need no key."""

from contextlib import suppress
from typing import Literal, get_args

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from app.api.errors import documented
from app.api.routes.context import service_of
from app.jobs.job import UnavailableError
from app.jobs.storage import store, workers
from solver.workers.stamp import State

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class Readiness(Health):
    workers: int = Field(description="Those that are alive. On SQLite the server is the one worker.")
    kernels: State | None = Field(description="Of the slowest worker. Jobs run at full speed only when `compiled`.")


@router.get("/healthz")
@router.head("/healthz", include_in_schema=False)
async def get_health() -> Health:
    """The process answers. It says nothing of the database."""
    return Health()


@router.get("/readyz", responses=documented(503))
@router.head("/readyz", include_in_schema=False)
async def get_readiness(request: Request) -> Readiness:
    """The database answers, has this release's schema, and has room for a write."""
    states = await service_of(request).probe()
    return Readiness(workers=len(states), kernels=max(states, key=get_args(State).index, default=None))


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"description": "Prometheus text.", "content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def get_metrics(request: Request) -> Response:
    """Requests, open streams, jobs by status, workers, and the process's own use of the machine."""
    service, counts, states = service_of(request), None, []
    with suppress(UnavailableError):
        states = await service.database.call(workers.living)
        counts = await service.database.call(store.count_jobs)
    return Response(service.metrics.render(counts, states), media_type=CONTENT_TYPE_PLAIN_0_0_4)
