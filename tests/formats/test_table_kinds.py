"""Other tables of each kind that `tests/cases` has one of."""

import pytest

from app.formats.read import read_platform
from tests.formats.reading import data, lags, read, refusal, warned, work

BOARD = read_platform(b"processors: [{id: cpu}, {id: dsp}]")
CHAIN = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "title",
    ["Blocked By", "Upstream tasks", "depends_on", "Waits for", "Previous step", "Must come after", "Vorgänger"],
)
def test_predecessors_go_by_many_headings(title):
    assert list(data(read(f"task,time,{title}\na,1,\nb,2,a\nc,3,b\n"))) == CHAIN


@pytest.mark.parametrize("title", ["Blocks", "Downstream", "Next", "Dependents", "Required by"])
def test_successors_go_by_many_headings(title):
    assert list(data(read(f"task,time,{title}\na,1,b\nb,2,c\nc,3,\n"))) == CHAIN


@pytest.mark.parametrize(
    "text",
    [
        "task,time,Depends on,Blocked by\na,1,,\nb,2,a,\nc,3,,b\n",
        "task,time,predecessors,requires\na,1,,crane\nb,2,a,\nc,3,b,van\n",
        "Issue key,Summary,Original Estimate,Sprint,Sprint,Inward issue link (Blocks),Inward issue link (Blocks)\n"
        "a,One,1,x,y,,\nb,Two,2,x,,a,\nc,Three,3,,,,b\n",
        "task,time\na,1\nb,2\nc,3\n\nfrom,to\na,b\nb,c\n",
        "task,time\na,1\nb,2\nc,3\n\nLinks\ntask,depends on\nb,a\nc,b\n",
        "from,to\na,b\nb,c\n\ntask,time\na,1\nb,2\nc,3\n",
    ],
)
def test_every_column_and_table_of_links_is_used(text):
    reading = read(text)
    assert (work(reading), sorted(data(reading))) == ({"a": 1, "b": 2, "c": 3}, CHAIN)


@pytest.mark.parametrize("rows", ["a,1,\nb,2,a\nc,3,b", "1,7,\n2,7,1\n3,7,2"])
def test_an_unknown_column_of_task_names_must_be_settled(rows):
    text = f"task,time,Edeltäjät\n{rows}\n"
    assert '--column predecessors="Edeltäjät"' in refusal(text)
    assert len(data(read(text, column=["predecessors=Edeltäjät"]))) == 2
    assert data(read(text, column={"ignore": "Edeltäjät"})) == {}


@pytest.mark.parametrize(
    ("link", "lag"),
    [
        ("1FS+2 days", 2),
        ("1FS +2d", 2),
        ("1+2d", 2),
        ("1-FS=P2D", 2),
        ("1: FS 2", 2),
        ("1EA+1,5 Tage", 1.5),
        ("1FS+50%", 2),
        ("1FS", 0),
    ],
)
def test_a_planners_lag_is_an_edges_lag(link, lag):
    assert lags(read(f"ID;Duration;Predecessors\n1;4 days;\n2;1 day;{link}\n")) == {("1", "2"): lag}


def test_a_column_may_give_the_lags():
    reading = read("id,work (s),after,lag (ms)\na,1,,\nb,1,,\nc,1,a b,250 500\n")
    assert lags(reading) == {("a", "c"): 0.25, ("b", "c"): 0.5}


@pytest.mark.parametrize("cells", ["1SS,", "1FF+1 day,", "1-SF,", "1FS-1 day,", "1,SS", "1,Finish-to-Finish"])
def test_links_that_let_tasks_overlap_are_refused(cells):
    assert "finish-to-start" in refusal(f"ID,Duration,Predecessors,Link type\n1,4,,\n2,1,{cells}\n")


@pytest.mark.parametrize(
    "text",
    [
        "Name,Duration,Predecessors,Outline Level\nAll,9,,0\nP,5,,1\na,2,,2\nb,3,a,2\nQ,4,P,1\nR,4,,2\nc,4,,3\n",
        "WBS,Name,Duration,Predecessors\n1.0,P,,\n1.1,a,2,\n1.2,b,3,a\n2.0,Q,4,P\n2.1,c,4,\n",
        "Name,Duration,Predecessors\nP,5,\n   a,2,\n   b,3,a\nQ,4,P\n   c,4,\n",
        "Name,Duration,Depends on,Parent\nP,,,\na,2,,P\nb,3,a,P\nQ,4,P,\nc,4,,Q\n",
        "Name;Duration;Predecessors;WBS\nP;5;;１\na;2;;1,1\nb;3;a;1,2\nQ;4;P;2\nc;4;;2,1\n",
        "Name,Level,Duration,Predecessors\nP,1,5,\na,2,2,\nb,2,3,a\nQ,1,4,P\nc,2,4,\n",
    ],
)
def test_a_summary_is_no_work_and_its_links_hold_for_its_tasks(text):
    reading = read(text)
    assert work(reading) == {"a": 2, "b": 3, "c": 4}
    assert sorted(data(reading)) == [("a", "b"), ("a", "c"), ("b", "c")]
    assert warned(reading, "summaries", '"P"')


@pytest.mark.parametrize(
    "text",
    [
        "task,level,work,after\na,0,3,\nb,1,3,a\nc,2,3,b\n",
        "id,work,after\n1,3,\n1.1,3,1\n2,3,1.1\n",
        "task,work,parent\na,3,\nb,3,a\nc,3,b\n",
        "task,work,after\n   a,3,\n bbb,3,a\ncccc,3,bbb\n",
        "id,work,after\n#1,3,\n#2,3,#1\n#3,3,#2\n",
    ],
)
def test_what_only_looks_like_an_outline_or_a_comment_stays_a_task(text):
    reading = read(text)
    assert (list(work(reading).values()), len(data(reading))) == ([3, 3, 3], 2)


def test_a_summarys_deadline_holds_for_its_tasks_and_inactive_tasks_are_left_out():
    reading = read("ID,Active,Duration,Deadline,Outline Level\n1,Yes,5,9,1\n2,Yes,2,,2\n3,Yes,3,7,2\n4,No,8,,1\n")
    assert {task.id: task.deadline for task in reading.problem.tasks} == {"2": 9, "3": 7}
    assert warned(reading, "inactive", '"4"')


@pytest.mark.parametrize(
    "rows",
    [
        *(f"{word},9," for word in ("Gesamt", "Итого", "合計", "Yhteensä", "Somme", "Sum of all", "", "TOTAL:")),
        "Total,7,",
        "Grand total,9,\nMean,3,\nMax,4,\nCount,3,",
        "Average,3,",
        "\nExported from the planning tool on Monday",
        '# old,5,a\n// a note, with "commas, and, more, than, fit',
        "\nResources\nName,Role,Rate,Phone\nAnn,Lead,20,x",
        "ID,Name,Rate\n1,Ann,20",
        "\nWer,Satz\nAnn,8\nBob,40",
        "Total,9,\nCritical path,9,",
    ],
)
def test_what_follows_the_tasks_is_left_out_with_a_warning(rows):
    reading = read(f"task,work,after\na,2,\nb,3,a\nc,4,b\n{rows}\n")
    assert work(reading) == {"a": 2, "b": 3, "c": 4}
    assert reading.warnings


@pytest.mark.parametrize(
    "text",
    [
        "task,type,work,after\nDesign,Summary,5,\na,Task,2,\nb,Task,3,a\nc,Task,4,b\n",
        "task,work,after\nTotal,9,\na,2,\nb,3,a\nc,4,b\n",
        "task,work,after\nPhase 1,,\na,2,\nb,3,a\nZwischensumme,5,\nPhase 2,,\nc,4,b\nTotal phase 2,4,\nSumme,9,\n",
        "task,work,after\na,2,\nb,3,a\nDesign total,5,\nc,4,b\nBuild total,4,\n",
    ],
)
def test_totals_and_headings_among_the_tasks_are_left_out(text):
    assert work(read(text)) == {"a": 2, "b": 3, "c": 4}


@pytest.mark.parametrize("row", ["sum,4,", "total station survey,4,", "max pool,1,", "docs,9,", "total,9,c"])
def test_a_task_that_only_resembles_a_total_stays(row):
    assert len(work(read(f"task,work,after\na,2,\nb,3,a\nc,4,b\n{row}\n"))) == 4


def test_a_planners_empty_rows_and_a_total_of_every_column_are_left_out():
    assert work(read("ID,Name,Duration,Predecessors\n1,a,2,\n2,,,\n3,b,3,1\nTotal,,5,1\n")) == {"1": 2, "3": 3}


def test_a_last_row_that_equals_the_sum_is_pointed_out_and_in_two_columns_is_one():
    assert warned(read("task,work,after\na,2,\nb,3,a\nc,4,b\nKul,9,\n"), "is a total", '"Kul"')
    assert len(work(read("task,cpu,dsp,after\na,2,1,\nb,3,1,a\nc,4,5,b\nKul,9,7,\n"))) == 3


@pytest.mark.parametrize(
    "header",
    ["Budget,Days,Sprint", "Story Points,Est. hours,Actual hours", "weight,wcet,bcet", "Cost,duration_ms,Foo"],
)
def test_stray_numbers_are_no_work_and_no_processors(header):
    assert work(read(f"task,{header}\na,1,5,2\nb,3,7,1\n")) == {"a": 5, "b": 7}


@pytest.mark.parametrize("header", ["Foo,Bar", "runtime,wcet", "Hours,Days", "Best case,Worst case"])
def test_columns_that_could_each_be_the_work_must_be_settled(header):
    text, second = f"task,{header}\na,1,5\nb,3,7\n", header.split(",")[1]
    assert f'--column work="{second}"' in refusal(text)
    assert work(read(text, column=f"work={second}")) == {"a": 5, "b": 7}


def test_a_planners_duration_beats_its_work():
    assert work(read("ID,Work,Duration,Outline Level\n1,32 hrs,2 days,1\n")) == {"1": 2}


@pytest.mark.parametrize(
    "header", ["o,m,p", "Optimistic time (a),Most likely time (m),Pessimistic time (b)", "t_min,t_avg,t_max"]
)
def test_three_estimates_are_no_processors(header):
    text = f"task,{header}\na,1,2,9\n"
    assert "estimates of one duration" in refusal(text, processors=None)
    assert work(read(text, column="work=PERT")) == {"a": 3}


def test_a_long_table_gives_work_and_power_by_processor_and_mode():
    text = "task,core,mode,time,power,after\na,cpu,eco,8,1,\n,cpu,fast,4,3,\n,dsp,,2,5,\nb,dsp,,-,,a\nb,cpu,eco,6,1,a\n"
    problem = read(text, processors=None).problem
    assert [task.work for task in problem.tasks] == [{"cpu/eco": 8, "cpu/fast": 4, "dsp": 2}, {"cpu/eco": 6}]
    assert problem.tasks[0].power == {"cpu/eco": 1, "cpu/fast": 3, "dsp": 5}
    assert [(one.id, len(one.full_modes())) for one in problem.processors] == [("cpu", 2), ("dsp", 1)]
    assert len(problem.edges) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,operation,machine,time\nj,1,m1,3\nj,2,m2,4\n", "its steps"),
        ("task,machine,time\na,m1,3\na,m1,4\n", 'line 3: "a" on "m1" is repeated'),
        ("task,work\na,1\n\ntask,duration\nb,2\n", "a second table of tasks"),
        ("ID,Summary,Duration,After\n1,Yes,3,\n2,No,3,1\n", "export Outline Level"),
        ("task,work,after\na,1,\nb,1,1\n", "no column numbers the tasks"),
        ("task,work,after\na,1,\n\nb,soon,a\nc,1,\n", "line 4: the work must be"),
        ("task,work,after,Parent task\na,1,,b\nb,1,,a\n", "under itself"),
        ("ID,Duration,Outline Level\n1,3,1\n2,3,\n3,3,2\n", "line 3: the row's place in the outline"),
        ("task,work (ms)\n,s\na,1\n", '"s" is another unit'),
        ("task,a,b\na,0,1\nb,0,0\n", "matrix"),
    ],
)
def test_a_table_of_another_shape_is_refused(text, words):
    assert words in refusal(text, processors=None)


def test_placement_and_energy_have_columns():
    text = "task,cpu,dsp,energy on dsp,runs on\na,4,2,7,dsp\nb,1,1,,\n"
    first, second = read(text, platform=BOARD).problem.tasks
    assert (first.energy, first.on, second.energy, second.on) == ({"dsp": 7}, ["dsp"], None, None)


@pytest.mark.parametrize(
    ("cells", "settings", "seconds"),
    [
        (("2 ms", "1 s"), {}, [0.002, 1]),
        (("1h 30m", "45 min"), {}, [5400, 2700]),
        (("5µs", "1.5e3 ns"), {}, [5e-6, 1.5e-6]),
        (("12:30", "1:05:00.5"), {}, [750, 3900.5]),
        (("1:30", "2 h"), {"time_unit": "h"}, [5400, 7200]),
        (("0 days 00:00:45", "1 day, 2:00:00"), {}, [45, 93600]),
        (("PT1H30M", "PT20S"), {}, [5400, 20]),
        (("1 wk", "4 hrs"), {}, [144000, 14400]),
        (("1 week", "4 h"), {"hours_per_day": 24}, [604800, 14400]),
        (("2 edays", "1 day?"), {}, [172800, 28800]),
        (("2000 cycles", "5 us"), {"clock_rate": 1e9}, [2e-6, 5e-6]),
    ],
)
def test_mixed_times_become_seconds(cells, settings, seconds):
    assert list(work(read('id,work\na,"{}"\nb,"{}"\n'.format(*cells), **settings)).values()) == seconds


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("2 d", "4 h", "1 h"), "--hours-per-day"),
        (("2", "4 ms", "1 s"), 'line 2: the work, "2", has no unit'),
        (("2", "4", "30 min"), "--time-unit"),
        (("1:30", "2 h", "1 h"), "could be hours or minutes"),
        (("45", "1:30:00", "0:01:00"), "has no unit"),
        (("9 cycles", "5 us", "5 us"), "--clock-rate"),
        (("2 kg", "1", "1"), 'must be a finite number, not "2 kg"'),
    ],
)
def test_times_that_cannot_be_compared_are_refused(cells, words):
    assert words in refusal("id,work\na,{}\nb,{}\nc,{}\n".format(*cells))


def test_once_any_units_are_mixed_all_become_seconds_watts_and_joules():
    reading = read("id,work_ms,deadline [s],power (mW),memory\na,2,1,500,2 KiB\nb,4,,250,1 MB\n")
    assert [(task.work, task.deadline, task.power, task.memory) for task in reading.problem.tasks] == [
        (0.002, 1, 0.5, 2048),
        (0.004, None, 0.25, 10**6),
    ]
    assert warned(reading, "converted", "seconds")
    (task,) = read("id,work (ms),power (mW),energy (mJ)\na,2,500,3\n").problem.tasks
    assert (task.work, task.power, task.energy) == (0.002, 0.5, 0.003)


def test_a_unit_in_full_width_brackets_is_a_unit():
    assert work(read("task,cpu （ms）,dsp （us）\na,2,500\n", processors=None)) == {"a": {"cpu": 0.002, "dsp": 0.0005}}


def test_a_unit_may_have_a_column_or_tell_power_from_time():
    assert work(read("task,time,unit\na,5,ms\nb,2,s\n")) == {"a": 0.005, "b": 2}
    (task,) = read("task,cpu (s),dsp (s),cpu (W),dsp (mW)\na,2,4,2,500\n", platform=BOARD).problem.tasks
    assert (task.work, task.power) == ({"cpu": 2, "dsp": 4}, {"cpu": 2, "dsp": 0.5})


def test_tasks_may_be_numbered_in_their_names_or_by_their_rows():
    named = read("Task,Duration,Predecessors\n1. Design,5,\n1.1 Sketch,2,\n1.2 Review,3,1.1\n2. Build,4,1\n")
    assert (work(named), len(data(named))) == ({"1.1": 2, "1.2": 3, "2": 4}, 3)
    pasted = read("Task Name,Duration,Start,Finish,Predecessors\nDig,2 days,Mon,Tue,\nFill,1 day,Wed,Wed,1\n")
    assert list(data(pasted)) == [("1", "2")] and warned(pasted, "count the rows")


def test_one_unit_throughout_keeps_its_numbers():
    (task,) = read("id,work (ms),power (mW),energy (uJ)\na,2,500,3\n").problem.tasks
    assert (task.work, task.power, task.energy) == (2, 500, 3)


def test_power_that_is_given_for_only_some_processors_is_pointed_out():
    reading = read("task,cpu,dsp,power on cpu\na,4,2,3\n", platform=BOARD, objectives=["energy"])
    assert warned(reading, "no power on", '"dsp"') and not warned(reading, "no power on", '"cpu"')


def test_dates_are_no_deadlines():
    reading = read("task,work,due\na,2,2027-03-01\n")
    assert reading.problem.tasks[0].deadline is None and warned(reading, "holds dates")


def test_hefts_three_matrices_make_one_problem():
    times, edges = "TP,P_0,P_1\nT_0,14,16\nT_1,13,19\nT_2,1,2\n", "T,T0,T1,T2\nT0,0,18,4\nT1,0,0,0\nT2,0,0,0\n"
    reading = read(times, processors=None, companions=[edges, "P,P_0,P_1\nP_0,0,2\nP_1,2,0\nStartup,3,3\n"])
    assert work(reading)["T_1"] == {"P_0": 13, "P_1": 19}
    assert data(reading) == {("T_0", "T_1"): 18, ("T_0", "T_2"): 4}
    assert reading.problem.network.document() == {"bandwidth": 2, "latency": 3}
    assert warned(read(times, processors=None), "independent")
    assert 'with "file0": line 2: no task "T_9"' in refusal(times, companions=["from,to\nT_0,T_9\n"])


def test_the_summary_says_which_column_became_what():
    assert read("Task,Hours,Blocked By\na,2,\nb,3,a\n", caps={"makespan": 9}).understood == [
        "2 tasks and 1 edge, in the format csv",
        'processors: 2 x "cpu"',
        'columns: id from "Task", work from "Hours", predecessors from "Blocked By"',
        "units: all times are in h",
        "objectives: makespan, processors; makespan at most 9",
    ]
