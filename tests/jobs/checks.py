"""What must hold of a job that has been through crashes and resumes."""

from tests.jobs.client import points


def assert_goes_on_from(earlier, later):
    """Nothing found or proved is lost."""
    assert later["bound"] <= earlier["bound"]
    assert later["elapsed"] >= earlier["elapsed"]
    assert later["history"][0] == earlier["history"][0]
    for point in points(earlier):
        assert any(_at_most(kept, point) for kept in points(later))
    for knee in later["knees"]:
        assert any(_at_most(old, knee) for old in earlier["knees"])


def assert_bound_never_rose(events):
    bounds = [job["bound"] for _, _, job in events]
    known = bounds[bounds.count(None) :]
    assert known
    assert known == sorted(known, reverse=True)


def _at_most(one, other):
    return all(a <= b for a, b in zip(one, other, strict=True))
