"""The sorted archive for two objectives (Glasmachers 2017, section 4.2).

Along a front the first objective rises and the second falls, so a point need only meet its neighbours. The balanced
search tree is a treap. A place is an index into `links`: 2n and 2n + 1 hold the children of node n, and 0 the root.
"""

from typing import NamedTuple

from archive.base import Payload
from archive.jit import kernel
from archive.rows import Integers, give_back, integers, new_pool, scramble, take, write_row
from archive.stored import COVERED, StoredArchive

FIRST, SECOND, TAG = range(3)
ROOT, NOWHERE = 0, -1


class Treap(NamedTuple):
    rows: Integers
    links: Integers
    pool: Integers
    evicted: Integers


class SortedArchive(StoredArchive[Treap, Payload]):
    _kernels = __name__

    def _new_store(self, capacity: int) -> Treap:
        if self._dimensions != 2:
            raise ValueError(f"the sorted archive holds two objectives, not {self._dimensions}")
        return Treap(integers(capacity + 1, 3), integers(2 * capacity + 2), new_pool(capacity), integers(capacity))


@kernel
def covers(tree: Treap, point: Integers) -> bool:
    node = tree.links[ROOT]
    while node:
        if tree.rows[node, FIRST] > point[FIRST]:
            node = tree.links[2 * node]
        elif tree.rows[node, SECOND] > point[SECOND]:
            node = tree.links[2 * node + 1]
        else:
            return True
    return False


@kernel
def add(tree: Treap, point: Integers, tag: int) -> int:
    if covers(tree, point):
        return COVERED
    evicted, place = 0, _find_dominated(tree, point)
    while place != NOWHERE:
        tree.evicted[evicted] = tree.rows[tree.links[place], TAG]
        evicted += 1
        _remove(tree, place)
        place = _find_dominated(tree, point)
    _insert(tree, point, tag)
    return evicted


@kernel
def _find_dominated(tree: Treap, point: Integers) -> int:
    place = ROOT
    while tree.links[place]:
        node = tree.links[place]
        if tree.rows[node, FIRST] < point[FIRST]:
            place = 2 * node + 1
        elif tree.rows[node, SECOND] < point[SECOND]:
            place = 2 * node
        else:
            return place
    return NOWHERE


@kernel
def _remove(tree: Treap, place: int) -> None:
    """Merge the node's two subtrees into its place."""
    links, node = tree.links, tree.links[place]
    left, right = links[2 * node], links[2 * node + 1]
    give_back(tree.pool, node)
    while left and right:
        if scramble(tree.rows[left, TAG]) > scramble(tree.rows[right, TAG]):
            links[place] = left
            place = 2 * left + 1
            left = links[place]
        else:
            links[place] = right
            place = 2 * right
            right = links[place]
    links[place] = left + right


@kernel
def _insert(tree: Treap, point: Integers, tag: int) -> None:
    """Descend to where the point's priority belongs, and split what hangs there into its two subtrees."""
    links, rows = tree.links, tree.rows
    place, node, priority = ROOT, links[ROOT], scramble(tag)
    while node and scramble(rows[node, TAG]) > priority:
        place = 2 * node + int(rows[node, FIRST] < point[FIRST])
        node = links[place]
    new = take(tree.pool)
    write_row(point, tag, rows[new])
    links[place] = new
    left_place, right_place = 2 * new, 2 * new + 1
    while node:
        if rows[node, FIRST] < point[FIRST]:
            links[left_place] = node
            left_place = 2 * node + 1
            node = links[left_place]
        else:
            links[right_place] = node
            right_place = 2 * node
            node = links[right_place]
    links[left_place] = links[right_place] = 0
