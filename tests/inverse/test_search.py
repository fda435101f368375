"""The default method finds the global minimum, and its error bars mean what they say.

benchmarks/reliability.py runs the same checks on the paper's plate with many more draws.
"""

import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.inverse.fit.uncertainty import cramer_rao


def assert_found(model, q, level, rng, deviations):
    clean = np.asarray(model.signal(q))
    data = sb.add_noise(model, clean, level, rng)
    fit = sb.reconstruct(model, data)
    assert fit.status == "ok"
    assert sum(np.sum(trace.residual**2) for trace in fit.traces) <= np.sum((data - clean) ** 2)
    assert deviations(fit, q) < 4
    return fit


@pytest.mark.slow
@pytest.mark.parametrize("name", ["crack", "delamination", "corrosion"])
def test_random_targets_from_the_whole_box(paper_model, name, deviations):
    model, rng = paper_model(name), np.random.default_rng(0)
    for q in rng.uniform(1, 2, (4, len(model.names))):
        assert_found(model, q, 1e-3, rng, deviations)


class Groove(sb.Notch):
    """A user's own defect, with a parameter that is not a length."""

    other_units = {"share": "of the thickness"}  # noqa: RUF012

    def layout(self, plate, share):
        return super().layout(plate, 1e-3, share * plate.thickness)

    def check(self, plate, shape):
        pass


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"pulse": sb.HannBurst(250e3, cycles=8)},
        {"defect": sb.Crack(position=(0.042, 0.1), tip_x=0.0, tip_y=(-1.3e-3, 0.0))},
        {"defect": sb.Crack(position=(0.15, 0.5), tip_x=0.0, tip_y=-5e-4)},
        {"defect": Groove(position=(0.15, 0.5), share=(0.1, 0.5))},
        {"plate": sb.Plate(3e-3, sb.Material.named("titanium", damping=0.01))},
    ],
    ids=["burst", "echo within the direct pulse", "position alone", "own defect", "damped"],
)
def test_other_set_ups(crack, change, deviations):
    model, rng = crack.replace(**change), np.random.default_rng(1)
    assert_found(model, np.array([1.2, 1.6, 1.4][: len(model.names)]), 1e-3, rng, deviations)


def test_several_sensors_with_their_own_gains_and_clocks(crack, q, fit, deviations):
    model = crack.replace(sensor=[0.035, 0.08, 0.55])
    data = sb.add_noise(model, model.signal(q), 1e-2)
    signals = [
        sb.Signal(model.time[::step] + 2e-6, gain * values[::step])
        for values, gain, step in zip(data, [1, -5, 40], [1, 2, 1], strict=True)
    ]
    joint = sb.reconstruct(model, signals)
    assert joint.status == "ok"
    assert deviations(joint, q) < 3.5
    assert [trace.gain for trace in joint.traces] == pytest.approx([1, -5, 40], rel=0.02)
    assert joint.std["position"] < fit.std["position"]
    with pytest.raises(ValueError, match="3 sensor"):
        sb.reconstruct(model, data[:2])


@pytest.mark.slow
def test_errors_meet_the_bound_and_the_error_bars(crack, q, clean):
    runs = sb.study(sb.Trial(crack), [(q, 1e-2)] * 30, progress=False)
    errors = np.array([fit.q - q for _, fit in runs.finished])
    noise = 1e-2 * np.abs(clean[crack.time < crack.direct_end]).max()
    bound = cramer_rao(crack, q, noise, known_instrument=False)
    std = np.mean([list(fit.std.values()) for _, fit in runs.finished], axis=0)
    rms = np.sqrt(np.mean(errors**2, axis=0))
    assert rms / bound == pytest.approx(1, abs=0.3)  # The RMS of 30 draws scatters by 13 %.
    assert rms * np.ptp(crack.bounds, axis=1) / std == pytest.approx(1, abs=0.4)
    assert all(fit.explains_data for _, fit in runs.finished)


def test_a_known_instrument_narrows_the_error_bars(crack, noisy, fit):
    known = sb.reconstruct(crack, noisy, gain=1.0, delay=0.0)
    assert (known.gain, known.delay, known.delay_std) == (1, 0, 0)
    assert known.std["tip_y"] < 0.9 * fit.std["tip_y"]


def test_doubtful_parameters_are_flagged(crack, fit):
    assert fit.flags == {}
    shortest = sb.reconstruct(crack, sb.add_noise(crack, crack.signal([1.4, 1.5, 1.0]), 5e-3))
    assert shortest.flags == {"tip_x": "undetermined", "tip_y": "at the edge of its range"}


@pytest.mark.slow
def test_identify_ranks_the_truth_first(crack, corrosion, q, noisy):
    models = [crack, corrosion]
    fits = sb.identify(models, noisy)
    assert [(fit.defect, fit.explains_data) for fit in fits] == [
        ("crack", True),
        ("corrosion", False),
        (None, False),
    ]
    assert fits[0].probability > 0.99
    fits = sb.identify(models, sb.add_noise(crack, corrosion.signal(q), 1e-2))
    assert (fits[0].defect, fits[0].explains_data) == ("corrosion", True)
    for level in (0, 1e-2):
        none = sb.identify(models, sb.add_noise(crack, crack.undamaged_signal(), level))[0]
        assert (none.defect, none.explains_data, none.parameters) == (None, True, {})
