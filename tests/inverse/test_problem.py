"""The pieces under the search, each against an independent computation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import sbfemlib as sb
from sbfemlib.inverse.objective.errors import Errors, Parts
from sbfemlib.inverse.objective.noise import Band
from sbfemlib.inverse.objective.prediction import linearise, predict
from sbfemlib.inverse.objective.problem import Problem, State
from sbfemlib.inverse.objective.records import to_records
from sbfemlib.support.synthesis import analyse, synthesize


def problem_on(model, time, **options):
    signal = sb.Signal(time, np.sin(1e6 * time) * time)
    records = to_records(model, [signal] * len(model.sensors))
    weights = [np.ones(len(r.time)) for r in records + options.get("baselines", ())]
    return Problem(model, model, records, weights=weights, **options)


def state_of(problem, q, **entries):
    x = problem.start().x
    for name, value in (entries | {"q": q}).items():
        x[getattr(problem.at, name)] = value
    return problem.solved(State(x, problem.start().defects), [0])


def assert_jacobian(problem, state, steps, within):
    J = linearise(problem, state)[1]
    for k in np.flatnonzero(problem.prior):
        ends = [
            State(state.x + sign * steps[k] * np.eye(len(steps))[k], state.defects)
            for sign in (-1, 1)
        ]
        before, after = (
            linearise(problem, problem.solved(end, [0] * int(k < 3)))[0] for end in ends
        )
        rows = slice(sum(map(len, problem.weights)))
        error = ((before - after) / (2 * steps[k]) - J[:, k])[rows]
        within("column", np.linalg.norm(error) / np.linalg.norm(J[rows, k]), 1e-3)


def test_synthesis_on_any_clock_is_the_plain_sum():
    rng, T = np.random.default_rng(0), 3.0
    omega = 2 * np.pi / T * (np.arange(7, 40) - 0.5j)
    Y, time = rng.normal(size=(33, 2)) @ [1, 1j], -0.41 + 0.0137 * np.arange(300)
    plain = 2 / T * (np.exp(1j * np.outer(time, omega)) @ Y).real
    inside = (time > -0.0137 / 2) & (time < T - 0.0137 / 2)
    assert synthesize(Y, omega, time) == pytest.approx(plain * inside, abs=1e-8)
    values = rng.normal(size=300)
    assert (analyse(values, omega, time) @ Y).real == pytest.approx(values @ (plain * inside))


@pytest.mark.parametrize("envelope", [False, True])
def test_jacobian_of_every_unknown_against_differences(crack, q, envelope, within):
    options = {"velocity": True, "speed_uncertainty": 0.02, "envelope": envelope}
    problem = problem_on(crack, np.arange(4000) * 1e-7, **options)
    state = state_of(problem, q, gain=-3e10, delay=2.1e-6, speeds=[0.011, -0.006])
    assert_jacobian(problem, state, [1e-6, 1e-3, 1e-3, 1e5, 1e-3, 1e-10, 1e-6, 1e-6, 0, 0], within)


@pytest.mark.parametrize("uncertainty", [0.02, 0])
def test_jacobian_with_a_fitted_response_and_a_baseline(crack, q, uncertainty, within):
    source = sb.Piezo(0, 4e-3)
    model = crack.replace(
        excitation=source, sensor=[source, 0.55], edges=(-0.03, None), samples=768
    )
    time = np.arange(700) * 3e-7
    baselines = to_records(model, [sb.Signal(time, 1e-4 * np.sin(2e6 * time))] * 2)
    problem = problem_on(
        model, time[50:600], response="fit", speed_uncertainty=uncertainty, baselines=baselines
    )
    at, steps = problem.at, np.full(problem.at.drift.stop, 1e-6)
    state = state_of(problem, q, gain=[1e4, -1e10], delay=2e-6, speeds=[0.01, -0.01])
    state.x[at.response.start : at.crosstalk.stop] = np.random.default_rng(0).normal(
        0, 0.1, at.crosstalk.stop - at.response.start
    )
    state.x[at.drift] = 0.02, -0.03, 1e-5, 0, 1e-7, 2e-3
    steps[1:3], steps[at.gain], steps[[at.delay, -2]] = 1e-3, [1, 1e6], 1e-10
    assert_jacobian(problem, state, steps, within)


@pytest.mark.parametrize(
    ("longitudinal", "shear", "limit"), [(1.02, 1.02, 1e-4), (0.99, 1.01, 0.05)]
)
def test_other_speeds_against_a_plate_that_has_them(crack, q, longitudinal, shear, limit, within):
    """Their ratio acts on the phases alone, so its 2 % leave a few per cent in the amplitudes."""
    problem = problem_on(crack, crack.time[:1500], speed_uncertainty=0.02)
    fitted = predict(problem, state_of(problem, q, speeds=np.log([shear, longitudinal])))[0]
    real = crack.replace(plate=crack.plate.with_speeds(longitudinal, shear)).signal(q)[:1500]
    gain = 1 if longitudinal == shear else fitted @ real / (fitted @ fitted)
    within("signal", np.linalg.norm(gain * fitted - real) / np.linalg.norm(real), limit)


def test_averaging_an_oversampled_record_is_modelled(crack, clean, q, within):
    time, spectrum = np.arange(20000) * 2e-8, crack.window.analyze(clean)
    records = to_records(crack, sb.Signal(time, synthesize(spectrum, crack.window.omega, time)))
    problem = replace(problem_on(crack, time), records=records)
    fitted = predict(problem, state_of(problem, q))[0]
    assert len(fitted) == 1250
    within("record", np.abs(fitted - records[0].values).max() / np.abs(fitted).max(), 1e-7)


def test_model_error_is_told_from_noise(crack, clean):
    noise = 1e-3 * abs(clean).max()
    white = noise * np.random.default_rng(2).normal(size=len(clean))
    for share in 0, 0.1:
        (record,) = to_records(crack, clean + white + share * clean)
        errors = Errors(record, record.values - clean, Parts(clean, 0 * clean), (0, 0))
        assert errors.noise == pytest.approx(noise, rel=0.15)
        found = np.sqrt(errors.model_error().sum() / np.sum(errors.waves**2))
        assert found == pytest.approx(share, rel=0.3)  # The waves' envelope is smoothed.


def test_noise_is_measured_in_the_band_and_between_the_echoes(crack, clean):
    band = Band(crack.pulse, crack.window.step, len(clean))
    white = np.random.default_rng(1).normal(size=len(clean))
    echoes = 100 * clean / np.abs(clean).max()
    assert band.noise(white + echoes) == pytest.approx(1, rel=0.1)
    filtered = sosfilt(butter(4, [0.13, 0.28], "bandpass", output="sos"), white)
    assert filtered.std() < 0.5
    assert band.noise(filtered + 30 * np.sin(2e4 * crack.time)) == pytest.approx(1, rel=0.15)


def test_the_papers_noise_is_relative_to_the_direct_pulse(crack):
    signal = np.zeros(len(crack.time))
    signal[[50, 1000]] = -2, 9
    assert np.std(sb.add_noise(crack, signal, 0.01) - signal) == pytest.approx(0.02, rel=0.05)
    with pytest.raises(ValueError, match="negative"):
        sb.add_noise(crack, signal, -1)
