"""Notebook 10 and its finished solver, notebooks/solutions/solver.py."""

import ast
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import sbfemlib as sb
from sbfemlib.course.authoring.build import execute, pictures

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
SOLVER = NOTEBOOKS / "solutions" / "solver.py"
TWIN = NOTEBOOKS / "10_build_your_own_solver.py"
SOURCE = SOLVER.read_text("utf-8")
CHECKS = runpy.run_path(str(NOTEBOOKS / "checks" / "nb10.py"))
STUBS = [name for stage in CHECKS["STAGES"].values() for name in stage]


def definitions(source):
    """The text of each function and assignment at the top level, by what it defines."""
    found = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.Assign):
            name = getattr(node, "name", None) or ast.unparse(node.targets[0])
            found[name] = ast.get_source_segment(source, node)
    return found


def load(source=SOURCE):
    namespace = {"__name__": "solver"}
    exec(source, namespace)
    return namespace


def review(name, function):
    """What the notebook's check says about one function."""
    ((stage, names),) = [item for item in CHECKS["STAGES"].items() if name in item[1]]
    functions = [function if other == name else lambda *_: None for other in names]
    with threadpool_limits(1):
        lines = CHECKS["review"](stage, *functions)
    return "\n".join(line for line in lines if re.match(rf"(. )?{name}\b", line))


def filled_notebook():
    notebook, blank, solved = jupytext.read(TWIN), TWIN.read_text("utf-8"), definitions(SOURCE)
    stubs = definitions(blank)
    for cell in notebook.cells:
        for name in STUBS:
            cell.source = cell.source.replace(stubs[name], solved[name])
    return notebook


def test_the_solver_does_not_use_the_library():
    assert "sbfemlib" not in SOURCE


def test_the_notebook_gives_the_solvers_set_up_but_no_stage():
    given, solved = definitions(TWIN.read_text("utf-8")), definitions(SOURCE)
    del solved["find_crack"]
    for name, text in solved.items():
        if name in STUBS:
            heading = text[: text.rindex('"""') + 3]
            assert given[name] == f"{heading}\n    return None"
        else:
            assert given[name] == text


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "over 100 rows"),
        ([f"{n * 5e-7},0,0" for n in range(200)], "two finite numbers"),
        ([f"{n * 5e-7},nan" for n in range(200)], "two finite numbers"),
        ([f"{n * 5e-7};0" for n in range(200)], "two finite numbers"),
        ([f"{n * 0.5},0" for n in range(200)], "in seconds"),
        ([f"{n * 5e-7},0" for n in range(200) if n != 70], "even steps"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(rows, cause, tmp_path):
    (file := tmp_path / "bad.csv").write_text("\n".join(["time,u", *rows]))
    with pytest.raises(ValueError, match=cause):
        load()["find_crack"](file)


def run(file):
    command = [sys.executable, SOLVER, file]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)


def test_the_command_finds_the_crack_of_the_finite_element_record():
    found = dict(re.findall(r"(\w+) = (\S+) mm", run(NOTEBOOKS / "data" / "crack.csv").stdout))
    truth = json.loads((NOTEBOOKS / "data" / "truth.json").read_text())["crack"]
    assert {name: float(mm) / 1e3 for name, mm in found.items()} == pytest.approx(truth, abs=1e-5)


@pytest.mark.slow
def test_the_command_reports_a_missing_file_in_one_line(tmp_path):
    result = run(tmp_path / "none.csv")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "No such file" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "cause"), [("delamination", "direct pulse"), ("corrosion", "no crack")]
)
def test_the_record_of_another_case_is_refused(defect, cause):
    with threadpool_limits(1), pytest.raises(ValueError, match=cause):
        load()["find_crack"](NOTEBOOKS / "data" / f"{defect}.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("q", "samples", "level"), [([1.99, 1.9, 1], 4096, 1e-3), ([1.01, 1, 2], 2560, 1e-2)]
)
def test_it_finds_the_extreme_cracks_under_noise(q, samples, level, tmp_path):
    model = sb.paper_model("crack", degree=5)
    values = sb.add_noise(model, model.signal(np.array(q, float)), level)
    np.savetxt(file := tmp_path / "record.csv", np.c_[model.time, values][:samples], delimiter=",")
    with threadpool_limits(1):
        position, _, tip_y = load()["find_crack"](file) / 1e3  # noise hides a short crack's tip_x
    assert position == pytest.approx(model.to_physical(q)["position"], abs=5e-4)
    assert tip_y == pytest.approx(model.to_physical(q)["tip_y"], abs=5e-5)


@pytest.mark.slow
def test_the_filled_notebook_passes_draws_and_finds_the_crack(tmp_path):
    for folder in "checks", "data":  # a student's copy, without the solutions
        shutil.copytree(NOTEBOOKS / folder, tmp_path / folder)
    execute(notebook := filled_notebook(), tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)
    assert re.findall(r"✓ (\w+)", text) == STUBS
    assert len(list(pictures(notebook))) == 1 + len(CHECKS["STAGES"])
    assert float(re.search(r"position = +(\S+) mm", text)[1]) == pytest.approx(412, abs=0.01)


def test_a_blank_stub_is_not_called_wrong():
    assert review("irgnm", lambda *_: None) == "irgnm is not written yet."


SLIPS = [
    ("shape_functions", "legendre.legval(eta, series).T", "legendre.legval(eta, series)", "transp"),
    ("shape_functions", "np.r_[-1,", "-np.r_[-1,", "from +1 to −1"),
    ("coefficients", "(B2, D @ B1)", "(B1, D @ B2)", "E1 of the cut: it is transposed"),
    ("coefficients", "[:, None] / 2  #", "[:, None]  #", "check the ½ in the tangent"),
    ("coefficients", "a * J * weights", "a * weights", "check the factor J_b"),
    ("coefficients", " * weights[:, None, None]", "", "Gauss weights are missing"),
    ("coefficients", "/ J @ N, (rx * LY - ry * LX) / J", "@ N, (rx * LY - ry * LX)", "divided by"),
    ("coefficients", "rx * ty - ry * tx", "rx * ty + ry * tx", "of the ring (the cut is right)"),
    ("coefficients", "jnp.einsum", "np.einsum", "JAX cannot trace it"),
    ("hamiltonian", "- omega**2", "+ omega**2", "lower left block: the inertia has the wrong sign"),
    ("hamiltonian", "omega**2", "abs(omega)**2", "|ω|²"),
    ("hamiltonian", "-G @ E1.T", "-G @ E1", "upper left block: E1 and its transpose"),
    ("prism", "[m:]\n", "[:m]\n", "go left"),
    ("prism", "-F @", "F @", "S_inf: the sign is wrong"),
    ("prism", "-F @ inv(U)", "-solve(U, F)", "should be −FU⁻¹"),
    ("prism", "[right_going], U,", "[right_going],", "prism: it must return the tuple"),
    ("static_stiffness", "K_oo - E0 @ H", "K_oo", "take the spring off"),
    ("static_stiffness", "+ (E1 - E1.T) / 2", "- (E1 - E1.T) / 2", "the first band"),
    ("static_stiffness", "np.tile(np.eye(2), (len(E0) // 2, 1))", "np.eye(2).repeat(49, 0)", "U0"),
    ("static_stiffness", "range(8)", "range(3)", "converged"),
    ("lyapunov", "2 * gamma * B @ C", "gamma * B @ C", "half"),
    ("lyapunov", "inv(A +", "inv(A.T +", "Aᵀ X + X A"),
    ("lyapunov", "W @ W\n", "W * W\n", "squares each entry"),
    ("lyapunov", "W @ W\n", "W\n", "never squared"),
    ("lyapunov", "W @ X @ W.T", "W @ W @ X @ W.T @ W.T", "squared before"),
    ("fraction", "(2 * i + 1) * I", "2 * i * I", "Y1 (the first term that is off): the multiple"),
    ("fraction", "Y - P @ X", "Y + P @ X", "should be subtracted"),
    ("fraction", "Y - P @ X", "Y - P_next @ X", "the second needs the old one"),
    ("fraction", "P_next @ Y", "P @ Y", "the first needs the new one"),
    ("fraction", "solve(X, Q.T).T", "solve(X, Q)", "should be QX⁻¹"),
    ("fraction", "in (1, 2)", "in range(2)", "counts from 0"),
    ("dynamic_stiffness", "- chi**2 * R2", "+ chi**2 * R2", "R2 has the wrong sign"),
    ("dynamic_stiffness", "-(omega**2)", "omega**2", "χ has the wrong sign"),
    ("dynamic_stiffness", " - chi**2 * R2", "", "after the first level"),
    ("source", "= 1, -1", "= -1, -1", "sends A0"),
    ("source", "* 2 * jnp", "* jnp", "half"),
    ("reflection", " - np.eye(len(S_inf))", "", "incident wave still in it"),
    ("reflection", "MIRROR @ S_inf @ MIRROR", "S_inf", "not mirrored"),
    ("echo", " - SENSOR", "", "heard at the source"),
    ("echo", "MIRROR @ ", "", "not mirrored"),
    ("echo", "inv(U)[:2]", "jnp.linalg.pinv(U[:, :2])", "with all 18"),
    ("analyze", " * (time[1] - time[0])", "", "Δt is missing"),
    ("analyze", "(time[1] - time[0])", "TIME[1]", "another step and length"),
    ("synthesize", "2 / PERIOD", "4 * np.pi / PERIOD", "2π"),
    ("synthesize", "ZETA * TIME", "-ZETA * TIME", "applied again"),
    ("synthesize", ".set(spectrum)", ".set(spectrum.real)", "make the zeros complex"),
    ("stiffness_tangent", "_, change =", "change, _ =", "not the value"),
    ("stiffness_tangent", "-change)", "change)", "sign is wrong"),
    ("stiffness_tangent", " - E[2]", "", "dE2 is missing"),
    ("irgnm", "np.sqrt(alpha) * start", "np.sqrt(alpha) * path[-1]", "Levenberg"),
    ("irgnm", " + J @ path[-1]", "", "lacks J q"),
    ("irgnm", "+ J @ path[-1]", "- J @ path[-1]", "J q has the wrong sign"),
    ("irgnm", "(1, 2)", "(-9, 9)", "leaves the box"),
]


def changed(name, old, new):
    """One of the solver's functions, with a change in one place."""
    text = definitions(SOURCE)[name]
    assert text.count(old) == 1
    return load(SOURCE.replace(text, text.replace(old, new)))[name]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "right", "slip", "named"), SLIPS)
def test_a_planted_slip_is_named(name, right, slip, named):
    verdict = review(name, changed(name, right, slip))
    assert verdict.startswith("✗")
    assert named in verdict


@pytest.mark.slow
def test_elements_that_overwrite_each_other_are_named():
    def overwriting(corners, rays):
        lower, upper = (load()["coefficients"](corners[e : e + 2], rays[:2]) for e in (0, 1))
        E = np.zeros((4, 18, 18))
        E[:, :10, :10], E[:, 8:, 8:] = lower, upper
        return tuple(E)

    assert "overwrite each other" in review("coefficients", overwriting)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUBS)
def test_inv_may_take_the_place_of_solve(name):
    solver = load()
    solver["solve"] = lambda A, B: solver["inv"](A) @ B
    assert review(name, solver[name]) == f"✓ {name}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("static_stiffness", "1)), 8.0", "1)), 10.0"),
        ("fraction", "tuple(terms)", "jnp.array(terms)"),
        ("irgnm", ', method="bvls"', ""),
    ],
)
def test_another_right_answer_passes(name, ours, theirs):
    assert review(name, changed(name, ours, theirs)) == f"✓ {name}"
