"""Pegasus DAX, versions 2 and 3: `job` elements with `uses`, then `child` elements with `parent`."""

from app.formats.draft import Draft
from app.formats.syntax.xml_text import Element
from app.formats.values import Number, as_number, listing, number
from app.formats.workflows.jobs import Job, add_workflow


def read_dax(root: Element, draft: Draft) -> None:
    draft.name = root.get("name")
    sizes = {file.get("name"): _value(file, "size") for file in root.all("file")}
    jobs = [_job(element, sizes) for element in root.all("job", "dag", "dax")]
    if nested := [element.need("id") for element in root.all("dag", "dax")]:
        draft.warn(f"each sub-workflow is read as one task: {listing(nested)}")
    if any(_text(element, "memory") for element in root.all("job")):
        draft.warn("the jobs' requests for memory are ignored")
    dependencies = {
        (parent.need("ref"), child.need("ref")): parent.place
        for child in root.all("child")
        for parent in child.all("parent")
    }
    add_workflow(jobs, dependencies, draft)


def _job(element: Element, sizes: dict[str | None, Number | None]) -> Job:
    job = Job(element.place, element.need("id"), _value(element, "runtime"), as_number(_text(element, "cores")))
    for uses in element.all("uses"):
        name = uses.get("file") or uses.need("name")
        size = sizes.get(name) if (own := _value(uses, "size")) is None else own
        job.use(name, size, uses.get("link") or "none", uses.place)
    return job


def _text(element: Element, name: str) -> str | None:
    """Version 2 keeps a value in an attribute; version 3 in a `profile` or `metadata` child."""
    children = (child.text for child in element.all("profile", "metadata") if (child.get("key") or "").lower() == name)
    return element.get(name) or next(children, None)


def _value(element: Element, name: str) -> Number | None:
    text = _text(element, name)
    return number(text, element.place, f"the {name}") if text else None
