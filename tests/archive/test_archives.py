"""One suite for every archive."""

import pytest

from archive import bsp, linear, quad
from archive.cache import CachedArchive
from archive.choice import make_archive
from tests.archive.points import SHAPES, BruteForce, stream

pytestmark = pytest.mark.usefixtures("kernels")

KINDS = ["list", "sorted", "bsp", "quad", "cached"]


def build(kind, dimensions):
    if kind == "cached":
        ranges = [(value,) * dimensions for value in (0, 4000, 1)]
        return CachedArchive(make_archive("auto", dimensions), *ranges, most_nodes=2000)
    return make_archive(kind, dimensions)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dimensions", [1, 2, 3, 5, 50])
def test_every_answer_is_that_of_brute_force(shape, dimensions):
    archives = {kind: build(kind, dimensions) for kind in KINDS if kind != "sorted" or dimensions == 2}
    truth, points = BruteForce(), stream(shape, dimensions, 70 if dimensions == 50 else 260)
    for index, point in enumerate([*points, *points[::9]]):
        expected = truth.add(point, index)
        for kind, archive in archives.items():
            assert archive.covers(point) == (expected is None), kind
            assert archive.add(point, index) == expected, kind
    for kind, archive in archives.items():
        assert (archive.items(), len(archive)) == (truth.entries, len(truth.entries)), kind
        assert archive.add((0,) * dimensions, "best") == [payload for _, payload in truth.entries], kind
        assert archive.covers((0,) * dimensions), kind


@pytest.mark.parametrize("kind", KINDS)
def test_the_ends_of_the_range_and_empty_payloads_are_kept(kind):
    archive, top = build(kind, 2), 2**62
    assert not archive.covers((top, top))
    assert archive.add((top, top), None) == []
    assert archive.add((0, top), 0) == [None]
    assert archive.add((top, 0), "") == []
    assert not archive.covers((top - 1, top - 1))
    assert archive.items() == [((0, top), 0), ((top, 0), "")]


@pytest.mark.parametrize("kind", KINDS)
def test_a_point_of_the_wrong_length_is_refused(kind):
    with pytest.raises(ValueError, match="3 objectives, but the archive holds 2"):
        build(kind, 2).add((1, 2, 3), None)


@pytest.mark.parametrize(("kind", "dimensions"), [("sorted", 3), ("bsp", 0), ("quad", 51)])
def test_unsupported_dimensions_are_refused(kind, dimensions):
    with pytest.raises(ValueError, match=f"not {dimensions}"):
        make_archive(kind, dimensions)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_large_fronts_agree_with_the_list(kernels, shape, dimensions):
    archives = [make_archive(kind, dimensions) for kind in KINDS[:4] if kind != "sorted" or dimensions == 2]
    for index, point in enumerate(stream(shape, dimensions, 4000 if kernels == "compiled" else 100, seed=1)):
        expected, *answers = (archive.add(point, index) for archive in archives)
        assert answers == [expected] * len(answers)


def bsp_depth(nodes, node=bsp.ROOT):
    """Checks the counts and the buckets' sizes on the way."""
    if not nodes[node, bsp.LEFT]:
        assert 1 <= nodes[node, bsp.COUNT] <= bsp.BUCKET_SIZE
        return 0
    children = nodes[node, [bsp.LEFT, bsp.RIGHT]]
    assert nodes[node, bsp.COUNT] == nodes[children, bsp.COUNT].sum()
    return 1 + max(bsp_depth(nodes, child) for child in children)


def test_rebalancing_keeps_the_bsp_tree_shallow_under_ordered_points():
    archive = make_archive("bsp", 2)
    for index in range(1000):
        archive.add((index, 1000 - index), index)
    assert archive.store.nodes[bsp.ROOT, bsp.COUNT] == 1000
    assert bsp_depth(archive.store.nodes) < 25  # A chain would be about 100 deep.


def test_the_sorted_archive_stays_shallow_under_ordered_points():
    archive = make_archive("sorted", 2)
    for index in range(1000):
        archive.add((index, 1000 - index), index)
    links = archive.store.links
    level, depth = [links[0]], 0
    while level:
        level, depth = [child for node in level for child in links[2 * node : 2 * node + 2] if child], depth + 1
    assert 10 <= depth < 30


def test_the_quad_tree_handles_the_ties_of_the_papers_section_iv_c():
    archive = make_archive("quad", 3)
    assert archive.add((5, 5, 5), "r") == archive.add((6, 5, 4), "n") == []
    assert archive.covers((7, 5, 4))
    assert archive.add((6, 5, 3), "better") == ["n"]


def test_the_quad_tree_compares_far_less_than_the_list():
    tree, rows = make_archive("quad", 3), make_archive("list", 3)
    for point in stream("flat", 3, 400):
        assert tree.add(point, point) == rows.add(point, point)
    assert 400 < tree.store.tallies[quad.COMPARISONS] < rows.store.tallies[linear.COMPARISONS] / 3
