"""Reconstruction on the paper's plate, from finite-element signals and from the paper's targets."""

import numpy as np
import pytest

import sbfemlib as sb
from benchmarks.instrument import DELAY, GAIN, degraded_reference, reference, truth
from sbfemlib.course.tables import PAPER_TARGETS
from sbfemlib.inverse import paper

slow = pytest.mark.slow
DEFECTS = ["crack", pytest.param("delamination", marks=slow), pytest.param("corrosion", marks=slow)]


@pytest.mark.parametrize("method", ["waveform", "paper"])
@pytest.mark.parametrize("name", DEFECTS)
def test_clean_reference(paper_model, name, method, within):
    fit = sb.reconstruct(paper_model(name), reference(name), method=method)
    assert (fit.status, fit.converged, fit.explains_data, fit.defect) == ("ok", True, True, name)
    for key, value in truth(name).items():
        error = abs(fit.parameters[key] - value)
        within(key, error, 5e-5 if key in ("position", "tip_x") else 1e-5)
        assert error < 3 * fit.std[key]  # Without noise, only the floor for model error holds this.
        assert fit.std[key] < (5e-5 if method == "waveform" else 5e-4)
    assert np.array_equal(fit.history.q[-1], fit.q)


@pytest.mark.parametrize("name", DEFECTS)
def test_reference_degraded_by_an_instrument(paper_model, name, tmp_path, deviations, within):
    model = paper_model(name)
    fit = sb.reconstruct(model, sb.read_signal(degraded_reference(name, tmp_path, seed=0)))
    assert fit.status == "ok"
    within("deviations", deviations(fit, model.to_scaled(**truth(name))), 3)
    within("position", abs(fit.parameters["position"] - truth(name)["position"]), 5e-4)
    assert fit.gain == pytest.approx(GAIN, rel=0.015)
    assert fit.delay == pytest.approx(DELAY, abs=1e-8)


@slow
@pytest.mark.parametrize(
    ("name", "column", "limit"),
    # A crack whose mirror image is a side valley, and a corrosion with two separate echoes.
    [("crack", 0, 5e-3), ("delamination", 0, 2e-5), ("corrosion", 7, 1e-4)],
)
def test_a_target_of_the_papers_tables(paper_model, name, column, limit, within):
    model, q = paper_model(name), PAPER_TARGETS[name][column]
    fit = sb.reconstruct(model, sb.add_noise(model, model.signal(q), 1e-5), method="paper")
    within("‖q − q*‖", np.linalg.norm(fit.q - q), limit)
    assert fit.history.reason == "step below tolerance"


@pytest.mark.parametrize("name", DEFECTS[:2])
def test_time_of_flight_and_algorithm_1_close_in(paper_model, name):
    model, data, position = paper_model(name), reference(name), truth(name)["position"]
    flight = paper.time_of_flight(model, data)
    assert paper.position_from_flight(model, flight) == pytest.approx(position, abs=0.01)
    guess = paper.initial_guesses(model, data, count=1)[0]
    assert model.to_physical(guess)["position"] == pytest.approx(position, abs=0.002)
