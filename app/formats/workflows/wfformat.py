"""WfCommons' WfFormat. Up to 1.4 one list holds everything; from 1.5 ids join a specification to an execution."""

from app.formats.draft import Draft
from app.formats.syntax.records import Record
from app.formats.values import Number, as_number, counted, listing
from app.formats.workflows.jobs import Job, add_workflow
from solver.errors import InputError, quote

VERSIONS = ("1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6")
MOST_RECORDED_CORES = 1024


def read_wfformat(data: object, draft: Draft) -> None:
    root = Record(data)
    draft.name = root.name("name") if root.get("name") else None
    if root.get("schemaVersion") and (version := root.name("schemaVersion")) not in VERSIONS:
        draft.warn(f"WfFormat {quote(version)} is not known, and is read like version {VERSIONS[-1]}")
    workflow = root.record("workflow")
    if workflow.get("specification") is not None:
        run = workflow.record("execution")
        tasks = workflow.record("specification").records("tasks")
        jobs = _joined_jobs(tasks, workflow.record("specification"), run, draft)
    else:
        run = workflow
        tasks = workflow.records("tasks", "jobs")
        jobs = [_inline_job(task) for task in tasks]
    add_workflow(jobs, _dependencies(tasks, jobs), draft)
    _add_machines(run.records("machines"), draft)


def _timed(place: str, name: str, run: Record) -> Job:
    return Job(place, name, run.number("runtimeInSeconds", "runtime"), as_number(run.get("coreCount", "cores")))


def _inline_job(task: Record) -> Job:
    job = _timed(task.place, task.name("name", "id"), task)
    for file in task.records("files"):
        if (link := file.name("link").lower()) not in ("input", "output"):
            raise InputError.at(file.path("link"), f'must be "input" or "output", not {quote(link)}')
        name = (file.name("path") if file.get("path") else "") + file.name("name", "id")
        (job.reads if link == "input" else job.writes)[name] = file.number("sizeInBytes", "size")
    return job


def _joined_jobs(tasks: list[Record], specification: Record, execution: Record, draft: Draft) -> list[Job]:
    sizes: dict[str, Number | None] = {}
    disputed = []
    for file in specification.records("files"):
        name, size = file.name("id", "name"), file.number("sizeInBytes")
        if sizes.setdefault(name, size) != size:
            disputed.append(name)
    if disputed:
        draft.warn(f"the first size is used for files that are listed with two: {listing(disputed, 2)}")
    runs: dict[str, Record] = {}
    for run in execution.records("tasks"):
        if runs.setdefault(name := run.name("id"), run) is not run:
            raise InputError.at(run.path("id"), f"{quote(name)} is repeated; it is also at {runs[name].place}")
    jobs = []
    for task in tasks:
        name = task.name("id", "name")
        job = _timed(task.place, name, runs.get(name, task))
        job.reads = {file: sizes.get(file) for file in task.names("inputFiles")}
        job.writes = {file: sizes.get(file) for file in task.names("outputFiles")}
        jobs.append(job)
    return jobs


def _dependencies(tasks: list[Record], jobs: list[Job]) -> dict[tuple[str, str], str]:
    """From `parents` and `children` alike, since either may be absent. Some writers refer to the other identifier."""
    names = {task.name("id"): job.name for task, job in zip(tasks, jobs, strict=True) if task.get("id") is not None}
    names |= {job.name: job.name for job in jobs}
    dependencies = {}
    for task, job in zip(tasks, jobs, strict=True):
        for parent in task.names("parents"):
            dependencies[names.get(parent, parent), job.name] = task.path("parents")
    for task, job in zip(tasks, jobs, strict=True):
        for child in task.names("children"):
            dependencies.setdefault((job.name, names.get(child, child)), task.path("children"))
    return dependencies


def _add_machines(machines: list[Record], draft: Draft) -> None:
    counts = [as_number(machine.record("cpu").get("coreCount", "count")) for machine in machines]
    if cores := sum(count for count in counts if isinstance(count, int) and count > 0):
        units = min(cores, len(draft.tasks), MOST_RECORDED_CORES)
        draft.processors = [{"id": "core", "count": units}]
        draft.processors_note = (
            f"the platform is {units} of the recorded run's {counted(cores, 'core')}, taken as identical units that "
            "all exchange files over the network; --platform or --processors gives another"
        )
