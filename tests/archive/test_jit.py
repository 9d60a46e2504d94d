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

@kernel
def constant():
    return {}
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


def test_the_cache_is_used_until_a_called_kernel_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    script = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
import caller
from archive import jit
jit.activate()
print(caller.answer(10), len(caller.answer.stats.cache_hits))
"""
    answers = []
    for constant in (1, 1, 2):
        (tmp_path / "callee.py").write_text(CALLEE.format(constant))
        answers.append(run(script, KNEETREE_CACHE=str(tmp_path / "cache")))
    assert answers == [["11", "0"], ["11", "1"], ["12", "0"]]
