import json
import pickle

import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Material.named("steel")


def distance(y, reference):
    return np.linalg.norm(y - reference) / np.linalg.norm(reference)


def test_the_papers_set_up():
    model = sb.paper_model("crack")
    q = model.to_scaled(position=0.412, tip_x=2e-4, tip_y=-9e-4)
    np.testing.assert_allclose(q, [1.106, 1.7, 1.6])
    assert model.to_physical(q) == pytest.approx({"position": 0.412, "tip_x": 2e-4, "tip_y": -9e-4})
    np.testing.assert_allclose(model.time, np.arange(4096) * 0.5e-6)
    assert model.direct_end == pytest.approx(80e-6)
    assert model.signal(q).dtype == np.float64


def test_scaling_lengths_and_times_together_scales_the_signal():
    crack = sb.Crack((0.1, 1.1), tip_x=(-2.5e-4, 2.5e-4), tip_y=(-1.125e-3, 0))
    plate, pulse = sb.Plate(2.5e-3, STEEL), sb.GaussianPulse(400e3)
    half = sb.Model(plate, crack, pulse=pulse, source_width=2.5e-3, sensor=0.025)
    q = [1.3, 1.8, 1.6]
    assert distance(2 * half.signal(q), sb.paper_model("crack").signal(q)) < 1e-6


@pytest.mark.parametrize("defect", ["crack", "delamination"])
@pytest.mark.slow
def test_identical_layers_are_one_plate(defect, within):
    one = sb.paper_model(defect)
    stack = one.replace(plate=sb.Plate(layers=[sb.Layer(STEEL, 1.25e-3)] * 4))
    q = [1.1, 1.8, 1.6][: len(one.names)]
    within("L2", distance(stack.signal(q), one.signal(q)), 1e-3)


def test_an_interface_is_counted_from_the_bottom():
    plate = sb.Plate(layers=[sb.Layer(STEEL, 1e-3), sb.Layer(STEEL, 4e-3)])
    model = sb.paper_model("delamination").replace(
        plate=plate, defect=sb.Delamination((0.2, 0.3), 5e-3, interface=1)
    )
    tips = [patch.centre for patch in model.geometry.patches([]) if patch.centre is not None]
    np.testing.assert_allclose(tips, [[-2.5e-3, -1.5e-3], [2.5e-3, -1.5e-3]])


def test_the_echo_arrives_at_the_group_velocity():
    model = sb.paper_model("delamination")
    envelope = np.where(model.time > 200e-6, model.envelope([1.5, 1.5]), 0)
    flight = (2 * 1.2 - 0.05) / model.group_velocity("A0")
    assert model.time[envelope.argmax()] == pytest.approx(25e-6 + flight, rel=0.02)


def test_a_recorded_pulse_gives_its_originals_signal_but_for_gain_and_delay():
    paper, t = sb.paper_model("crack"), np.arange(3000) * 1e-7
    recorded = paper.replace(
        pulse=sb.RecordedPulse(t, 7 * paper.pulse(t - 1e-4)), samples=4096, step=5e-7
    )
    one, other = (
        abs(m.window.analyze(np.asarray(m.signal([1.2, 1.5, 1.5])))) for m in (paper, recorded)
    )
    other = np.interp(paper.window.omega.real, recorded.window.omega.real, other, 0, 0)
    assert distance(other / other.max(), one / one.max()) < 2e-3


@pytest.mark.slow
def test_outside_the_box_the_plain_assembly_answers():
    paper = sb.paper_model("crack")
    near = paper.replace(defect=paper.defect.with_ranges(position=(0.054, 0.1)), samples=4096)
    where = {"position": 0.055, "tip_x": 0, "tip_y": 1e-4 - 1e-3}
    assert (
        distance(paper.signal(paper.to_scaled(**where)), near.signal(near.to_scaled(**where)))
        < 1e-5
    )


def test_a_degree_that_is_too_low_is_warned_of(recwarn):
    paper = sb.paper_model("crack")
    paper.replace(pulse=sb.GaussianPulse(260e3))
    assert not recwarn
    near = {"pulse": sb.GaussianPulse(2e6), "defect": paper.defect.with_ranges(position=(0.1, 0.2))}
    for changes in near, {"degree": 2}, {"plate": sb.Plate(0.02, STEEL)}:
        with pytest.warns(UserWarning, match="degree=. is too low"):
            paper.replace(**changes)


class Scratch(sb.Defect):
    def layout(self, plate, depth):
        return sb.Crack((0, 1), tip_x=0, tip_y=0).layout(plate, 0, plate.bottom + depth)


def test_a_set_up_survives_json_and_pickle():
    cfrp, t = sb.Material.named("cfrp", damping=0.01), np.arange(500) * 2e-7
    plate = sb.Plate(layers=[sb.Layer(cfrp, 1e-3), sb.Layer(cfrp, 2e-3, angle=90)])
    for defect, pulse in [
        (sb.Delamination((0.1, 0.2), (5e-3, 9e-3), interface=1), sb.HannBurst(1e5, 3)),
        (
            Scratch((0.1, 0.2), depth=5e-4, face="top"),
            sb.RecordedPulse(t, sb.GaussianPulse(1e5)(t)),
        ),
    ]:
        model = sb.Model(plate, defect, pulse=pulse, sensor=[0.03, 0.3], excitation="A0")
        stored = sb.Model.from_dict(json.loads(json.dumps(model.to_dict())))
        for other in stored, pickle.loads(pickle.dumps(model)):
            for name in "plate", "defect", "pulse", "sensor", "excitation", "window", "degree":
                assert getattr(other, name) == getattr(model, name)


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda m: m.replace(sensor=0.5), "sensor at 500 mm"),
        (lambda m: m.replace(sensor=0.199), "sensor at 199 mm"),
        (lambda m: m.replace(sensor=-0.1, source_width=0.5), "beyond the source"),
        (lambda m: m.replace(samples=1024), "after the record ends"),
        (lambda m: m.replace(step=2e-6), "undersamples"),
        (lambda m: m.replace(excitation="SH0"), "S0"),
        (lambda m: m.replace(degree=0), "degree"),
        (lambda m: m.replace(degree=10**6), "degree=1000000 is over the limit of 20"),
        (lambda m: m.replace(order=10**6), "order=1000000 is over the limit of 20"),
        (lambda m: m.replace(samples=10**12), "the limit is 524288"),
        (lambda m: sb.dispersion(m.plate, [1e5], degree=10**6), "the limit is 1000"),
        (lambda m: sb.dispersion(m.plate, np.linspace(1e4, 1e6, 10**6)), "limit of 50,000"),
        (lambda m: m.replace(pulse=200e3), "Pulse"),
        (lambda m: m.replace(pulse=sb.GaussianPulse(2e7), degree=None), "wavelengths thick"),
        (lambda m: m.replace(defect=m.defect.with_ranges(position=(200, 2200))), "in metres"),
        (lambda m: m.signal([1.5, 1.5]), "3 finite numbers"),
        (lambda m: m.signal([1.5, np.nan, 1.5]), "3 finite numbers"),
        (lambda m: m.signal([1.5, 1.5, 0.5]), "outside the plate"),
        (lambda m: m.signal([0.925, 1.5, 1.5]), "sensor at 50 mm"),
        (lambda m: m.signal([3.0, 1.5, 1.5]), "after the record ends"),
        (lambda m: m.scan([1.5, 1.5, 1.5], [412]), "positions"),
        (lambda m: m.to_scaled(position=0.3), "tip_x"),
        (lambda m: m.frequency_response([1.5, 1.5, 1.5], [1e6 + 1e3j]), "Im ω"),
        (lambda m: sb.paper_model("dent"), "crack"),
    ],
)
@pytest.mark.filterwarnings("ignore:degree=")
def test_impossible_input_names_its_cause(use, cause):
    with pytest.raises(ValueError, match=cause):
        use(sb.paper_model("crack"))


def test_a_response_far_above_the_band_warns_of_the_degree():
    with pytest.warns(UserWarning, match="degree=4 is too low for 2000 kHz"):
        sb.paper_model("crack").frequency_response([1.5] * 3, 2 * np.pi * 2e6)
