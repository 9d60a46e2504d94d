"""Which folder keeps the kernels. Permissions do not stop root, so one that cannot be written lies under a file."""

import asyncio
import logging
import os
import tempfile

import numba
import pytest

from app.jobs.runners.kernels import log_kernels
from archive import kernel_cache
from archive.numba_cache import keep_in
from solver.workers import stamp


@pytest.fixture
def blocked(tmp_path, monkeypatch):
    """Nothing but the temporary folder can be written."""
    (file := tmp_path / "file").touch()
    monkeypatch.setenv("KNEETREE_CACHE", str(file / "chosen"))
    monkeypatch.setattr(kernel_cache, "_BESIDE_THE_CODE", file / "code")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: file / name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"kneetree-{os.getuid()}"


def logged(caplog):
    async def first_lines():
        task = asyncio.create_task(log_kernels())
        await asyncio.sleep(0)
        task.cancel()

    caplog.clear()
    with caplog.at_level(logging.INFO, "app"):
        asyncio.run(first_lines())
    return [(record.levelname, getattr(record, "kernels", None), record.folder) for record in caplog.records]


def test_kernels_are_compiled_once_into_a_folder_that_can_be_written(blocked, caplog):
    assert logged(caplog) == [("WARNING", None, blocked), ("INFO", "compiling", blocked)]
    calls = []
    for _ in range(2):
        stamp.compile_once(lambda: calls.append(kernel_cache.usable_folder()))
    assert (calls, logged(caplog)[-1]) == ([blocked], ("INFO", "compiled", blocked))


def test_a_folder_that_others_can_write_is_not_used_and_the_log_says_that_none_is_left(blocked, caplog):
    blocked.mkdir()
    blocked.chmod(0o777)
    kernel_cache.stamp(blocked).touch()
    assert logged(caplog) == [("WARNING", "interpreted", None)]


def test_a_read_only_folder_is_used_only_if_it_has_every_kernel(blocked, tmp_path, monkeypatch):
    (chosen := tmp_path / "chosen").joinpath(kernel_cache.LOCK).mkdir(parents=True)
    monkeypatch.setenv("KNEETREE_CACHE", str(chosen))
    assert kernel_cache.usable_folder() == blocked
    kernel_cache.stamp(chosen).touch()
    assert (kernel_cache.usable_folder(), stamp.state()) == (chosen, "compiled")


def test_a_kernel_runs_though_its_cache_can_be_neither_read_nor_written(blocked):
    double = numba.njit(lambda number: 2 * number)
    keep_in(kernel_cache.make_room(kernel_cache.preferred_folder(), "module", "version"), double)
    assert double(4) == 8


def test_a_stamp_goes_with_the_kernels_that_it_vouched_for(blocked):
    stamp.compile_once(lambda: kernel_cache.make_room(blocked, "module", "old"))
    kernel_cache.make_room(blocked, "module", "old")
    assert stamp.is_compiled()
    new = kernel_cache.make_room(blocked, "module", "new")
    assert (stamp.is_compiled(), list(new.parent.iterdir())) == (False, [new])
