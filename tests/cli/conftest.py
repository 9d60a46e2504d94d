import json

import pytest

from tests.cli.commands import FORK


@pytest.fixture
def fork(tmp_path):
    path = tmp_path / "fork.json"
    path.write_text(json.dumps(FORK))
    return path
