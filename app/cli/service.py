"""The `serve` and `worker` commands. They import the service only when they run, so that `--help` stays quick."""

from typing import Annotated

import typer

from app.cli.terminal import refusals

Database = Annotated[
    str | None,
    typer.Option(metavar="URL", help="A SQLAlchemy URL of SQLite or PostgreSQL. Also KNEETREE_DATABASE."),
]


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="The port; 0 takes a free one.", show_default="8000")] = None,
    database: Database = None,
    demo: Annotated[bool, typer.Option("--demo", help="Submit an example and show its progress.")] = False,
) -> None:
    """Run the HTTP service and the web page. With SQLite, the default, it also solves the jobs."""
    from app.api.server import run_server
    from app.cli.demo import show_demo
    from app.settings import load_settings

    with refusals():
        settings = load_settings(host=host, port=port, database=database, demo=demo or None)
        run_server(settings, beside=show_demo if settings.demo else None)


def worker(database: Database = None) -> None:
    """Solve the jobs that servers put into a PostgreSQL database."""
    from app.jobs.worker import run_worker
    from app.settings import load_settings

    with refusals():
        run_worker(load_settings(database=database))
