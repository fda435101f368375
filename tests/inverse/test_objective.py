"""The pieces under the search, each against an independent computation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import sbfemlib as sb
from sbfemlib.inverse.objective.likelihood import Errors, Gabor
from sbfemlib.inverse.objective.measurement import Measurement
from sbfemlib.inverse.objective.noise import Band
from sbfemlib.inverse.objective.posterior import Objective
from sbfemlib.inverse.objective.priors import IDEAL, REAL
from sbfemlib.inverse.objective.records import to_records
from sbfemlib.support.synthesis import analyse, synthesize


def objective_on(model, time, priors, has_baseline=False):
    """An objective for records of plain tones, whose delay is about zero."""
    tones = [sb.Signal(time, np.sin(w * time) * time) for w in (1.9e6, 1.8e6)]
    records, baselines = (to_records(model, [tone] * len(model.sensors)) for tone in tones)
    measurement = Measurement([model], records, baselines * has_baseline, replace(priors, delay=0))
    return Objective(model, measurement, priors)


def state_of(objective, q, **entries):
    state = objective.start()
    for name, value in (entries | {"q": q}).items():
        state.x[getattr(objective.unknowns.at, name)] = value
    return state._replace(present=tuple(range(len(objective.model.sites))))


def assert_jacobian(objective, state, within):
    point = objective.at(state)
    for n in range(len(point.free)):
        step = 1e-6 * (np.arange(len(point.free)) == n)
        before, after = (objective.at(point.moved(sign * step)).residuals for sign in (-1, 1))
        differences = np.concatenate(list(map(np.subtract, before, after)), axis=1) / 2e-6
        column = point.width[n] * np.concatenate([J[:, n] for J in point.jacobians], axis=1)
        scale = max(np.linalg.norm(column), 1e-6 * np.linalg.norm(point.residuals[0]))
        within("column", np.linalg.norm(differences - column) / scale, 5e-3)


def test_synthesis_on_any_clock_is_the_plain_sum():
    rng, T = np.random.default_rng(0), 3.0
    omega = 2 * np.pi / T * (np.arange(7, 40) - 0.5j)
    Y, time = rng.normal(size=(33, 2)) @ [1, 1j], -0.41 + 0.0137 * np.arange(300)
    plain = 2 / T * (np.exp(1j * np.outer(time, omega)) @ Y).real
    inside = (time > -0.0137 / 2) & (time < T - 0.0137 / 2)
    assert synthesize(Y, omega, time) == pytest.approx(plain * inside, abs=1e-8)
    values = rng.normal(size=300)
    assert (analyse(values, omega, time) @ Y).real == pytest.approx(values @ (plain * inside))


def test_the_coefficients_weigh_a_wave_as_least_squares_would(crack, clean):
    """White noise keeps its deviation, and a wave in the band its χ²."""
    rng = np.random.default_rng(0)
    gabor = Gabor(to_records(crack, clean)[0], IDEAL.skirt)
    assert abs(gabor(rng.normal(size=(50, len(clean))))).var(mean=0) == pytest.approx(1, rel=0.03)
    z = gabor(clean + 7 * clean.max())
    assert 2 * gabor.share * np.sum(abs(z) ** 2) == pytest.approx(np.sum(clean**2), rel=0.01)
    c = rng.normal(size=(len(z), 2)) @ [1, 1j]
    assert gabor.transposed(c) @ clean / (c @ z) == pytest.approx(1, abs=1e-4)


def test_the_errors_level_and_noise_are_found_and_a_packet_fails_the_test(crack, clean):
    gabor, rng = Gabor(to_records(crack, clean)[0], IDEAL.skirt), np.random.default_rng(1)
    m = np.where(np.arange(gabor.count) < gabor.count // 2, 10.0, 0.0)
    errors = Errors(gabor, m, 0 * m, 0 * m, (0.3, 3), model_error=0.1)
    V = 1 + (1.5 * m) ** 2
    residual = np.sqrt(V / 2) * (rng.normal(size=(gabor.count, 2)) @ [1, 1j])
    assert errors.noise(residual) == pytest.approx(1, rel=0.15)
    assert errors.weights(residual) == pytest.approx(gabor.share / V, rel=0.3)
    assert errors.lack_of_fit(residual) < 1
    residual[-50:-47] += 15
    assert errors.lack_of_fit(residual) > 1


def test_jacobian_of_every_unknown_against_differences(crack, q, within):
    priors = replace(IDEAL, speeds=0.02, damping=0.01, places=1e-4)
    objective = objective_on(crack, np.arange(4000) * 1e-7, priors)
    state = state_of(objective, q, delay=0.6, speeds=[0.011, -0.006], loss=2e-3)
    state.x[objective.unknowns.gains] = 12
    assert_jacobian(objective, state._replace(is_velocity=True), within)


def test_jacobian_with_a_fitted_response_edges_and_a_baseline(crack, q, within):
    source = sb.Piezo(0, 4e-3)
    model = crack.replace(
        excitation=source, sensor=[source, 0.55], edges=(-0.03, None), samples=768
    )
    objective = objective_on(model, np.arange(700) * 3e-7, REAL, has_baseline=True)
    state = state_of(objective, q + 0.01, drift=0)
    state.x[3:] += 0.3 * (objective.unknowns.width(state) * np.cos(np.arange(len(state.x))))[3:]
    state.x[objective.unknowns.gains] = 10, 18
    assert_jacobian(objective, state, within)


@pytest.mark.parametrize(
    ("longitudinal", "shear", "loss"), [(1.02, 1.02, 0), (0.99, 1.01, 0), (1, 1, 0.01)]
)
def test_other_speeds_and_damping_against_a_plate_that_has_them(
    crack, q, longitudinal, shear, loss, within
):
    """They act on the ways alone, so 2 % leave a few per cent in the amplitudes."""
    objective = objective_on(crack, crack.time[:1500], replace(IDEAL, speeds=0.02))
    state = state_of(objective, q, speeds=np.log([shear, longitudinal]), loss=loss)
    fitted = objective.predictions(state)[0][0]
    material = replace(crack.plate.material.with_speeds(longitudinal, shear), damping=loss)
    real = crack.replace(plate=sb.Plate(crack.plate.thickness, material)).signal(q)[:1500]
    gain = fitted @ real / (fitted @ fitted)
    within("signal", np.linalg.norm(gain * fitted - real) / np.linalg.norm(real), 0.05)


def test_other_places_against_a_bench_that_has_them(crack, q, within):
    stated = crack.replace(edges=(-0.06, None), samples=768)
    objective = objective_on(stated, stated.time, replace(IDEAL, places=1e-3))
    fitted = objective.predictions(state_of(objective, q, places=[0, 1e-3, -2e-3]))[0][0]
    real = stated.replace(sensor=0.036, edges=(-0.062, None)).signal(q)
    within("signal", np.linalg.norm(fitted - real) / np.linalg.norm(real), 0.01)


def test_averaging_an_oversampled_record_is_modelled(crack, clean, q, within):
    time, spectrum = np.arange(20000) * 2e-8, crack.window.analyze(clean)
    records = to_records(crack, sb.Signal(time, synthesize(spectrum, crack.window.omega, time)))
    priors = replace(IDEAL, delay=0)
    objective = Objective(crack, Measurement([crack], records, (), priors), priors)
    fitted = objective.predictions(state_of(objective, q))[0][0]
    assert len(fitted) == 1250
    within("record", np.abs(fitted - records[0].values).max() / np.abs(fitted).max(), 1e-6)


def test_the_noise_of_a_ringing_record_is_bounded_by_its_start(crack):
    time, noise = crack.time, 1e-3 * np.random.default_rng(0).normal(size=len(crack.time))
    ringing = np.sin(2 * np.pi * 300e3 * time) * (time > 10e-6)
    least, most = to_records(crack, ringing + noise)[0].noise
    assert 5e-4 < least < 1.1e-3 < most < 1e-2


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
