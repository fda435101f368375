"""A plate's wave speeds against the direction of travel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis.dispersion import Curves, dispersion
from ..experiment.plate import Plate
from ..support.checks import positive
from ..support.progress import progress
from .style import KHZ, figure, mode_colour, styled

# Half a turn is enough. These miss the usual ply angles, where higher modes have other names.
_DIRECTIONS = (np.arange(96) + 0.5) * 180 / 96
_TITLES = {
    "phase_velocity": "Phase velocity, normal to the fronts",
    "group_velocity": "Group velocity, where the energy goes",
}


def plot_polar(
    plate: Plate,
    frequency: float,
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    modes: Sequence[str] | None = None,
    **options: Any,
) -> Axes:
    """See `Plate.plot_polar`."""
    frequency = positive("frequency", frequency)
    if quantity not in (None, *_TITLES):
        raise ValueError(f"quantity must be {' or '.join(_TITLES)}, not {quantity!r}.")
    if ax is not None and getattr(ax, "name", None) != "polar":
        raise ValueError('ax must be polar axes: make them with projection="polar".')
    sweep = []
    with progress("Directions", len(_DIRECTIONS)) as advance:
        for angle in _DIRECTIONS:
            sweep.append(
                dispersion(plate, frequency, direction=angle, shear_horizontal=True, **options)
            )
            advance()
    lowest = ["A0", "S0", "SH0"] if plate.is_symmetric else ["M0", "M1", "SH0"]
    names = lowest if modes is None else [modes] if isinstance(modes, str) else modes
    curves = {name: _velocities(sweep, name) for name in names}
    quantities = [quantity] if quantity else list(_TITLES)[: 1 if ax else 2]
    with styled():
        size = {"width": 1 + 4 * len(quantities), "height": 4.3}
        axes: Any = ax or figure(1, len(quantities), subplot_kw={"projection": "polar"}, **size)[1]
        axes = np.ravel(axes).tolist()
        for each, kind in zip(axes, quantities, strict=True):
            for name, velocities in curves.items():
                v = np.r_[velocities[kind], -velocities[kind], velocities[kind][0]]
                line = ":" if "H" in name else "-"
                each.plot(np.angle(v), abs(v) / 1e3, line, color=mode_colour(name), label=name)
            each.set(title=_TITLES[kind], xlabel=f"km/s at {frequency / KHZ:g} kHz")
            each.set_ylim(bottom=0)
        axes[-1].legend(loc="center left", bbox_to_anchor=(1.12, 0.5))
    return axes[0]


def _velocities(sweep: list[Curves], name: str) -> dict[str, np.ndarray]:
    """Return a mode's velocities as x + iz. That of energy is the gradient of ω(k, θ)."""
    if not any(name in curves for curves in sweep):
        raise sweep[0].absence(name)
    phase, group = (
        np.array([getattr(c[name], kind)[0] if name in c else np.nan for c in sweep])
        for kind in _TITLES
    )
    theta = np.radians(_DIRECTIONS)
    tan_skew = (np.roll(phase, -1) - np.roll(phase, 1)) / (2 * (theta[1] - theta[0]) * phase)
    normal = np.exp(1j * theta)
    return dict(zip(_TITLES, (phase * normal, group * (1 + 1j * tan_skew) * normal), strict=True))
