"""Shear-horizontal modes, directions of travel, and lay-ups that couple all three displacements."""

import json
from pathlib import Path

import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.forward import record
from sbfemlib.mesh.section import Section

STEEL, CFRP = sb.Material.named("steel"), sb.Material.named("cfrp")
REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "laminates.json").read_text())


def all_wavenumbers(curves):
    return np.sort([abs(branch.wavenumber[0]) for branch in curves.values()])[::-1]


@pytest.mark.parametrize(("layup", "case"), [("[0/90]s", 0), ("[45/-45/0/90]s", 1)])
def test_no_mode_of_the_reference_is_missing_or_extra(layup, case, within):
    plate = sb.Plate.from_layup(layup, CFRP, REFERENCE[case]["ply"])
    assert [layer.angle for layer in plate.layers] == REFERENCE[case]["angles"]
    for frequency, exact in REFERENCE[case]["wavenumbers"].items():
        curves = sb.dispersion(plate, float(frequency), shear_horizontal=not plate.is_coupled)
        assert len(curves) == len(exact)
        within("wavenumber", abs(all_wavenumbers(curves) / exact - 1).max(), 1e-6)


@pytest.mark.parametrize("thicknesses", [[5e-3], [1e-3, 4e-3]])
@pytest.mark.parametrize("damping", [0, 0.3])
def test_shear_horizontal_modes_have_their_closed_form(thicknesses, damping, within):
    material = sb.Material.named("steel", damping)
    plate, f = sb.Plate(layers=[sb.Layer(material, t) for t in thicknesses]), np.array([1e5, 1.4e6])
    curves, lamb = sb.dispersion(plate, f, shear_horizontal=True), sb.dispersion(plate, f)
    assert set(curves) == {*lamb, "SH0", "SH1", "SH2", "SH3", "SH4"}
    for n in range(5):
        bulk, across = (2 * np.pi * f / STEEL.shear_speed) ** 2, (n * np.pi / 5e-3) ** 2
        branch, exists = curves[f"SH{n}"], bulk > across
        np.testing.assert_array_equal(np.isfinite(branch.wavenumber), exists)
        k = (branch.wavenumber - 1j * branch.attenuation)[exists]
        within("SH", abs(k / np.sqrt(bulk / (1 + 1j * damping) - across)[exists] - 1).max(), 1e-8)
        cosine = np.cos(n * np.pi * (branch.y / 5e-3 - 0.5))
        np.testing.assert_allclose(branch.shape[1], np.outer(cosine, [0, 0, 1]), atol=1e-5)


@pytest.mark.parametrize("angle", [17.0, 45.0, -100.0])
def test_turning_an_isotropic_ply_changes_nothing(angle, within):
    straight = sb.dispersion(sb.Plate(5e-3, STEEL), 1e6, shear_horizontal=True)
    ply = sb.Layer(sb.Material.from_stiffness(STEEL.stiffness, density=7850), 5e-3, angle)
    turned = sb.dispersion(sb.Plate(layers=[ply]), 1e6, direction=angle / 3, shear_horizontal=True)
    assert list(turned) == list(straight)
    within("turned", abs(all_wavenumbers(turned) / all_wavenumbers(straight) - 1).max(), 1e-8)


@pytest.mark.parametrize("direction", [0, 20, 50, 75, 90])
def test_long_waves_in_any_direction_are_a_membranes(direction):
    C = CFRP.stiffness[np.ix_([0, 1, 5, 2], [0, 1, 5, 2])]
    plane_stress = C[:3, :3] - np.outer(C[:3, 3], C[:3, 3]) / C[3, 3]
    c, s = np.cos(np.radians(direction - 20)), np.sin(np.radians(direction - 20))
    strain = np.array([[c, 0], [0, s], [s, c]])
    speeds = np.sqrt(np.linalg.eigvalsh(strain.T @ plane_stress @ strain) / CFRP.density)
    plate = sb.Plate.from_layup("[20]", CFRP, 1e-3)
    curves = sb.dispersion(plate, 1e3, direction=direction, shear_horizontal=True)
    assert list(curves) == ["A0", "S0", "SH0"]
    assert [curves[name].phase_velocity[0] for name in ("SH0", "S0")] == pytest.approx(speeds)


@pytest.mark.parametrize("layup", ["[±30/0]s", "[±30/0]"])
@pytest.mark.filterwarnings("ignore:degree=3")
def test_a_coupled_plates_names_stay_on_their_curves(layup):
    f = np.linspace(20e3, 600e3, 30)
    plate = sb.Plate.from_layup(layup, CFRP, 0.5e-3)
    curves, beside = (sb.dispersion(plate, each, degree=3) for each in (f, f * (1 + 1e-7)))
    lowest = ["A0", "SH0", "S0"] if plate.is_symmetric else ["M0", "SH0", "M1"]
    assert (np.diff([curves[name].wavenumber[0] for name in lowest]) < 0).all()
    for name, branch in curves.items():
        slope = (beside[name].wavenumber - branch.wavenumber) / (2e-7 * np.pi * f)
        np.testing.assert_allclose(1 / slope, branch.group_velocity, rtol=1e-4)
        assert "b" in name or not (np.diff(branch.wavenumber) < 0).any()


@pytest.mark.parametrize("frequency", [1e5, 1e6])  # below and above where S0 crosses SH0
def test_a_slight_turn_keeps_the_models_fundamental_modes(frequency):
    plate = sb.Plate.from_layup("[0/90]s", CFRP, 0.5e-3)
    straight, turned = (
        [mode.exponent for mode in record.fundamental_modes(Section(each, 5), frequency)]
        for each in (plate, plate.turned(0.3))
    )
    assert turned == pytest.approx(straight, rel=1e-3)


def test_the_record_waits_for_the_shear_wave():
    plate, pulse = sb.Plate.from_layup("[5]", CFRP, 4e-3), sb.GaussianPulse(150e3)
    curves = sb.dispersion(plate, [*pulse.band, 150e3])
    slowest = min(curves[name].group_velocity.min() for name in ("A0", "S0", "SH0"))
    assert record.slowest_speed(Section(plate, 8), pulse) == pytest.approx(slowest)
