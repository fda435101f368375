"""What every notebook must meet. Select one with, say, ``-k 01_``, and try it with ``--all``."""

import functools
import json
import re
from pathlib import Path

import jupytext
import nbformat
import pytest
from trial import exercises, trial

from sbfemlib.course.authoring.build import WIDGET, pictures

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
NAMES = sorted({file.stem for kind in ("py", "ipynb") for file in FOLDER.glob(f"[0-9]*.{kind}")})
LOCAL_PATH = re.compile(r"(?<![\w.:/<])/(home|Users|root|tmp|work|usr|opt|var)/|\b[A-Z]:\\\\")
DRAWS = re.compile(
    r"^\S.*\b(course\.(figure|live|live_redraw|film)|plt\.\w+)\(|^course\.live", re.M
)

pytestmark = pytest.mark.parametrize("name", NAMES)


def stored(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", 4)


def code_cells(name):
    return [cell for cell in stored(name).cells if cell.cell_type == "code"]


@functools.cache
def _trial(name):
    try:
        return trial(FOLDER / f"{name}.py")
    except Exception as error:  # kept, so that a broken notebook too runs only once
        return error


def tried(name):
    if isinstance(result := _trial(name), Exception):
        raise result
    return result


def test_the_pair_has_the_same_cells(name):
    twin = jupytext.read(FOLDER / f"{name}.py")
    assert [(cell.cell_type, cell.source) for cell in stored(name).cells] == [
        (cell.cell_type, cell.source) for cell in twin.cells
    ]


def test_it_is_stored_small_and_run_in_order(name):
    assert (FOLDER / f"{name}.ipynb").stat().st_size <= 1.1e6
    counts = [cell.execution_count for cell in code_cells(name) if cell.source]
    assert counts == list(range(1, len(counts) + 1))


def test_every_figure_shows_without_a_kernel(name):
    notebook = stored(name)
    with_picture = {number for number, _ in pictures(notebook)}
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "code":
            assert number in with_picture or not DRAWS.search(cell.source), cell.source
            assert not any(WIDGET in output.get("data", {}) for output in cell.outputs)


def test_outputs_hold_no_error_warning_or_local_path(name):
    for cell in code_cells(name):
        for output in cell.outputs:
            assert output.output_type != "error", cell.source
            assert output.get("name") != "stderr", output.text
            texts = [v for k, v in output.get("data", {}).items() if not k.startswith("image/")]
            assert "<matplotlib." not in str(texts), f"end with plt.show():\n{cell.source}"
            assert not LOCAL_PATH.search(json.dumps([output.get("text"), texts])), cell.source


def test_it_has_an_opening_and_exercises(name):
    notebook = stored(name)
    if not name.startswith("00_"):
        opening = notebook.cells[0].source.lower()
        assert all(word in opening for word in ("goals", "prerequisites", "running time"))
    if not name.startswith(("00_", "10_")):  # the last one's solution is a file of its own
        assert len(exercises(notebook)) >= 3


@pytest.mark.slow
def test_solutions_pass_and_wrong_answers_fail(name):
    problems = tried(name)["solutions"]
    assert not problems, "\n\n".join(problems)


@pytest.mark.slow
def test_controls_go_to_their_extremes(name):
    result = tried(name)
    assert not result["widgets"], "\n\n".join(result["widgets"])
    outputs = [output for cell in code_cells(name) for output in cell.outputs]
    shown = sum("sbfemlib" in output.get("metadata", {}) for output in outputs)
    assert result["live_figures"] == shown > 0, "each live figure must be shown once"
