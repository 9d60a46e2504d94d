"""Glasmachers 2017, Figure 3 and Table 1: the BSP tree against the list, in time per point."""

import numpy as np

from archive import linear
from benchmarks.papers.archive_runs import filler, new_store, time_filling
from benchmarks.papers.archive_tables import new_parser, print_table, require_agreement, timed, verdict

SCALE = 2**32
LIST_SAMPLES = 1024
PAPER_TABLE_1 = {"dtlz1": (104_191, 15.7), "dtlz2": (42_153, 8.0), "dtlz3": (7_895, 8.0), "dtlz4": (11_621, 4.8)}
"""Front size and speed-up, for the paper's generational MO-CMA-ES."""


def normal_front(count: int, dimensions: int) -> np.ndarray:
    """The paper's distribution with D = 0. The sums are equal after rounding too, so no point dominates another."""
    points = np.random.default_rng(0).standard_normal((count, dimensions))
    points = np.rint((points - points.mean(axis=1, keepdims=True)) * SCALE).astype(np.int64)
    points[:, -1] -= points.sum(axis=1)
    return points - points.min()


def sample_list(points: np.ndarray) -> float:
    """The seconds that the list would take for all the points, from evenly spaced insertions.

    Nothing is evicted, so before insertion k the list holds just the first k points, and can be put in that state.
    """
    store, fill = new_store("list", points.shape[1], len(points)), filler("list")
    store.rows[: len(points), :-1] = points
    stride, batch = 16 * len(points) // LIST_SAMPLES, 16
    seconds = []
    for length in range((stride - batch) // 2, len(points) - batch, stride):
        store.tallies[linear.LENGTH] = length
        seconds.append(timed(fill, store, points[length : length + batch])[0] / batch)
    return float(np.mean(seconds)) * len(points)


def compare(count: int, dimensions: int, whole_list: bool) -> tuple[float, float, float]:
    """Microseconds per point in the tree and in the list, and their ratio."""
    points = normal_front(count, dimensions)
    tree, kept = time_filling("bsp", points, repeats=max(1, min(9, 2**17 // (count * dimensions))))
    require_agreement(kept, count)
    flat = time_filling("list", points)[0] if whole_list or count <= 2**13 else sample_list(points)
    return tree / count * 1e6, flat / count * 1e6, flat / tree


def exponent(sizes, times) -> float:
    return float(np.polyfit(np.log(sizes), np.log(times), 1)[0])


def scale_points(sizes: list[int], whole_list: bool) -> None:
    results = {count: compare(count, 3, whole_list) for count in sizes}
    rows = [(count, *result) for count, result in results.items()]
    print_table("Figure 3, left: 3 objectives.", ["Points", "BSP, µs", "List, µs", "Speed-up"], rows)
    tree, flat, _ = zip(*results.values(), strict=True)
    growth = exponent(sizes, tree)
    print(f"The tree grows as n^{growth:.2f} (paper: about 0.585; target: at most 0.65, {verdict(growth <= 0.65)}),")
    print(f"and the list as n^{exponent(sizes, flat):.2f} (paper: 1).")
    if 100_000 in results:
        gain = results[100_000][2]
        print(f"At 100,000 points the tree is {gain:.0f} times as fast (target: 10, {verdict(gain >= 10)}).")
    print()


def scale_objectives(count: int, whole_list: bool) -> None:
    rows = [(dimensions, *compare(count, dimensions, whole_list)) for dimensions in (3, 5, 10, 20, 30, 50)]
    print_table(f"Figure 3, right: {count:,} points.", ["Objectives", "BSP, µs", "List, µs", "Speed-up"], rows)
    dimensions, tree, flat, _ = zip(*rows, strict=True)
    print(f"The tree grows as m^{exponent(dimensions, tree):.2f} and the list as m^{exponent(dimensions, flat):.2f}")
    print("(paper: both below m^1, and the list takes 10 times as long).\n")


def optimiser_run(name: str, evaluations: int) -> np.ndarray:
    """Every point that NSGA-II evaluates on a DTLZ problem of 30 variables and 3 objectives, in order."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    seen = []
    algorithm = NSGA2(pop_size=100, eliminate_duplicates=False)
    problem = get_problem(name, n_var=30, n_obj=3)
    minimize(problem, algorithm, ("n_eval", evaluations), seed=1, callback=lambda run: seen.append(run.off.get("F")))
    return np.rint(np.concatenate(seen) * SCALE).astype(np.int64)


def optimiser_rows(evaluations: int):
    for name, paper in PAPER_TABLE_1.items():
        points = optimiser_run(name, evaluations)
        (tree, kept), (flat, kept_by_list) = time_filling("bsp", points), time_filling("list", points)
        require_agreement(kept, kept_by_list)
        yield name.upper(), kept, tree / len(points) * 1e6, flat / len(points) * 1e6, flat / tree, *paper


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--whole-list", action="store_true", help="time every insertion into the list, not a sample")
    arguments = parser.parse_args()
    sizes = [2**8, 2**10, 2**12, 2**14] + ([] if arguments.quick else [2**16, 100_000, 2**18])
    scale_points(sizes, arguments.whole_list)
    scale_objectives(2**11 if arguments.quick else 2**15, arguments.whole_list)
    evaluations = 3_000 if arguments.quick else 200_000
    header = ["Problem", "Front", "BSP, µs", "List, µs", "Speed-up", "Paper's front", "Paper's speed-up"]
    print_table(f"Table 1: {evaluations:,} evaluations.", header, optimiser_rows(evaluations))


if __name__ == "__main__":
    main()
