"""The core by itself: copied out, under JAX's transformations, and changed by a reader."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.core import irgnm, objective, prism, window

ROOT = Path(__file__).parents[2]
CORE = ROOT / "sbfemlib" / "core"

# Notebook 4's cracked plate, against the finite-element signal.
CRACK = """
import sys
from functools import partial
sys.modules["sbfemlib"] = None
import jax, jax.numpy as jnp, numpy as np
from method import assembly, polygon, prism, window

h, mu, p, step, count = 5e-3, 200e9 / 2.6, 4, 0.5e-6, 640
D = prism.elasticity(200e9, 0.3) / mu
cut = prism.prism_coefficients([-0.5, 0, 0.5], D, 1.0, p)
right = np.array([(0, -0.5), (0.1, -0.5), (0.22, -0.5), (0.5, -0.5), (0.5, 0), (0.5, 0.5)])
corners = np.array([*right, (0, 0.5), *right[::-1] * [-1, 1]])
on_cuts = np.r_[36:27:-1, 12:21]
number = np.argsort([*on_cuts, *np.setdiff1d(range(49), on_cuts)])
unknowns = (2 * number[:, None] + [0, 1]).ravel()
loads = assembly.Loads(np.zeros((2, 5, 18)), np.zeros((2, 4, 18)))
loads.g[0, 0, [1, -1]], loads.forces[1, 2, -1] = (1, -1), 1
zeta = np.pi / (count * step)
omega = window.frequencies(np.arange(15, 114), count * step, zeta)
pulse = window.spectrum(window.gaussian_pulse(step * np.arange(count), 200e3), step, omega)

def signal(crack):
    c = polygon.polygon_coefficients(corners - crack[1:], D, 1.0, p)
    stiffness = partial(polygon.dynamic_stiffness, polygon.continued_fraction(c, 2))
    x = jnp.array([-0.5, 0.5, 10, crack[0] - 0.5, crack[0] + 0.5])

    def H(omega):
        S = assembly.defect_stiffness([(unknowns, stiffness)], 98, omega)
        reading = assembly.response(cut, omega, x, [(3, assembly.condense(S, 36))], loads)
        return assembly.in_si_units(reading[0], h, mu)

    y_hat = jax.lax.map(H, prism.scaled_frequency(omega, h, (mu / 7850) ** 0.5)) * pulse
    return window.time_signal(y_hat, 15, count, step, zeta)

crack, norm = np.array([412e-3, 0.2e-3, -0.9e-3]) / h, np.linalg.norm
reference = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)[:count, 1]
signal, J = jax.jit(signal), jax.jit(jax.jacfwd(signal))(crack)
steps = 1e-4 * np.eye(3)
differences = np.transpose([signal(crack + s) - signal(crack - s) for s in steps]) / 2e-4
print(norm(signal(crack) - reference) / norm(reference))
print(max(norm(J - differences, axis=0) / norm(differences, axis=0)))
"""


def run(code, folder, *arguments):
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_a_copy_computes_the_cracks_signal_and_its_jacobian(tmp_path, within):
    shutil.copytree(CORE, tmp_path / "method")
    signal, jacobian = map(float, run(CRACK, tmp_path, ROOT / "notebooks/data/crack.csv").split())
    within("finite elements", signal, 5e-4)
    within("differences", jacobian, 1e-5)


# These check the method, or explain it. No signal and no fit is computed from them.
ASIDES = {
    *("1.4", "1.5", "1.6", "1.10"),  # the bar, and the errors that it predicts
    *("2.1", "2.4", "2.5"),  # the continuous problem
    *("2.15", "3.10", "3.11", "4.6"),  # closed forms to test against
    *("5.2", "5.3", "5.4", "6.1", "7.7"),
}


def test_each_equation_of_the_method_is_in_the_core():
    course = "".join(f.read_text("utf-8") for f in (ROOT / "notebooks").glob("0[1-7]*.py"))
    source = "".join(f.read_text("utf-8") for f in CORE.glob("*.py"))
    cited = set(re.findall(r"(?<!\w)\((\d\.\d+[a-c]?)\)", source))
    assert set(re.findall(r"\\tag\{(.*?)\}", course)) - ASIDES == cited


SMALL = """
import sys, numpy as np, sbfemlib as sb
paper = sb.paper_model("crack")
model = paper.replace(defect=paper.defect.with_ranges(position=(0.07, 0.08)))
np.save(sys.argv[1], model.plain_signal([1.5, 1.5, 1.9]))
"""
CHANGES = {
    "1.1": ("window", "f_c * t - 5", "f_c * t - 4.9"),
    "1.9": ("window", "exp(zeta * step", "exp(0.9 * zeta * step"),
    "2.3": ("prism", "(1 - 2 * poisson)", "(1 - poisson)"),
    "2.11": ("prism", "rho * N", "1.01 * rho * N"),
    "2.14": ("prism", "** 2 * inertia", "** 2 * inertia * 1.01"),
    "2.16": ("prism", "-F @ inv(U)", "-1.1 * F @ inv(U)"),
    "2.17": ("prism", "[FT, -Pi * F]", "[0.9 * FT, -Pi * F]"),
    "3.9b": ("polygon", "E2 / (2 * gamma)", "E2 / (1.9 * gamma)"),
    "3.13": ("polygon", "A0 + I, c.M0", "A0 + 2 * I, c.M0"),
    "3.15": ("equations", "2 * gamma * inverse @ C", "gamma * inverse @ C"),
    "4.1": ("assembly", "S[a, a] - S[a, b]", "S[a, a] - 0.99 * S[a, b]"),
    "4.4": ("assembly", "[-f_g, f_g]", "[f_g, f_g]"),
}


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    file = tmp_path_factory.mktemp("unchanged") / "y.npy"
    run(SMALL, ROOT, file)
    return np.load(file)


@pytest.mark.slow
@pytest.mark.parametrize("equation", CHANGES)
def test_changing_an_equation_changes_the_plain_signal(equation, unchanged, tmp_path):
    name, old, new = CHANGES[equation]
    file = shutil.copytree(CORE.parent, tmp_path / "sbfemlib") / "core" / f"{name}.py"
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    run(SMALL, tmp_path, "y.npy")
    assert np.linalg.norm(np.load(tmp_path / "y.npy") - unchanged) > 1e-3 * np.linalg.norm(
        unchanged
    )


def test_the_papers_method_runs_on_the_cores_objective_and_step(monkeypatch):
    model = sb.paper_model("crack")
    data = model.signal([1.3, 1.5, 1.6])
    for module, name in (objective, "misfit"), (objective, "envelope_tangent"), (irgnm, "step"):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, lambda *_: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                sb.reconstruct(model, data, method="paper")


def test_the_pulses_spectrum_is_the_closed_form():
    w = 2 * np.pi * np.linspace(0, 4, 81) - 0.02j  # over f_c
    lobes = np.exp(-((w - 2 * np.pi) ** 2) / 2) - np.exp(-((w + 2 * np.pi) ** 2) / 2)
    exact = np.sqrt(2 * np.pi) / 2j * np.exp(-5j * w) * lobes
    np.testing.assert_allclose(2e5 * sb.GaussianPulse(2e5).spectrum(2e5 * w), exact, atol=1e-12)


def test_a_step_of_the_inversion_can_be_compiled_and_differentiated(within):
    t = np.linspace(0, 12, 120)

    def wave(q):
        return q[0] * window.gaussian_pulse(t, q[1])

    def next_iterate(q):
        y, J = wave(q), jax.jacfwd(wave)(q)
        r = objective.envelope(wave(np.ones(2))) - objective.envelope(y)
        return q + irgnm.step(*irgnm.tikhonov(objective.envelope_tangent(y, J.T).T, r, 1.0, 0 * q))

    q, steps = np.array([1.1, 0.95]), 1e-5 * np.eye(2)
    compiled = jax.jit(next_iterate)
    assert np.linalg.norm(compiled(q) - 1) < np.linalg.norm(q - 1) / 2
    exact = np.transpose([compiled(q + s) - compiled(q - s) for s in steps]) / 2e-5
    within("differences", abs(jax.jit(jax.jacfwd(next_iterate))(q) - exact).max(), 1e-5)


def test_modes_are_the_same_when_compiled():
    c = prism.prism_coefficients([-0.5, 0, 0.5], prism.elasticity(2.6, 0.3), 1.0, 3)
    compiled = jax.jit(prism.modes)(c, 2 - 0.1j)[0]
    np.testing.assert_allclose(compiled, prism.modes(c, 2 - 0.1j)[0], rtol=1e-9)
