"""Activation is process-wide, so each test has a process of its own."""

import os
import subprocess
import sys

CALLER = """
from archive.jit import kernel
from callee import constant

@kernel
def answer(number):
    return number + constant()
"""
CALLEE = """
from archive.jit import kernel
from numbers_only import STEP

@kernel
def constant():
    return {} * STEP
"""


def run(script, **environment):
    command = [sys.executable, "-B", "-c", script]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_an_archive_works_without_numba_and_goes_on_after_activation():
    script = """
import sys
from archive import cache, choice, jit, linear
archive = cache.CachedArchive(choice.make_archive("list", 2), (0, 0), (9, 9), (1, 1))
archive.add((2, 5), "early")
print("numba" in sys.modules, jit.is_active())
jit.activate()
print(*archive.add((2, 4), "late"), jit.is_active(), len(linear.add.signatures))
"""
    assert run(script) == ["False", "False", "early", "True", "1"]


def test_the_cache_goes_by_content_and_is_used_until_a_called_kernel_or_its_constant_changes(tmp_path):
    script = """
import caller
from archive import jit
jit.activate()
print(caller.answer(10), len(caller.answer.stats.cache_hits))
"""
    answers = []
    for number, (constant, step) in enumerate([(1, 1), (1, 1), (2, 1), (2, 3)]):
        (place := tmp_path / str(number)).mkdir()
        sources = {"caller": CALLER, "callee": CALLEE.format(constant), "numbers_only": f"STEP = {step}"}
        for name, source in sources.items():
            (place / f"{name}.py").write_text(source)
        answers.append(run(script, PYTHONPATH=str(place), KNEETREE_CACHE=str(tmp_path / "cache")))
    assert answers == [["11", "0"], ["11", "1"], ["12", "0"], ["16", "0"]]
