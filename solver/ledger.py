"""A job's account of itself: checked designs, proofs, counts and history, as snapshots and back."""

from collections import defaultdict
from functools import partial

from archive.cache import CachedArchive
from archive.choice import make_archive
from solver.bounds.sums import least_costs, wasteful_costs
from solver.check import EXACT_TOLERANCE, ROUNDED_TOLERANCE, Checker
from solver.fields import OBJECTIVES
from solver.front.frontier import Frontier
from solver.front.metrics import Metric, NormalizedMetric, Point, RelativeMetric
from solver.front.oracle import Unsat
from solver.grid import exact
from solver.instance import Instance
from solver.ladder.messages import Z3_RUNGS, Response
from solver.options import Options
from solver.problem import Problem
from solver.result import Stopped
from solver.schedule import Design, time_design
from solver.snapshot import Document, Snapshot, blank_outline
from solver.translation import Translator

ROOMY_ROWS = 120_000
"""Past this many tasks and transfers in a result, a design joins the front only if it answers a query or beats one."""
MOST_MOMENTS = 1000
VERDICTS = "sat", "unsat", "unknown"


class Ledger:
    def __init__(self, problem: Problem, options: Options, instance: Instance, previous: Document | None) -> None:
        self._problem, self._instance = problem, instance
        self._translator = Translator(problem, instance)
        self._checker = Checker(problem, ROUNDED_TOLERANCE if instance.rounded else EXACT_TOLERANCE)
        self._outline = blank_outline(problem, options, _warnings(problem, instance))
        self._earlier = previous or self._outline
        self.least = instance.point(least_costs(instance))
        high = tuple(map(max, instance.point(wasteful_costs(instance)), (low + 1 for low in self.least)))
        derived = zip(self._translator.values(self.least), self._translator.values(high), strict=True)
        self._ranges = dict(zip(self._translator.names, derived, strict=True)) | self._earlier["ranges"]
        self._ranges |= options.ranges or {}

        dimensions = len(instance.objectives)
        self.cache = CachedArchive[Design](
            make_archive(options.archive, dimensions), self.least, high, (1,) * dimensions
        )
        roomy_below = max(20, ROOMY_ROWS // (instance.tasks + instance.edges))
        self.frontier = Frontier(self._metric(options), dimensions, self.cache, self._admit, roomy_below)
        self.designs: dict[Point, Design] = {}
        self.work = Response()
        """The sum of all that the workers have done."""
        self._ids: dict[Point, int] = {}
        self._next_id = max((design["id"] for design in self._earlier["front"]), default=-1) + 1
        self._history: list[Document] = list(self._earlier["history"])
        self.elapsed_before: float = self._earlier["elapsed"]
        self._replay()

    def warn(self, warning: str) -> None:
        self._outline["warnings"].append(warning)

    def add(self, design: Design) -> None:
        self.frontier.add(self._instance.point(design.costs), design)

    def note_bound(self, elapsed: float) -> None:
        bound, history = self.frontier.tree.bound, self._history
        if bound is not None and (not history or bound < history[-1]["bound"]):
            history.append({"elapsed": round(elapsed, 4), "bound": bound})
            if len(history) > MOST_MOMENTS:
                history[1:-1] = history[2:-1:2]

    def snapshot(self, elapsed: float, stopped: Stopped | None = None) -> Snapshot:
        self.note_bound(elapsed)
        translator, knees = self._translator, self.frontier.tree.knees()
        self._forget_dominated()
        gaps: dict[Point | None, float] = {}
        for knee in knees:
            gaps[knee.nearest] = max(knee.distance, gaps.get(knee.nearest, 0))
        outline = self._outline | self._counts()
        outline |= {
            "stopped": stopped,
            "bound": self.frontier.tree.bound,
            "ranges": {name: list(ends) for name, ends in self._ranges.items()},
            "front": [
                {"id": self._ids[point], "costs": translator.costs(point), "gap": gaps.get(point, 0)}
                for point in sorted(self.designs)
            ],
            "knees": [translator.values(point) for point in sorted(knee.point for knee in knees)],
            "refuted": [{"below": translator.values(box.corner), "rung": box.rung} for box in self.frontier.proofs()],
            "history": list(self._history),
            "elapsed": round(elapsed, 4),
            "warnings": list(dict.fromkeys([*self._earlier["warnings"], *self._outline["warnings"]])),
        }
        plans = {self._ids[point]: partial(translator.plan, design) for point, design in self.designs.items()}
        return Snapshot(self._problem, outline, plans)

    def _forget_dominated(self) -> None:
        for point in self.designs.keys() - {point for point, _ in self.cache.items()}:
            del self.designs[point], self._ids[point]

    def _metric(self, options: Options) -> Metric:
        if options.metric == "relative":
            return RelativeMetric()
        ends = (self._ranges[name] for name in self._translator.names)
        scales = zip(ends, self._translator.grids, strict=True)
        return NormalizedMetric([float((exact(high) - exact(low)) / grid.tick) for (low, high), grid in scales])

    def _admit(self, design: Design) -> None:
        """No design counts until the independent checker agrees with its schedule and its costs."""
        point = self._instance.point(design.costs)
        self._checker.check(self._translator.document(design))
        self.designs[point], self._ids[point] = design, self._next_id
        self._next_id += 1

    def _replay(self) -> None:
        next_id = self._next_id
        for box in self._earlier["refuted"]:
            self.frontier.refute(Unsat(self._translator.point(box["below"]), box["rung"]))
        for entry in self._earlier["front"]:
            if design := time_design(self._instance, self._translator.draft(entry)):
                self._next_id = entry["id"]
                self.add(design)
        self._next_id = next_id

    def _counts(self) -> Document:
        rungs: dict[str, Document] = defaultdict(lambda: defaultdict(int))
        for name, use in self._earlier["rungs"].items():
            rungs[name].update(use)
        for (rung, verdict), count in self.work.answers.items():
            rungs[rung.value][verdict] += count
        for rung, seconds in self.work.seconds.items():
            rungs[rung.value]["seconds"] += round(seconds, 3)
        cache = self._earlier["cache"]
        return {
            "queries": {key: sum(rungs[rung][key] for rung in Z3_RUNGS if rung in rungs) for key in VERDICTS},
            "rungs": {name: {key: use[key] for key in (*VERDICTS, "seconds")} for name, use in rungs.items()},
            "cache": {
                "tests": cache["tests"] + self.cache.tests + self.work.cache_tests,
                "hits": cache["hits"] + self.cache.hits + self.work.cache_hits,
                "size": self.cache.size,
            },
        }


def _warnings(problem: Problem, instance: Instance) -> list[str]:
    warnings = [
        f"The numbers behind {name} do not fit one exact grid, so they were rounded to multiples of "
        f"{float(grid.tick):.3g}. That moves no cost by more than one part in a million."
        for name, grid in zip(OBJECTIVES, instance.grids, strict=True)
        if grid.rounded
    ]
    if repeated := len(problem.edges) - len({(edge.source, edge.target) for edge in problem.edges}):
        warnings.append(f"{repeated} of the edges repeat an earlier edge's two tasks; each is a transfer of its own.")
    return warnings
