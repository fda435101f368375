"""Pictures of one polygon super element, in its scaled boundary coordinates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..show.style import BLACK, GREEN, GREY, PINK

RINGS = np.array([0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.82, 1])  # values of ξ to draw


def web(ax: Axes, points: np.ndarray, degree: int) -> None:
    """Draw `points` (ring, node, 2), from the scaling centre out to the boundary.

    The first and the last ray are the polygon's free faces.
    """
    outline = np.concatenate([points[:, 0], points[-1], points[::-1, -1]])
    ax.fill(*outline.T, color=GREY, alpha=0.15, linewidth=0)
    rays = points.transpose(1, 0, 2)
    lines = LineCollection([*points[1:-1], *rays[::degree]], colors=GREY, linewidths=0.6)
    ax.add_collection(lines, autolim=False)
    ax.plot(*points[-1].T, "o-", color=BLACK, markersize=2.5, linewidth=1)
    ax.plot(*points[-1, ::degree].T, "o", color=BLACK, markersize=4.5)
    for face in rays[0], rays[-1]:
        ax.plot(*face.T, "o-", color=PINK, linewidth=2, markevery=[-1])
    ax.plot(*points[0, 0], "+", color=GREEN, markersize=11, markeredgewidth=2)


def undeformed(nodes: np.ndarray) -> np.ndarray:
    """The points for `web`: the boundary's `nodes`, scaled towards the origin."""
    return RINGS[:, None, None] * nodes
