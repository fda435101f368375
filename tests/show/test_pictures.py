"""What the pictures of notebooks 5 to 9 draw, against closed forms."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from sbfemlib import course
from sbfemlib.analysis.scattering import Scattering
from sbfemlib.course import MM, iterates, landscapes
from sbfemlib.show import power


@pytest.fixture
def ax():
    fig, ax = course.figure()
    yield ax
    plt.close(fig)


def test_an_ellipse_holds_95_per_cent(ax):
    covariance = [[4.0, -1.5], [-1.5, 1.0]]
    iterates.ellipse(ax, covariance)
    draws = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 20000)
    assert ax.lines[0].get_path().contains_points(draws).mean() == pytest.approx(0.95, abs=0.005)


def test_shares_are_of_power_with_the_reflected_one_below(ax):
    matrix = np.tile([[0.6, 0.8j], [0.8j, 0.6]], (2, 1, 1))
    found = Scattering(np.array([1e5, 2e5]), np.ones((2, 1), bool), matrix, ("S0",))
    np.testing.assert_allclose(power.draw_shares(ax, found, "S0", ["S0"]), 1)
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in ax.collections]
    np.testing.assert_allclose(tops, [0.36, 1])


def test_the_lowest_minimum_gets_the_star(ax):
    values = np.array([[0.5, 2, 2], [2, 2, 0.1]])
    positions, sizes = np.array([10, 20, 30]) * MM, np.array([1, 2]) * MM
    landscapes.mark_minima(ax, positions, sizes, values, np.array([[0, 0], [1, 2]]))
    marks = {line.get_marker(): line.get_xydata()[0] for line in ax.lines}
    np.testing.assert_allclose([marks["*"], marks["o"]], [[30, 2], [10, 1]])
