"""A sketch of what a plane-strain model leaves out. It shows no computed field."""

import numpy as np
from matplotlib.figure import Figure

from ..show.style import BLACK, BLUE, PINK, PLATE, figure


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
