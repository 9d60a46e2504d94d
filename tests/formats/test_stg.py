import pytest

from tests.formats.reading import data, read, refusal, sample, warned, work

ROWS = "0 0 0\n1 5 1 0\n2 7 1 1\n3 2 2 1 2\n4 0 1 3\n"


@pytest.mark.parametrize("text", ["3\n" + ROWS, "5\n" + ROWS, "3\n" + ROWS.replace("2 1 2", "2 1\n 2")])
def test_dummies_are_left_out_whether_or_not_they_are_counted(text):
    reading = read(text)
    assert work(reading) == {"1": 5, "2": 7, "3": 2}
    assert data(reading) == {("1", "2"): 0, ("1", "3"): 0, ("2", "3"): 0}
    assert len(reading.warnings) == 1 and warned(reading, "dummy")


@pytest.mark.parametrize("text", [sample("costs.stg"), sample("costs.stg").replace("\n    ", " ")])
def test_communication_costs_are_read_from_their_own_lines_or_inline(text):
    assert data(read(text)) == {("1", "2"): 4, ("1", "3"): 6, ("2", "3"): 9}


def test_an_entry_that_sends_data_is_no_dummy():
    assert data(read(sample("costs.stg").replace("    0 0", "    0 3")))["0", "1"] == 3


def test_a_file_without_dummies_keeps_every_task():
    reading = read("2 16\n1 5 0\n2 7 1 1\n")
    assert work(reading) == {"1": 5, "2": 7}
    assert warned(reading, "second number")


def test_a_count_that_is_too_low_is_reported():
    assert warned(read("1\n" + ROWS), "announces 1 task")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9\n" + ROWS, "line 1: 9 tasks are announced"),
        ("3\n" + ROWS.replace("2 7 1 1", "2 7 1 8"), 'line 4: no task "8"'),
        ("3\n" + ROWS.replace("2 7 1 1", "2 7 2 1"), "line 4: task 2 does not list the 2 predecessors"),
        ("3\n" + ROWS.replace("2 7", "2 -7"), "line 4: the time must not be negative"),
    ],
)
def test_bad_stg_is_refused_with_place_and_cause(text, words):
    assert words in refusal(text)
