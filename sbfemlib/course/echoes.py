"""Pictures of echoes: a record beside its defect, and one solver's record against another's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.objective import envelope
from ..forward.model import Model
from ..show import geometry
from ..show.style import BLACK, GREEN, GREY, US, add_line, figure, mode_colour
from ..support.caching import kept_on_owner

_ZOOM = 35e-6  # either side of the strongest echo
_intact = kept_on_owner(Model.undamaged_signal)


def explorer_axes(end: float) -> dict[str, Axes]:
    """Axes for `draw_explorer`: the defect, its strongest echo, and the record up to `end`."""
    fig, placeholder = figure(height=3.7)
    placeholder.remove()
    axes = fig.subplot_mosaic([["defect", "echo"], ["record", "record"]], width_ratios=[1.7, 1])
    axes["defect"].locator_params(axis="y", nbins=3, integer=True)
    axes["echo"].set(xlim=(-_ZOOM / US, _ZOOM / US), ylim=(-1.1, 1.1))
    axes["echo"].set(xlabel="time from the strongest echo (µs)", ylabel="echo / its peak")
    axes["record"].set(xlim=(0, end / US), ylim=(0, 1.75), xlabel="time (µs)")
    axes["record"].set_ylabel("envelope / direct")
    for mode in "S0", "A0":  # A legend is drawn once; labels that move would cost each picture.
        axes["record"].plot([], [], ":", color=mode_colour(mode), label=f"due back as {mode}")
    axes["record"].legend(loc="upper right")
    return axes


def draw_explorer(
    axes: Mapping[str, Axes],
    model: Model,
    q: ArrayLike,
    signal: ArrayLike,
    arrivals: Mapping[str, float],
) -> float:
    """Draw the defect q and its `signal`, and mark when each mode's echo is due.

    Returns the height of the strongest echo over that of the direct pulse.
    """
    geometry.close_up(axes["defect"], model, max(*model.geometry.extent, 9e-3) + 1e-3)
    geometry.draw_elements(axes["defect"], model, q)
    record, time = envelope(np.asarray(signal)), model.time
    direct = record[time < model.direct_end].max()
    values = np.asarray(signal) - _intact(model)
    size = envelope(values)
    top = int(size.argmax())
    add_line(axes["record"], time[::2] / US, record[::2] / direct, color=BLACK, linewidth=1.2)
    for mode, due in arrivals.items():
        add_line(axes["record"], [due / US] * 2, [0, 1.75], ls=":", color=mode_colour(mode))
    near = abs(time - time[top]) < _ZOOM
    for curve, colour in (values, GREY), (size, BLACK):
        add_line(axes["echo"], (time[near] - time[top]) / US, curve[near] / size[top], color=colour)
    return float(size[top] / direct)


def draw_comparison(
    ax: Axes, time: np.ndarray, reference: np.ndarray, ours: np.ndarray, magnify: int = 1000
) -> None:
    """Draw two records in metres on top of each other, and their magnified difference."""
    curves: list[tuple[str, np.ndarray, dict[str, Any]]] = [
        ("finite elements", reference, {"color": GREY, "linewidth": 3, "alpha": 0.6}),
        ("SBFEM", ours, {"color": BLACK, "linewidth": 0.8}),
        (f"difference × {magnify}", magnify * (ours - reference), {"color": GREEN, "linewidth": 1}),
    ]
    for label, values, look in curves:
        ax.plot(time / US, values * 1e15, label=label, **look)
    ax.set(ylabel="$u_y$ (fm)", xmargin=0)
