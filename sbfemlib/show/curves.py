"""Pictures over frequency and through the thickness: dispersion curves, and a plate's layers."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ..analysis.dispersion import Branch
from ..experiment.materials import NAMED, Material
from ..experiment.plate import Plate
from .style import BLACK, CROSS_PLY, KHZ, MM, PLATE, POLYGON, figure, legend_beside, mode_colour

# Each quantity's unit on the axis, and that unit in SI.
_UNITS = {"wavenumber": ("rad/mm", 1e3), "attenuation": ("Np/m", 1.0)}
_UNITS |= dict.fromkeys(["phase_velocity", "group_velocity"], ("km/s", 1e3))
_FILLS = PLATE, CROSS_PLY, POLYGON, "#D5E8F4", "#D3EBE0", "#F2DCE8"


def plot_curves(
    curves: Mapping[str, Branch], ax: Axes | None = None, *, quantity: str | None = None
) -> Axes:
    """Draw one `quantity` of every mode. A new figure has by default both velocities."""
    both = ax is None and quantity is None
    quantities = ["phase_velocity", "group_velocity"] if both else [quantity or "phase_velocity"]
    if quantities[0] not in _UNITS:
        raise ValueError(f"quantity must be one of {', '.join(_UNITS)}, not {quantity!r}.")
    axes = [ax] if ax else np.ravel(figure(1, len(quantities))[1]).tolist()
    for each, name in zip(axes, quantities, strict=True):
        dispersion_curves(each, curves, name)
        each.margins(x=0)
        each.set_ylim(bottom=0)
        if name == "phase_velocity" and curves:  # It has no bound where a mode starts.
            fastest = max(np.nanmax(abs(branch.group_velocity)) for branch in curves.values())
            each.set_ylim(top=min(each.get_ylim()[1], 2.4 * fastest / 1e3))
    legend_beside(axes[-1])
    return axes[0]


def dispersion_curves(ax: Axes, branches: Mapping[str, Branch], quantity: str) -> None:
    """Draw the size of a `Branch`'s quantity over kHz.

    Backward waves are dashed, and shear-horizontal ones dotted.
    """
    unit, scale = _UNITS[quantity]
    for name, branch in branches.items():
        order = np.argsort(branch.frequency)
        frequency, size = branch.frequency[order], abs(getattr(branch, quantity))[order]
        forward = branches.get(name.rstrip("b'"), branch)
        other = abs(getattr(forward, quantity))[order]
        first = int(np.isfinite(size).argmax())
        if forward is not branch and first and np.isnan(other[first - 1]):
            # Both parts start between the same two frequencies: at the turn of one curve.
            frequency = np.r_[frequency[first], frequency[first:]]
            size = np.r_[other[first], size[first:]]
        line = "--" if "b" in name else ":" if "H" in name else "-"
        line += "o" * int(np.isfinite(size).sum() == 1)
        ax.plot(frequency / KHZ, size / scale, line, color=mode_colour(name), label=name)
    ax.set(xlabel="frequency (kHz)", ylabel=f"{quantity.replace('_', ' ')} ({unit})")


def plot_plate(plate: Plate, ax: Axes | None = None) -> Axes:
    """Draw the layers to scale, and list them alongside, however thin they are."""
    count, h = len(plate.layers), plate.thickness / MM
    ax = ax or figure(width=6.5, height=max(1.4, 0.5 + 0.19 * count))[1]
    kinds = list(dict.fromkeys((layer.material, layer.angle) for layer in plate.layers))
    rows = h * ((np.arange(count) + 0.5) / count - 0.5)
    for layer, (low, high), y in zip(plate.layers, pairwise(plate.levels / MM), rows, strict=True):
        fill = _FILLS[kinds.index((layer.material, layer.angle)) % len(_FILLS)]
        ax.fill_between([0, 1], low, high, facecolor=fill, edgecolor=BLACK, linewidth=0.6)
        ax.plot([1, 1.15], [(low + high) / 2, y], color=BLACK, linewidth=0.5)
        angle = "" if layer.material.is_isotropic else f" at {layer.angle:g}°".replace("-", "−")
        label = f"{layer.thickness / MM:.4g} mm {_name(layer.material)}{angle}"
        ax.text(1.18, y, label, va="center", fontsize=9.5)
    ax.set(xlim=(0, 3.5), ylim=(-0.55 * h, 0.55 * h), xticks=[], ylabel="y (mm)")
    ax.spines[["bottom", "top", "right"]].set_visible(False)
    return ax


def _name(material: Material) -> str:
    """A material's name if it has one, or else its main constants."""
    names = [name for name, known in NAMED.items() if known == replace(material, damping=0.0)]
    stiffness = f"E = {material.young / 1e9:.3g}" if material.young else ""
    stiffness = stiffness or f"$c_{{11}}$ = {material.stiffness[0, 0] / 1e9:.3g}"
    name = names[0] if names else f"of {stiffness} GPa, {material.density:.0f} kg/m³"
    return name + f", η = {material.damping:g}" * bool(material.damping)
