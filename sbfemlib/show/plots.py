"""Which picture each kind of result has: what its `plot` draws, and what a notebook shows."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

from matplotlib.axes import Axes

from ..analysis.scattering import Scattering
from ..experiment.plate import Plate
from ..files import Signal
from ..forward.model import Model
from ..inverse.fit import Fit, Ranking
from .curves import plot_curves, plot_plate
from .explorer import explore
from .fit import fit_html, plot_record, ranking_table
from .geometry import plot_model
from .motion import wave_film
from .png import embedded
from .polar import plot_polar
from .power import plot_scattering
from .signals import plot_signal
from .style import MM, escape, styled

__all__ = ["explore", "html", "plot", "plot_polar", "wave_film"]

_PICTURES: dict[type, Any] = {
    Mapping: plot_curves,
    Plate: plot_plate,
    Model: plot_model,
    Signal: plot_signal,
    Scattering: plot_scattering,
    Fit: plot_record,
}


def plot(result: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a result into `ax`, or into a new figure in the suite's style, and return the axes."""
    draw = next(draw for kind, draw in _PICTURES.items() if isinstance(result, kind))
    if isinstance(ax, Axes):
        return draw(result, ax, **options)
    if ax is not None:
        raise ValueError(
            f"ax must be one matplotlib Axes, not a {type(ax).__name__}. Give options by name."
        )
    with styled():
        return draw(result, **options)


@singledispatch
def html(result: object) -> str:
    """What a notebook shows for a result."""
    return embedded(lambda: plot(result).figure, f"A picture of the {type(result).__name__}")


@html.register
def _(model: Model) -> str:
    words = [f"{model.plate.thickness / MM:.4g} mm thick", f"{model.pulse.frequency / 1e3:.4g} kHz"]
    for name, ends in zip(model.names, model.bounds, strict=True):
        scale, unit = (MM, "mm") if model.units[name] == "m" else (1, model.units[name])
        words.append(f"{name} from {ends[0] / scale:.4g} to {ends[1] / scale:.4g} {unit}")
    return f"<div>{html.dispatch(object)(model)}<p>{escape('; '.join(words))}</p></div>"


html.register(Fit, fit_html)
html.register(Ranking, lambda fits: ranking_table(fits).data)
