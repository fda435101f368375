"""Run a notebook as a restless reader would: solve each exercise and move each control."""

import ast
import json
import re
import traceback
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import jupytext
import nbformat

from sbfemlib.course.authoring.build import execute
from sbfemlib.course.exercises import Verdict
from sbfemlib.show.widget import Live

LARGEST_PICTURE = (1000, 480)  # pixels; with its controls, a live figure must fit a laptop


def exercises(notebook: Any) -> list[tuple[int, str, str]]:
    """For each self-check: the number of the cell with its solution, that code, and the check."""
    found, check = [], None
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "code" and re.search(r"\bcourse\.check(_that)?\(", cell.source):
            if check is not None:
                break
            check = cell.source
        elif cell.cell_type == "markdown" and re.search(r"<summary>.*[Ss]olution", cell.source):
            code = re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
            if check is None or not code:
                raise ValueError(f"the solution in cell {number} needs code and a check before it")
            found.append((number, "\n".join(code), check))
            check = None
    if check is not None:
        raise ValueError(f"no folded solution follows this check:\n{check}")
    return found


def try_solution(solution: str, check: str, namespace: dict[str, Any]) -> list[str]:
    """Run a solution and its check, and return what is wrong with them."""
    try:
        exec(solution, namespace)
        *statements, last = ast.parse(check).body
        exec(compile(ast.Module(statements, []), "<check>", "exec"), namespace)
        verdict = eval(ast.unparse(last), namespace)
        if not isinstance(verdict, Verdict):
            return [f"the check must be the last expression of its cell:\n{check}"]
        if verdict.status != "right":
            return [f"the solution gets {verdict.text!r}:\n{solution}"]
        accepted = [wrong for wrong in verdict.wrong_answers() if verdict.judge(wrong) is None]
        return [f"the wrong answer {wrong!r} is accepted by:\n{check}" for wrong in accepted]
    except Exception:
        return [f"{traceback.format_exc()}in the solution or check of:\n{solution}"]


def stated_values(solution: str) -> list[str]:
    """The results that the prose of a solution states, each as inline code `name = literal`."""
    prose = re.sub(r"```.*?```", "", solution, flags=re.DOTALL)
    return re.findall(r"""(?<!`)`(\w+ = [-+\d(\["'][^`]*)`(?!`)""", prose)


def try_stated_values(solution: str, check: str, namespace: dict[str, Any]) -> list[str]:
    """Hand each stated result to the check, as a reader who types it in would."""
    problems = []
    for stated in stated_values(solution):
        if re.search(rf"\b{stated.split()[0]}\b", check):
            problems += try_solution(stated, check, namespace)
        else:
            problems.append(f"the stated value `{stated}` is not what this checks:\n{check}")
    return problems


def drive(live: Live) -> list[str]:
    """Move each control to its extremes, alone and all together, and return what went wrong."""
    problems: list[str] = []
    controls = live.controls
    start = {name: c.widget.value for name, c in controls.items() if c.extremes}

    def seen(**settings: Any) -> tuple[bytes, str]:
        live.set(**{**start, **settings})
        problems.extend(f"at {settings}:\n{error}" for error in live.errors)
        live.errors.clear()
        return bytes(live.image.value), live.message

    width, height = live.scene.figure.bbox.size
    if width > LARGEST_PICTURE[0] or height > LARGEST_PICTURE[1]:
        problems.append(f"{width:.0f} x {height:.0f} pixels is more than {LARGEST_PICTURE}")
    first = bytes(live.image.value)
    if seen()[0] != first or live.refused:
        problems.append("the first picture does not come back: does a later cell reuse a name?")
    for name, control in controls.items():
        showing = {
            other: next(e for e in controls[other].extremes if controls[other].convert(e) == value)
            for other, value in (control.when or {}).items()
        }
        if isinstance(control.widget, widgets.Button):
            seen(**showing)
            control.widget.click()
            problems.extend(f"after a click on {name}:\n{error}" for error in live.errors)
            live.errors.clear()
        elif control.extremes:
            results = {seen(**showing, **{name: extreme}) for extreme in control.extremes}
            if len(results) == 1 and results == {seen(**showing)}:
                problems.append(f"the control {name} changes nothing")
    for end in (0, -1):
        seen(**{name: controls[name].extremes[end] for name in start})
    seen()
    title = getattr(live.scene.draw, "__name__", "live figure")
    return [f"{title}: {problem}" for problem in problems]


def trial(twin: Path) -> dict[str, Any]:
    """Run the notebook once. Report the problems of its solutions and of its live figures.

    Each solution runs in its place and again at the end, as the live figures do, since readers
    come back to them after Run All.
    """
    notebook = jupytext.read(twin)
    new_cell = nbformat.v4.new_code_cell
    call = "_solutions += _trial.{}({!r}, {!r}, globals())".format
    stated, calls = {}, {}
    for number, solution, check in exercises(notebook):
        stated[number] = call("try_stated_values", notebook.cells[number].source, check)
        calls[number] = call("try_solution", solution, check)
    here = f"import sys\nsys.path.append({str(Path(__file__).parent)!r})"
    cells = [new_cell(f"{here}\nimport trial as _trial\n_solutions = []")]
    for number, cell in enumerate(notebook.cells):
        cells += [cell, *(new_cell(tries[number]) for tries in (stated, calls) if number in tries)]
    notebook.cells = [*cells, *map(new_cell, calls.values()), new_cell("_trial.report(_solutions)")]
    execute(notebook, twin.parent)
    printed = "".join(o.text for o in notebook.cells[-1].outputs if o.get("name") == "stdout")
    return json.loads(printed.splitlines()[-1])


def report(solutions: list[str]) -> None:
    """The last cell of a trial, inside the notebook's kernel."""
    problems = [problem for live in list(Live.instances) for problem in drive(live)]
    found = {"solutions": solutions, "widgets": problems, "live_figures": len(Live.instances)}
    print("\n" + json.dumps(found))
