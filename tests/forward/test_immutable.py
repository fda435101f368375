"""A model stays as it was built, and nothing that was computed from it stays longer than it."""

import gc
import pickle
import weakref

import jax
import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Plate(5e-3, sb.Material.named("steel"))
BENCH = {"pulse": sb.GaussianPulse(200e3), "sensor": 0.05}
Q, STEP = np.array([1.2, 1.5]), np.array([0, 1e-4])


@pytest.mark.parametrize("name", ["excitation", "defect", "plate", "samples", "fast_path", "typo"])
def test_assignment_is_refused(name):
    model = sb.paper_model("corrosion")
    with pytest.raises(AttributeError, match="replace"):
        setattr(model, name, None)
    with pytest.raises(AttributeError, match="replace"):
        delattr(model, name)


def test_a_subclass_may_have_attributes_of_its_own():
    class Labelled(sb.Model):
        def __init__(self, label):
            super().__init__(STEEL, None, **BENCH)
            self.label = label

    model = Labelled("intact")
    assert model.label == "intact"
    with pytest.raises(AttributeError, match="replace"):
        model.sensor = 0.1


def test_nothing_that_a_model_takes_or_hands_out_changes_it():
    crack = sb.Crack((0.2, 0.4), tip_x=0.0, tip_y=(-2e-3, 0))
    model = sb.Model(STEEL, crack, **BENCH)
    before = model.to_dict(), model.units
    for defect in crack, model.defect:
        defect.ranges["position"], defect.face = (0.3, 0.5), "top"
    model.units.clear()
    for array in model.bounds, model.load, model.section.y, model.section.coefficients.E0:
        with pytest.raises(ValueError, match="read-only"):
            array *= 2
    assert (model.to_dict(), model.units) == before
    assert pickle.loads(pickle.dumps(model)).to_dict() == before[0]


def groove(half_width):
    class Groove(sb.Defect):
        def layout(self, plate, depth):
            low, high, half = plate.bottom, plate.skin, half_width(depth)
            right = [(half, low), (4e-3, low), (4e-3, high)]
            ring = [*right, *((-x, y) for x, y in right[::-1])]
            return [sb.Polygon(centre=(0, low + depth), boundary=ring)]

    return Groove((0.2, 0.25), depth=(0.5e-3, 1.5e-3))


@pytest.mark.parametrize("kind", ["number", "array", "compiled helper"])
def test_a_layout_that_reads_a_variable_that_changes(kind, within):
    slope = np.array([0.5])
    half_width = {
        "number": lambda depth: float(slope[0]) * depth,
        "array": lambda depth: (slope * depth).sum(),
        "compiled helper": lambda depth: jax.jit(lambda x: (slope * x).sum())(depth),
    }[kind]
    defect = groove(half_width)
    first = sb.Model(STEEL, defect, **BENCH)
    before = first.signal_and_jacobian(Q)[0], sb.scattering(first, Q, 200e3).matrix
    slope[0] = 0.6
    second = sb.Model(STEEL, defect, **BENCH)
    assert np.linalg.norm(second.signal(Q) - before[0]) > 1e-3 * np.linalg.norm(before[0])
    np.testing.assert_allclose(first.signal(Q), before[0], atol=1e-10 * abs(before[0]).max())
    np.testing.assert_allclose(sb.scattering(first.rediscretised(), Q, 200e3).matrix, before[1])
    for model in first, second:
        exact = (model.signal(Q + STEP) - model.signal(Q - STEP)) / 2e-4
        error = model.signal_and_jacobian(Q)[1][:, 1] - exact
        within("differences", np.linalg.norm(error) / np.linalg.norm(exact), 1e-5)


def test_a_model_goes_when_its_user_lets_go():
    model, q = sb.paper_model("crack").replace(), [1.2, 1.5, 1.5]
    data = sb.add_noise(model, model.signal(q), 1e-2)
    sb.scattering(model, q, 200e3), sb.WaveField(model, q)
    sb.identify([model], data, speed_uncertainty=0.01), sb.reconstruct(model, data, method="paper")
    sb.identify([model], sb.add_noise(model, model.undamaged_signal(), 1e-2))
    left = [weakref.ref(each) for each in (model, model.geometry, model.guide)]
    del model
    gc.collect()
    assert [each() for each in left] == [None] * 3
