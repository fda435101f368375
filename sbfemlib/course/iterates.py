"""Pictures of a search: iterates on a landscape, how their errors fall, and error bars."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from numpy.typing import ArrayLike

from ..show.style import BLACK, GREEN, GREY, LANDSCAPE, MM, ORANGE, PINK, SKY, figure, plain

COLOURS = BLACK, GREEN, ORANGE, SKY
_LEVELS = np.linspace(0, 1, 17)


def search_axes(reach: float, steps: int) -> Any:
    """Axes for a landscape within `reach` metres of the truth, and for the error of `steps`."""
    fig, axes = figure(1, 2, height=3.1, width_ratios=[1.25, 1])
    colours = ScalarMappable(BoundaryNorm(_LEVELS, 256), LANDSCAPE)
    bar = fig.colorbar(colours, ax=axes[0], label="‖F − y‖ in this slice", pad=0.02)
    bar.set_ticks([0, 1], labels=["least", "most"])
    axes[0].set(xlim=(-reach / MM, reach / MM), ylim=(1, 2))
    axes[0].set(xlabel="position − true position (mm)", ylabel="scaled size")
    axes[1].set(xlim=(-0.5, steps + 0.5), yscale="log", ylim=(1e-9, 1e2), xlabel="iteration n")
    axes[1].set_ylabel("error and α")
    axes[1].locator_params(axis="x", integer=True)
    axes[1].plot([], [], "o-", color=BLACK, markersize=3, label="$‖q_n − q^*‖$")
    axes[1].plot([], [], "--", color=GREY, label=r"$\alpha_n$")
    axes[1].legend(loc="upper right", ncols=2)
    return axes


def draw_landscape(ax: Axes, offsets: np.ndarray, sizes: np.ndarray, misfit: np.ndarray) -> None:
    """Draw the root of a misfit (size, offset), from its least value (dark) to its largest."""
    root = np.sqrt(misfit)
    ax.contourf(offsets / MM, sizes, (root - root.min()) / np.ptp(root), _LEVELS, cmap=LANDSCAPE)


def draw_path(ax: Axes, offsets: ArrayLike, sizes: ArrayLike, true_size: float) -> None:
    """Draw iterates on a landscape, the latest large, and the truth as a star."""
    x, y = np.asarray(offsets) / MM, np.asarray(sizes)
    ax.plot(0, true_size, "*", mfc=PINK, mec="white", mew=0.8, markersize=20)
    ax.plot(x, y, "o-", color="white", mfc=GREEN, mew=0.8, markersize=5)
    ax.plot(x[-1], y[-1], "o", color=GREEN, mec="white", markersize=8)


def draw_errors(ax: Axes, errors: np.ndarray, alphas: np.ndarray, n: int) -> None:
    """Draw the error and α of each iterate, and mark the one numbered n."""
    ax.plot(alphas, "--", color=GREY)
    ax.plot(errors, "o-", color=BLACK, markersize=3)
    ax.plot(n, errors[n], "o", color=GREEN, mec=BLACK, markersize=8)


def draw_noise(
    ax: Axes, names: tuple[str, ...], levels: np.ndarray, errors: np.ndarray, slopes: np.ndarray
) -> None:
    """Draw the errors (run, parameter) at each run's noise level, and the lines slope × level."""
    ends = np.array([levels.min(), levels.max()])
    for name, column, slope, colour in zip(names, errors.T, slopes, COLOURS, strict=False):
        ax.loglog(levels, column, "o", color=colour, markersize=4, alpha=0.8, label=plain(name))
        ax.loglog(ends, slope * ends, color=colour, linewidth=1)
    ax.set_xlabel("noise level")
    ax.legend(loc="lower right", handletextpad=0, borderaxespad=0.1, labelspacing=0.2)


def ellipse(ax: Axes, covariance: ArrayLike, **line: Any) -> None:
    """Draw the curve that holds 95 % of a two-dimensional normal distribution about zero."""
    variances, directions = np.linalg.eigh(np.asarray(covariance, float))
    angle = np.linspace(0, 2 * np.pi, 721)
    circle = np.sqrt(-2 * np.log(0.05)) * np.array([np.cos(angle), np.sin(angle)])
    points = directions * np.sqrt(variances.clip(min=0)) @ circle
    ax.plot(*points, **line)
