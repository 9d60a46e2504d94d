import pytest

from tests.formats.reading import data, read, refusal, sample, warned, work

E3S = sample("e3s.tgff")
GRAPH = "@GRAPH 0 {\nTASK a TYPE 0\nTASK b TYPE 1\nARC x FROM a TO b TYPE 1\n}\n"


def table(label, header="type exec_time", rows="0 3\n1 4"):
    return f"@{label} {{\n# price\n9\n#-----\n# {header}\n{rows}\n}}\n"


def test_e3s_tables_become_a_catalogue_with_price_and_power():
    reading = read(E3S, processors=None)
    problem = reading.problem.document()
    assert problem["processors"] == [
        {"id": "proc0", "count": 2, "cost": 12, "idle_power": 0.09},
        {"id": "proc1", "count": 2, "cost": 30, "idle_power": 0.2},
    ]
    assert problem["tasks"][1] == {
        "id": "g0.fir",
        "work": {"proc0": 3.1e-5, "proc1": 2e-5},
        "power": {"proc0": 0.9, "proc1": 2},
        "deadline": 0.015,
    }
    assert work(reading)["g1.fft"] == {"proc1": 0.0004}
    assert data(reading) == {("g0.src", "g0.fir"): 4000, ("g1.src", "g1.fft"): 20000}
    assert problem["network"] == {"bandwidth": 5e8, "energy": 1e-9}
    for dropped in ("periods", "soft deadlines", "HOST", "MEMORY", "preempttime", "--units", "--link", "--graph"):
        assert warned(reading, dropped)


def test_keywords_match_in_any_case():
    assert read(E3S.lower(), processors=None).problem == read(E3S, processors=None).problem


def test_options_choose_the_graph_the_link_and_the_units():
    reading = read(E3S, processors=None, graph="1", link="LINK 0", units=3)
    assert list(work(reading)) == ["src", "fft"]
    assert reading.problem.network.bandwidth == 1e6
    assert [processor.count for processor in reading.problem.processors] == [3, 3]


def test_identical_units_are_of_the_first_type_that_runs_every_task():
    reading = read(E3S, processors=4)
    assert reading.problem.document()["processors"] == [{"id": "proc1", "count": 4, "cost": 30, "idle_power": 0.2}]
    assert (reading.problem.tasks[3].work, reading.problem.tasks[3].power) == (0.0004, 2.5)
    assert 'cannot run "g1.fft"' in refusal(E3S, processor_type="proc0")


def test_volumes_without_a_link_get_a_realistic_bandwidth():
    reading = read(E3S[: E3S.index("@LINK")] + "@WIRING\n{\n# max_buffer_size\n491\n}", processors=None)
    assert reading.problem.network.bandwidth == 1e9
    assert warned(reading, "--bandwidth") and warned(reading, "not used", "wiring")


def test_a_link_table_of_times_gives_the_edges_their_delay():
    reading = read(GRAPH + table("PE 0") + table("COMMUN 0", rows="0 10\n1 20"), processors=None)
    assert (work(reading), data(reading)) == ({"a": {"pe0": 3}, "b": {"pe0": 4}}, {("a", "b"): 20})
    assert reading.problem.network.bandwidth == 1


def test_tables_labelled_as_links_serve_as_processors_if_nothing_else_has_times():
    reading = read(GRAPH + table("COMMUN 0"), processors=None)
    assert work(reading) == {"a": {"commun0": 3}, "b": {"commun0": 4}}
    assert warned(reading, "read as processors")


def test_the_time_column_is_found_or_asked_for():
    assert warned(read(GRAPH + table("PE 0", "type ticks")), '"ticks" is read as the execution time')
    text = GRAPH + table("PE 0", "type best worst", "0 1 2\n1 3 4")
    assert "--work-field" in refusal(text)
    assert work(read(text, work_field="worst")) == {"a": 2, "b": 4}


def test_the_quickest_version_of_a_type_is_used():
    reading = read(GRAPH + table("PE 0", "type version exec_time", "0 0 9\n0 1 5\n1 0 4"))
    assert work(reading) == {"a": 5, "b": 4}
    assert warned(reading, "versions")


def test_arcs_may_name_tasks_by_position():
    graph = "@G 0 {\nTASK t0_0 TYPE 0\nTASK t0_4 TYPE 1\nTASK t0_7 TYPE 1\nARC a FROM t0_1 TO t0_2 TYPE 0\n}\n"
    reading = read(graph + table("PE 0"))
    assert list(data(reading)) == [("t0_4", "t0_7")]
    assert warned(reading, "positions")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("to fir", "to fur", 'line 14: no task "fur" in this graph; did you mean "fir"?'),
        ("fft TYPE 2", "fft TYPE 8", "line 22: the task can run nowhere"),
        ("fft TYPE 1", "fft TYPE 8", "no row for arc type 8"),
        ("TASK fir TYPE 0", "TASK fir", "line 13: broken TGFF: expected TASK name TYPE"),
        ("HARD_DEADLINE", "HARD_DEDLINE", 'did you mean "HARD_DEADLINE"'),
        ("1 2e+04\n}", "1 2e+04", 'line 5: broken TGFF: the block "commun_quant0" is never closed'),
        ("80        0.8", "80", "the row has 6 values"),
        ("TASK fir TYPE 0", "TASK fir TYPE 0\nTASK fir TYPE 0", 'line 14: "g0.fir" is repeated; it is also at line 13'),
    ],
)
def test_bad_tgff_is_refused_with_place_and_cause(old, new, words):
    assert words in refusal(E3S.replace(old, new))


TWO_RATES = """@TASK_GRAPH 0 {
PERIOD 0.001
TASK slow TYPE 0
}
@TASK_GRAPH 1 {
PERIOD 0.000333333
TASK fast TYPE 0
HARD_DEADLINE d ON fast AT 0.0002
}
@PE 0 {
# type exec_time
0 0.0001
}"""


@pytest.mark.parametrize("asked", [{"objectives": ["period", "cost"]}, {"caps": {"period": 0.002}}])
def test_where_the_period_is_asked_for_the_graphs_repeat_over_their_hyperperiod(asked):
    problem = read(TWO_RATES, **asked).problem
    assert [task.id for task in problem.tasks] == ["slow", "fast#0", "fast#1", "fast#2"]
    assert [task.release for task in problem.tasks] == pytest.approx([0, 0, 0.001 / 3, 0.002 / 3])
    assert problem.tasks[3].deadline == pytest.approx(0.002 / 3 + 0.0002)
    assert problem.limits == asked.get("caps", {"period": 0.001})


def test_the_hyperperiod_may_be_longer_than_every_period_and_is_not_used_unasked():
    text = TWO_RATES.replace("0.001", "6").replace("0.000333333", "4")
    assert read(text, objectives=["period"]).problem.limits == {"period": 12}
    assert (list(work(read(text))), read(text).problem.limits) == (["slow", "fast"], {})
