"""What one worker keeps from query to query."""

from archive.bdd_walk import empty_flat
from solver.bounds.graph import relaxed_graph
from solver.bounds.sums import Load
from solver.configurations import Configurations
from solver.instance import Instance
from solver.ladder.facts import Facts
from solver.ladder.messages import Rung
from solver.ladder.record import Record
from solver.lp.memory import Memory
from solver.search.searcher import Searcher
from solver.smt import fractional


class Equipment:
    def __init__(self, instance: Instance, without: frozenset[Rung]) -> None:
        self.instance, self.without = instance, without
        self.graph, self.load = relaxed_graph(instance), Load(instance)
        self.configurations, self.facts = Configurations(instance), Facts(instance.classes)
        self.pools = fractional.Pools(instance) if instance.classes <= fractional.MOST_SHARES else None
        self.searcher = Searcher(instance, self.configurations)
        self.memory, self.record = Memory(), Record()
        self.known = empty_flat(len(instance.objectives))
