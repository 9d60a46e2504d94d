"""Neubauer et al. 2018, Figure 3: the quad-tree against the list when partial assignments are tested."""

import functools

import numba
import numpy as np

from benchmarks.papers.archive_runs import KINDS, new_store
from benchmarks.papers.archive_tables import new_parser, print_table, require_agreement, timed, verdict

SCALE = 2**30
DOMINATED_PER_POINT = 2
PATHS = 256
LARGE = 2_500
CASES = [(300, 200), (1_000, 100), (LARGE, 50), (8_412, 50)]
"""Points on the front, and partial assignments per solution."""


def solutions(count: int, dimensions: int, order: str, random: np.random.Generator) -> np.ndarray:
    """A spherical front, and on the ray through each of its points some dominated ones up to half as far again."""
    front = np.abs(random.standard_normal((count, dimensions)))
    front /= np.linalg.norm(front, axis=1, keepdims=True)
    radii = np.concatenate([np.ones(count), random.uniform(1, 1.5, count * DOMINATED_PER_POINT)])
    points = np.rint(np.tile(front, (1 + DOMINATED_PER_POINT, 1)) * radii[:, None] * SCALE).astype(np.int64)
    keys = {"random": random.random(len(radii)), "best-first": radii, "worst-first": -radii}
    return points[np.argsort(keys[order], kind="stable")]


def paths(hops: int, dimensions: int, random: np.random.Generator) -> np.ndarray:
    """Shares of a solution's costs that rise from 0 to 1 by random steps, in each objective on its own."""
    shares = random.random((PATHS, hops, dimensions)).cumsum(axis=1)
    return shares / shares[:, -1:]


@functools.cache
def explorer(kind: str):
    module = KINDS[kind][0]
    covers, insert = module.covers, module.update if kind == "quad" else module.add

    @numba.njit(_nrt=False)
    def explore(store, points, shares, partial):
        size = 0
        for index in range(len(points)):
            for share in shares[index % len(shares)]:
                for axis in range(len(partial)):
                    partial[axis] = int(points[index, axis] * share[axis])
                if covers(store, partial):
                    break
            else:
                size += 1 - insert(store, points[index], index)
        return size

    explore(new_store(kind, 2, 1), np.zeros((1, 2), np.int64), np.ones((1, 1, 2)), np.zeros(2, np.int64))
    return explore


def measure(kind: str, points: np.ndarray, shares: np.ndarray) -> tuple[float, int, int]:
    """Seconds, comparisons and the final size."""
    store = new_store(kind, points.shape[1], len(points))
    seconds, size = timed(explorer(kind), store, points, shares, np.zeros(points.shape[1], np.int64))
    return seconds, int(store.tallies[KINDS[kind][0].COMPARISONS]), size


def compare(dimensions: int, count: int, hops: int, order: str) -> tuple:
    random = np.random.default_rng([dimensions, count])
    points, shares = solutions(count, dimensions, order, random), paths(hops, dimensions, random)
    tree_seconds, tree, size = measure("quad", points, shares)
    list_seconds, flat, list_size = measure("list", points, shares)
    require_agreement(size, list_size)
    gains = flat / tree, list_seconds / tree_seconds
    return dimensions, count, hops, tree / 1e6, flat / 1e6, gains[0], tree_seconds, list_seconds, gains[1]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--order", choices=["random", "best-first", "worst-first"], default="random")
    arguments = parser.parse_args()
    cases = [(dimensions, *case) for dimensions in range(2, 6) for case in CASES[: 1 if arguments.quick else None]]
    rows = [compare(*case, arguments.order) for case in cases if case[0] > 2 or case[1] <= LARGE]
    header = ["Objectives", "Front", "Hops", "Quad-tree, million comparisons", "List", "Ratio"]
    print_table(f"Figure 3, in {arguments.order} order.", [*header, "Quad-tree, s", "List, s", "Speed-up"], rows)
    if large := [row for row in rows if row[0] >= 3 and row[1] >= LARGE]:
        fewer, faster = min(row[5] for row in large), min(row[8] for row in large)
        print(f"From {LARGE:,} points and 3 objectives, the list makes at least {fewer:.0f} times the comparisons")
        print(f"(paper and target: 10, {verdict(fewer >= 10)}) and takes at least {faster:.1f} times as long")
        print(f"(paper: about 2; target: above 1, {verdict(faster > 1)}).")


if __name__ == "__main__":
    main()
