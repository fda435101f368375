"""Sketches of the super elements, their assembly and plane strain. Lengths are in thicknesses."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..show.style import BLACK, BLUE, GREEN, GREY, PINK, PLATE, POLYGON, figure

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


def prism(y: np.ndarray, degree: int) -> None:
    """A finite prism with nodes at the heights `y`, and the forces on its two ends."""
    ax = _canvas((-1.5, 4.7), (-0.95, 0.85), height=2.7)
    ax.fill([0, 3, 3, 0], [-0.5, -0.5, 0.5, 0.5], color=PLATE)
    ax.hlines(y, 0, 3, color=GREY, linewidth=0.6)
    for x in 0.0, 3.0:
        _cut(ax, x, y, degree)
    _arrow(ax, (-0.1, 0), (-0.6, 0), r"$-\mathbf{f}(0)$", GREEN)
    _arrow(ax, (3.1, 0), (3.6, 0), r"$+\mathbf{f}(L)$", GREEN)
    _arrow(ax, (-1.3, -0.75), (-0.95, -0.75), "$x$")
    _arrow(ax, (-1.3, -0.75), (-1.3, -0.4), "$y$")
    _note(ax, "line element 1", (3.02, 0.25), (3.9, 0.45))
    _note(ax, "line element 0", (3.02, -0.25), (3.9, -0.45))
    _note(ax, "last node", (0, 0.5), (-0.6, 0.6))
    _note(ax, "node 0", (0, -0.5), (-0.55, -0.5))
    for x, text in (0, "cut at $x = 0$"), (1.5, "free face, $y = -h/2$"), (3, "cut at $x = L$"):
        ax.text(x, -0.72, text, ha="center")
    ax.text(1.5, 0.6, "free face, $y = h/2$", ha="center")
    ax.text(1.5, 0, r"each node becomes a line: $\mathbf{u}(x)$", **_ON_TOP)


def scaled_boundary(nodes: np.ndarray, degree: int) -> None:
    """A cracked polygon with its coordinates ξ and η. The `nodes` are seen from the tip."""
    ax = _canvas((-1.9, 1.75), (-0.82, 0.78), height=3.9)
    web(ax, undeformed(nodes), degree)
    corners = nodes[::degree]
    start, end = corners[4:6]  # the element whose sector is picked out
    ax.fill(*np.array([(0, 0), start, end]).T, color=POLYGON, zorder=0.9)
    point = (start + end) / 2
    _arrow(ax, (0, 0), point, "", GREEN)
    ax.text(0.6 * point[0], 0.6 * point[1] + 0.05, "$ξ$", color=GREEN, size=15, ha="center")
    beside = np.array([0.09, 0])
    _arrow(ax, start + beside, end + beside, "", GREEN)
    for at, text in (start, "$η = -1$"), (point, "$(x_b, y_b)$ at $η$"), (end, "$η = +1$"):
        ax.text(at[0] + 1.6 * beside[0], at[1], text, color=GREEN, va="center")
    ax.plot(*(nodes / 2).T, "--", color=BLACK, linewidth=1.2)
    side = corners[-6]
    _note(ax, "boundary, $ξ = 1$", side + np.array([0, 0.3]), (-1.55, 0.45))
    _note(ax, "ring, $ξ = 1/2$", side / 2, (-1.55, -0.1))
    _note(ax, "scaling centre, $ξ = 0$: the tip", (0, 0), (-0.55, 0.68))
    _note(ax, "two free faces: the crack", nodes[0] * 0.7, (-1.0, -0.72))
    _note(ax, "double node: the first and the last", nodes[0], (0.0, -0.75))
    _arrow(ax, (0.45, -0.6), (0.8, -0.6), "anticlockwise")


def ring_and_cuts(nodes: np.ndarray, left: Sequence[int], right: Sequence[int]) -> None:
    """A square polygon's numbered `nodes`, seen from the tip, between the prisms that it joins."""
    ax = _canvas((-1.75, 1.75), (-0.72, 0.68), height=3.6)
    tip = -(nodes.max(axis=0) + nodes.min(axis=0)) / 2
    nodes = nodes + tip
    ax.fill(*nodes.T, facecolor=POLYGON, edgecolor=GREY)
    ax.plot(*np.array([nodes[0], tip]).T, color=PINK, linewidth=2)
    ax.plot(*tip, "+", color=GREEN, markersize=11, markeredgewidth=2)
    ax.plot(*nodes.T, "o", color=BLACK, markerfacecolor="white", markersize=4)
    for side, numbers, name in (-1, left, "left"), (1, right, "right"):
        ax.fill(side * np.array([0.85, 1.7, 1.7, 0.85]), [-0.5, -0.5, 0.5, 0.5], color=PLATE)
        ax.text(side * 1.35, 0, f"{name} prism", ha="center", va="center")
        for on_cut, number in enumerate(numbers):
            x, y = nodes[number]
            ax.plot([x, side * 0.85], [y, y], "o:", color=BLACK, markersize=4, linewidth=0.8)
            ax.text(side * 0.92, y, str(on_cut), size=8.5, ha="center", va="center")
            ax.text(side * 0.66, y, str(number), size=8.5, **_ON_TOP)
    _note(ax, f"nodes 0 and {len(nodes) - 1}", nodes[0], (0, -0.67))
    _arrow(ax, (0.15, -0.58), (0.45, -0.58), "")
    _arrow(ax, (0.15, 0.58), (-0.15, 0.58), "")


def chain(y: np.ndarray, degree: int) -> None:
    """The cracked plate as six super elements and five cuts, not to scale."""
    ax = _canvas((-1.6, 8.1), (-1.35, 1.25), height=2.5)
    ax.fill([-1.5, 8, 8, -1.5], [-0.5, -0.5, 0.5, 0.5], color=PLATE)
    ax.fill([5.5, 6.5, 6.5, 5.5], [-0.5, -0.5, 0.5, 0.5], color=POLYGON)
    ax.plot([6, 6.04], [-0.5, -0.18], color=PINK, linewidth=2)
    for number, x in enumerate([0, 1, 2.7, 5.5, 6.5]):
        _cut(ax, x, y, degree)
        ax.text(x, -1.2, f"cut {number}", ha="center")
    names = {-0.75: r"$\mathbf{ΠS}_\infty\mathbf{Π}$", 7.25: r"$\mathbf{S}_\infty$"}
    names |= dict.fromkeys([0.5, 1.85, 4.1], r"$\mathbf{S}_L$") | {6: r"$\mathbf{S}_c$"}
    for x, name in names.items():
        ax.text(x, 0.05, name, ha="center", size=12)
    for x in np.linspace(0.1, 0.9, 4):
        for face in -1, 1:
            _arrow(ax, (x, 0.85 * face), (x, 0.5 * face), "", GREEN)
    ax.plot(2.7, 0.55, marker=7, color=BLACK, markersize=9)
    for x, name in (0.5, "source"), (2.7, "sensor"), (6, "crack"):
        ax.text(x, 1.0, name, ha="center")
    _arrow(ax, (-0.5, -0.75), (-1.1, -0.75), "−∞")
    _arrow(ax, (7.0, -0.75), (7.6, -0.75), "+∞")


def plate_views() -> Figure:
    """A real plate from above, the model's plate from above, and the slice that it solves."""
    fig, (real, ideal, side) = figure(1, 3, height=2.3)
    titles = "a real plate, from above", "the model, from above", "the slice that is solved"
    for ax, title in zip((real, ideal, side), titles, strict=True):
        half = 0.15 if ax is side else 1.0
        ax.axhspan(-half, half, color=PLATE)
        ax.set(xlim=(-0.4, 3), ylim=(-1, 1), aspect="equal", xticks=[], yticks=[], title=title)
        ax.set(xlabel="x", ylabel="y, the thickness" if ax is side else "z, the width")
        ax.spines[:].set_visible(False)

    angle = np.linspace(0, 2 * np.pi, 200)
    for radius in 0.35, 0.7, 1.05, 1.4, 1.75:
        strength = np.sqrt(0.35 / radius)
        real.plot(radius * np.cos(angle), radius * np.sin(angle), color=BLUE, lw=2.5 * strength)
        ideal.axvline(radius, color=BLUE, lw=2.5)
        side.plot([radius, radius], [-0.15, 0.15], color=BLUE, lw=2.5, solid_capstyle="butt")
    real.plot(0, 0, "o", color=BLACK)
    real.plot([2.35, 2.45], [0.1, 0.5], color=PINK, lw=3)
    ideal.axvline(0, color=BLACK, lw=4)
    ideal.axvline(2.4, color=PINK, lw=3)
    ideal.axhline(0, color=BLACK, lw=0.8, ls="--")
    side.plot([0, 0], [-0.17, 0.17], "s", color=BLACK, markersize=4)
    side.plot([2.4, 2.4], [-0.15, 0.02], color=PINK, lw=3, solid_capstyle="butt")
    for x, name in (0, "source"), (1.05, "wave fronts"), (2.4, "crack"):
        side.text(x, 0.3, name, ha="center", fontsize=9)
    return fig


_ON_TOP: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 1},
}


def _canvas(xlim: tuple[float, float], ylim: tuple[float, float], height: float) -> Axes:
    _, ax = figure(height=height)
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set_axis_off()
    return ax


def _cut(ax: Axes, x: float, y: np.ndarray, degree: int) -> None:
    ax.plot(0 * y + x, y, "o-", color=BLACK, markersize=3, linewidth=1)
    ax.plot(0 * y[::degree] + x, y[::degree], "o", color=BLACK, markersize=5)


def _arrow(ax: Axes, start: ArrayLike, end: ArrayLike, text: str, colour: str = BLACK) -> None:
    """An arrow with `text` beyond its head."""
    (x0, y0), (x1, y1) = np.asarray(start), np.asarray(end)
    look = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.4}
    ax.annotate("", (x1, y1), (x0, y0), arrowprops=look)
    ha = "left" if x1 > x0 else "right" if x1 < x0 else "center"
    ax.text(x1, y1, f" {text} ", color=colour, ha=ha, va="bottom" if y1 > y0 else "center")


def _note(ax: Axes, text: str, target: Any, place: tuple[float, float]) -> None:
    look = {"arrowstyle": "-", "color": BLACK, "linewidth": 0.7}
    ax.annotate(text, target, place, arrowprops=look, ha="center", va="center")
