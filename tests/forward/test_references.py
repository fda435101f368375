"""The forward model against finite-element results that contain no SBFEM."""

import json
from pathlib import Path

import numpy as np
import pytest

import sbfemlib as sb

ROOT = Path(__file__).parents[2]
DATA = ROOT / "notebooks" / "data"
REFERENCE = json.loads((ROOT / "tests" / "data" / "frequency_response.json").read_text())
TRUTH = json.loads((DATA / "truth.json").read_text())
CRACK_FIRST = [n if n == "crack" else pytest.param(n, marks=pytest.mark.slow) for n in TRUTH]
OMEGA = 2 * np.pi * np.array(REFERENCE["frequency"]) - 1j * REFERENCE["zeta"]
LIMITS = {4: (1e-3, 1e-2), 8: (1e-5, 2e-4)}  # of the response, of the echo


def value(case):
    return np.array(case["uy_real"]) + 1j * np.array(case["uy_imag"])


UNDAMAGED = {c["excitation"]: value(c) for c in REFERENCE["cases"] if c["defect"] == "undamaged"}


def distance(y, reference):
    return np.linalg.norm(y - reference) / np.linalg.norm(reference)


@pytest.mark.parametrize("degree", [4, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("defect", CRACK_FIRST)
def test_frequency_response(defect, degree, within):
    model = sb.paper_model(defect, degree)
    cases = [case for case in REFERENCE["cases"] if case["defect"] == defect]
    assert len(cases) == 2 ** (len(model.names) - 1)
    for case in cases:
        q, exact = model.to_scaled(**case["parameters"]), value(case)
        error = abs(model.frequency_response(q, OMEGA) - exact).max()
        within("response", error / abs(exact).max(), LIMITS[degree][0])
        within("echo", error / abs(exact - UNDAMAGED[model.excitation]).max(), LIMITS[degree][1])


@pytest.mark.parametrize("degree", [4, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("defect", ["crack", "delamination"])
def test_undamaged_response(defect, degree, within):
    model = sb.paper_model(defect, degree)
    response, exact = (
        model.replace(defect=None).frequency_response([], OMEGA),
        UNDAMAGED[model.excitation],
    )
    within("response", abs(response - exact).max() / abs(exact).max(), LIMITS[degree][0])


@pytest.mark.parametrize("defect", TRUTH)
def test_signal(defect, within):
    model, data = sb.paper_model(defect), sb.read_signal(DATA / f"{defect}.csv")
    np.testing.assert_allclose(model.time[: len(data.time)], data.time, atol=1e-12)
    signal = model.signal(model.to_scaled(**TRUTH[defect]))
    within("L2", distance(signal[: len(data.time)], data.values), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("defect", TRUTH)
def test_degree_four_against_five(defect, within):
    four, five = sb.paper_model(defect), sb.paper_model(defect, degree=5)
    for shape in four.geometry.test_shapes:
        for position in 1.0, 1.5, 2.0:
            q = [position, *shape]
            within(f"L2 at q1 = {position}", distance(four.signal(q), five.signal(q)), 1e-3)
