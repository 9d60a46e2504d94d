import itertools
import json
import random

import pytest

from solver.decide import covering
from solver.decide.pick import pick
from tests.cli.commands import ROOT
from tests.solver.decide.samples import refusal
from tests.solver.verify.results import faults

NAMES = ("a", "b", "c", "d")


def undominated(points):
    return sorted(p for p in set(points) if not any(q != p and all(map(int.__le__, q, p)) for q in points))


def made_up(seed):
    """In either metric, and half of them with maximized and negative costs."""
    chance = random.Random(seed)
    names, general = NAMES[: 2 + seed % 3], chance.random() < 0.5
    signs = [chance.choice([1, -1]) if general else 1 for _ in names]

    def points(count, lowered):
        heads = [[chance.randint(0, 40) for _ in names[1:]] for _ in range(count)]
        raw = [(*head, 40 * len(head) - sum(head) + chance.randint(0, 5)) for head in heads]
        return undominated([tuple(v - 20 if general else max(0, v - lowered) for v in point) for point in raw])

    costs = points(11, 0)
    knees = undominated([tuple(v - chance.randint(0, 3) * general for v in p) for p in [*costs, *points(15, 4)]])
    front = [
        {"id": 10 + at, "costs": dict(zip(names, map(int.__mul__, signs, point), strict=True)), "gap": 0}
        for at, point in enumerate(costs)
    ]
    outline = {"objectives": names, "front": front, "knees": [list(map(int.__mul__, signs, knee)) for knee in knees]}
    outline |= {"metric": chance.choice(["relative", "normalized"]), "stopped": "time_limit", "elapsed": 1}
    outline |= {"ranges": {name: [0, chance.choice([40, 90])] for name in names}, "options": {}}
    if general:
        outline["senses"] = {name: "max" if sign < 0 else "min" for name, sign in zip(names, signs, strict=True)}
    return outline | {"bound": bound_of(outline, front), "history": [], "warnings": []}


def bound_of(outline, designs):
    def distance(knee, design):
        for name, low in zip(outline["objectives"], knee, strict=True):
            cost, sign = design["costs"][name], -1 if outline.get("senses", {}).get(name) == "max" else 1
            yield (
                sign
                * (cost - low)
                / ((abs(cost) or 1) if outline["metric"] == "relative" else outline["ranges"][name][1])
            )

    return max(min(max(0, *distance(knee, design)) for design in designs) for knee in outline["knees"])


@pytest.mark.parametrize("swaps", [covering.SWAPS, 0])
def test_no_other_designs_have_a_smaller_bound(monkeypatch, swaps):
    monkeypatch.setattr(covering, "SWAPS", swaps)
    for seed in range(27):
        outline, count = made_up(seed), 1 + seed // 3 % 3
        shortlist = pick(outline, count)
        least = min(bound_of(outline, designs) for designs in itertools.combinations(outline["front"], count))
        assert len(shortlist["front"]) == count
        assert shortlist["bound"] == bound_of(outline, shortlist["front"]) == least, seed
        assert shortlist["picked"] == {"of": len(outline["front"]), "bound": outline["bound"], "least": True}


def test_a_search_that_runs_out_of_steps_has_a_true_bound_and_claims_no_more(monkeypatch):
    monkeypatch.setattr(covering, "SWAPS", 0)
    monkeypatch.setattr(covering, "BRANCH_WORK", 0)
    shortlists = [(outline := made_up(seed), pick(outline, 3)) for seed in range(1, 60, 3)]
    for outline, shortlist in shortlists:
        assert shortlist["bound"] == bound_of(outline, shortlist["front"])
        if shortlist["picked"]["least"]:
            assert all(
                bound_of(outline, own) >= shortlist["bound"] for own in itertools.combinations(outline["front"], 3)
            )
    assert not all(shortlist["picked"]["least"] for _, shortlist in shortlists)


@pytest.mark.parametrize("release", ["0.1.0", "0.1.0-83bf866"])
def test_a_shortlist_passes_the_verifier(release):
    result = json.loads((ROOT / "tests/fixtures" / release / "result.json").read_text())
    assert len(result["front"]) > 2
    for count in (1, 2, len(result["front"]) + 1):
        shortlist = pick(result, count)
        assert faults(shortlist) == faults(pick(shortlist, 1)) == []
        assert len(shortlist["front"]) == min(count, len(result["front"]))


def test_without_a_bound_the_designs_are_spread_and_nothing_is_claimed():
    outline = made_up(0) | {"bound": None, "knees": [[None, None]]}
    shortlist = pick(outline, 3)
    assert (len(shortlist["front"]), shortlist["bound"], shortlist["picked"]["least"]) == (3, None, False)


def test_no_designs_is_refused():
    assert refusal(pick, made_up(0), 0) == "designs: must be at least 1, not 0"
