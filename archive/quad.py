"""The quad-tree archive (Neubauer, Wanko, Schaub and Haubelt 2018, Algorithms 1 and 2).

Every node is a point. Its children are keyed by their k*-successor: the mask of objectives in which they are worse.
They form a linked list, since a table of 2**m children would be nearly empty. The check changes nothing, so it can be
asked about partial assignments.
"""

from typing import NamedTuple

from archive.base import Payload
from archive.jit import kernel
from archive.rows import Integers, at_most, copy_row, give_back, integers, new_pool, take, write_row
from archive.stored import COVERED, StoredArchive

KEY, CHILD, SIBLING = range(3)
"""The columns of `links`. Node 0 is no point: its only child is the root."""
COMPARISONS, EVICTED = range(2)


class QuadTree(NamedTuple):
    rows: Integers
    links: Integers
    pool: Integers
    evicted: Integers
    waiting: Integers
    """The nodes of a traversal, with their parents in `parents`."""
    parents: Integers
    loose: Integers
    """The nodes under a dominated one."""
    tallies: Integers


class QuadArchive(StoredArchive[QuadTree, Payload]):
    _kernels = __name__

    def _new_store(self, capacity: int) -> QuadTree:
        rows, links = integers(capacity + 1, self._dimensions + 1), integers(capacity + 1, 3)
        evicted, waiting, parents, loose = (integers(capacity) for _ in range(4))
        return QuadTree(rows, links, new_pool(capacity), evicted, waiting, parents, loose, integers(2))


@kernel
def successor(point: Integers, row: Integers) -> int:
    """k, equation 1: the objectives in which the point is no better than the row."""
    mask = 0
    for axis in range(len(row) - 1):
        mask |= int(point[axis] >= row[axis]) << axis
    return mask


@kernel
def strict_successor(point: Integers, row: Integers) -> int:
    """k*, equation 4: the objectives in which the point is worse than the row."""
    mask = 0
    for axis in range(len(row) - 1):
        mask |= int(point[axis] > row[axis]) << axis
    return mask


@kernel
def covers(tree: QuadTree, point: Integers) -> bool:
    """Algorithm 1."""
    links, waiting = tree.links, tree.waiting
    waiting[0] = links[0, CHILD]
    visited, queued = 0, int(waiting[0] != 0)
    covered = False
    while visited < queued and not covered:
        node = waiting[visited]
        visited += 1
        mask = successor(point, tree.rows[node])
        if not mask:
            break  # Whatever dominated the point would dominate this node too.
        covered = mask == (1 << len(point)) - 1
        child = links[node, CHILD]
        while child:
            # A subtree that is worse than the node where the point is better cannot dominate the point.
            if not links[child, KEY] & ~mask:
                waiting[queued] = child
                queued += 1
            child = links[child, SIBLING]
    tree.tallies[COMPARISONS] += visited
    return covered


@kernel
def add(tree: QuadTree, point: Integers, tag: int) -> int:
    return COVERED if covers(tree, point) else update(tree, point, tag)


@kernel
def update(tree: QuadTree, point: Integers, tag: int) -> int:
    """Algorithm 2, for a point that the tree does not cover. Its flag `insert` holds for the node `host` alone."""
    links, waiting, parents = tree.links, tree.waiting, tree.parents
    tree.tallies[EVICTED] = 0
    host, host_parent, key = links[0, CHILD], 0, 0
    waiting[0], parents[0], height = host, 0, int(host != 0)
    while height:
        height -= 1
        node, parent = waiting[height], parents[height]
        mask = strict_successor(point, tree.rows[node])
        tree.tallies[COMPARISONS] += 1
        if not mask:
            _replace(tree, node, parent, point, tag, node == host)
            continue
        if node == host:
            host, host_parent, key = _child_at(links, node, mask), node, mask
        child = links[node, CHILD]
        while child:
            # To be dominated, a subtree must be worse than the node wherever the point is.
            if not mask & ~links[child, KEY]:
                waiting[height], parents[height] = child, node
                height += 1
            child = links[child, SIBLING]
    if not host:
        new = take(tree.pool)
        write_row(point, tag, tree.rows[new])
        _attach(links, new, host_parent, key)
    return int(tree.tallies[EVICTED])


@kernel
def _replace(tree: QuadTree, node: int, parent: int, point: Integers, tag: int, insert: bool) -> None:
    """Put the point, or else a survivor, in a dominated node's place, and reinsert the other survivors under it."""
    survivors, first = _dissolve(tree, node, point), 0
    if insert:
        write_row(point, tag, tree.rows[node])
    elif survivors:
        copy_row(tree.rows[tree.loose[0]], tree.rows[node])
        give_back(tree.pool, tree.loose[0])
        first = 1
    else:
        _detach(tree.links, node, parent)
        give_back(tree.pool, node)
    for index in range(first, survivors):
        _reinsert(tree, tree.loose[index], node)


@kernel
def _dissolve(tree: QuadTree, top: int, point: Integers) -> int:
    """Evict a node's point and all that are dominated under it. List the other descendants in `loose`; count them."""
    links, loose = tree.links, tree.loose
    loose[0] = top
    visited, queued, survivors = 0, 1, 0
    while visited < queued:
        node = loose[visited]
        visited += 1
        child = links[node, CHILD]
        while child:
            loose[queued] = child
            queued += 1
            child = links[child, SIBLING]
        if at_most(point, tree.rows[node], len(point)):
            tree.evicted[tree.tallies[EVICTED]] = tree.rows[node, len(point)]
            tree.tallies[EVICTED] += 1
            if node != top:
                give_back(tree.pool, node)
        else:
            loose[survivors] = node
            survivors += 1
    links[top, CHILD] = 0
    tree.tallies[COMPARISONS] += visited
    return survivors


@kernel
def _reinsert(tree: QuadTree, node: int, top: int) -> None:
    parent = key = 0
    while top:
        parent, key = top, strict_successor(tree.rows[node], tree.rows[top])
        tree.tallies[COMPARISONS] += 1
        top = _child_at(tree.links, parent, key)
    _attach(tree.links, node, parent, key)


@kernel
def _child_at(links: Integers, node: int, key: int) -> int:
    child = links[node, CHILD]
    while child and links[child, KEY] != key:
        child = links[child, SIBLING]
    return int(child)


@kernel
def _attach(links: Integers, leaf: int, parent: int, key: int) -> None:
    links[leaf, KEY], links[leaf, CHILD], links[leaf, SIBLING] = key, 0, links[parent, CHILD]
    links[parent, CHILD] = leaf


@kernel
def _detach(links: Integers, node: int, parent: int) -> None:
    holder, column = parent, CHILD
    while links[holder, column] != node:
        holder, column = links[holder, column], SIBLING
    links[holder, column] = links[node, SIBLING]
