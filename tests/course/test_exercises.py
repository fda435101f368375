"""Self-checks, and the building and trying of the example in docs/contributing.md."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient.exceptions import CellExecutionError
from trial import trial, try_solution

from sbfemlib import course
from sbfemlib.course.authoring.build import WIDGET, build, pictures

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "contributing.md"
EXAMPLE = re.search(r"````python\n(.*?)````", GUIDE.read_text("utf-8"), re.DOTALL)[1]


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (None, "unanswered", "think"),
        ([1, ...], "unanswered", "think"),
        ([1, 2.0001], "right", "Correct"),
        ([1, 2.1], "wrong", "off"),
        ([-1, -2], "wrong", "sign"),
        ([1e3, 2e3], "wrong", "units"),
        ([1, np.nan], "wrong", "NaN"),
        (1, "wrong", "shape"),
        ("two", "wrong", "numbers"),
    ],
)
def test_check_says_what_is_wrong(answer, status, words):
    verdict = course.check(answer, [1, 2], hint="think")
    assert verdict.status == status
    assert words in verdict.text


MATRIX = np.array([[1 + 2j, 3], [5j, 7 - 1j]])


@pytest.mark.parametrize(
    ("answer", "expected", "words"),
    [
        (2 * np.pi * 313.07e3, 313.07e3, "2π"),
        (49.8e3, 313.07e3, "2π"),
        (626e3, 313.07e3, "twice"),
        (313.07e3 / 2, 313.07e3, "half"),
        (313, 313.07e3, "units"),
        (21.8, 0.38051, "degrees"),
        (1 / 7.3, 7.3, "reciprocal"),
        (7.3**2, 7.3, "root is missing"),
        (MATRIX.T, MATRIX, "is transposed."),
        (np.ones((3, 2)), np.ones((2, 3)), "transposed"),
        (MATRIX.conj(), MATRIX, "complex conjugate"),
        (MATRIX.conj().T, MATRIX, "transposed and conjugated"),
        (MATRIX.real, MATRIX, "imaginary"),
        (1j * MATRIX, MATRIX, "factor i"),
        (1.37 * MATRIX, MATRIX, "same factor"),
        (MATRIX + np.diag([0, 1]), MATRIX, "1 of 4 entries, first at [1, 1]"),
        ([3, 2, 1], [1, 2, 3], "reversed"),
        (1e-3, 0.0, "the value is off"),
    ],
)
def test_check_names_the_usual_slips(answer, expected, words):
    verdict = course.check(answer, expected, hint="")
    assert verdict.status == "wrong"
    assert words in verdict.text


@pytest.mark.parametrize(
    ("answer", "expected", "options", "status"),
    [
        (313e3, 313.07e3, {}, "right"),
        (0.81, 0.8128, {}, "right"),
        (5.8 * 1e-3, 5.76e-3, {}, "right"),
        ([-0.81, 0.5], [-0.8128, 0.5003], {}, "right"),
        (0.82, 0.8128, {}, "wrong"),
        (0.811, 0.8128, {}, "wrong"),
        (0.8, 0.8128, {}, "wrong"),
        (0.0, 0.004, {}, "wrong"),
        (0.81, 0.8128, {"digits": 3}, "wrong"),
        (0.81, 0.8128, {"digits": None}, "wrong"),
        (630, 626, {}, "wrong"),
        (np.ones(9), np.full(9, 1.01), {}, "wrong"),
    ],
)
def test_only_a_rightly_rounded_value_passes(answer, expected, options, status):
    assert course.check(answer, expected, rtol=1e-6, hint="", **options).status == status


def test_an_exercise_names_its_own_slips():
    slips = {"you counted one way": lambda: 3.5}
    assert "one way" in course.check(3.5, 7.0, slips=slips, hint="").text
    assert 3.5 in course.check(7, 7.0, slips=slips, hint="").wrong_answers()
    assert "bends" in course.check("a0", "S0", slips={"that one bends": "A0"}, hint="").text


def test_check_that_names_the_criteria_that_fail():
    def test(x):
        return {"is even": x % 2 == 0, "is large": x > 10}

    verdicts = [course.check_that(x, test, hint="", wrong=0) for x in (12, 11, 2, 1)]
    assert [verdict.status for verdict in verdicts] == ["right", "wrong", "wrong", "wrong"]
    named = [("even" in verdict.text, "large" in verdict.text) for verdict in verdicts[1:]]
    assert named == [(True, False), (False, True), (True, True)]
    assert course.check_that(1, lambda x: {}, hint="", wrong=0).status == "wrong"


def test_check_takes_words_and_puts_off_a_costly_target():
    assert course.check(" a0", "A0", hint="").status == "right"
    assert course.check("S0", "A0", hint="").status == "wrong"
    assert course.check(None, lambda: 1 / 0, hint="").status == "unanswered"


def test_check_that_survives_any_answer():
    verdicts = [course.check_that(a, lambda x: x > 1, hint="", wrong=0) for a in (2, 0, "x", None)]
    assert [verdict.status for verdict in verdicts] == ["right", "wrong", "wrong", "unanswered"]


@pytest.mark.parametrize(
    ("solution", "check", "problem"),
    [
        ("x = 3", "course.check(x, 2, hint='')", "the solution gets"),
        ("x = 2", "course.check(x, 2, rtol=0.6, hint='')", "is accepted"),
        ("x = 2", "course.check_that(x, bool, hint='', wrong=1)", "is accepted"),
        ("x = y", "course.check(x, 2, hint='')", "NameError"),
    ],
)
def test_bad_solutions_and_lax_checks_are_reported(solution, check, problem):
    assert problem in try_solution(solution, check, {"course": course})[0]


def test_the_example_builds_and_passes_its_trial(tmp_path):
    twin = tmp_path / "example.py"
    twin.write_text(EXAMPLE, "utf-8")
    built = build(twin)
    assert len(list(pictures(nbformat.read(built, 4)))) == 1
    assert WIDGET not in built.read_text("utf-8")
    assert trial(twin) == {"solutions": [], "widgets": [], "live_figures": 1}


def test_a_failing_notebook_is_not_written(tmp_path):
    twin = tmp_path / "broken.py"
    twin.write_text("# %%\nassert 1 == 2\n")
    with pytest.raises(CellExecutionError):
        build(twin)
    assert not twin.with_suffix(".ipynb").exists()
