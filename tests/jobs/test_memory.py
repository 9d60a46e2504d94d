"""The memory cap: what counts toward it, and how many workers fit under it."""

import subprocess
import sys

import psutil
import pytest

from app.jobs.processes.parent import memory_of
from app.settings import MEGABYTE, Settings

SHARING = """
import os, sys
filled = b"x" * (100 << 20)
os.fork(), os.fork()
os.write(1, b".")
sys.stdin.read()
"""


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux tells how many processes share a page")
def test_pages_that_four_processes_share_count_once():
    with subprocess.Popen([sys.executable, "-c", SHARING], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.read(4)
        assert 100 < memory_of(parent.pid, exact_above=200 * MEGABYTE) / MEGABYTE < 150
        assert memory_of(parent.pid, exact_above=1000 * MEGABYTE) / MEGABYTE > 400


@pytest.mark.parametrize(("megabytes", "workers"), [(20, 1), (1500, 4), (100_000, 8)])
def test_the_default_workers_fit_the_cap(monkeypatch, megabytes, workers):
    monkeypatch.setattr("app.settings.available_cores", lambda: 8)
    assert Settings(job_memory_mb=megabytes).workers == workers
    assert Settings(job_memory_mb=megabytes, workers=6).workers == 6
