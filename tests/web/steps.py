"""What a user does on the page."""

import json
import re

_FILES = """(files) => {
    const data = new DataTransfer();
    for (const [name, text] of files) data.items.add(new File([text], name));
    return data;
}"""


def drop(page, files, onto="body"):
    """`files` maps each name to its text, or to JSON data."""
    texts = [[name, data if isinstance(data, str) else json.dumps(data)] for name, data in files.items()]
    page.dispatch_event(onto, "drop", {"dataTransfer": page.evaluate_handle(_FILES, texts)})


def give(page, name, content, field="#file"):
    content = content.encode() if isinstance(content, str) else content
    page.set_input_files(field, {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def download(page, button):
    with page.expect_download() as started:
        page.click(button)
    return started.value.path().read_bytes()


def job_on(page):
    """The API's path of the job on show."""
    page.wait_for_url(re.compile("#/jobs/"))
    return "/v1" + page.url.partition("#")[2].partition("?")[0]


def link(client, path):
    return f"{client.base_url}/#{path.removeprefix('/v1')}"
