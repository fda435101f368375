"""The outlines that the pictures draw are those of the defect."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.show import geometry

CFRP = sb.Material.named("cfrp")
LAMINATE = sb.Plate(layers=[sb.Layer(CFRP, 0.5e-3, angle) for angle in (0, 90, 90, 0)])
STEEL = sb.Plate(5e-3, sb.Material.named("steel"))
WHERE = 0.2, 0.4


class Hole(sb.Defect):
    """A square hole among four closed polygons: free edges that are meshed."""

    def layout(self, plate, size):
        a, b = size / 2, plate.top
        points, pieces = [((a + b) / 2, 0), (b, -b), (b, b), (a, a), (a, -a)], []
        for _ in range(4):
            pieces.append(sb.Polygon(points[0], points[1:], closed=True))
            points = [(-y, x) for x, y in points]
        return pieces


# The length of free face in mm, and the highest y that it reaches.
CASES = {
    "crack": (STEEL, sb.Crack(WHERE, tip_x=0.3e-3, tip_y=-2.1e-3), 2 * 0.5, -2.1),
    "top crack": (STEEL, sb.Crack(WHERE, tip_x=0, tip_y=1e-3, face="top"), 2 * 1.5, 2.5),
    "corrosion": (STEEL, sb.Corrosion(WHERE, length=20e-3, depth=1e-3), 15 + 2 * 7.25**0.5, -1.5),
    "notch": (STEEL, sb.Notch(WHERE, width=1e-3, depth=2e-3), 5.0, -0.5),
    "laminate": (LAMINATE, sb.Delamination(WHERE, 8e-3, interface=1), 2 * 8.0, -0.5),
    "mid-plane": (LAMINATE, sb.Delamination(WHERE, 8e-3), 2 * 8.0, 0.0),
    "hole": (STEEL, Hole(WHERE, size=2e-3), 8.0, 1.0),
}


def model_of(case):
    plate, defect, *_ = CASES[case]
    return sb.Model(plate, defect, pulse=sb.GaussianPulse(100e3), sensor=[0.05, 0.5])


@pytest.fixture
def ax():
    fig, ax = course.figure()
    yield ax
    plt.close(fig)


@pytest.mark.parametrize("case", CASES)
def test_the_outline_is_the_defects_free_face(case):
    model = model_of(case)
    edges = geometry.defect_edges(model, geometry.patches(model, [1.5])) * 1e3
    assert np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).sum() == pytest.approx(CASES[case][2])
    assert edges[..., 1].max() == pytest.approx(CASES[case][3])


@pytest.mark.parametrize("case", CASES)
def test_the_setup_names_every_place_in_order(case, ax):
    geometry.draw_setup(ax, model_of(case), [1.25], elements=True)
    below = sorted((*text.get_position(), text.get_text()) for text in ax.texts if text.get_text())
    assert [words for _, y, words in below if y < 0] == ["x = 0", "50 mm", "250 mm", "500 mm"]


def test_a_hidden_defect_is_not_given_away(ax):
    geometry.draw_setup(ax, model_of("crack"), None)
    assert {"defect?", "200 … 400 mm"} <= {text.get_text() for text in ax.texts}


def test_compared_defects_are_drawn_where_they_are(ax):
    geometry.compare_defects(ax, model_of("top crack"), {"true": [1.5], "found": [1.51]})
    assert [np.nanmean(line.get_xdata()) for line in ax.lines] == pytest.approx([300, 302])
    assert ax.get_xlim()[0] < 300 < 302 < ax.get_xlim()[1]
