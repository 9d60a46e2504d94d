"""The BSP-tree archive (Glasmachers 2017, Algorithms 1 and 2, with the rebalancing of section 4.3.3).

An interior node sends the points below its threshold to the left; a leaf holds a bucket. Algorithm 2 is split in two,
so that a point can be tested without being added: `covers` enters the cells whose set B is empty, and `_evict` those
whose set W is empty. The sets are bit masks. No cell but the root is ever empty.

Beyond the paper, a node keeps a box around its points, which rules out most of the cells that B and W leave. Eviction
does not shrink it: a box that is too large only prunes less.
"""

from collections.abc import Iterable
from typing import NamedTuple

from archive.base import Payload
from archive.jit import kernel
from archive.rows import ISSUED, Integers, at_most, copy_row, give_back, integers, new_pool, scramble, take, write_row
from archive.stored import COVERED, StoredArchive

BUCKET_SIZE = 20
BALANCE_RATIO = 6

AXIS, THRESHOLD, LEFT, RIGHT, COUNT, BUCKET, BOX = range(7)
"""The columns of a node. A leaf has no LEFT. From BOX on come the least corner and then the greatest."""
ROOT = 0


class BspTree(NamedTuple):
    nodes: Integers
    buckets: Integers
    node_pool: Integers
    bucket_pool: Integers
    evicted: Integers
    waiting: Integers
    """The nodes of a traversal, with their masks in `masks`."""
    masks: Integers
    loose: Integers
    """The rows that rebalancing took out."""
    last_split: Integers
    """Per objective, the depth at which it last split the path to a full leaf."""


class BspArchive(StoredArchive[BspTree, Payload]):
    _kernels = __name__

    def _new_store(self, capacity: int) -> BspTree:
        # At worst each point has a leaf of its own. Buckets that are never written take no memory.
        nodes, width = 2 * capacity, self._dimensions + 1
        return BspTree(
            nodes=integers(nodes + 1, BOX + 2 * self._dimensions),
            buckets=integers(capacity + 1, BUCKET_SIZE + 1, width),
            node_pool=new_pool(nodes),
            bucket_pool=new_pool(capacity),
            evicted=integers(capacity),
            waiting=integers(nodes),
            masks=integers(nodes),
            loose=integers(capacity // BALANCE_RATIO + 1, width),
            last_split=integers(self._dimensions),
        )

    def _arrays_in_use(self) -> Iterable[Integers]:
        return self.store._replace(buckets=self.store.buckets[: self.store.bucket_pool[ISSUED] + 1])


@kernel
def covers(tree: BspTree, point: Integers) -> bool:
    nodes, waiting, masks, dimensions = tree.nodes, tree.waiting, tree.masks, len(point)
    waiting[0], masks[0], height = ROOT, 0, 1
    while height:
        height -= 1
        node, worse = waiting[height], masks[height]
        if not at_most(nodes[node, BOX:], point, dimensions):
            continue
        # The point's own side comes first, since a dominating point is most likely near it.
        while nodes[node, LEFT]:
            axis, left = nodes[node, AXIS], nodes[node, LEFT]
            if point[axis] < nodes[node, THRESHOLD]:
                node = left
                continue
            waiting[height], masks[height] = left, worse | 1 << axis
            if masks[height] == (1 << dimensions) - 1:
                return True
            height += 1
            node = nodes[node, RIGHT]
        bucket = tree.buckets[nodes[node, BUCKET]]
        for index in range(nodes[node, COUNT]):
            if at_most(bucket[index], point, dimensions):
                return True
    return False


@kernel
def add(tree: BspTree, point: Integers, tag: int) -> int:
    if covers(tree, point):
        return COVERED
    evicted = _evict(tree, point)
    _insert(tree, point, tag)
    _rebalance(tree, point)
    return evicted


@kernel
def _evict(tree: BspTree, point: Integers) -> int:
    nodes, waiting, masks = tree.nodes, tree.waiting, tree.masks
    waiting[0], masks[0] = ROOT, 0
    visited, queued, evicted = 0, 1, 0
    while visited < queued:
        node, better = waiting[visited], masks[visited]
        visited += 1
        if not at_most(point, nodes[node, BOX + len(point) :], len(point)):
            continue
        if not nodes[node, LEFT]:
            evicted = _evict_from_leaf(tree, node, point, better == (1 << len(point)) - 1, evicted)
            continue
        axis = nodes[node, AXIS]
        # Even where the right cell is wholly dominated, the left one can hold dominated points.
        if point[axis] < nodes[node, THRESHOLD]:
            waiting[queued], masks[queued] = nodes[node, LEFT], better
            queued += 1
            better |= 1 << axis
        waiting[queued], masks[queued] = nodes[node, RIGHT], better
        queued += 1
    if evicted:
        for index in range(queued - 1, -1, -1):
            _mend(tree, waiting[index])
    return evicted


@kernel
def _evict_from_leaf(tree: BspTree, leaf: int, point: Integers, wholly: bool, evicted: int) -> int:
    bucket, count = tree.buckets[tree.nodes[leaf, BUCKET]], tree.nodes[leaf, COUNT]
    for index in range(count - 1, -1, -1):
        if wholly or at_most(point, bucket[index], len(point)):
            tree.evicted[evicted] = bucket[index, len(point)]
            evicted += 1
            count -= 1
            copy_row(bucket[count], bucket[index])
    tree.nodes[leaf, COUNT] = count
    return evicted


@kernel
def _mend(tree: BspTree, node: int) -> None:
    """Count a node's points again, once its children are mended, and do away with an empty child."""
    nodes = tree.nodes
    left, right = nodes[node, LEFT], nodes[node, RIGHT]
    if not left:
        return
    nodes[node, COUNT] = nodes[left, COUNT] + nodes[right, COUNT]
    if not nodes[left, COUNT] or not nodes[right, COUNT]:
        kept, empty = (left, right) if nodes[left, COUNT] else (right, left)
        give_back(tree.bucket_pool, nodes[empty, BUCKET])
        give_back(tree.node_pool, empty)
        copy_row(nodes[kept], nodes[node])
        give_back(tree.node_pool, kept)


@kernel
def _child(nodes: Integers, node: int, point: Integers) -> int:
    return int(nodes[node, LEFT if point[nodes[node, AXIS]] < nodes[node, THRESHOLD] else RIGHT])


@kernel
def _insert(tree: BspTree, point: Integers, tag: int) -> None:
    nodes, last_split = tree.nodes, tree.last_split
    for axis in range(len(point)):
        last_split[axis] = 0
    node, depth = ROOT, 0
    while nodes[node, LEFT]:
        depth += 1
        last_split[nodes[node, AXIS]] = depth
        _admit(nodes[node], point)
        node = _child(nodes, node, point)
    write_row(point, tag, tree.buckets[nodes[node, BUCKET], nodes[node, COUNT]])
    _admit(nodes[node], point)
    if nodes[node, COUNT] > BUCKET_SIZE:
        _split(tree, node)


@kernel
def _admit(node: Integers, point: Integers) -> None:
    """Count the point, and widen the box to hold it."""
    for axis in range(len(point)):
        least, greatest = BOX + axis, BOX + len(point) + axis
        if not node[COUNT] or point[axis] < node[least]:
            node[least] = point[axis]
        if not node[COUNT] or point[axis] > node[greatest]:
            node[greatest] = point[axis]
    node[COUNT] += 1


@kernel
def _split(tree: BspTree, leaf: int) -> None:
    nodes = tree.nodes
    left_bucket, right_bucket = nodes[leaf, BUCKET], take(tree.bucket_pool)
    bucket = tree.buckets[left_bucket]
    axis = _choose_axis(bucket, tree.last_split)
    threshold = _choose_threshold(bucket, axis)
    left, right = take(tree.node_pool), take(tree.node_pool)
    nodes[left, LEFT], nodes[left, COUNT], nodes[left, BUCKET] = 0, 0, left_bucket
    nodes[right, LEFT], nodes[right, COUNT], nodes[right, BUCKET] = 0, 0, right_bucket
    for index in range(len(bucket)):
        child = nodes[left if bucket[index, axis] < threshold else right]
        copy_row(bucket[index], tree.buckets[child[BUCKET], child[COUNT]])
        _admit(child, bucket[index, :-1])
    nodes[leaf, AXIS], nodes[leaf, THRESHOLD], nodes[leaf, LEFT], nodes[leaf, RIGHT] = axis, threshold, left, right


@kernel
def _choose_axis(bucket: Integers, last_split: Integers) -> int:
    """Of the objectives in which the points differ, the one that split longest ago."""
    chosen = -1
    for axis in range(len(last_split)):
        if chosen < 0 or last_split[axis] < last_split[chosen]:
            for index in range(1, len(bucket)):
                if bucket[index, axis] != bucket[0, axis]:
                    chosen = axis
    return chosen


@kernel
def _choose_threshold(bucket: Integers, axis: int) -> int:
    """The midpoint between neighbouring values that halves the bucket best, with any odd point going left."""
    least_skew, threshold = 2 * len(bucket), 0
    for index in range(len(bucket)):
        value, below, neighbour = bucket[index, axis], 0, -1
        for other in bucket[:, axis]:
            if other < value:
                below += 1
                neighbour = max(neighbour, other)
        skew = abs(4 * below - 2 * len(bucket) - 1)
        if below and skew < least_skew:
            least_skew, threshold = skew, value - (value - neighbour) // 2
    return threshold


@kernel
def _rebalance(tree: BspTree, point: Integers) -> None:
    """Replace the highest lopsided node on the point's path by its larger child, and insert the other's points again.

    Once per new point and no more: under ties the same lopsided split can come back for ever.
    """
    nodes, node = tree.nodes, ROOT
    while nodes[node, LEFT]:
        left, right = nodes[node, LEFT], nodes[node, RIGHT]
        small, large = (left, right) if nodes[left, COUNT] < nodes[right, COUNT] else (right, left)
        if nodes[large, COUNT] > BALANCE_RATIO * nodes[small, COUNT]:
            count, ancestor = _dissolve(tree, small), ROOT
            while ancestor != node:
                nodes[ancestor, COUNT] -= count
                ancestor = _child(nodes, ancestor, point)
            copy_row(nodes[large], nodes[node])
            give_back(tree.node_pool, large)
            _reinsert(tree, count)
            return
        node = _child(nodes, node, point)


@kernel
def _dissolve(tree: BspTree, top: int) -> int:
    """Free a subtree, move its rows to `loose` and count them."""
    nodes, waiting = tree.nodes, tree.waiting
    waiting[0], height, count = top, 1, 0
    while height:
        height -= 1
        node = waiting[height]
        give_back(tree.node_pool, node)
        if nodes[node, LEFT]:
            waiting[height], waiting[height + 1] = nodes[node, LEFT], nodes[node, RIGHT]
            height += 2
            continue
        give_back(tree.bucket_pool, nodes[node, BUCKET])
        for index in range(nodes[node, COUNT]):
            copy_row(tree.buckets[nodes[node, BUCKET], index], tree.loose[count])
            count += 1
    return count


@kernel
def _reinsert(tree: BspTree, count: int) -> None:
    """The order is shuffled, since points in the order of their leaves would grow a chain."""
    for remaining in range(count, 0, -1):
        row = tree.loose[scramble(remaining) % remaining]
        _insert(tree, row[:-1], row[-1])
        copy_row(tree.loose[remaining - 1], row)
