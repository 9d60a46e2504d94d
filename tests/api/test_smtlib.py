"""An SMT-LIB problem as a job."""

from solver.verify.claims import Claims
from tests.jobs.client import faults, points
from tests.jobs.fixtures import embedded_only

pytestmark = embedded_only

LINE = "(declare-const x Int) (assert (<= (- 2) x 2)) (minimize x) (maximize (* x x x) :id cube)"


def test_a_job_is_streamed_resumed_and_asked_for_its_best_design(client):
    path = client.submit({"name": "line", "smtlib": LINE}, query_limit=1)
    assert client.finished(path)["stopped"] == "query_limit"
    client.post(f"{path}/resume", json={"query_limit": 1000}).raise_for_status()
    assert client.events(path)[-1][2]["bound"] == 0
    result = client.read(f"{path}/result")
    assert (points(result), result["metric"]) == ([(x, x**3) for x in range(-2, 3)], "normalized")
    assert Claims(result).faults() == []
    best = client.read(f"{path}/best", minimize="x", cube=-1)["design"]
    assert client.read(f"{path}/designs/{best['id']}")["model"] == {"x": -1}


def test_a_syntax_error_names_its_line_and_column(client):
    response = client.post("/v1/jobs", json={"problem": {"smtlib": LINE + "\n (assert y)"}})
    assert "line 2, column 10" in str(faults(response, 422))
