"""The board of the first notebook's game: a record, the player's signal, and the cracks."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.objective import envelope
from ..forward.model import Model
from ..show import geometry
from ..show.style import BLACK, GREEN, GREY, MM, PINK, US, figure

FM = 1e-15
_CRACKS = {"hidden": (PINK, 6.0), "yours": (BLACK, 1.5), "algorithm": (GREEN, 1.5)}


def board(model: Model) -> dict[str, Axes]:
    """Empty axes for the whole record, its loudest echo, and the plate around the crack."""
    fig, unused = figure(height=3.7)
    unused.remove()
    axes = fig.subplot_mosaic([["whole", "plate"], ["echo", "plate"]], width_ratios=[3, 1])
    whole, echo, plate = axes["whole"], axes["echo"], axes["plate"]
    farthest = model.bounds[0, 1]
    flight = farthest / model.group_velocity("S0") + farthest / model.group_velocity("A0")
    whole.set(xlim=(0, (flight + model.pulse.duration) / US), ylim=(0, 2.6), ylabel="envelope (fm)")
    whole.plot([], [], color=GREY, linewidth=3, label="record")
    whole.plot([], [], color=BLACK, linewidth=1, label="your crack")
    whole.legend(loc="upper right", ncols=2)
    echo.set(ylim=(-2, 2), xlabel="time (µs)", ylabel="$u_y$ (fm)")
    half = model.plate.thickness / 2 / MM
    plate.axhspan(-half, half, facecolor=geometry.PLATE, edgecolor=BLACK)
    plate.set(xlim=(-0.6 * half, 0.6 * half), ylim=(-1.1 * half, 1.1 * half), aspect="equal")
    plate.set(xlabel="x from the mouth (mm)", ylabel="y (mm)")
    for name, (colour, width) in _CRACKS.items():
        plate.plot([], [], color=colour, linewidth=width, label=name)
    plate.legend(loc="upper center", bbox_to_anchor=(0.5, 0.94), handlelength=1.2)
    return {"whole": whole, "echo": echo, "plate": plate}


def draw_signals(
    axes: Mapping[str, Axes], model: Model, record: np.ndarray, signal: ArrayLike
) -> None:
    """Draw the player's signal over the record, whole and around the record's loudest echo."""
    time, size, yours = model.time / US, envelope(record) / FM, np.asarray(signal)
    late = model.time > model.direct_end
    centre, reach = time[late][size[late].argmax()], model.pulse.duration / US
    axes["whole"].axvspan(centre - reach, centre + reach, color=geometry.PLATE, alpha=0.6)
    axes["whole"].plot(time, size, color=GREY, linewidth=2.5)
    axes["whole"].plot(time, envelope(yours) / FM, color=BLACK, linewidth=1)
    near = abs(time - centre) <= reach
    axes["echo"].plot(time[near], record[near] / FM, color=GREY, linewidth=3)
    axes["echo"].plot(time[near], yours[near] / FM, color=BLACK, linewidth=1)
    top = 1.3 * size[near].max()
    axes["echo"].set(xlim=(centre - reach, centre + reach), ylim=(-top, top))


def draw_cracks(axes: Mapping[str, Axes], model: Model, **cracks: ArrayLike) -> None:
    """Draw the cracks `hidden`, `yours` or `algorithm`, each from its own mouth."""
    for name, q in cracks.items():
        colour, width = _CRACKS[name]
        mouth = model.to_physical(q)["position"]
        geometry.draw_defect(axes["plate"], model, q, origin=mouth, colour=colour, linewidth=width)
