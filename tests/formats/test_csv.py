import pytest

from tests.formats.reading import data, read, refusal, sample, warned, work


@pytest.mark.parametrize(
    "text",
    [
        'id,work,predecessors\na,1.5,\nb,2000,a\nc,3,"a,b"\n',
        "My plan;;\n;;\n Task ; Duration (ms) ; Depends On \na;1,5;-\n;;\nb;2.000;a\nc;3;a, b\n",
        "sep=;\nID;WORK;PREDS\na;1,5;\nb;2 000;A\nc;3;a b\n",
        "after\tname\truntime\n\ta\t1.5\na\tb\t2,000\na;b\tc\t3\n",
        ",,,\n,job,time,successors\n,a,1.5,b|c\n,b,2e3,c\n,c,3\n,Total,2004.5,\n",
        "# id,work,parents\n# a comment\na,1.5,[]\nb,2000,['a']\nc,3,\"['a', 'b']\" \n",
        "no,task,work,after,before\n1,a,1.5,none,b\n2,b,2000,a,c\n3,c,3,a b,\n",
        "id,work,Predecessor 1,Predecessor 2\na,1.5,,\nb,2000,a,-\nc,3,a,b\n",
        "id,work,Predecessor tasks\n,-,\na,1.5,\nb,2000,a\nc,3,a and b\n",
        "| id | work | Preceded by |\n|:--|--:|---|\n| a | 1.5 | |\n| b | 2000 | a |\n| c | 3 | a & b |\n",
    ],
)
def test_tables_as_people_keep_them_give_one_problem(text):
    reading = read(text)
    assert work(reading) == {"a": 1.5, "b": 2000, "c": 3}
    assert sorted((edge.source, edge.target) for edge in reading.problem.edges) == [("a", "b"), ("a", "c"), ("b", "c")]


def test_numeric_ids_survive_a_spreadsheet():
    reading = read(sample("numbered.csv"))
    assert list(data(reading)) == [("1", "2"), ("1", "3"), ("2", "4"), ("3", "4")]
    assert [task.deadline for task in reading.problem.tasks] == [None, None, 2000, 5000]
    assert warned(reading, "ignored", '"Name", "Notes"')
    assert list(data(read("id,work,after\n001,1,0\n002,1,1.0\n"))) == [("001", "002")]
    assert list(data(read("id,work,after\n1.0,1,\n2.0,1,1.0\n"))) == [("1", "2")]


@pytest.mark.parametrize(
    "header", ["cpu,dsp", "cpu (ms),dsp (ms)", "work on cpu,work:dsp", "Time (cpu),Time (dsp)", "cpu_time,dsp_time"]
)
def test_one_column_per_processor_is_a_platform(header):
    reading = read(f"task,{header},priority,after\na,4,-,1,\nb,6,2,2,a\n", processors=None, units=2)
    assert work(reading) == {"a": {"cpu": 4}, "b": {"cpu": 6, "dsp": 2}}
    assert reading.problem.document()["processors"] == [{"id": "cpu", "count": 2}, {"id": "dsp", "count": 2}]
    assert warned(reading, "read as processors")


def test_numbered_predecessor_columns_are_not_taken_for_processors():
    reading = read("id,cpu,gpu,pred1,pred2\n1,3,1,,\n2,4,1,1,\n3,2,1,1,2FS\n", processors=None)
    assert work(reading)["3"] == {"cpu": 2, "gpu": 1}
    assert list(data(reading)) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_headings_in_another_language_are_named_by_options():
    text = "Plan\nTehtävä;Kesto;Edeltäjät\n1;1,5;\n2;2;1\n"
    assert "--work-field and --predecessor-field" in refusal(text, format="csv")
    reading = read(text, work_field="kesto", predecessor_field="Edeltäjät")
    assert (work(reading), list(data(reading))) == ({"1": 1.5, "2": 2}, [("1", "2")])
    assert 'no column "Edeltajat"; did you mean' in refusal(
        text, format="csv", work_field="Kesto", predecessor_field="Edeltajat"
    )


def test_power_may_be_given_per_processor():
    (task,) = read("id,cpu,dsp,power,dsp power\na,4,2,1,3\n", processors=None).problem.tasks
    assert task.power == {"cpu": 1, "dsp": 3}


@pytest.mark.parametrize("row", ["c;1,5;a:2,5, b:4;", "c;1,5;a(2,5) b(4);", "c;1,5;a b;2,5 4", "c;1,5;a, b:4;2,5 9"])
def test_edge_data_is_read_beside_a_predecessor_or_from_a_column(row):
    assert data(read(f"id;work;after;data\na;1\nb;1\n{row}\n")) == {("a", "c"): 2.5, ("b", "c"): 4}


@pytest.mark.parametrize("text", ["id;work\na;1.234\n", 'id,work\na,"1,234"\n'])
def test_an_ambiguous_number_names_the_option_that_settles_it(text):
    assert "line 2" in refusal(text) and "--decimal" in refusal(text)
    assert {work(read(text, decimal=mark))["a"] for mark in ("point", "comma")} == {1.234, 1234}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id;work\na;1,234", "--decimal"),
        ("id,work\na,1", "independent"),
        ("Plan\nid,work\na,1", "above it"),
        ("id,work\na,1\nTotal,1", "taken for a sum"),
        ("id,Dauer\na,1", '"Dauer" is read as the work'),
        ("Tehtävä,work\na,1", '"Tehtävä", names the tasks'),
    ],
)
def test_what_is_assumed_is_a_warning(text, words):
    assert warned(read(text), words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,work,after\nfilter,1,\n\nb,1,fitler:3", 'line 4: no task "fitler"; did you mean "filter"?'),
        ("id,work\na,1\na,2", 'line 3: "a" is repeated; it is also at line 2'),
        ("id,work,after\n1,1,\n2,1,1FS-2 days", 'line 3: "1FS-2 days" lets two tasks overlap'),
        ("id,work\na,1,5", "line 2: the row has more cells"),
        ("id,work\na,3 or 4", 'line 2: the work must be a finite number, not "3 or 4"'),
        ("id,work\na,", "--default-work"),
        ("id,work\n,1", "line 2: the task has no id"),
        ('id,work\n"a,1\nb,2', "line 2: broken CSV: a quotation is never closed"),
        ("id,work,Work\na,1,2", "repeated"),
        ("id,cpu,dsp\na,1,2\nb,,", 'line 3: task "b" can run nowhere'),
        ("id,cpu,dsp\na,1,2\nb,l,2", "line 3: the work on cpu"),
        ("id,after\na,\n", "--work-field"),
        ("id;work;after;data\na;0,5\nb;1\nc;1;a b;2,5", "one number or several"),
        ("id;work;after\n1;0,5;\n2;1;\n3;1;1:4,2", "could be a decimal mark"),
    ],
)
def test_a_bad_table_is_refused_with_place_and_cause(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "id,work,deadline\n,ms,[ms]\na,2.5,\nb,40,90\n",
        "id,work,deadline\na,2.5 ms,\nb,40ms,90 msec\n",
        "id;Duration (days);deadline\na;2,5 days;\nb;40 d;90\n",
    ],
)
def test_a_unit_of_time_may_stand_under_the_header_or_after_each_number(text):
    reading = read(text)
    assert work(reading) == {"a": 2.5, "b": 40}
    assert reading.problem.tasks[1].deadline == 90
    assert any("all times are in" in line for line in reading.understood)


def test_columns_of_processors_may_carry_units():
    assert work(read("task,cpu,dsp\na,4 ms,\nb,9 ms,3 ms\n", processors=None)) == {
        "a": {"cpu": 4},
        "b": {"cpu": 9, "dsp": 3},
    }
