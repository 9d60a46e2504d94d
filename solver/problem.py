"""A mapping problem as users write it. `solver.validation.parse_problem` is the way to make one."""

from pydantic import Field, StrictBool

from solver.fields import Amount, AmountOrMap, Count, Model, Name, Objective, Positive, Text


class Task(Model):
    id: Name
    work: AmountOrMap = Field(description="A number, or a map from `processor` or `processor/mode` to a number.")
    power: AmountOrMap | None = Field(None, description="Replaces the mode's power where it matches.")
    memory: Amount = 0
    release: Amount = Field(0, description="The earliest start.")
    deadline: Amount | None = Field(None, description="The latest finish.")


class Edge(Model):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    data: Amount = 0


class Mode(Model):
    """A mode in full. What a mode in a file leaves out comes from its processor's entry."""

    id: Name
    speed: Positive = 1
    power: Amount = 0
    idle_power: Amount = 0
    cost: Amount = 0
    memory: Amount | None = None


class Processor(Mode):
    """`count` identical units. Each unit that a design uses keeps one mode for the whole schedule."""

    count: Count = 1
    modes: list[Mode] | None = Field(None, min_length=1)

    def full_modes(self) -> list[Mode]:
        """The modes with every value filled in; without `modes`, the one named `default`."""
        own = {name: getattr(self, name) for name in Mode.model_fields} | {"id": "default"}
        given = [mode.model_dump(exclude_unset=True) for mode in self.modes] if self.modes else [{}]
        return [Mode(**own | values) for values in given]


class Link(Model):
    """What it leaves out comes from the network."""

    source: Name = Field(alias="from", description="A unit (`cpu:0`), a processor or a switch.")
    target: Name = Field(alias="to")
    bandwidth: Positive | None = None
    latency: Amount | None = None
    energy: Amount | None = None
    one_way: StrictBool = False


class Network(Model):
    bandwidth: Positive = 1
    latency: Amount = 0
    energy: Amount = Field(0, description="Per unit of data.")
    shared: StrictBool = Field(False, description="One bus that carries one transfer at a time.")
    links: list[Link] | None = Field(None, description="A topology in place of the uniform network.")
    switches: list[Name] = []


class Platform(Model):
    name: Text | None = None
    description: Text | None = None
    processors: list[Processor] = Field(min_length=1)
    network: Network = Network()


class Problem(Model):
    name: Text | None = None
    description: Text | None = None
    tasks: list[Task] = Field(min_length=1)
    edges: list[Edge] = []
    processors: list[Processor] = Field(min_length=1)
    network: Network = Network()
    objectives: list[Objective] | None = Field(None, min_length=1)
    limits: dict[Objective, Amount] = {}

    def chosen_objectives(self) -> list[Objective]:
        """Those given, else makespan with the first of energy, cost and processors that is not always 0."""
        if self.objectives:
            return list(self.objectives)
        if self._uses_energy():
            return ["makespan", "energy"]
        priced = any(mode.cost for processor in self.processors for mode in processor.full_modes())
        return ["makespan", "cost" if priced else "processors"]

    def _uses_energy(self) -> bool:
        for processor in self.processors:
            for mode in processor.full_modes():
                for task in self.tasks:
                    work = look_up(task.work, processor.id, mode.id)
                    power = look_up(task.power, processor.id, mode.id)
                    if work is not None and (mode.idle_power or (work and (mode.power if power is None else power))):
                        return True
        rates = [self.network.energy] if self.network.links is None else [link.energy for link in self.network.links]
        charged = any(self.network.energy if rate is None else rate for rate in rates)
        several = sum(processor.count for processor in self.processors) > 1
        return charged and several and any(edge.data for edge in self.edges)


def look_up(value: float | dict[str, int | float] | None, processor: str, mode: str) -> float | None:
    """A task's `work` or `power` in one mode of one processor; the longer key wins."""
    if isinstance(value, dict):
        return value.get(f"{processor}/{mode}", value.get(processor))
    return value
