"""Lukasiewicz et al. 2007, Figures 6 and 7: a list with and without the BDD, and the choice of a variable order."""

import typing

import numba
import numpy as np

from archive import bdd_walk, bsp, linear
from archive.bdd_grid import Order
from archive.cache import CachedArchive
from benchmarks.papers.archive_runs import counter, filler, new_store, time_filling
from benchmarks.papers.archive_tables import new_parser, print_table, require_agreement, timed, verdict

FUNCTIONS = (1, 2, 3, 4)
UNCAPPED = 2**19
ORDERS = typing.get_args(Order)
PAPER_NODES = {(2, 18): 15_593, (3, 9): 8_875, (3, 12): 32_646, (3, 15): 59_167, (4, 9): 64_929}
"""By objectives and bits: Tables 2 and 3, for 2,500 points of TF1 after sifting."""

count_in_bdd = counter(bdd_walk.flat_covers)
count_in_list = counter(linear.covers)
count_in_tree = counter(bsp.covers)


def candidates(function: int, count: int, *, dimensions=3, bits=10, spread=0.01, seed=0) -> np.ndarray:
    """Table 1's test functions at random arguments, each objective scaled to its bits. `spread` is the paper's r."""
    arguments = np.random.default_rng(seed).random((count, dimensions))
    position, distance = arguments[:, :-1], 1 + spread * arguments[:, -1:]
    if function == 4:
        waves = (position / distance * (1 + np.sin(3 * np.pi * position))).sum(axis=1, keepdims=True)
        shape = np.hstack([position, 1 - waves / (2 * (dimensions - 1))])
    else:
        angle = position * np.pi / 2
        kept, turned = (position, 1 - position) if function == 1 else (np.cos(angle), np.sin(angle))
        ones = np.ones((count, 1))
        surface = (np.hstack([ones, kept.cumprod(axis=1)]) * np.hstack([turned, ones]))[:, ::-1]
        shape = (1 - surface if function == 3 else surface) * distance / (1 + spread)
    return np.ascontiguousarray(np.rint(shape * (2**bits - 1)), np.int64)


def front(function: int, count: int, **shape) -> np.ndarray:
    """The archive at the moment when it first holds so many points."""
    points = candidates(function, 100 * count, **shape)
    archive = bsp.BspArchive(points.shape[1])
    for point in points:
        archive.add(tuple(point.tolist()), None)
        if len(archive) == count:
            return np.array([point for point, _ in archive.items()])
    raise SystemExit(f"TF{function} gave {len(archive)} nondominated points, not {count}")


def new_cache(dimensions: int, bits: int, order: Order | None = None) -> CachedArchive:
    ranges = [(value,) * dimensions for value in (0, 2**bits - 1, 1)]
    return CachedArchive(linear.ListArchive(dimensions), *ranges, most_bits=bits, most_nodes=UNCAPPED, order=order)


def fill_cache(cache: CachedArchive, points: np.ndarray) -> bdd_walk.FlatBdd:
    for point in points.tolist():
        cache.add(tuple(point), None)
    return cache.flat()


def time_tests(count, store, points: np.ndarray, repeats: int) -> tuple[float, int]:
    """Nanoseconds per test, and how many points were covered."""
    count(store, points[:1])
    seconds, covered = min(timed(count, store, points) for _ in range(repeats))
    return seconds / len(points) * 1e9, covered


def static_row(function: int, size: int, tests: int) -> tuple:
    points, probes = front(function, size), candidates(function, tests, seed=1)
    cache = new_cache(3, 10)
    cache_fill, flat = timed(fill_cache, cache, points)
    rows, tree = new_store("list", 3, size), new_store("bsp", 3, size)
    list_fill, _ = timed(filler("list"), rows, points)
    filler("bsp")(tree, points)
    in_bdd, covered = time_tests(count_in_bdd, flat, probes, 25)
    in_list, covered_in_list = time_tests(count_in_list, rows, probes, 1)
    in_tree, covered_in_tree = time_tests(count_in_tree, tree, probes, 1)
    require_agreement(covered, covered_in_list, covered_in_tree)
    pays = (cache_fill - list_fill) * 1e9 / size / (in_list - in_bdd) if in_list > in_bdd else "never"
    return f"TF{function}", size, cache.size, cache_fill * 1e3, list_fill * 1e3, in_bdd, in_list, in_tree, pays


def figure_6(sizes: tuple[int, ...], tests: int) -> None:
    groups = [[static_row(function, size, tests) for size in sizes] for function in FUNCTIONS]
    header = ["Function", "Points", "Nodes", "Fill with BDD, ms", "Fill list, ms", "Test BDD, ns", "Test list, ns"]
    header += ["Test BSP, ns", "Tests per point to pay"]
    print_table(f"Figure 6: {tests:,} tests.", header, [row for group in groups for row in group])
    growth = max(max(row[5] for row in group) / min(row[5] for row in group) for group in groups)
    print(f"From {sizes[0]:,} to {sizes[-1]:,} points the BDD's test time varies by at most {growth:.2f} times")
    print(f"(paper: constant; target: 2, {verdict(growth <= 2)}).\n")


flat_covers = bdd_walk.flat_covers


@numba.njit(_nrt=False)
def mark_misses(flat, points, missed):
    for index in range(len(points)):
        missed[index] = not flat_covers(flat, points[index])


def offer(cache: CachedArchive, points: np.ndarray) -> None:
    """As in local search: compiled code tests against the last copy, and only its misses reach the archive."""
    missed = np.zeros(len(points), bool)
    mark_misses(cache.flat(), points, missed)
    for point in points[missed].tolist():
        cache.add(tuple(point), None)


def dynamic_row(function: int, spread: float, count: int) -> tuple:
    points = candidates(function, count, spread=spread)
    cache, rows = new_cache(3, 10), new_store("list", 3, count)
    start, size, with_bdd, alone, pays = 0, 0, 0.0, 0.0, None
    for end in np.unique(np.geomspace(100, count, 60).round().astype(int)).tolist():
        with_bdd += timed(offer, cache, points[start:end])[0]
        seconds, growth = timed(filler("list"), rows, points[start:end])
        start, size, alone = end, size + growth, alone + seconds
        pays = (pays or end) if with_bdd < alone else None
    tree, tree_size = time_filling("bsp", points)
    require_agreement(len(cache), size, tree_size)
    return f"TF{function}", spread, size, with_bdd, alone, tree, pays or f"not by {count:,}"


def figure_7(count: int, full: bool) -> None:
    offer(new_cache(3, 10), candidates(1, 1))
    cases = [(1, 0.1), *((function, 0.01) for function in FUNCTIONS if full)]
    header = ["Function", "r", "Front", "List with BDD, s", "List, s", "BSP, s", "The BDD leads the list from"]
    print_table(f"Figure 7: {count:,} candidates.", header, (dynamic_row(*case, count) for case in cases))


def order_rows(size: int):
    for dimensions, bits in PAPER_NODES:
        shape = {"dimensions": dimensions, "bits": bits}
        points, probes = front(1, size, **shape), candidates(1, 100_000, seed=1, **shape)
        cells = []
        for order in ORDERS:
            cache = new_cache(dimensions, bits, order)
            seconds, flat = timed(fill_cache, cache, points)
            test, _ = time_tests(count_in_bdd, flat, probes, 3)
            cells.append(f"{cache.size:,} / {seconds / size * 1e6:,.0f} / {test:.0f}")
        yield dimensions, bits, *cells


def size_rows():
    for (dimensions, bits), paper in PAPER_NODES.items():
        cache = new_cache(dimensions, bits)
        for point in front(1, 2_500, dimensions=dimensions, bits=bits).tolist():
            cache.add(tuple(point), None)
        yield dimensions, bits, cache.size, paper


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--full", action="store_true", help="Figure 7 at r = 0.01 too, for all four functions (slow)")
    arguments = parser.parse_args()
    quick = arguments.quick
    figure_6((100, 300) if quick else (100, 1_000, 10_000), 10_000 if quick else 100_000)
    figure_7(5_000 if quick else 1_000_000, arguments.full)
    size = 50 if quick else 500
    title = f"Variable orders, for {size:,} points of TF1: nodes / µs per point added / ns per test."
    print_table(title, ["Objectives", "Bits", *ORDERS], order_rows(size))
    if not quick:
        print_table("Tables 2 and 3: 2,500 points of TF1.", ["Objectives", "Bits", "Nodes", "Paper's"], size_rows())


if __name__ == "__main__":
    main()
