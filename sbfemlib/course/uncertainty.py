"""Pictures of error bars."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike


def ellipse(ax: Axes, covariance: ArrayLike, **line: Any) -> None:
    """Draw the curve that holds 95 % of a two-dimensional normal distribution about zero."""
    variances, directions = np.linalg.eigh(np.asarray(covariance, float))
    angle = np.linspace(0, 2 * np.pi, 721)
    circle = np.sqrt(-2 * np.log(0.05)) * np.array([np.cos(angle), np.sin(angle)])
    points = directions * np.sqrt(variances.clip(min=0)) @ circle
    ax.plot(*points, **line)
