"""Pictures of the wave field: a film of a crack, a B-scan, and frequency against wavenumber.

``python -m sbfemlib.course.waves docs/pictures/wave.gif`` makes the README's picture.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..analysis.dispersion import Branch
from ..analysis.field import WaveField
from ..forward.model import Model
from ..forward.paper import paper_model
from ..show.animation import Film
from ..show.style import DIVERGING, GREY, KHZ, MM, US, mode_colour


def nearby_field(model: Model, q: ArrayLike) -> WaveField:
    """The field of q on a record just long enough for its own echo, which is much quicker."""
    values = model.to_physical(q)
    here = model.sites[0].defect.with_ranges(
        position=(values["position"], 1.001 * values["position"])
    )
    short = model.replace(defect=here, degree=model.degree, samples=None, step=None)
    return WaveField(short, short.to_scaled(**values))


def wave_film(field: WaveField | None = None, *, frames_per_period: float = 2.5) -> Film:
    """`field.animate()`, by default of the paper's deepest crack at 250 mm."""
    if field is None:
        paper = paper_model("crack")
        field = nearby_field(paper, paper.to_scaled(position=0.25, tip_x=0.0, tip_y=0.0))
    return field.animate(frames_per_period)


def b_scan(ax: Axes, x: np.ndarray, time: np.ndarray, u: np.ndarray) -> None:
    """Draw u (x, time), in metres, as a picture over evenly spaced x and time."""
    limit = np.quantile(abs(u), 0.997) * 1e15  # the source and the defect themselves are off scale
    extent = x[0] / MM, x[-1] / MM, time[0] / US, time[-1] / US
    look: dict[str, Any] = {"cmap": colormaps[DIVERGING].resampled(15), "clim": (-limit, limit)}
    image = ax.imshow(u.T * 1e15, extent=extent, origin="lower", aspect="auto", **look)
    ax.figure.colorbar(image, ax=ax, label="$u_y$ (fm)", pad=0.02)
    ax.set(xlabel="x (mm)", ylabel="time (µs)")


def frequency_wavenumber(
    ax: Axes, k: np.ndarray, frequency: np.ndarray, size: np.ndarray, curves: Mapping[str, Branch]
) -> None:
    """Draw a spectrum's size (k, frequency) in decibels, under dispersion curves in both senses.

    k in 1/m is positive for waves that go right. Both axes must rise.
    """
    level = 20 * np.log10(np.maximum(size / size.max(), 1e-6))
    look: dict[str, Any] = {"levels": np.arange(-30, 1, 5), "cmap": "Greys"}
    image = ax.contourf(k * MM, frequency / KHZ, level.T, **look)
    ax.figure.colorbar(image, ax=ax, label="level (dB)", pad=0.02)
    for name, branch in curves.items():
        for sense, label in (1, name), (-1, None):
            curve = sense * branch.wavenumber * MM, branch.frequency / KHZ
            ax.plot(*curve, color=mode_colour(name), linewidth=1.2, label=label)
    ax.axvline(0, color=GREY, linewidth=0.5)
    ax.set(xlim=(k[0] * MM, k[-1] * MM), ylim=(frequency[0] / KHZ, frequency[-1] / KHZ))
    ax.set(xlabel="wavenumber (rad/mm)", ylabel="frequency (kHz)")
    ax.legend(loc="lower right")


def main(arguments: list[str] | None = None) -> None:
    """Save the default film."""
    parser = argparse.ArgumentParser(
        prog="python -m sbfemlib.course.waves", description=main.__doc__
    )
    parser.add_argument("file", type=Path, help="a .gif or a .png")
    file = parser.parse_args(arguments).file
    if file.suffix.lower() not in (".gif", ".png"):
        parser.error(f"{file} must end in .gif or .png")
    file.parent.mkdir(parents=True, exist_ok=True)
    wave_film(frames_per_period=5).save(file)
    print(f"{file}: {file.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
