"""A server without keys behind a real nginx, under a prefix, and called from another origin."""

import re
from pathlib import Path
from urllib.parse import urljoin

import pytest

from tests.deploy.nginx import nginx
from tests.jobs.client import HARD, TINY, Client, faults, parse_events
from tests.jobs.deployment import Deployment, new_database

PREFIX, FRIEND = "/kneetree", "https://friend.example"
MANUAL = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
LOCATIONS = {
    "the manual's": re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1],
    "stripping": "location /kneetree/ { proxy_pass http://127.0.0.1:8000/; }",
    "passing on": "location /kneetree { proxy_pass http://127.0.0.1:8000; }",
}


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proxied")
    settings = {"root_path": PREFIX, "cors_origins": FRIEND, "allowed_hosts": "tools.example", "concurrency": 1}
    with Deployment(new_database("embedded", folder), folder, **settings) as deployment:
        yield deployment.start().client


@pytest.fixture(scope="module", params=LOCATIONS)
def proxied(request, direct, tmp_path_factory):
    locations = LOCATIONS[request.param].replace("http://127.0.0.1:8000", str(direct.base_url))
    with nginx(locations, tmp_path_factory.mktemp("nginx")) as url, Client(base_url=url, trust_env=False) as client:
        client.timeout = 60
        yield client


@pytest.mark.parametrize("path", ["", "/docs"])
def test_a_page_finds_its_files(proxied, path):
    page = proxied.get(PREFIX + path, follow_redirects=True).raise_for_status()
    links = re.findall(r'(?:src|href)="([^#"][^"]*)"', page.text)
    assert len(links) > 3
    for link in links:
        proxied.get(urljoin(str(page.url), link)).raise_for_status()


def test_the_apis_links_keep_the_prefix(proxied):
    assert proxied.read(f"{PREFIX}/openapi.json")["servers"] == [{"url": PREFIX}]
    assert proxied.get(f"{PREFIX}/v1/jobs/?limit=1").headers["Location"] == f"{PREFIX}/v1/jobs?limit=1"


def test_the_own_page_submits_a_job_and_its_events_arrive_while_it_runs(proxied):
    page = {"Origin": str(proxied.base_url), "Sec-Fetch-Site": "same-origin"}
    job = {"problem": HARD, "options": {"epsilon": 0, "time_limit": 600}}
    path = proxied.post(f"{PREFIX}/v1/jobs", json=job, headers=page).raise_for_status().headers["Location"]
    with proxied.stream("GET", f"{path}/events") as response:
        events = parse_events(response.iter_lines())
        assert next(events)[1] == 1
        assert next(job for _, _, job in events if job["bound"])["elapsed"] < 600
        assert proxied.read(path)["status"] == "running"
        cancelled = proxied.cancel(path)
        assert list(events)[-1][::2] == ("done", cancelled)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://tools.example"}, 200),
        ({"Origin": "http://127.0.0.1:81", "X-Forwarded-Host": "127.0.0.1:81"}, 200),
        ({"Origin": "http://tools.example:81"}, 403),
        ({"Origin": "http://foreign.example", "X-Forwarded-Host": "foreign.example"}, 403),
        ({"Origin": "https://foreign.example", "Sec-Fetch-Site": "cross-site"}, 403),
        ({"Origin": "http://127.0.0.1:81", "Sec-Fetch-Site": "same-site"}, 403),
    ],
    ids=str,
)
def test_the_guard_holds_under_the_prefix_and_without_it(direct, headers, status):
    for path in (f"{PREFIX}/v1/jobs", "/v1/jobs"):
        response = direct.get(path, headers=headers)
        assert (response.status_code, response.headers.get("Access-Control-Allow-Origin")) == (status, None)


def test_a_listed_origin_may_call_and_read_refusals_and_no_other(direct):
    asking = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
    preflight = direct.options(f"{PREFIX}/v1/jobs/1", headers=asking | {"Origin": FRIEND})
    accepted = direct.post("/v1/jobs", json={"problem": TINY}, headers={"Origin": FRIEND})
    polled = direct.get(accepted.headers["Location"], headers={"Origin": FRIEND})
    missing = direct.get("/v1/jobs/1", headers={"Origin": FRIEND})

    for response, status in ((preflight, 200), (accepted, 202), (polled, 200), (missing, 404)):
        assert (response.status_code, response.headers["Access-Control-Allow-Origin"]) == (status, FRIEND)
    assert "Location" in accepted.headers["Access-Control-Expose-Headers"]
    assert direct.options("/v1/jobs", headers=asking | {"Origin": "https://foreign.example"}).status_code == 400
    assert "KNEETREE_CORS_ORIGINS" in faults(direct.get("/v1/jobs", headers={"Origin": "null"}), 403)["Origin"]
    assert "Access-Control-Allow-Origin" not in direct.get("/metrics", headers={"Origin": FRIEND}).headers
