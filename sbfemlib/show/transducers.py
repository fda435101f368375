"""Transducers in a picture of the plate, in millimetres."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..experiment.transducers import PureMode
from ..forward.model import Model
from .style import BLACK, MM, ORANGE, mode_colour

_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 8}


def draw_transducers(
    ax: Axes, model: Model, left: float, right: float, shift: float, cuts: bool
) -> list[tuple[float, str, str]]:
    """Draw those between `left` and `right`, moved by `shift`, and return their labels with x.

    `cuts` adds the nodes of the plain assembly at their ends.
    """
    h, roles = model.plate.thickness, dict[float, list[str]]()
    for number, transducer in enumerate(model.setup.transducers):
        if not left < transducer.x < right:
            continue
        role = "sensor" if number else "source"
        if isinstance(transducer, PureMode):
            role = f"{transducer.mode} source"
            _traction(ax, transducer, h, shift)
        else:
            _body(ax, transducer, h, shift)
        roles.setdefault(transducer.x, []).append(role)
        for x in set(transducer.ends) if cuts else ():
            y = model.section.y / MM
            ax.plot(0 * y + (x + shift) / MM, y, "o-", color=BLACK, markersize=2.2, linewidth=0.6)
    return [
        (x + shift, "\nand ".join(dict.fromkeys(names)), in_mm(x) if x else "x = 0")
        for x, names in roles.items()
    ]


def in_mm(x: float) -> str:
    """A place as a label."""
    return f"{x / MM:.1f}".removesuffix(".0").replace("-", "−") + " mm"


def _traction(ax: Axes, source: PureMode, h: float, shift: float) -> None:
    top, bottom = (0.85, 0.5), (-0.85, -0.5) if source.mode == "S0" else (-0.5, -0.85)
    arrow = _ARROW | {"color": mode_colour(source.mode)}
    for x in (np.linspace(*source.ends, 4) + shift) / MM:
        for tail, head in top, bottom:
            ax.annotate("", (x, head * h / MM), (x, tail * h / MM), arrowprops=arrow)


def _body(ax: Axes, transducer: Any, h: float, shift: float) -> None:
    """A ceramic is a flat orange block and a wide probe a dark one; a triangle points its way."""
    up, x = 1 if transducer.face == "top" else -1, (transducer.x + shift) / MM
    if transducer.width:
        heights = up * h * np.array([0.5, 0.66]) / MM
        colour = ORANGE if transducer.pins else BLACK
        ax.fill_between((np.array(transducer.ends) + shift) / MM, *heights, color=colour, lw=0)
    if not transducer.pins:
        y = up * h * (0.66 if transducer.width else 0.5) / MM
        if transducer.direction == "x":
            ax.plot(x, y + up * 0.12 * h / MM, marker=">", color=BLACK, markersize=8)
        else:
            ax.plot(x, y, marker=7 if up > 0 else 6, color=BLACK, markersize=10)
