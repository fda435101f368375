import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Material(young=200e9, poisson=0.3, density=7850)
CFRP = sb.Material.named("cfrp")


def test_speeds_follow_from_the_moduli():
    assert STEEL.shear_speed == pytest.approx(np.sqrt(200e9 / 2.6 / 7850))
    assert STEEL.longitudinal_speed == pytest.approx(np.sqrt(200e9 * 0.7 / 1.3 / 0.4 / 7850))


def test_three_descriptions_give_one_material():
    by_speeds = sb.Material.from_speeds(STEEL.longitudinal_speed, STEEL.shear_speed, 7850)
    by_matrix = sb.Material.from_stiffness(STEEL.stiffness, density=7850)
    for other in by_speeds, by_matrix:
        assert sb.Layer(other, 1e-3, angle=33).is_like(sb.Layer(STEEL, 1e-3))


def test_a_quarter_turn_swaps_the_in_plane_axes():
    D = sb.Layer(CFRP, 1e-3, angle=90).elasticity
    np.testing.assert_allclose(D / 1e9, [[9.5, 5.2, 0], [5.2, 9.5, 0], [0, 0, 2.15]], atol=1e-9)


def test_layers_are_listed_from_the_bottom_face_up():
    plate = sb.Plate(layers=[sb.Layer(STEEL, 1e-3), sb.Layer(CFRP, 3e-3)])
    assert plate.levels == pytest.approx([-2e-3, -1e-3, 2e-3])


@pytest.mark.parametrize("material", [STEEL, CFRP])
def test_speeds_can_be_scaled_apart(material):
    other = material.with_speeds(longitudinal=1.02, shear=0.99)
    assert other.longitudinal_speed == pytest.approx(1.02 * material.longitudinal_speed)
    assert other.shear_speed == pytest.approx(0.99 * material.shear_speed)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sb.Material(200e9, 0.5, 7850), "Poisson"),
        (lambda: sb.Material(-1, 0.3, 7850), "Young"),
        (lambda: sb.Material(200, 0.3, 7850), "GPa"),
        (lambda: sb.Material(200e9, 0.3, 7.85), "g/cm³"),
        (lambda: sb.Material(200e9, float("nan"), 7850), "finite"),
        (lambda: sb.Material(200e9, 0.3), "density"),
        (lambda: sb.Material(200e9, 0.3, 7850, damping=-0.1), "loss factor"),
        (lambda: sb.Material.from_speeds(3000, 5900, 7850), "longitudinal speed"),
        (lambda: sb.Material.from_speeds(5.9, 3.2, 7850), "km/s"),
        (lambda: sb.Material.from_stiffness(np.ones((6, 6)) * -1e9, density=1e3), "definite"),
        (lambda: sb.Material.from_stiffness(density=1e3, c11=1e9), "c66"),
        (lambda: sb.Material.named("oak"), "steel"),
        (lambda: sb.Plate(5, STEEL), "millimetres typed as metres"),
        (lambda: sb.Plate(0.5, STEEL), "millimetres typed as metres"),
        (lambda: sb.Plate(-1e-3, STEEL), "thickness"),
        (lambda: sb.Plate(1e-3, "steel"), "sb.Material"),
        (lambda: sb.Plate(layers=[]), "non-empty"),
    ],
)
def test_impossible_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
