"""Sliders for any model: its bench, its signal and its echo, beside the data if there are any."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ..core.objective import envelope
from ..forward.model import Model
from ..inverse.objective.measurement import first_arrival
from ..inverse.objective.records import Data, to_records
from .controls import Control, choice, slider
from .geometry import draw_setup
from .signals import label_values, thinned
from .style import BLACK, GREY, UNITS, US, add_line, figure, plain, styled
from .transducers import in_mm
from .widget import Live, live


def explore(model: Model, data: Data | None = None, q: ArrayLike | None = None) -> Live:
    """See `sb.explore`."""
    if not isinstance(model, Model):
        raise ValueError(f"explore needs an sb.Model, not a {type(model).__name__}.")
    start = _some_q(model) if q is None else q
    controls = _sliders(model, model.to_physical(start))
    with styled():
        view = _View(model, data, start)
        # No parameter can have these two names, which are no identifiers.
        if len(model.sensors) > 1:
            sensors = {f"{s + 1}, at {in_mm(x)}": s for s, x in enumerate(model.sensors)}
            controls["shown sensor"] = choice("Sensor", sensors)
        if view.records:
            controls["trigger delay"] = view.delay_slider()
        return live(view.axes, view.draw, **controls)


def _some_q(model: Model) -> np.ndarray:
    """The middle of the box; or, if the defects meet there, with their positions spread out."""
    q = np.full(len(model.names), 1.5)
    try:
        model.amplitudes(q)
    except ValueError:
        q[[site.entries.start for site in model.sites]] = np.linspace(1.1, 1.9, len(model.sites))
    return q


def _sliders(model: Model, start: dict[str, float]) -> dict[str, Control]:
    controls, positions = {}, [site.entries.start for site in model.sites]
    for n, (name, ends) in enumerate(zip(model.names, model.bounds, strict=True)):
        unit = "mm" if model.units[name] == "m" else ""
        label = name if unit or not model.units[name] else f"{name} ({model.units[name]})"
        low, high, value = (float(f"{x / UNITS[unit]:.12g}") for x in (*ends, start[name]))
        if not low <= value <= high:
            raise ValueError(f"q puts {name} outside its range: each entry runs from 1 to 2.")
        # A position must move by a small part of a wavelength, to line up the waves.
        fine = model.group_velocity("A0") / model.pulse.frequency / 40 / UNITS["mm"]
        step = _round_step(min((high - low) / 50, fine if n in positions else np.inf))
        controls[name] = slider(label, low, high, value, unit=unit, step=step)
    return controls


def _round_step(most: float) -> float:
    return float(10 ** np.floor(np.log10(most)))


class _View:
    """The axes, and what stays the same from one picture to the next."""

    def __init__(self, model: Model, data: Data | None, q: ArrayLike) -> None:
        self.model, self.shown = model, -1
        self.records = () if data is None else to_records(model, data)
        self.intact = np.atleast_2d(model.undamaged_signal())
        self.reach = 0.8 * model.pulse.duration  # of the close-up, either side of the echo
        fig, unused = figure(height=3.6)
        unused.remove()
        fig.set_layout_engine("constrained", rect=(0.02, 0, 0.98, 1))  # room for longer numbers
        panels = [["bench", "bench"], ["record", "echo" if model.sites else "record"]]
        self.axes: dict[str, Axes] = fig.subplot_mosaic(
            panels,  # type: ignore[arg-type]
            width_ratios=[2.4, 1],
            height_ratios=[1, 1.35],
        )
        draw_setup(self.axes["bench"], model, q, only="bench")
        record = self.axes["record"]
        (self.measured,) = record.plot([], [], color=GREY, linewidth=2, label="data")
        if self.records:
            record.plot([], [], color=BLACK, linewidth=0.7, label="model")
            record.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
        if model.sites:
            echo = self.axes["echo"]
            echo.set(xlim=(-self.reach / US, self.reach / US), ylim=(-1.5, 1.5))
            echo.set(xlabel="time from its peak (µs)", ylabel="echo / its peak")
            echo.set_title("minus the intact plate", loc="left")

    def delay_slider(self) -> Control:
        """It starts where the direct pulse matches the nearest sensor's record best."""
        model, rough = self.model, 0.0
        with suppress(ValueError):  # no direct pulse stands out
            rough = first_arrival(model, self.records)
        s, step = int(model.setup.distances.argmin()), _round_step(1 / model.pulse.frequency / 40)
        count = int(model.pulse.duration / step)
        delays = step * (round(rough / step) + np.arange(-count, count + 1))
        record = self.records[s].between(delays[0], delays[-1] + model.direct_end)
        direct = self._curve(s, self.intact[s] * (model.time < model.direct_end))
        values = record.values - np.median(self.records[s].values)
        match = [abs(np.nan_to_num(direct(record.time - delay)) @ values) for delay in delays]
        low, high, best = np.round(delays[[0, -1, int(np.argmax(match))]] / US, 9).tolist()
        return slider("Trigger delay", low, high, best, unit="µs", step=step / US)

    def draw(self, axes: dict[str, Axes], /, **values: Any) -> str:
        """Solve the model for the controls' values, and draw."""
        s, delay = values.pop("shown sensor", 0), values.pop("trigger delay", 0.0)
        q = self.model.to_scaled(**values)
        time, intact, measured = self.model.time, self.intact[s], None
        signal, words = np.atleast_2d(self.model.signal(q))[s], []
        if self.records:
            time, measured, signal, intact = self._as_recorded(s, delay, signal)
            misfit = np.linalg.norm(measured - signal) / np.linalg.norm(measured)
            words.append(f"The model is scaled to the data; the residual is {misfit:.1%} of them.")
        draw_setup(axes["bench"], self.model, q, only="defects")
        self._frame(s, time, signal)
        add_line(axes["record"], *thinned(time / US, signal), color=BLACK, linewidth=0.7)
        if self.model.sites and (size := envelope(signal - intact)).any():
            # Between edges, the strongest is a late sum of many. So take the first of like size.
            onset = time[np.argmax(size > 0.6 * size.max())]
            top = int(np.argmax(size * (time < onset + self.reach / 2)))
            near = abs(time - time[top]) < self.reach
            for curve, colour, width in (measured, GREY, 2.5), (signal, BLACK, 1.0):
                if curve is not None:
                    echo = (curve - intact)[near] / size[top]
                    add_line(
                        axes["echo"], (time[near] - time[top]) / US, echo, color=colour, lw=width
                    )
            share = size[top] / envelope(intact).max()
            peak = f"The first strong echo peaks at {time[top] / US:.0f} µs"
            words.insert(0, f"{peak}, at {share:.1%} of the intact plate's strongest wave.")
        return "\n".join(words)

    def _curve(self, s: int, values: np.ndarray) -> Any:
        """A signal of the model as a function of time, in the quantity that sensor s recorded."""
        curve = CubicSpline(self.model.time, values, extrapolate=False)
        return curve.derivative() if self.records[s].signal.quantity == "velocity" else curve

    def _as_recorded(self, s: int, delay: float, signal: np.ndarray) -> tuple[np.ndarray, ...]:
        """The record's times and values; the signal and the intact plate's, with its gain."""
        record = self.records[s].between(delay, delay + self.model.time[-1])
        if len(record.time) < 8:
            raise ValueError("The data hold no samples from after the trigger. Check their clock.")
        measured = record.values - np.median(self.records[s].values)
        signal, intact = (
            np.nan_to_num(self._curve(s, each)(record.time - delay))
            for each in (signal, self.intact[s])
        )
        loud = abs(intact) >= 0.2 * abs(intact).max()
        # The ratio of the sizes holds even while the phases differ; least squares would not.
        gain = np.linalg.norm(measured[loud]) / np.linalg.norm(signal[loud])
        gain = np.copysign(gain, measured[loud] @ signal[loud])
        return record.time, measured, gain * signal, gain * intact

    def _frame(self, s: int, time: np.ndarray, signal: np.ndarray) -> None:
        """Set the record's limits and labels, but seldom, since that costs a new background."""
        ax, top = self.axes["record"], abs(signal).max()
        if s == self.shown and top < ax.get_ylim()[1]:
            return
        self.shown, title = s, f"sensor at {in_mm(self.model.sensors[s])}"
        name, unit = ("strain", "") if self.model.setup.sensors[s].pins else ("displacement", "m")
        if self.records:
            record = self.records[s]
            values = record.values - np.median(record.values)
            self.measured.set_data(*thinned(record.time / US, values))
            name, unit = record.signal.quantity or "signal", record.signal.unit
            title += f": {plain(record.signal.name)}" * bool(record.signal.name)
            top = max(top, abs(values).max())
        ax.set(xlim=time[[0, -1]] / US, ylim=(-1.3 * top, 1.3 * top), xlabel="time (µs)")
        ax.set_title(title, loc="left", size=11)
        label_values(ax, name, unit, top)
