"""The settings of the service. Each has a `KNEETREE_*` variable, which a command-line option overrides."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import psutil
from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from solver.errors import Fault, InputError
from solver.options import available_cores

MEGABYTE = 1 << 20


def _items(value: object) -> object:
    if not isinstance(value, str):
        return value
    if not (items := [item.strip() for item in value.split(",") if item.strip()]):
        raise ValueError("holds only commas or spaces; fill it in or unset it")
    return items


_Commas = BeforeValidator(_items)
_Folded = BeforeValidator(str.lower)


def _most_of_the_memory() -> int:
    total = psutil.virtual_memory().total
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            total = min(total, int(Path("/sys/fs/cgroup", file).read_text()))
    return int(0.8 * total / MEGABYTE)


class Settings(BaseSettings):
    """docs/deployment.md describes each one."""

    model_config = SettingsConfigDict(env_prefix="KNEETREE_", env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    database: str = Field(default_factory=lambda: f"sqlite:///{user_data_path('kneetree') / 'jobs.db'}", repr=False)
    demo: bool = False

    api_keys: Annotated[list[SecretStr], NoDecode, _Commas] = []
    allow_no_keys: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, _Commas] = []

    concurrency: PositiveInt = Field(default_factory=lambda: min(max(available_cores(), 2), 4))
    workers: PositiveInt = Field(default_factory=available_cores)
    job_memory_mb: PositiveInt = Field(default_factory=_most_of_the_memory)
    stall_seconds: float = Field(20, ge=2)
    retention_days: PositiveFloat | None = None

    max_body_mb: PositiveFloat = 32
    max_tasks: PositiveInt = 20_000
    max_edges: PositiveInt = 200_000
    max_units: PositiveInt = 1024
    max_depth: int = Field(64, ge=8, le=64)
    max_time_limit: PositiveFloat = 86_400
    max_workers: PositiveInt = Field(default_factory=lambda: max(available_cores(), 64))
    max_queue: PositiveInt = 1000
    max_streams: PositiveInt = 1000
    max_read_seconds: PositiveFloat = 120
    max_read_memory_mb: PositiveInt = 2048

    log_level: Annotated[Literal["debug", "info", "warning", "error"], _Folded] = "info"
    log_format: Annotated[Literal["auto", "json", "text"], _Folded] = "auto"


def load_settings(**options: Any) -> Settings:
    """The environment under those `options` that are not None. An error never shows a value, which may be secret."""
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        faults = []
        for detail in error.errors():
            name = str(detail["loc"][0])
            cause = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
            faults.append(Fault(f"--{name}" if name in given else variable(name), cause))
        raise InputError(faults) from None


def variable(setting: str) -> str:
    return f"KNEETREE_{setting.upper()}"
