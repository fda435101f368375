"""A `Fit` in Jupyter: a table with units, and a picture of record, fit and residual."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..inverse.fit import Fit, Ranking, Status, Trace, with_error
from ..support.checks import whole
from .geometry import compare_defects
from .png import embedded
from .signals import label_values
from .style import BLACK, GREEN, GREY, MM, US, escape, figure, plain, table

_CORNER: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
_CORNER["ncols"] = 3


def plot_record(fit: Fit, ax: Axes | None = None, *, sensor: int | None = None) -> Axes:
    """Draw one sensor's record under its fit. With no argument, draw all of `plot_fit`."""
    if ax is None and sensor is None:
        return plot_fit(fit).axes[0]
    s = whole("sensor", 1 if sensor is None else sensor, most=len(fit.traces)) - 1
    ax, trace = ax or figure(height=2.6)[1], fit.traces[s]
    ax.plot(trace.time / US, trace.measured, color=GREY, lw=2.6, alpha=0.7, label="record")
    ax.plot(trace.time / US, trace.fitted, color=GREEN, lw=0.7, label="fit")
    ax.set(xlabel="time (µs)", xlim=(trace.time[0] / US, _end_of_waves(trace) / US))
    label_values(ax, "signal" if trace.unit == "V" else fit.quantity, trace.unit, trace.measured)
    place = f"sensor at {fit.model.sensors[s] / MM:.4g} mm"
    ax.set_title(f"{plain(trace.name)}, {place}" if trace.name else place, loc="left")
    ax.legend(**_CORNER)
    return ax


def plot_fit(fit: Fit) -> Figure:
    """Each sensor's record under its fit, its residual against the noise, and the defect found."""
    found = fit.defect is not None and fit.status != Status.NO_ECHO
    heights = [1.8, 0.8] * len(fit.traces) + [1.0] * found
    fig, axes = figure(len(heights), height=0.9 + 1.1 * sum(heights), height_ratios=heights)
    for s, trace in enumerate(fit.traces):
        top, bottom = axes[2 * s], axes[2 * s + 1]
        plot_record(fit, top, sensor=s + 1)
        bottom.plot(trace.time / US, trace.residual, color=BLACK, lw=0.5)
        limit = 3 * trace.noise
        noise = bottom.axhspan(-limit, limit, color=GREY, alpha=0.3, lw=0, label="noise, ±3σ")
        label_values(bottom, "residual", trace.unit, trace.measured)
        top.legend(handles=[*top.lines, noise], **_CORNER)
        bottom.sharex(top)
        bottom.set_xlabel(top.get_xlabel())
        top.set_xlabel("")
        top.tick_params(labelbottom=False)
        for ax in top, bottom:
            ax.set_ylabel(ax.get_ylabel().replace(" (", "\n(", 1))
    if found:
        compare_defects(axes[-1], fit.model, {f"fitted {fit.defect}": fit.q})
    return fig


def _end_of_waves(trace: Trace) -> float:
    """A time soon after the last wave of the record or its fit."""
    size = np.abs(np.array([trace.measured, trace.fitted]) - trace.offset)
    loud = size > np.maximum([[6 * trace.noise], [trace.noise / 2]], size.max() / 100)
    last = trace.time[loud.any(axis=0)].max(initial=trace.time[len(trace.time) // 10])
    return float(min(last + 0.2 * (last - trace.time[0]), trace.time[-1]))


def fit_table(fit: Fit) -> HTML:
    """The defect's parameters, then what was estimated about the instrument and the plate."""
    rows = []
    for name, value in fit.parameters.items():
        unit = fit.model.units[name]
        scale, unit = (MM, "mm") if unit == "m" else (1.0, unit)
        text = with_error(value / scale, fit.std[name] / scale)
        rows.append([name, text, unit, fit.flags.get(name, "")])
    for name, factor in fit.speeds.items():
        text = with_error(100 * factor, 100 * fit.speeds_std[name])
        rows.append([f"{name} speed", text, "% of the stated", ""])
    if fit.method != "paper":
        rows.append(["trigger delay", with_error(fit.delay / US, fit.delay_std / US), "µs", ""])
    if fit.response == "fit" or fit.model_error > 0.01:
        rows.append(["model error", f"{100 * fit.model_error:.1f}", "%", "from the residual"])
    per = {"displacement": "/m", "velocity": "/(m/s)", "strain rate": " s"}.get(fit.quantity, "")
    source = fit.model.setup.source
    load = "1 Pa" if source.width and not source.pins else "1 N/m"
    load = "1 N" if fit.model.spreading and not source.width else load
    for s, trace in enumerate(fit.traces, 1):
        which = f", sensor {s}" if len(fit.traces) > 1 else ""
        if fit.method != "paper":
            polarity = "reversed polarity" if trace.gain < 0 and fit.response != "fit" else ""
            gain = with_error(trace.gain, trace.gain_std)
            rows.append([f"gain{which}", gain, f"{trace.unit or 1}{per} at {load}", polarity])
            rows.append([f"offset{which}", f"{trace.offset:.3g}", trace.unit, ""])
        rows.append([f"noise{which}", f"{trace.noise:.2g}", trace.unit, ""])
    return table(["", "value ± 1 std", "unit", "remark"], rows)


def ranking_table(fits: Sequence[Fit]) -> HTML:
    """What `sb.identify` returns, one row a defect type."""
    header, *rows = Ranking(fits).rows()
    return table(header, rows)


def fit_html(fit: Fit) -> str:
    """The verdict, the table, the notes and the picture."""
    picture = embedded(lambda: plot_fit(fit), "The record, its fit and the residual over time")
    verdict = "explains the data" if fit.explains_data else "does not explain the data"
    notes = "".join(f"<li>{escape(note)}</li>" for note in fit.notes)
    return (
        f"<div><p><b>{escape(fit.defect or 'no defect')}: {escape(fit.status)}.</b> "
        f"The {escape(fit.objective)} fit {verdict}.</p>"
        f"{fit_table(fit).data}{f'<ul>{notes}</ul>' if notes else ''}"
        f"{picture}</div>"
    )
