"""Finds the browser for the tests and the benchmark."""

import os
import shutil
from pathlib import Path


def chromium_path(playwright):
    """The one in `KNEETREE_CHROMIUM`, else one on `PATH`, else Playwright's own; or None."""
    on_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    own = playwright.chromium.executable_path
    return os.environ.get("KNEETREE_CHROMIUM") or on_path or (own if Path(own).exists() else None)
