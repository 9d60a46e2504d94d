"""The YAML of Pegasus 5: `jobs` that `use` files, and `jobDependencies`."""

from app.formats.draft import Draft
from app.formats.syntax.records import Record
from app.formats.values import Number, as_number, listing
from app.formats.workflows.jobs import Job, add_workflow


def read_pegasus(data: object, draft: Draft) -> None:
    root = Record(data)
    draft.name = root.name("name") if root.get("name") else None
    sizes = {file.name("lfn"): _size(file) for file in root.record("replicaCatalog").records("replicas")}
    programs = {one.name("name"): one for one in root.record("transformationCatalog").records("transformations")}
    records = root.records("jobs")
    jobs = [_job(record, programs, sizes, root) for record in records]
    kinds = [record.get("type") or "job" for record in records]
    if nested := [job.name for job, kind in zip(jobs, kinds, strict=True) if kind != "job"]:
        draft.warn(f"each sub-workflow is read as one task: {listing(nested)}")
    if any(record.record("profiles").record("pegasus").get("memory") for record in records):
        draft.warn("the jobs' requests for memory are ignored")
    dependencies = {
        (parent.name("id"), child): parent.path("children")
        for parent in root.records("jobDependencies")
        for child in parent.names("children")
    }
    add_workflow(jobs, dependencies, draft)


def _job(record: Record, programs: dict[str, Record], sizes: dict[str, Number | None], root: Record) -> Job:
    """A job's own profile beats that of its program, which beats the workflow's."""
    program = programs.get(record.name("name")) if record.get("name") else None
    owners = [record, *([*program.records("sites"), program] if program else []), root]
    profiles = [owner.record("profiles").record("pegasus") for owner in owners]
    profiles.insert(1, record.record("metadata"))
    runtime = next((profile.number("runtime") for profile in profiles if profile.get("runtime") is not None), None)
    cores = next((as_number(profile.get("cores")) for profile in profiles if profile.get("cores")), None)
    job = Job(record.place, record.name("id"), runtime, cores)
    for uses in record.records("uses"):
        name, size = uses.name("lfn"), _size(uses)
        job.use(name, sizes.get(name) if size is None else size, uses.name("type"), uses.path("type"))
    return job


def _size(file: Record) -> Number | None:
    return file.number("size") if file.get("size") is not None else file.record("metadata").number("size")
