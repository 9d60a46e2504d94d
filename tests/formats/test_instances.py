"""asp-dse, job shops, HEFT's tables, DeSyDe's files and SMT-LIB."""

import pytest

from app.formats.read import read_platform
from tests.formats.reading import data, read, refusal, sample, warned, work

SPECIFICATION, SHOP, COSTS = sample("chip.lp"), sample("shop.fjs"), sample("costs.heft.txt")


def test_an_asp_dse_specification_keeps_its_ids_and_its_network():
    assert read(SPECIFICATION, processors=None).problem.document() == {
        "tasks": [
            {"id": "t1", "work": {"p1": 4, "p2": 6}, "energy": {"p1": 40, "p2": 30}},
            {"id": "t2", "work": {"p2": 5}, "energy": {"p2": 20}},
        ],
        "edges": [{"from": "t1", "to": "t2", "data": 1}],
        "processors": [{"id": "p1", "cost": 7, "base_energy": 1}, {"id": "p2", "cost": 8, "base_energy": 2}],
        "network": {
            **{"bandwidth": 1, "latency": 2, "energy": 11, "contention": True},
            "switches": [{"id": "r1", "cost": 9, "base_energy": 3}],
            "links": [{"from": "p1", "to": "r1", "one_way": True}, {"from": "r1", "to": "p2", "one_way": True}],
        },
        "objectives": ["makespan", "energy", "cost"],
        "limits": {"makespan": 50},
    }
    assert read(SPECIFICATION, caps={"makespan": 9, "cost": 20}).problem.limits == {"makespan": 9, "cost": 20}
    assert warned(read(SPECIFICATION + "deadline(t1,4)."), "ignored", '"deadline"')


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("map(m3,t2,p2)", "map(m3,t2,p3)", 'line 7: no processor "p3"'),
        ("executionTime(m3,5).", "", '"m3" has no executionTime'),
        ("read(t2,c1).", "", "needs both a send and a read"),
        ("period(50).", "period(X) :- limit(X).", "is not a plain fact"),
        ("task(t2,a1).", "task(t2,a1). task(t3,a1).", 'task "t3" can run nowhere'),
        ("routingDelay(3).", "", "needs a routingDelay"),
    ],
)
def test_a_bad_specification_is_refused_with_place_and_cause(old, new, words):
    assert words in refusal(SPECIFICATION.replace(old, new), processors=None)


@pytest.mark.parametrize(
    ("text", "first"),
    [(SHOP, 1), ("2 2\n2 2 0 5 1 4 1 1 3\n1 1 0 7\n", 0), ("2\t2\t1,3\n2\n2 1 5 2 4\n1 2 3\n1\n1 1 7\n", 1)],
)
def test_a_flexible_job_shop_counts_from_0_or_from_1(text, first):
    reading = read(text, processors=None)
    one, two = f"m{first}", f"m{first + 1}"
    assert list(work(reading).values()) == [{one: 5, two: 4}, {two: 3}, {one: 7}]
    assert list(data(reading)) == [(f"j{first}o{first}", f"j{first}o{first + 1}")]


def test_a_classic_job_shop_has_one_machine_for_each_operation():
    reading = read("# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n", processors=None)
    assert work(reading) == {"j0o0": {"m0": 3}, "j0o1": {"m1": 2}, "j1o0": {"m1": 4}, "j1o1": {"m0": 1}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHOP.replace("1 1 1 7", "1 1 1"), "the file ends before job 2 of 2"),
        (SHOP.replace("1 1 1 7", "1 1 0 7"), "no machine 2 among 2 machines that count from 0"),
        (SHOP + "1 1 1 7\n", "but more follow"),
        (COSTS.replace("9, 3", "9"), "line 5: the row has 1 time"),
        (COSTS.replace("0,  1,", "0,  7,"), 'line 7: no task "7"'),
    ],
)
def test_a_bad_instance_is_refused_with_place_and_cause(text, words):
    assert words in refusal(text, processors=None)


def test_a_heft_table_gives_times_by_processor_and_delays():
    reading = read(COSTS, processors=None)
    assert work(reading) == {"0": {"p0": 4, "p1": 7.5}, "1": {"p0": 9, "p1": 3}}
    assert data(reading) == {("0", "1"): 2}


TIMES = """<WCET_table>
  <mapping task_type="a"><wcet processor="arm" mode="eco" wcet="9"/>
    <wcet processor="arm" mode="fast" wcet="4"/></mapping>
  <mapping task_type="b"><wcet processor="arm" mode="fast" wcet="5"/></mapping>
</WCET_table>"""
PLATFORM = b"""<platform><processor model="arm" number="2">
  <mode name="eco" mem="64" dynPower="1" staticPower="2" monetary="7"/><mode name="fast" dynPower="5" staticPower="2"/>
</processor><interconnect><TDMA_bus flitSize="32" tdma_slots="4" maxSlotsPerProc="2">
  <mode name="default" cycleLength="8"/>
</TDMA_bus></interconnect></platform>"""


def test_desydes_files_give_the_times_and_the_platform_of_several_graphs():
    graph, platform = sample("rates.sdf3.xml"), read_platform(PLATFORM, assumed := [])
    reading = read(graph, platform=platform, companions=[TIMES, graph])
    assert len(work(reading)) == 10
    assert (work(reading)["g0.a#0"], work(reading)["g1.b#2"]) == ({"arm/eco": 9, "arm/fast": 4}, {"arm/fast": 5})
    eco = platform.processors[0].modes[0]
    assert (eco.power, eco.idle_power, eco.cost, eco.memory, platform.network.bandwidth) == (3, 2, 7, 64, 2)
    assert any("uniform network" in warning for warning in assumed)
    assert warned(read(graph, platform=platform), "--with")
    assert 'no task_type "b"' in refusal(graph, platform=platform, companions=[TIMES.replace('"b"', '"c"')])
    assert 'with "file0": line 4' in refusal(graph, companions=[TIMES.replace('"5"', '"x"')])


def test_smtlib_is_known_by_its_content_and_has_no_platform():
    text = "; two goals\n(declare-const x Int)\n(assert (< 0 x 9))\n(minimize x)\n"
    assert read(text.encode("utf-16"), processors=None).problem.smtlib == text
    assert "leave out --processors" in refusal(text)
