"""Records as instruments make them, and records that must not get a confident answer."""

import numpy as np
import pytest
from scipy.signal import butter, resample, sosfilt

import sbfemlib as sb
from sbfemlib.core.objective import analytic


def test_gain_offset_and_a_long_pre_trigger(crack, q, clean, deviations):
    values = -2e15 * np.concatenate([np.zeros(30000), resample(clean, 10 * len(clean))[:12000]])
    peak = np.abs(values).max()
    values += peak * (3 + 0.02 * np.random.default_rng(0).normal(size=len(values)))
    fit = sb.reconstruct(crack, sb.Signal(np.arange(len(values)) * crack.time[1] / 10, values))
    assert fit.status == "ok"
    assert deviations(fit, q) < 3.5
    assert fit.delay == pytest.approx(1e-3, abs=1e-8)
    assert (fit.gain, fit.offset) == pytest.approx((-2e15, 3 * peak), rel=0.02)


@pytest.mark.parametrize("label", ["velocity", None])
def test_velocity(crack, q, clean, label, deviations):
    omega = 2 * np.pi * np.fft.rfftfreq(len(clean), crack.time[1])
    velocity = sb.add_noise(crack, np.fft.irfft(1j * omega * np.fft.rfft(clean)), 1e-2)
    fit = sb.reconstruct(crack, sb.Signal(crack.time, velocity, label))
    assert (fit.status, fit.quantity) == ("ok", "velocity")
    assert fit.gain == pytest.approx(1, rel=0.02)
    assert deviations(fit, q) < 3.5


def test_filtered_noise_and_hum_hardly_change_the_error_bars(crack, clean, noisy, fit):
    noise = sosfilt(butter(4, [0.13, 0.28], "bandpass", output="sos"), noisy - clean)
    coloured = sb.reconstruct(crack, clean + noise + clean.max() / 5 * np.sin(2e4 * crack.time))
    assert coloured.status == "ok"
    assert coloured.std == pytest.approx(fit.std, rel=0.5)


def test_rounding_without_noise_is_neither_misfit_nor_clipping(crack, clean, recwarn):
    assert sb.reconstruct(crack, np.round(60 * clean / clean.max())).status == "ok"
    assert not [warning for warning in recwarn if "clipped" in str(warning.message)]


def test_clipping_is_named_and_left_out(crack, q, noisy, deviations):
    with pytest.warns(UserWarning, match="clipped"):
        fit = sb.reconstruct(crack, np.clip(noisy, -noisy.max() / 2, noisy.max() / 2))
    assert "clipped" in repr(fit)
    assert fit.explains_data
    assert deviations(fit, q) < 3.5


def test_undersampling_is_named(crack, q, noisy, deviations):
    with pytest.warns(UserWarning, match="undersampled"):
        fit = sb.reconstruct(crack, sb.Signal(crack.time[::4], noisy[::4]))
    assert deviations(fit, q) < 3.5
    with pytest.raises(ValueError, match="undersampled"):
        sb.reconstruct(crack, sb.Signal(crack.time[::6], noisy[::6]))


@pytest.mark.slow
def test_a_turned_phase_is_named(crack, q, noisy):
    fit = sb.reconstruct(crack, (analytic(noisy) * np.exp(0.8j)).real)
    assert (fit.status, fit.explains_data) == ("phase does not fit", False)
    assert fit.parameters["position"] == pytest.approx(crack.to_physical(q)["position"], abs=1e-3)


@pytest.mark.parametrize(
    "factors", [(1.015, 1.015), pytest.param((0.98, 1.015), marks=pytest.mark.slow)]
)
def test_wrong_wave_speeds(crack, q, factors, deviations):
    real = crack.replace(plate=crack.plate.with_speeds(*factors))
    data = sb.add_noise(real, real.signal(q), 1e-2)
    for uncertainty, status in (None, "wave speeds differ"), (0.02, "ok"):
        fit = sb.reconstruct(crack, data, speed_uncertainty=uncertainty)
        assert (fit.status, fit.explains_data) == (status, status == "ok")
        assert deviations(fit, q) < 4
        assert list(fit.speeds.values()) == pytest.approx(factors, abs=0.005)
    assert not sb.reconstruct(crack, data, speed_uncertainty=0).explains_data


def test_a_weak_echo_says_that_it_cannot_check_the_speeds(crack):
    data = sb.add_noise(crack, crack.signal([1.4, 1.5, 1.1]), 1e-2)
    held, free = (sb.reconstruct(crack, data, speed_uncertainty=u) for u in (None, 0.02))
    assert any("would not reveal" in note for note in held.notes)
    assert free.std["position"] > 3 * held.std["position"]


@pytest.mark.slow
@pytest.mark.parametrize("thickness", [2.8e-3, 3.06e-3, 3.3e-3])
def test_a_wrong_thickness_is_not_explained(crack, q, thickness):
    real = crack.replace(plate=sb.Plate(thickness, crack.plate.material))
    assert not sb.reconstruct(crack, sb.add_noise(real, real.signal(q), 1e-2)).explains_data


@pytest.mark.slow
def test_a_thickness_that_slips_the_phase_by_a_whole_cycle_is_not_explained(paper_model):
    model = paper_model("corrosion")
    real = model.replace(plate=sb.Plate(5.5e-3, model.plate.material))
    data = sb.add_noise(real, real.signal([1.134, 1.33, 1.6]), 1e-2)
    assert not sb.reconstruct(model, sb.Signal(real.time, data), speed_uncertainty=0).explains_data


def test_two_defects_are_not_explained(crack, noisy, fit):
    second = crack.signal([1.9, 1.5, 1.2]) - crack.undamaged_signal()
    both = sb.reconstruct(crack, noisy + second)
    assert (both.status, both.explains_data) == ("data not explained", False)
    assert both.std["position"] > 2 * fit.std["position"]


@pytest.mark.parametrize("method", ["waveform", "paper"])
def test_no_echo(crack, method):
    fit = sb.reconstruct(crack, sb.add_noise(crack, crack.undamaged_signal(), 1e-3), method=method)
    assert (fit.status, fit.converged) == ("no echo", False)
    assert fit.flags == dict.fromkeys(crack.names, "undetermined")
    assert np.isfinite(fit.covariance).all()


@pytest.mark.parametrize("method", ["waveform", "paper"])
def test_an_echo_after_the_end_of_the_record(crack, noisy, method):
    fit = sb.reconstruct(crack, sb.Signal(crack.time[:300], noisy[:300]), method=method)
    assert (fit.status, fit.converged) == ("no echo", False)
    assert "arrives after the record ends" in repr(fit)
    with pytest.raises(ValueError, match="arrives after the record ends"):
        sb.reconstruct(crack, sb.Signal(crack.time[:170], noisy[:170]), method=method)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda y: np.where(np.arange(len(y)) == 7, np.nan, y), "NaN at sample 7"),
        (np.zeros_like, "constant"),
        (lambda y: np.random.default_rng(0).normal(size=len(y)), "No direct pulse"),
        (lambda y: y[:-1], "no clock"),
        (lambda y: "crack.csv", "read_signal"),
        (lambda y: sb.Signal(np.arange(len(y)) / 3, y), "in seconds"),
    ],
)
def test_unusable_data_are_named(crack, noisy, spoil, cause):
    with pytest.raises(ValueError, match=cause):
        sb.reconstruct(crack, spoil(noisy))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "best"}, "method must be"),
        ({"speed_uncertainty": 2}, "write 0.02"),
        ({"position_uncertainty": 0.5}, "write 5e-4"),
        ({"damping_uncertainty": -0.01}, "between 0 and 0.1"),
        ({"method": "paper", "position_uncertainty": 1e-4}, "takes no"),
        ({"model_error": 0}, "model_error"),
        ({"gain": 0}, "gain"),
        ({"response": "flat"}, "response must be"),
        ({"response": "fit", "gain": 2.0}, "leave gain= out"),
        ({"method": "paper", "response": "fit"}, "takes no"),
        ({"baseline": np.zeros((2, 2048))}, "2 signal.s. came as the baseline"),
        ({"method": "paper", "delay": 1e-6}, "takes no"),
    ],
)
def test_bad_options_are_named(crack, noisy, options, cause):
    with pytest.raises(ValueError, match=cause):
        sb.reconstruct(crack, noisy, **options)


def test_a_speed_error_too_small_to_prove_is_within_the_notes_bound(crack):
    real = crack.replace(plate=crack.plate.with_speeds(1.001, 1.001))
    fit = sb.reconstruct(crack, sb.add_noise(crack, real.signal([1.4, 1.5, 1.5]), 1e-2))
    (note,) = fit.notes
    assert fit.status == "ok"
    assert 1e3 * abs(fit.parameters["position"] - 0.29) < float(note.split("about ")[1].split()[0])


@pytest.mark.parametrize(
    ("change", "option"),
    [
        ({"sensor": 0.0355}, {"position_uncertainty": 5e-4}),
        (
            {"plate": sb.Plate(3e-3, sb.Material(70e9, 0.33, 2700, 4e-3))},
            {"damping_uncertainty": 0.01},
        ),
    ],
    ids=["place", "damping"],
)
def test_a_stated_uncertainty_covers_its_error(crack, q, change, option, deviations):
    data = sb.add_noise(crack, crack.replace(**change).signal(q), 1e-2)
    held, free = (sb.reconstruct(crack, data, speed_uncertainty=0, **o) for o in ({}, option))
    assert deviations(held, q) > 5
    assert free.status == "ok"
    assert deviations(free, q) < 3.5


@pytest.mark.slow
@pytest.mark.parametrize("factors", [(1.018, 0.982), (0.982, 1.018)])
def test_a_far_echo_finds_its_cycle_though_the_two_speeds_err_in_opposite_ways(factors, deviations):
    """A delamination's echo changes fast with frequency, and so with the speeds that are tried."""
    model, q = sb.paper_model("delamination"), [1.82, 1.5]
    real = model.replace(plate=model.plate.with_speeds(*factors))
    data = sb.Signal(real.time, sb.add_noise(real, real.signal(q), 1e-2))
    fit = sb.reconstruct(model, data, speed_uncertainty=0.02)
    assert fit.status == "ok"
    assert deviations(fit, q) < 3.5
