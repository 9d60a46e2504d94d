"""Compiles this family's kernels, here or in a process of its own. Jobs run on without them until that is done."""

import subprocess

from solver.workers import processes, stamp

_compiler: subprocess.Popen[bytes] | None = None


def compile_kernels() -> None:
    if not stamp.is_compiled():
        from solver.mapping.exercise import exercise

        stamp.compile_once(lambda: exercise(archives=True))


def compile_in_background() -> None:
    """If this process ends first, the kernels compiled so far are kept."""
    global _compiler
    if (_compiler is None or _compiler.poll() == 0) and stamp.state() == "compiling":
        _compiler = processes.spawn(__name__)


def main() -> None:
    processes.end_with_parent()
    compile_kernels()
