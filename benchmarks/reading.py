"""How the time to read a file grows with its size, for each format: `python -m benchmarks.reading [--quick]`."""

import argparse
import time

from app.formats.read import read_problem
from tests.formats.writers import WRITERS, random_graph


def seconds(content: bytes, repeats: int) -> float:
    """The least CPU time from bytes to a validated problem."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        read_problem(content, processors=4)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run on small files")
    small = 50 if parser.parse_args().quick else 2000
    graphs = [random_graph(tasks, seed=0) for tasks in (small, 10 * small)]
    print(f"| Format | {small:,} tasks (s) | {10 * small:,} tasks (s) | Ratio | Larger file (MB) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, write in WRITERS.items():
        few, many = (write(graph).encode() for graph in graphs)
        short, long = seconds(few, repeats=2), seconds(many, repeats=1)
        print(f"| {name} | {short:.2f} | {long:.2f} | {long / short:.1f} | {len(many) / 1e6:.1f} |", flush=True)


if __name__ == "__main__":
    main()
