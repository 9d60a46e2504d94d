"""Compiles every kernel ahead of use: `python -m solver.kernels`."""

from solver.mapping.compiling import compile_in_background, compile_kernels
from solver.workers.stamp import is_compiled

__all__ = ["compile_in_background", "compile_kernels", "is_compiled"]

if __name__ == "__main__":
    compile_kernels()
