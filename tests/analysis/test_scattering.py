import jax
import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Material.named("steel")
FREQUENCIES = [60e3, 200e3, 330e3, 560e3, 700e3]  # up to past the backward-wave range


def notch(width):
    defect = sb.Notch((0.2, 0.3), width=width, depth=(1e-3, 2e-3))
    return sb.paper_model("crack").replace(defect=defect)


def imbalance(result):
    S, there = np.asarray(result.matrix), np.tile(result.propagating, 2)
    return abs(S.conj().mT @ S - there[:, None] * np.eye(there.shape[1])).max()


@pytest.mark.parametrize("defect", ["crack", "delamination", "corrosion"])
def test_energy_balance_and_reciprocity(defect, within):
    model = sb.paper_model(defect)
    result = sb.scattering(model, [1.5, 1.9, 1.7][: len(model.names)], FREQUENCIES)
    assert result.modes == ("A0", "S0", "A1", "S1", "S1b", "S2")
    within("energy", imbalance(result), 1e-6)
    within("reciprocity", abs(result.matrix - result.matrix.mT).max(), 1e-6)


def test_intact_plate_is_transparent(within):
    class Nothing(sb.Defect):
        def layout(self, plate, size):
            corners = [
                (-size, plate.top),
                (size, plate.top),
                (size, plate.bottom),
                (-size, plate.bottom),
            ]
            return [sb.Polygon((0, 0), corners, closed=True)]

    model = sb.paper_model("crack", degree=6).replace(defect=Nothing((0.2, 0.3), size=(1e-3, 2e-3)))
    matrix = sb.scattering(model, [1.5, 1.5], 340e3).matrix[0]
    within("matrix", abs(matrix - np.roll(np.eye(6), 3, axis=0)).max(), 1e-4)


def test_a_mid_plane_delamination_converts_no_modes():
    result = sb.scattering(sb.paper_model("delamination"), [1.5, 1.8], 200e3)
    assert abs(result.reflection("A0", "S0")) < 1e-9 < 0.05 < abs(result.reflection("A0", "A0"))


def test_a_small_step_in_thickness_reflects_like_a_rod():
    # At low frequency S0 is a rod's wave, and a thinner stretch is a layer of another impedance.
    paper, f, length, ratio = sb.paper_model("corrosion"), 2e3, 0.3, 0.98
    model = paper.replace(defect=sb.Corrosion((0.5, 0.6), length=length + 2.5e-3, depth=1e-4))
    phase = 2 * np.pi * f * length / np.sqrt(200e9 / 0.91 / 7850)
    rod = (
        (1 / ratio - ratio)
        * np.sin(phase)
        / abs(2 * np.cos(phase) + 1j * (ratio + 1 / ratio) * np.sin(phase))
    )
    assert abs(sb.scattering(model, [1.5], f).reflection("S0", "S0")[0]) == pytest.approx(
        rod, rel=0.03
    )


def test_the_other_face_flips_only_the_conversion():
    bottom = sb.paper_model("crack")
    top = bottom.replace(
        defect=sb.Crack((0.2, 2.2), tip_x=(-5e-4, 5e-4), tip_y=(0, 2.25e-3), face="top")
    )
    one, other = sb.scattering(bottom, [1, 1.9, 1.3], 2e5), sb.scattering(top, [1, 1.9, 1.7], 2e5)
    np.testing.assert_allclose(one.reflection("S0", "S0"), other.reflection("S0", "S0"), rtol=1e-4)
    np.testing.assert_allclose(one.reflection("S0", "A0"), -other.reflection("S0", "A0"), rtol=1e-4)


def test_a_narrowing_notch_tends_to_the_crack(within):
    crack, model = sb.paper_model("crack"), notch((1e-5, 1e-3))
    exact = sb.scattering(crack, crack.to_scaled(position=0.2, tip_x=0, tip_y=-1e-3), 2e5).matrix
    errors = []
    for width in 1e-3, 1e-4, 1e-5:
        q = model.to_scaled(position=0.2, width=width, depth=1.5e-3)
        errors.append(abs(sb.scattering(model, q, 2e5).matrix - exact).max())
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    within("0.01 mm wide", errors[2], 5e-3)


def test_damping_loses_power_but_keeps_reciprocity():
    model = sb.paper_model("corrosion").replace(
        plate=sb.Plate(5e-3, sb.Material.named("steel", 0.02))
    )
    result = sb.scattering(model, [1.5, 1.5, 2.0], 200e3)
    np.testing.assert_allclose(result.matrix, result.matrix.mT, atol=1e-9)
    assert 1e-3 < imbalance(result) < 0.2


def test_coefficients_are_differentiable(within):
    model, q, h = sb.paper_model("crack"), np.array([1.5, 1.5, 1.5]), np.array([0, 0, 1e-4])

    def power(q):
        return abs(sb.scattering(model, q, 330e3).reflection("S0", "A1")[0]) ** 2

    within("slope", abs(jax.grad(power)(q)[2] * 2e-4 / (power(q + h) - power(q - h)) - 1), 1e-6)


def test_an_unknown_mode_is_named():
    with pytest.raises(ValueError, match="A0, S0"):
        sb.scattering(sb.paper_model("crack"), [1.5, 1.5, 1.5], 1e5).reflection("S0", "A1")


def test_reflection_is_for_a_wave_from_the_sources_side():
    def coefficient(position, tip_x):
        crack = sb.Crack(position, tip_x=tip_x, tip_y=0.0)
        model = sb.paper_model("crack").replace(defect=crack)
        return abs(sb.scattering(model, [1.5], 200e3).reflection("S0", into="A0")[0])

    leaning_away = coefficient((0.2, 0.4), 5e-4)
    assert coefficient((-0.4, -0.2), -5e-4) == pytest.approx(leaning_away, rel=1e-6)
    assert coefficient((-0.4, -0.2), 5e-4) != pytest.approx(leaning_away, rel=1e-2)


@pytest.mark.parametrize("span", [(0.2, 0.4), (-0.4, -0.2)])
def test_a_free_edge_shares_the_power_as_another_solver_finds(span, within):
    # The shares of S0's power at ωh/c_T = 5.3368, for ν = 1/4, are those of waveguicsx.
    plate = sb.Plate(5e-3, sb.Material.from_speeds(3000 * 3**0.5, 3000, 7800))
    f = 5.3368 * 3000 / 5e-3 / (2 * np.pi)
    model = sb.Model(plate, sb.Edge(span), pulse=sb.GaussianPulse(f), sensor=0.05)
    result = sb.scattering(model, [1.5], f)
    shares = sorted(abs(result.reflection("S0", mode)[0]) ** 2 for mode in result.modes)
    np.testing.assert_allclose(shares[-3:], [0.143, 0.388, 0.470], atol=2e-3)
    assert not any(result.transmission("S0", mode).any() for mode in result.modes)
    within("energy", imbalance(result), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("cut_on", [1.1e6, 2.2e6], ids=["one mode", "two modes at once"])
def test_at_a_cut_on_the_coefficients_are_those_beside_it(cut_on, within):
    slot = sb.Notch((0.05, 0.1), width=0.3e-3, depth=(0.2e-3, 0.6e-3))
    plate = sb.Plate(1e-3, sb.Material.named("brass"))  # c_L = 2 c_T = 4400 m/s
    model = sb.Model(plate, slot, pulse=sb.HannBurst(cut_on, 5), sensor=0.02)
    f = cut_on * (1 + np.array([-2e-6, -1e-7, -1e-10, 0, 1e-10, 1e-7, 2e-6]))
    result = sb.scattering(model, [1.5, 1.5], f)
    within("spread", np.ptp(abs(result.reflection("S0", "S0"))), 1e-3)
    within("energy", imbalance(result), 1e-4)
