"""Pictures of objective functions: a waterfall of signals, and maps over two parameters."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from scipy.signal import find_peaks

from ..core.objective import envelope
from ..forward.model import Model
from ..show.style import BLACK, GREEN, GREY, KHZ, LANDSCAPE, MM, PINK, US, figure

_MOST_SWINGS = 15  # more of them run together into a blot


def waterfall(
    model: Model,
    q: np.ndarray,
    positions: np.ndarray,
    objectives: Mapping[str, np.ndarray],
    *,
    traces: int = 11,
) -> Figure:
    """Signals of q's shape at evenly spread positions, beside objectives over `positions`.

    The signal of q itself is pink. An objective that swings too fast to be drawn is shown as the
    band between its local minima and maxima.
    """
    fig, axes = figure(
        1, 1 + len(objectives), height=4.6, sharey=True, width_ratios=[4] + [1] * len(objectives)
    )
    true = model.to_physical(q)["position"]
    nearest, farthest = model.bounds[0]
    places, gap = np.linspace(nearest, farthest, traces, retstep=True)
    places[abs(places - true).argmin()] = true
    signals = model.scan(q, places)
    sizes = envelope(signals)
    scale = 0.6 * gap / sizes.max()
    last = model.time[(sizes > 0.01 * sizes.max()).any(axis=0)][-1]
    for place, signal, size in zip(places, signals, sizes, strict=True):
        axes[0].plot(model.time / US, (place + scale * signal) / MM, color=GREY, linewidth=0.4)
        colour, width = (PINK, 1.8) if place == true else (BLACK, 0.9)
        axes[0].plot(model.time / US, (place + scale * size) / MM, color=colour, linewidth=width)
    axes[0].axvline(model.direct_end / US, color=BLACK, linestyle="--", linewidth=0.8)
    axes[0].set(xlim=(0, 1.03 * last / US), xlabel="time (µs)", ylabel="position (mm)")
    axes[0].set_title("signals and their envelopes")
    for ax, (name, values) in zip(axes[1:], objectives.items(), strict=True):
        _draw_upright(ax, positions / MM, values)
        ax.axhline(true / MM, color=PINK, linewidth=1, zorder=0)
        ax.set(title=name, xlabel="objective", xlim=(-0.1, None))
    return fig


def _draw_upright(ax: Axes, y: np.ndarray, values: np.ndarray) -> None:
    if len(find_peaks(values, prominence=0.01 * np.ptp(values))[0]) < _MOST_SWINGS:
        ax.plot(values, y, color=BLACK, linewidth=0.8)
        return
    turns = (np.r_[0, find_peaks(sign * values)[0], len(y) - 1] for sign in (-1, 1))
    low, high = (np.interp(y, y[turn], values[turn]) for turn in turns)
    ax.fill_betweenx(y, low, high, facecolor="#DDDDDD", edgecolor=BLACK, linewidth=0.7)


def surface(
    ax: Axes, positions: np.ndarray, sizes: np.ndarray, values: np.ndarray, highest: float
) -> ScalarMappable:
    """Draw an objective (size, position) from 0 to `highest`. Lengths are in metres."""
    levels = np.linspace(0, highest, 32)
    return ax.contourf(positions / MM, sizes / MM, values, levels, cmap=LANDSCAPE, extend="max")


def mark_minima(
    ax: Axes, positions: np.ndarray, sizes: np.ndarray, values: np.ndarray, minima: np.ndarray
) -> None:
    """Mark a surface's `minima`, given as indices (size, position); the lowest is a star."""
    lowest = values[tuple(minima.T)].argmin()
    for number, (row, column) in enumerate(minima):
        marker, size, colour = ("*", 13, PINK) if number == lowest else ("o", 5, "white")
        point = positions[column] / MM, sizes[row] / MM
        ax.plot(*point, marker, ms=size, mfc=colour, mec=BLACK, mew=0.5, clip_on=False)


def draw_slice(
    ax: Axes,
    model: Model,
    index: int,
    values: np.ndarray,
    objective: np.ndarray,
    true: np.ndarray,
    trial: np.ndarray,
    at_trial: float,
) -> None:
    """Draw an objective over the `values` of parameter `index`, with the truth and the trial."""
    name = model.names[index]
    ax.plot(values / MM, objective, color=BLACK)
    ax.axvline(model.to_physical(true)[name] / MM, color=PINK, linewidth=1.5, linestyle="--")
    ax.plot(model.to_physical(trial)[name] / MM, at_trial, "o", color=GREEN, mec=BLACK, ms=8)
    top = 1.1 * objective.max() or 1.0
    ax.set(xlim=values[[0, -1]] / MM, ylim=(-0.04 * top, top), ylabel="objective")
    ax.set_xlabel(f"trial's {name} (mm)")
    # The layout is made once, so leave room for the longest numbers.
    ax.yaxis.set_major_formatter("{x:\N{FIGURE SPACE}>6.2g}")
    ax.locator_params(axis="x", nbins=6)


def draw_views(
    ax: Axes,
    model: Model,
    name: str,
    view: Callable[[np.ndarray], np.ndarray],
    data: np.ndarray,
    trial: np.ndarray,
) -> None:
    """Draw what an objective compares: near the data's strongest echo, or the band's middle."""
    if name == "spectrum":
        x = np.fft.rfftfreq(len(data), model.window.step) / KHZ
        centre, reach, label = model.pulse.frequency / KHZ, 12, "frequency (kHz)"
    else:
        x = model.time / US
        centre = x[(envelope(data) * (model.time > model.direct_end)).argmax()]
        reach, label = 45, "time (µs)"
    shown = abs(x - centre) < reach
    scale = abs(view(data)[shown]).max()
    ax.plot(x[shown], view(data)[shown] / scale, color=PINK, linewidth=2.5, label="data")
    ax.plot(x[shown], view(trial)[shown] / scale, color=GREEN, linewidth=1.2, label="trial")
    ax.set(xlim=(centre - reach, centre + reach), xlabel=label, ylabel=f"{name} / data's peak")
    ax.set_ylim(-1.6 if name == "response" else 0, 1.6)
    ax.legend(loc="upper left", handlelength=1, borderaxespad=0.2)
