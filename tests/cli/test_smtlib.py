"""An SMT-LIB problem on the command line."""

import json

from tests.cli.commands import kneetree

TEXT = "(declare-const x Int) (assert (<= (- 1) x 1)) (minimize (* 0.5 x) :id |[b]gap|) (maximize x :id gap)"


def test_a_file_is_solved_shown_and_verified(tmp_path):
    problem, result = tmp_path / "line.smt2", tmp_path / "result.json"
    problem.write_text(TEXT)
    done = kneetree("solve", problem, "--output", result)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert (done.status, rows[0]) == (0, ["design", "[b]gap", "gap", "(max)", "gap", "headroom"])
    assert [row[1:3] for row in rows[1:4]] == [["-0.5", "-1"], ["0.0", "0"], ["0.5", "1"]]
    assert [design["model"] for design in json.loads(result.read_text())["front"]] == [{"x": x} for x in (-1, 0, 1)]
    checked = kneetree("verify", result, "--reprove", "--smtlib", tmp_path / "boxes")
    assert (checked.status, len(list((tmp_path / "boxes").iterdir()))) == (0, 4)
    assert "Proved again: 4 of 4 boxes" in checked.stdout


def test_an_unbounded_objective_is_named_and_gives_no_front():
    done = kneetree("solve", "-", "--json", stdin="(declare-const x Int) (maximize x)")
    assert (done.status, done.result["stopped"]) == (1, "unbounded")
    assert "x is unbounded" in done.stderr
    assert "x is unbounded" in kneetree("verify", "-", stdin=done.stdout).stdout
