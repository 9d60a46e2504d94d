import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_folder():
    """The public benchmark files, which are not part of the project."""
    folder = os.environ.get("KNEETREE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("KNEETREE_DATA does not name the folder of public task graphs")
    return Path(folder)
