"""Pictures of a plate's modes: wavenumbers, profiles and the deformed plate."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..analysis.dispersion import Branch
from ..core.prism import shape_functions
from ..show.curves import dispersion_curves as dispersion_curves
from ..show.style import BLACK, GREY, MM, figure
from ..show.style import mode_colour as colour


def wavenumbers(ax: Axes, k: np.ndarray, named: Mapping[str, Branch]) -> None:
    """Mark right-going k (1/m), their left-going twins, and the propagating ones by name."""
    ax.plot(k.real * MM, k.imag * MM, "o", color=BLACK, markersize=4)
    ax.plot(-k.real * MM, -k.imag * MM, "o", color=GREY, markersize=4, fillstyle="none")
    for number, name in enumerate(sorted(named, key=lambda name: named[name].wavenumber[0])):
        point = named[name].wavenumber[0] * MM, 0
        ax.plot(*point, "o", color=colour(name), markersize=7)
        offset = 0, -16 if number % 2 else 8
        ax.annotate(
            name, point, offset, textcoords="offset points", ha="center", color=colour(name)
        )


def deformed_plate(ax: Axes, name: str, branch: Branch, phase: float, length: float) -> None:
    """Draw a grid on `length` of plate as the mode moves it, greatly magnified, at ωt = `phase`."""
    k, y, shape = branch.wavenumber[0], branch.y, branch.shape[0]
    size = min(0.12 * (y[-1] - y[0]), 0.5 / abs(k))  # small enough that the grid does not fold
    x = np.linspace(0, length, 241)
    wave = size * np.real(np.exp(1j * (phase - k * x))[:, None, None] * shape)
    grid = (np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1) + wave) / MM
    outline = np.concatenate([grid[:, 0], grid[-1], grid[::-1, -1], grid[0, ::-1]])
    ax.fill(*outline.T, facecolor=(colour(name), 0.12), edgecolor=colour(name), linewidth=1.5)
    lines = [*grid[::4], *grid.transpose(1, 0, 2)[:: max(len(y) // 8, 1)]]
    ax.add_collection(LineCollection(lines, colors=colour(name), linewidths=0.6), autolim=False)


def profile(ax: Axes, name: str, branch: Branch) -> None:
    """Draw u_x (solid) and u_y (dashed) through the thickness of a plate of two elements."""
    y, shape = branch.y, branch.shape[0]
    degree = len(y) // 2
    N = shape_functions(degree, np.linspace(-1, 1, 21))[0]
    height, u = (np.concatenate([N @ v[: degree + 1], N @ v[degree:]]) for v in (y, shape))
    # One component is real and the other imaginary: they are a quarter period apart.
    for component, line in zip((u.real + u.imag).T, ("-", "--"), strict=True):
        ax.plot(component, height / (y[-1] - y[0]), line, color=colour(name))


def plate_views(name: str, branch: Branch, length: float) -> Figure:
    """A straight-crested wave on a plate, and the cross-section that describes all of it."""
    fig, (whole, cut) = figure(1, 2, height=2.6)
    k, y, shape = branch.wavenumber[0], branch.y, branch.shape[0]
    x = np.linspace(0, length, 121)
    wave = np.real(np.exp(-1j * k * x)[:, None, None] * shape) * 0.12 * (y[-1] - y[0])
    bottom, top = ((np.c_[x, 0 * x + y[i]] + wave[:, i]) / MM for i in (0, -1))
    depth = np.array([0.3, 0.3]) * length / MM  # the direction z, in oblique view
    top_size = abs(wave[:, -1, 1]).max()
    surface: Any = np.stack([top, top + depth]).transpose(2, 0, 1)
    whole.pcolormesh(
        *surface,
        [wave[:, -1, 1]] * 2,
        shading="gouraud",
        cmap="Greys",
        clim=(-top_size, 3 * top_size),
    )
    whole.fill(*np.array([bottom[-1], top[-1], top[-1] + depth, bottom[-1] + depth]).T, color=GREY)
    whole.fill(*np.concatenate([bottom, top[::-1]]).T, color=colour(name), alpha=0.6)
    corner = np.array([-0.28 * length / MM, 0])
    for label, step in {"x": (6, 0), "y": (0, 6), "z": (4, 4)}.items():
        arrow = {"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0}
        whole.annotate(
            label, corner, corner + 1.3 * np.array(step), arrowprops=arrow, ha="center", va="center"
        )
    whole.set(
        aspect="equal", xlim=(1.1 * corner[0], None), title="Surface view: nothing varies in z"
    )
    whole.set_axis_off()
    deformed_plate(cut, name, branch, 0.0, length)
    cut.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)", title="Cross-section: plane strain")
    cut.set_ylim(2.5 * y[0] / MM, 2.5 * y[-1] / MM)
    return fig
