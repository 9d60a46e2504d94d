from tests.jobs.client import wait_for
from tests.jobs.deployment import Deployment, new_database


def test_the_demo_shows_a_bound_and_then_a_front_and_keeps_serving(tmp_path):
    with Deployment(new_database("embedded", tmp_path), tmp_path) as deployment:
        server = deployment.launch("serve", "--demo", max_time_limit=1, api_keys="key", log_level="info")
        wait_for(lambda: "Still serving" in server.log_file.read_text())

        shown = server.log_file.read_text()
        (job,) = server.client("key").read("/v1/jobs")["jobs"]

    assert (job["status"], job["points"] > 1) == ("done", True)
    assert shown.index(job["id"]) < shown.index("makespan") < shown.index("It is proved that")
    assert " s  bound " in shown
