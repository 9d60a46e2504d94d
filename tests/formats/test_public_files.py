"""The public files of each format, against figures that they or their authors state."""

import re

import pytest

from app.formats.read import read_platform
from solver.mapping.model.building import build_instance
from tests.formats.reading import read, work

FOLDERS = ("dot", "dot-heterogeneous", "daggen", "gxl", "tgff", "stg", "wfformat", "dax", "dagbench", "sdf3")
WITH_PLATFORMS = ("tgff", "dagbench", "asp-dse", "fjsp", "dag-matrix")
NO_GRAPHS = ("WCETs.xml", "platform.xml")


@pytest.mark.parametrize("folder", dict.fromkeys(FOLDERS + WITH_PLATFORMS))
def test_every_file_is_a_problem_that_the_solver_takes(data_folder, folder):
    paths = [path for path in (data_folder / folder).rglob("*.*") if path.is_file() and path.name not in NO_GRAPHS]
    assert paths
    for path in paths:
        problem = read(path.read_bytes(), processors=None if folder in WITH_PLATFORMS else 4).problem
        assert build_instance(problem).tasks == len(problem.tasks), path.name


@pytest.mark.parametrize(
    ("name", "tasks"),
    {
        "sdf3/h263decoder.xml": 1190,
        "sdf3/samplerate.xml": 612,
        "sdf3/h263encoder.xml": 201,
        "sdf3/modem.xml": 48,
        "dax/Sipht_30.xml": 29,
        "stg/fpppp.stg": 334,
        "tgff/bus.tgff": 41,
        "fjsp/mk01.txt": 55,
        "fjsp/mk10.txt": 240,
        "dag-matrix/robot-8-88-0.5-1.dag": 88,
        "wfformat/v1.5/bacass-dirt02-001.json": 11,
    }.items(),
)
def test_the_number_of_tasks_is_the_known_one(data_folder, name, tasks):
    assert len(read((data_folder / name).read_bytes()).problem.tasks) == tasks


def test_hefts_three_files_are_the_example_of_its_paper(data_folder):
    times, *others = (
        (data_folder / f"heft-csv/canonicalgraph_{name}.csv").read_text()
        for name in ("task_exe_time", "task_connectivity", "resource_BW_startup")
    )
    problem = read(times, processors=None, companions=others).problem
    assert (len(problem.tasks), len(problem.edges), len(problem.processors), problem.network.bandwidth) == (
        10,
        15,
        3,
        1,
    )


def test_desydes_experiment_takes_its_times_from_its_table(data_folder):
    folder = data_folder / "sdf3/desyde-exp1"
    first, *others = ((folder / name).read_text() for name in ("a_sobel.hsdf.xml", "b_susan.hsdf.xml", "WCETs.xml"))
    reading = read(first, platform=read_platform((folder / "platform.xml").read_bytes()), companions=others)
    assert build_instance(reading.problem).tasks == 9
    assert work(reading)["gx"] == {"microblaze/default": 77, "microblaze/eco": 93, "arm/default": 54, "arm/eco": 69}


def test_stg_critical_paths_match_their_trailers(data_folder):
    stated = {path: re.search(r"CP Length\s*:\s*(\d+)", path.read_text()) for path in (data_folder / "stg").iterdir()}
    assert any(stated.values())
    for path in filter(stated.get, stated):
        problem, finish = read(path.read_bytes()).problem, {}
        for task in problem.tasks:
            finish[task.id] = task.work + max(
                (finish[e.source] for e in problem.edges if e.target == task.id), default=0
            )
        assert max(finish.values()) == int(stated[path][1]), path.name


def test_tgff_arcs_by_position_match_the_solution_in_the_files_comments(data_folder):
    content = (data_folder / "tgff/bus.tgff").read_bytes()
    spans = {
        name: (int(a), int(b)) for name, a, b in re.findall(r"(t\d_\d+)\s+start/end:\s+(\d+) / (\d+)", content.decode())
    }
    edges = read(content, processors=None).problem.edges
    assert len(edges) == 95
    assert all(spans[edge.source][1] <= spans[edge.target][0] for edge in edges)
