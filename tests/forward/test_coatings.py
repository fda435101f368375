"""Signals of thinly coated and strongly damped plates are right, or are refused by name."""

import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.fast.chain import Chain
from sbfemlib.fast.guide import Guide
from sbfemlib.mesh.section import Section

STEEL = sb.Material.named("steel")
BENCH = {"excitation": sb.Probe(0, 5e-3), "sensor": 0.05}


def skinned(skin):
    """1 mm of steel, whose top layer changes nothing but the rounding."""
    return sb.Plate(layers=[sb.Layer(STEEL, 1e-3 - skin), sb.Layer(STEEL, skin)])


def polymer(damping):
    return sb.Plate(3e-3, sb.Material.from_speeds(2730, 1380, 1190, damping))


@pytest.mark.parametrize("skin", [1e-5, 1e-7])
def test_a_skin_of_the_same_steel_changes_no_signal(skin, within):
    bench = BENCH | {"pulse": sb.HannBurst(20e3), "samples": 128}
    bare, coated = (sb.Model(skinned(t), None, **bench).undamaged_signal() for t in (5e-4, skin))
    within("signal", abs(coated - bare).max() / abs(bare).max(), 1e-6)


@pytest.mark.slow
def test_a_skin_of_the_same_steel_changes_no_echo(within):
    notch = sb.Notch(position=(0.1, 0.15), width=1e-3, depth=0.4e-3)
    models = (sb.Model(skinned(t), notch, pulse=sb.HannBurst(20e3), **BENCH) for t in (1e-4, 3e-5))
    thick, thin = (model.signal([1.5]) - model.undamaged_signal() for model in models)
    within("echo", np.linalg.norm(thin - thick) / np.linalg.norm(thick), 1e-4)


@pytest.mark.parametrize(
    ("skin", "defect"),
    [
        (1e-10, None),
        (1e-7, sb.Notch(position=(0.1, 0.2), width=1e-3, depth=0.4e-3)),
        (1e-6, sb.Corrosion(position=(0.1, 0.2), length=0.02, depth=0.2e-3)),
    ],
)
def test_a_layer_too_thin_for_the_elements_is_refused(skin, defect):
    with pytest.raises(ValueError, match=f"layer of {1e3 * skin:g} mm is too thin"):
        sb.Model(skinned(skin), defect, pulse=sb.HannBurst(20e3), **BENCH)


@pytest.mark.parametrize(
    ("pulse", "damping", "sensor", "limit"),
    [(sb.GaussianPulse(1e5), 0.5, 0.1, 1e-3), (sb.HannBurst(1e5), 0.1, 0.1, 1e-2)],
)
def test_a_lossy_plates_signal_is_the_integral_over_real_frequencies(
    pulse, damping, sensor, limit, within
):
    model = sb.Model(polymer(damping), None, pulse=pulse, **BENCH | {"sensor": sensor})
    # Gauss's rule in √ω, since the response to a net force has a pole at 0.
    points, weights = np.polynomial.legendre.leggauss(500)
    top, section = model.window.omega[-1].real, Section(model.plate, model.degree)
    omega, weights = top * (points + 1) ** 2 / 4, top * (points + 1) / 2 * weights
    chain = Chain(Guide(section, section.scale(omega + 0j)), model.setup, [], (0, 0))
    spectrum = chain.solve().response[0, 0, 0] * pulse.spectrum(omega) * weights / np.pi
    exact = (np.exp(1j * np.outer(model.time, omega)) @ spectrum).real
    within("signal", abs(model.undamaged_signal() - exact).max() / abs(exact).max(), limit)


def test_a_burst_that_damping_leaves_nothing_of_is_refused():
    with pytest.raises(ValueError, match=r"too heavily damped.*sensor at 50 mm"):
        sb.Model(polymer(0.6), None, pulse=sb.HannBurst(1e5), **BENCH)
