"""Layouts and their meshes, without solving anything."""

import math

import numpy as np
import pytest

import sbfemlib as sb

STEEL, CFRP = sb.Material.named("steel"), sb.Material.named("cfrp")
PLATE = sb.Plate(5e-3, STEEL)
LAMINATE = sb.Plate(layers=[sb.Layer(CFRP, 1e-3, angle) for angle in (0, 90, 0, 90, 0)])
WHERE = (0.2, 0.4)


def model(defect, plate=PLATE):
    return sb.Model(plate, defect, pulse=sb.GaussianPulse(100e3), sensor=0.05)


def custom(layout):
    return type("Mine", (sb.Defect,), {"layout": layout})(WHERE, size=(1e-3, 2e-3))


def box(left, right, low=-2.5e-3, high=2.5e-3):
    corners = [(left, low), (right, low), (right, high), (left, high)]
    return sb.Polygon(((left + right) / 2, (low + high) / 2), corners, closed=True)


@pytest.mark.parametrize("plate", [PLATE, LAMINATE])
@pytest.mark.parametrize("face", ["bottom", "top"])
@pytest.mark.parametrize("kind", ["crack", "delamination", "corrosion", "notch"])
def test_the_elements_cover_the_plate_less_the_defect(plate, face, kind):
    up, interface = 1 if face == "top" else -1, None if plate is PLATE else 2
    defect, missing = {
        "crack": (sb.Crack(WHERE, tip_x=(0, 4e-4), tip_y=up * 2e-3, face=face), 0),
        "delamination": (sb.Delamination(WHERE, (3e-3, 0.03), interface=interface, face=face), 0),
        "corrosion": (sb.Corrosion(WHERE, length=(8e-3, 0.02), depth=5e-4, face=face), 17.5 * 0.5),
        "notch": (sb.Notch(WHERE, width=(1e-4, 2e-3), depth=6e-4, face=face), 2 * 0.6),
    }[kind]
    outlines = [1e3 * patch.outline for patch in model(defect, plate).geometry.patches([2.0])]
    area = sum(np.linalg.det(np.stack([o[:-1], o[1:]], 1)).sum() / 2 for o in outlines)
    assert area == pytest.approx(5 * np.ptp(np.vstack(outlines)[:, 0]) - missing)


def test_a_crack_has_a_double_node_and_its_centre_on_the_tip():
    (patch,) = sb.paper_model("crack").geometry.patches([2.0, 1.0])
    np.testing.assert_allclose(patch.centre, [0.5e-3, -2.25e-3])
    np.testing.assert_allclose(patch.nodes[[0, -1]], [[0, -2.5e-3]] * 2, atol=1e-15)
    assert sb.paper_model("crack").geometry.mesh.size == patch.nodes.size


def test_fixed_parameters_are_not_searched():
    crack = sb.Crack(WHERE, tip_x=0, tip_y=(-2e-3, 0))
    assert model(crack).names == ("position", "tip_y")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: model(sb.Crack(WHERE, tip_x=0, tip_y=(-3e-3, 0))), "outside the plate"),
        (lambda: model(sb.Crack(WHERE, tip_x=0, tip_y=(-2e-3, 0)), LAMINATE), "another material"),
        (lambda: model(sb.Corrosion(WHERE, length=(4e-3, 9e-3), depth=1e-3)), "no floor"),
        (lambda: model(sb.Corrosion(WHERE, length=9e-3, depth=(1e-3, 5e-3))), "cuts through"),
        (lambda: model(sb.Notch(WHERE, width=(0, 1e-3), depth=1e-3)), "width must be positive"),
        (lambda: model(sb.Delamination(WHERE, 5e-3), LAMINATE), "interface=1 to 4"),
        (lambda: model(sb.Delamination(WHERE, 5e-3, interface=1)), "no interface=1"),
        (lambda: sb.Crack(WHERE, tip_x=(1e-3, 0), tip_y=0), "backwards"),
        (lambda: sb.Crack(WHERE, tip_x=0, depth=1e-3), "tip_x, tip_y"),
        (lambda: sb.Crack(0.3, tip_x=0, tip_y=0), "position must be a range"),
        (lambda: sb.Crack(WHERE, tip_x=0, tip_y=np.nan), "finite"),
        (lambda: sb.Crack(WHERE, tip_x=0, tip_y=0, face="left"), "bottom"),
        (lambda: sb.Defect(WHERE), "needs a method layout"),
    ],
)
def test_impossible_defects_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        (
            lambda self, p, size: [sb.Polygon((2 * size, 0), box(-size, size).boundary, True)],
            "star-convex",
        ),
        (lambda self, p, size: [box(-size, size, high=3e-3)], "outside the plate"),
        (lambda self, p, size: [box(-size, size, high=1e-3)], "straight cuts"),
        (lambda self, p, size: [box(-size, size), box(size / 2, 2 * size)], "overlap"),
        (lambda self, p, size: [box(-size, 0), box(size, 2 * size)], "falls apart"),
        (lambda self, p, size: [box(-size, math.sin(size))], "cannot be differentiated"),
        (lambda self, p, size: [(0, size)], "sb.Polygon"),
    ],
)
def test_a_faulty_layout_names_its_cause(layout, cause):
    with pytest.raises(ValueError, match=cause):
        model(custom(layout))


def test_a_polygon_may_not_cut_across_materials():
    with pytest.raises(ValueError, match="two materials"):
        model(custom(lambda self, p, size: [box(-size, size)]), LAMINATE)
