"""Which archive `auto` should be: microseconds per offered point at the sizes of real jobs, called from Python."""

import numpy as np

from archive import jit
from archive.cache import CachedArchive
from archive.choice import exercise, make_archive
from benchmarks.papers.archive_tables import new_parser, print_table, require_agreement, timed

KINDS = ("list", "sorted", "bsp", "quad")
SCALE = 2**40


def offers(count: int, dimensions: int) -> list[tuple[int, ...]]:
    """As in a job: points close in on a curved front, and most are evicted later."""
    random = np.random.default_rng(0)
    directions = np.abs(random.standard_normal((count, dimensions)))
    distance = 0.3 * random.random((count, 1)) * np.linspace(1, 0, count)[:, None] ** 2
    points = 1 - directions / np.linalg.norm(directions, axis=1, keepdims=True) + distance
    return list(map(tuple, np.rint(points * SCALE).astype(np.int64).tolist()))


def offer_all(archive, points) -> int:
    for point in points:
        archive.add(point, None)
    return len(archive)


def row(dimensions: int, count: int) -> tuple:
    points = offers(count, dimensions)
    archives = {kind: make_archive(kind, dimensions) for kind in KINDS if kind != "sorted" or dimensions == 2}
    ranges = [(value,) * dimensions for value in (0, 2 * SCALE, 1)]
    archives["cached"] = CachedArchive(make_archive("auto", dimensions), *ranges)
    runs = {kind: timed(offer_all, archive, points) for kind, archive in archives.items()}
    require_agreement(*(size for _, size in runs.values()))
    times = [runs[kind][0] / count * 1e6 if kind in runs else "" for kind in (*KINDS, "cached")]
    return dimensions, count, runs["list"][1], *times, timed(archives["cached"].flat)[0] * 1e3


def main() -> None:
    counts = (100,) if new_parser(__doc__).parse_args().quick else (100, 2_000)
    cases = [(dimensions, count) for dimensions in (1, 2, 3, 5) for count in counts]
    header = ["Objectives", "Offered", "Front", *KINDS, "auto with BDD", "First flat copy, ms"]
    print_table("Kernels as plain Python, µs per point.", header, (row(*case) for case in cases))
    jit.activate()
    exercise()
    print_table("Compiled kernels, µs per point.", header, (row(*case) for case in cases))


if __name__ == "__main__":
    main()
