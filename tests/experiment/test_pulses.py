import jax
import numpy as np
import pytest
import scipy.signal
from scipy.integrate import simpson

import sbfemlib as sb
from sbfemlib.core.objective import envelope
from sbfemlib.core.prism import lobatto_points, shape_functions
from sbfemlib.experiment.window import Window

GAUSS, HANN = sb.GaussianPulse(200e3), sb.HannBurst(200e3, cycles=4.5)


@pytest.mark.parametrize("pulse", [GAUSS, HANN])
def test_spectrum_is_the_fourier_integral(pulse):
    t = np.linspace(-30e-6, 80e-6, 44001)
    omega = 2 * np.pi * np.array([0, 90e3, 200e3, 333e3]) - 3000j
    integral = simpson(pulse(t) * np.exp(-1j * omega[:, None] * t), x=t)
    assert abs(pulse.spectrum(omega) - integral).max() < 1e-7 * abs(integral).max()


def test_a_recorded_pulse_is_found_in_its_record():
    t = np.arange(-2000, 6000) * 1e-7
    noise = 1e-3 * np.random.default_rng(0).normal(size=t.size)
    pulse = sb.RecordedPulse(t, 3 * HANN(t - 70e-6) + 0.4 + noise)
    omega = 2 * np.pi * np.linspace(120e3, 280e3, 9)
    ratio = abs(pulse.spectrum(omega) / HANN.spectrum(omega))
    assert pulse.duration < 2 * HANN.duration
    assert pulse.frequency == pytest.approx(200e3, rel=0.02)
    np.testing.assert_allclose(ratio, 1 / abs(HANN(t)).max(), rtol=0.01)


def test_the_window_tames_a_resonator_that_never_stops_ringing():
    # u″ + ω₀²u = τ rings for ever, and the part that wraps round is a geometric series in exp(−ζT).
    window, w0 = Window.for_pulse(GAUSS, 1024, 0.5e-6, threshold=1e-9), 2 * np.pi * 187e3
    u = window.synthesize(GAUSS.spectrum(window.omega) / (w0**2 - window.omega**2))
    ringing = GAUSS.spectrum(w0) * np.exp(1j * w0 * window.time) / w0
    exact = (ringing / (1 - np.exp((1j * w0 - window.zeta) * window.period))).imag
    late = (window.time > 60e-6) & (
        window.time < 490e-6
    )  # The pulse's tail before t = 0 wraps too.
    assert abs(u - exact)[late].max() < 1e-6 * abs(exact).max()
    assert window.zeta * window.period == pytest.approx(np.pi)


def test_analysis_and_both_syntheses_agree():
    window = Window.for_pulse(GAUSS, 4096, 0.5e-6)
    spectrum = window.analyze(GAUSS(window.time))
    assert abs(spectrum - GAUSS.spectrum(window.omega)).max() < 1e-6 * abs(spectrum).max()
    t = np.linspace(0, 60e-6, 77)
    np.testing.assert_allclose(window.evaluate(spectrum, t), GAUSS(t), atol=1e-5)
    np.testing.assert_allclose(window.synthesize(spectrum), GAUSS(window.time), atol=2e-4)


@pytest.mark.parametrize("size", [100, 101])
def test_envelope_is_scipys(size):
    y = np.random.default_rng(size).normal(size=(2, size))
    np.testing.assert_allclose(envelope(y), abs(scipy.signal.hilbert(y)), atol=1e-13)


def test_envelope_has_a_derivative_at_zero():
    assert not jax.grad(lambda y: envelope(y).sum())(np.zeros(8)).any()


@pytest.mark.parametrize("degree", [1, 2, 4, 15])
def test_shape_functions_reproduce_polynomials(degree):
    nodes, eta = lobatto_points(degree), np.linspace(-1, 1, 7)
    N, dN = shape_functions(degree, eta)
    np.testing.assert_allclose(N @ nodes**degree, eta**degree, atol=1e-12)
    np.testing.assert_allclose(dN @ nodes**degree, degree * eta ** (degree - 1), atol=1e-11)


def test_lobatto_points_of_degree_four():
    np.testing.assert_allclose(
        lobatto_points(4), np.sqrt([1, 3 / 7, 0, 3 / 7, 1]) * [-1, -1, 0, 1, 1]
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sb.GaussianPulse(200), "kHz"),
        (lambda: sb.HannBurst(2e5, cycles=1), "cycles"),
        (lambda: sb.RecordedPulse(np.arange(99) * 1e-7, np.ones(99)), "constant"),
        (lambda: sb.RecordedPulse(np.arange(99), np.sin(np.arange(99))), "seconds"),
        (lambda: sb.RecordedPulse(np.arange(99), np.full(99, np.nan)), "NaN"),
    ],
)
def test_impossible_pulses_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
