"""Fits through real transducers, on data that hold what the model lacks. All are simulated.

benchmarks/real_bench.py runs the same checks with many more draws.
"""

import numpy as np
import pytest
from scipy.signal import chirp, fftconvolve

import sbfemlib as sb
from benchmarks.benches import TRUTH, amplified, records, searched_model, true_parameters
from benchmarks.random_benches import draw
from sbfemlib.support.synthesis import synthesize

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def strip():
    return searched_model("piezo_notch")


@pytest.fixture(scope="module")
def intact():
    return records("piezo_intact")


@pytest.fixture(scope="module")
def notched():
    return records("piezo_notch")


def assert_sized(fit, truth, position, depth, within):
    assert fit.status == "ok"
    for name, value in truth.items():
        error = abs(fit.parameters[name] - value)
        if name.startswith("position"):
            within("position", error, position)
        else:
            within("depth", error / value, depth)
        within("deviations", error / fit.std[name], 3)


@pytest.mark.parametrize(
    "name", ["groove", *(pytest.param(n, marks=slow) for n in ("laser", "two_defects"))]
)
def test_a_ringing_amplifier_and_crosstalk(name, within):
    fit = sb.reconstruct(
        searched_model(name), amplified(name, np.random.default_rng(0)), response="fit"
    )
    assert_sized(fit, true_parameters(name), 5e-4, 0.05, within)
    assert fit.defect == " + ".join(["notch"] * len(TRUTH[name]["defects"]))


def test_the_intact_strip_calibrates_the_plate(strip, intact):
    fit = sb.reconstruct(strip.replace(defect=None), intact, response="fit")
    assert (fit.defect, fit.status, fit.parameters, fit.quantity) == (None, "ok", {}, "strain")
    true = sb.Plate(3e-3, sb.Material(**TRUTH["piezo_intact"]["material"]))
    found, exact = (sb.dispersion(plate, 180e3) for plate in (fit.plate, true))
    for mode in "A0", "S0":  # The handbook's values are 1.2 % off.
        assert found[mode].group_velocity == pytest.approx(exact[mode].group_velocity, rel=0.005)
    assert fit.model_error == pytest.approx(fit.misfit, rel=0.3)


def test_the_notch_with_its_baseline(strip, notched, intact, within, tmp_path):
    fit = sb.reconstruct(strip, notched, response="fit", baseline=intact)
    assert_sized(fit, true_parameters("piezo_notch"), 1e-3, 0.1, within)
    fit.save(tmp_path / "fit.json")
    assert sb.read_fit(tmp_path / "fit.json").to_json() == fit.to_json()


@slow
def test_the_notch_without_a_baseline(strip, notched, within):
    fit = sb.reconstruct(strip, notched, response="fit")
    assert_sized(fit, true_parameters("piezo_notch"), 1e-3, 0.25, within)


@slow
def test_a_baseline_of_another_length_and_rate(strip, notched, intact, within):
    coarse = [sb.Signal(s.time[:1350:3], s.values[:1350:3]) for s in intact]
    fit = sb.reconstruct(strip, notched, response="fit", baseline=coarse)
    assert_sized(fit, true_parameters("piezo_notch"), 1e-3, 0.1, within)
    assert fit.traces[0].time[-1] <= coarse[0].time[-1] + 1e-6


def test_a_baseline_on_another_clock_is_refused(strip, notched, intact):
    with pytest.raises(ValueError, match="time in common"):
        sb.reconstruct(strip, notched, baseline=[sb.Signal(s.time + 1, s.values) for s in intact])


def test_the_intact_strip_has_no_defect_and_a_detection_limit(strip, intact):
    best, notch = sb.identify([strip], intact, response="fit")
    assert (best.defect, best.explains_data, notch.status) == (None, True, "no echo")
    assert best.probability + notch.probability == pytest.approx(1)
    # The record of the 0.9 mm notch shows it, so the limit cannot lie far above that.
    assert 2e-4 < best.detection_limits["notch"] < 1.3e-3
    assert f"depth of {1e3 * best.detection_limits['notch']:.2g} mm" in repr(best)


@slow
def test_the_detection_limit_is_where_defects_begin_to_show(crack):
    def first(signal):
        return sb.identify([crack], sb.add_noise(crack, signal, 0.1, seed=1))[0]

    limit = first(crack.undamaged_signal()).detection_limits["crack"]
    for factor, defect in (1.3, "crack"), (0.5, None):
        q = crack.to_scaled(position=0.33, tip_x=0, tip_y=factor * limit - 1.5e-3)
        assert first(crack.signal(q)).defect == defect


@slow
def test_ideal_transducers_on_a_real_record_give_no_certainty(strip, intact):
    fits = sb.identify([strip], intact)
    assert not any(fit.explains_data for fit in fits)
    assert sum(fit.probability for fit in fits) == pytest.approx(0.5)
    assert "No candidate explains the data" in repr(fits[0])


@slow
def test_an_edge_is_not_taken_for_a_notch(strip):
    notch = strip.replace(sensor=strip.sensor[0], edges=None)
    edge = notch.replace(defect=sb.Edge((0.13, 0.44)))
    data = sb.add_noise(edge, edge.signal([1.6]), 1e-2)
    assert sb.reconstruct(notch, sb.Signal(edge.time, data), model_error=0.1).status != "ok"
    best = sb.identify([notch, edge], sb.Signal(edge.time, data), response="fit")[0]
    assert (best.defect, best.status) == ("edge", "ok")
    assert best.parameters["position"] == pytest.approx(0.316, abs=1e-3)


def test_more_model_error_tolerates_more_and_widens_the_bars(crack, noisy, clean):
    distorted = noisy + 0.05 * np.roll(clean, 130)  # an echo of the transducers themselves
    strict, lenient = (
        sb.reconstruct(crack, distorted, model_error=e, speed_uncertainty=0, gain=1)
        for e in (1e-3, 0.1)
    )
    assert (strict.explains_data, lenient.explains_data) == (False, True)
    assert all(lenient.std[name] > strict.std[name] for name in crack.names)


@slow
def test_a_second_defect_that_is_not_there_is_named():
    laser = searched_model("laser")
    two = laser.replace(
        defect=[laser.defect.with_ranges(position=r) for r in ((0.1, 0.25), (0.27, 0.48))]
    )
    fit = sb.reconstruct(two, amplified("laser", np.random.default_rng(1)), response="fit")
    assert fit.parameters["position_2"] == pytest.approx(0.31, abs=5e-4)
    assert fit.flags == {"position_1": "undetermined", "depth_1": "undetermined"}
    assert "The record shows no defect 1" in repr(fit)


@slow
@pytest.mark.parametrize("pulse_echo", [False, True])
def test_what_arrives_first_may_be_far_louder_than_the_echo(strip, pulse_echo, within):
    sensor = strip.excitation if pulse_echo else strip.sensor[0]
    model = strip.replace(sensor=sensor, edges=None, spreading=pulse_echo)
    signal = np.asarray(model.signal([1.4, 1.5]))
    signal = signal / abs(signal).max() + (0 if pulse_echo else 4) * model.pulse(model.time)
    fit = sb.reconstruct(model, sb.add_noise(model, signal, 2e-4), response="fit")
    assert_sized(fit, model.to_physical([1.4, 1.5]), 4e-3 if pulse_echo else 1e-3, 0.1, within)


@slow
def test_a_baseline_with_ideal_transducers(strip, within):
    """The baseline holds a second notch, which the model knows nothing of."""
    old = sb.Notch((0.52, 0.56), width=1e-3, depth=(1e-4, 2.4e-3))
    model = strip.replace(sensor=strip.sensor[0], edges=None, samples=1024)
    before = model.replace(defect=old).signal([1.5, 1.1])
    after = model.replace(defect=[strip.defect, old]).signal([1.3, 1.2, 1.5, 1.1])
    data, baseline = (sb.add_noise(model, y, 3e-3, seed) for seed, y in enumerate([after, before]))
    fit = sb.reconstruct(
        model, data, baseline=baseline, model_error=0.2
    )  # The two notches interact.
    assert_sized(fit, model.to_physical([1.3, 1.2]), 1e-4, 0.02, within)


@slow
def test_a_recorded_chirp(crack, q, within):
    time = np.arange(3000) * 1e-7
    sweep = chirp(time, 120e3, 150e-6, 380e3) * np.sin(np.pi * np.clip(time / 150e-6, 0, 1)) ** 0.5
    pulse = sb.RecordedPulse(time - 2e-5, sweep)
    assert pulse.frequency == pytest.approx(250e3, rel=0.1)
    model = crack.replace(pulse=pulse, excitation=sb.Probe(0, 3e-3), samples=None, step=None)
    # The record is made from the impulse response and the sweep itself, not from `pulse`.
    clock, omega = np.arange(6000) * 1e-7, model.window.omega
    plate = model.fast_path.chain.solve([(model.amplitudes(q)[0], 0.3005)]).response[0, 0, 0]
    amplifier = np.exp(-(((omega / (2 * np.pi) - 260e3) / 90e3) ** 2) + 0.7j)
    record = fftconvolve(synthesize(plate * amplifier, omega, clock - 2e-5), sweep)[:6000]
    record += 0.005 * abs(record).max() * np.random.default_rng(0).normal(size=6000)
    fit = sb.reconstruct(model, sb.Signal(clock, record), response="fit")
    truth = {name: model.to_physical(q)[name] for name in ("position", "tip_y")}
    assert fit.status == "ok"
    for name, limit in ("position", 1e-3), ("tip_y", 1e-4):
        within(name, abs(fit.parameters[name] - truth[name]), limit)


@slow
@pytest.mark.parametrize("seed", range(4))
def test_random_benches(seed):
    bench = draw(np.random.default_rng(seed), damaged=seed % 2 == 1)
    best = sb.identify([bench.model], bench.data, response="fit", baseline=bench.baseline)[0]
    assert best.defect == (bench.truth and "notch")
    for name, value in (bench.truth or {}).items():
        assert abs(best.parameters[name] - value) < 3 * best.std[name]


def disc_bench(defect, sensors, loss=0.0):
    """Round ceramics on a wide plate."""
    return sb.Model(
        sb.Plate(3e-3, sb.Material(70e9, 0.33, 2700, loss)),
        defect,
        pulse=sb.HannBurst(180e3, 5),
        excitation=sb.Piezo(0.0, 8e-3),
        sensor=[sb.Piezo(x, 8e-3) for x in sensors],
        spreading=True,
    )


def recorded(model, signal, ends, seed=0):
    noisy = np.atleast_2d(sb.add_noise(model, signal, 3e-3, seed))
    kept = [model.time < end for end in ends]
    return [sb.Signal(model.time[keep], y[keep]) for y, keep in zip(noisy, kept, strict=True)]


NOTCH = sb.Notch((0.15, 0.39), width=1e-3, depth=(1e-4, 2.4e-3))


@slow
@pytest.mark.parametrize("has_baseline", [False, True])
def test_a_deep_notch_that_only_passing_waves_show(has_baseline, within):
    model, ends = disc_bench(NOTCH, [0.12, 0.42]), (120e-6, 180e-6)
    truth = {"position": 0.31, "depth": 2.3e-3}
    data = recorded(model, model.signal(model.to_scaled(**truth)), ends)
    baseline = recorded(model, model.undamaged_signal(), ends, 1) if has_baseline else None
    fit = sb.reconstruct(model, data, response="fit", baseline=baseline)
    assert_sized(fit, truth, 1e-3, 0.05, within)


@slow
def test_an_edge_beyond_the_range_is_not_explained():
    edge = disc_bench(sb.Edge((0.38, 0.42)), [0.12])
    data = recorded(edge, edge.signal([1.5]), [320e-6])
    assert not sb.identify([disc_bench(NOTCH, [0.12])], data, response="fit")[0].explains_data


@slow
def test_damping_that_nobody_stated_is_in_the_depths_error_bar(within):
    truth, real = {"position": 0.25, "depth": 1e-3}, disc_bench(NOTCH, [0.05], loss=0.012)
    data = recorded(real, real.signal(real.to_scaled(**truth)), [320e-6])
    fit = sb.reconstruct(disc_bench(NOTCH, [0.05]), data, response="fit")
    assert_sized(fit, truth, 4e-3, 0.2, within)


@pytest.mark.parametrize("ratio", [0.1, 10])
def test_the_delay_is_found_though_one_mode_is_suppressed(ratio):
    model = disc_bench(None, [0.4])
    paths = model.fast_path.split_chain.solve().response[0]
    signal = model.window.synthesize((paths[0, 0] + ratio * paths[1, 1]) * model.load)
    fit = sb.reconstruct(model, recorded(model, signal, [220e-6]), response="fit")
    assert fit.status == "ok"
    assert abs(fit.delay) < 3e-6


@slow
def test_a_lone_pair_of_ceramics_has_no_clutter_to_hide_a_shallow_notch(within):
    model, truth = disc_bench(NOTCH, [0.05]), {"position": 0.3, "depth": 6e-4}
    model = model.replace(spreading=False)
    data = recorded(model, model.signal(model.to_scaled(**truth)), [320e-6])
    assert_sized(sb.reconstruct(model, data, response="fit"), truth, 4e-3, 0.25, within)


@slow
@pytest.mark.parametrize("position", [0.16, 0.19])
def test_a_loud_echo_within_the_direct_waves_does_not_take_their_place(position, within):
    model, truth = disc_bench(NOTCH, [0.12]), {"position": position, "depth": 2.2e-3}
    data = recorded(model, model.signal(model.to_scaled(**truth)), [140e-6])
    assert_sized(sb.reconstruct(model, data, response="fit"), truth, 2e-3, 0.1, within)
