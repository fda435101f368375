"""Where a wave's power goes at a defect."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..analysis.scattering import Scattering
from .style import KHZ, figure, legend_beside, mode_colour

_PALE = 0.3  # the opacity of what is transmitted


def plot_scattering(found: Scattering, ax: Axes | None = None, *, incident: str = "") -> Axes:
    """Draw where the power of the `incident` mode goes: by default of S0, or else of the first."""
    incident = incident or ("S0" if "S0" in found.modes else found.modes[0])
    found.reflection(incident, incident)  # names the modes, if there is no such one
    ax = ax or figure(height=2.8)[1]
    prepare_shares(ax, found.frequency, list(found.modes))
    draw_shares(ax, found, incident, list(found.modes))
    ax.set_title(f"{incident} comes in", loc="left")
    return ax


def prepare_shares(ax: Axes, frequency: np.ndarray, modes: list[str]) -> None:
    """Set limits, labels and a legend for `draw_shares`."""
    ax.set(xlim=_edges(frequency)[[0, -1]] / KHZ, ylim=(0, 1.05))
    ax.set(xlabel="frequency (kHz)", ylabel="share of the incident power")
    handles = [
        Patch(facecolor=mode_colour(mode), alpha=alpha, label=f"{way} as {mode}")
        for way, alpha in (("reflected", 1.0), ("transmitted", _PALE))
        for mode in modes
    ]
    legend_beside(ax, handles[::-1])


def draw_shares(ax: Axes, found: Scattering, incident: str, modes: list[str]) -> np.ndarray:
    """Stack the shares of power that leave as `modes`, reflected ones first. Returns their sum."""
    below, order = np.zeros(len(found.frequency)), np.argsort(found.frequency)
    x = _edges(found.frequency) / KHZ
    for coefficient, alpha in (found.reflection, 1.0), (found.transmission, _PALE):
        for mode in modes:
            above = below + abs(coefficient(incident, mode)) ** 2
            ax.fill_between(x, below[order], above[order], fc=mode_colour(mode), alpha=alpha)
            below = above
    return below


def _edges(frequency: np.ndarray) -> np.ndarray:
    """The frequencies in order. A single one becomes a narrow band, so that it can be seen."""
    return np.sort(frequency) * ([0.999, 1.001] if len(frequency) == 1 else 1)
