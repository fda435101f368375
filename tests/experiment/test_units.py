"""Each guard against wrong units names its way round, and what was overruled stays so."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Material.named("steel")
TIME = np.linspace(0, 0.05, 200)


@pytest.mark.parametrize(
    "make",
    [
        lambda **k: sb.Material(50e3, 0.45, 1000, **k),
        lambda **k: sb.Material(5e6, 0.3, 15, **k),
        lambda **k: sb.Material.from_speeds(15, 4, 1000, **k),
        lambda **k: sb.Material.from_stiffness(STEEL.stiffness / 1e6, density=1000, **k),
        lambda **k: sb.Layer(STEEL, 0.2, **k),
        lambda **k: sb.Plate(0.2, STEEL, **k),
        lambda **k: sb.Plate.from_layup("[0/90]", STEEL, 0.2, **k),
        lambda **k: sb.GaussianPulse(200, **k),
        lambda **k: sb.HannBurst(200, 5, **k),
        lambda **k: sb.RecordedPulse(TIME, sb.GaussianPulse(2e3)(TIME / 10), **k),
        lambda **k: sb.dispersion(sb.Plate(1e-3, STEEL), np.linspace(0.1, 2, 5), **k),
    ],
)
def test_a_guard_can_be_overruled(make):
    with pytest.raises(ValueError, match="check_units=False"):
        make()
    with pytest.raises(ValueError, match="True or False"):
        make(check_units="no")
    assert make(check_units=False)


def test_frequencies_that_may_be_kilohertz_are_warned_of():
    with pytest.warns(UserWarning, match="kHz"):
        sb.dispersion(sb.Plate(1e-3, STEEL), [10, 500])


def test_a_concrete_slab_has_rayleigh_lambs_velocities():
    curves = sb.dispersion(sb.Plate(0.2, sb.Material(35e9, 0.2, 2400), check_units=False), 5e3)
    speeds = [branch.phase_velocity[0] for branch in curves.values()]
    assert speeds == pytest.approx([1883.3, 3861.4], abs=0.05)


@pytest.mark.filterwarnings("error")
def test_an_overruled_model_survives_copies_and_storing():
    gel = sb.Material(50e3, 0.45, 1000, check_units=False)
    plate, pulse = sb.Plate(0.1, gel, check_units=False), sb.HannBurst(10, check_units=False)
    assert "A0" in sb.dispersion(plate, 10)  # no doubt, as the waves are short here
    assert replace(gel, damping=0.1).with_speeds(1.1).damping == 0.1
    model = sb.Model(plate.with_speeds(1.01).turned(10), None, pulse=pulse, sensor=1.0)
    time = np.linspace(0, 0.6, 100)
    recorded = model.replace(pulse=sb.RecordedPulse(time, pulse(time), check_units=False))
    for each in model, recorded:
        stored = json.loads(json.dumps(each.to_dict()))
        for copy in pickle.loads(pickle.dumps(each)), sb.Model.from_dict(stored):
            assert (copy.plate, copy.pulse) == (each.plate, each.pulse)
            assert copy.plate.with_speeds(0.99).thickness == 0.1
