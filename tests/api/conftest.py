from tests.jobs.fixtures import client, fresh, shared  # noqa: F401
