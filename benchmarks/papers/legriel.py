"""Legriel et al. 2010, Table 1: queries on synthetic fronts, by the paper's rule and ours; and the tree's own cost."""

import argparse
import statistics
import time

from archive import jit
from archive.choice import make_archive
from benchmarks.papers.legriel_fronts import SIDE, SampledFront, outside_sphere
from solver.front.frontier import Frontier
from solver.front.knees import KneeTree
from solver.front.loop import approximate
from solver.front.metrics import UNBOUNDED, NormalizedMetric
from solver.front.oracle import Query, Reply, Sat, Unsat
from solver.front.selection import CornerRule, MidpointRule

TABLE_1 = {
    (2, 0.05): (40, 5, 11, 27),
    (2, 0.025): (40, 6, 36, 111),
    (2, 0.001): (40, 21, 788, 2494),
    (3, 0.05): (40, 5, 124, 607),
    (3, 0.025): (40, 6, 813, 3811),
    (3, 0.002): (20, 9, 30554, 208078),
    (4, 0.05): (40, 5, 1091, 5970),
    (4, 0.025): (40, 10, 11560, 46906),
}
"""By objectives and epsilon: the paper's number of fronts, and its least, mean and most queries."""
FEWER_FRONTS = {(2, 0.001): 10, (3, 0.025): 20, (3, 0.002): 2, (4, 0.05): 10, (4, 0.025): 2}
"""Where the default size does not run all."""


class _CountingOracle:
    """It answers yes or no for exactly the box asked: no wider proof, no aimed or extra design."""

    def __init__(self, front: SampledFront) -> None:
        self._front, self._waiting = front, []
        self.queries = 0

    def has_room(self) -> bool:
        return not self._waiting

    def ask(self, query: Query) -> None:
        self.queries += 1
        point = self._front.answer(tuple(cost - 1 for cost in query.corner))
        self._waiting.append(Reply(query, Sat(point, None) if point else Unsat(query.corner, "synthetic")))

    def replies(self) -> list[Reply]:
        ready, self._waiting = self._waiting, []
        return ready


def count_queries(front: SampledFront, rule: type, epsilon: float) -> int:
    """Run the loop that jobs run, from the paper's start, and test its promise against every point of the front."""
    dimensions = front.points.shape[1]
    frontier = Frontier(NormalizedMetric([SIDE] * dimensions), dimensions, make_archive("auto", dimensions))
    frontier.add((SIDE,) * dimensions, None)
    oracle = _CountingOracle(front)
    approximate(frontier, oracle, rule(frontier, epsilon), epsilon)
    if not front.is_covered(frontier.metric.floors(frontier.points, epsilon)):
        raise AssertionError(f"{rule.__name__} stopped with a point of the front beyond {epsilon}")
    return oracle.queries


def bookkeeping(queries: int, parts: int = 4):
    """After each part of a run on a sphere in three dimensions: queries, knees, bound, and its seconds per query."""
    metric = NormalizedMetric([SIDE] * 3)
    tree = KneeTree(metric, 3)
    tree.add_design((SIDE,) * 3)
    for part in range(1, parts + 1):
        began = time.process_time()
        for _ in range(queries // parts):
            worst = tree.worst()
            query = metric.midpoint(worst.point, worst.distance)
            if outside_sphere(query):
                tree.add_design(query)
            else:
                tree.refute(tuple(cost + 1 if cost < SIDE else UNBOUNDED for cost in query))
        yield part * (queries // parts), len(tree), tree.bound, (time.process_time() - began) / (queries // parts)


def _print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _print_header(*titles: str) -> None:
    _print_row(*titles)
    _print_row(*["---:"] * len(titles))


def _print_queries(rows: dict[tuple[int, float], int]) -> None:
    print("Queries to reach ε, as mean (least to most):\n")
    _print_header("Objectives", "ε", "Table 1", "Fronts here", "The paper's rule", "Our rule", "Ours / paper's")
    for (dimensions, epsilon), count in rows.items():
        fronts = [SampledFront(dimensions, seed) for seed in range(count)]
        theirs, ours = (
            [count_queries(front, rule, epsilon) for front in fronts] for rule in (MidpointRule, CornerRule)
        )
        _, least, mean, most = TABLE_1[dimensions, epsilon]
        cells = [f"{statistics.mean(counts):,.0f} ({min(counts):,} to {max(counts):,})" for counts in (theirs, ours)]
        published = f"{mean:,} ({least:,} to {most:,})"
        _print_row(dimensions, epsilon, published, count, *cells, f"{sum(ours) / sum(theirs):.2f}")


def _print_bookkeeping(queries: int) -> None:
    print("\nThe knee tree in three dimensions, in processor time over the quarter of the run that ends there:\n")
    _print_header("Queries", "Knees", "Bound", "ms per query")
    for asked, knees, bound, seconds in bookkeeping(queries):
        _print_row(f"{asked:,}", f"{knees:,}", f"{bound:.4f}", f"{1000 * seconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a smoke run of a few seconds")
    size.add_argument("--full", action="store_true", help="as many fronts as the paper in every row")
    arguments = parser.parse_args()
    rows = {row: published[0] for row, published in TABLE_1.items()}
    if arguments.quick:
        rows = {row: 3 for row in rows if row[1] == 0.05}
    else:
        jit.activate()
    _print_queries(rows if arguments.quick or arguments.full else rows | FEWER_FRONTS)
    _print_bookkeeping(4000 if arguments.quick else 200_000)


if __name__ == "__main__":
    main()
