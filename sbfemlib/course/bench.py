"""A form that describes a plate, fits a user's record, and offers the result for download."""

import base64
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from ..experiment.materials import NAMED, Material
from ..experiment.plate import Plate
from ..experiment.pulses import GaussianPulse, HannBurst
from ..experiment.transducers import Piezo, Probe
from ..files import Signal
from ..forward.model import Model
from ..inverse.fit import Fit
from ..inverse.reconstruction import identify
from ..show.controls import button, choice, number, text, toggle
from ..show.fit import fit_html, ranking_table
from ..show.geometry import draw_setup
from ..show.style import MM, US, WIDTH, escape
from ..show.widget import Live, live_redraw

_OTHER = "by its wave speeds"
_CERAMIC, _NORMAL, _SHEAR = "a ceramic", "a probe or laser, u_y", "a probe or laser, u_x"
_PAPER: dict[str, Any] = {
    "thickness": 5,
    "material": "steel",
    "excitation": "S0",
    "frequency": 200,
    "shape": "Gaussian",
    "source_width": 5,
    "sensor": "50",
    "sensor_kind": _NORMAL,
    "sensor_width": 0,
    "edges": "",
    "near": 200,
    "far": 1200,
    "real": False,
    "subtract": False,
}

Records = Signal | Sequence[Signal] | None


class Bench:
    """Holds the `record` to fit, its `baseline` and, after a fit, the ranked `fits`.

    `candidates(kinds, plate, span, face, **options)` returns a model for each kind of defect, to be
    searched over the positions `span`; the options are those of `Model`. `kinds` are those on
    offer, and whether each is ticked. A result is withdrawn as soon as a record or the form
    changes, so that it always belongs to what is on the screen.
    """

    def __init__(self, candidates: Callable[..., Sequence[Model]], **kinds: bool) -> None:
        self.candidates = candidates
        self.kinds = kinds or {"crack": True, "corrosion": True, "delamination": False}
        self.record: Records = None
        self.baseline: Records = None
        self.fits: list[Fit] = []
        self._report = widgets.HTML()

    def take(self, record: Records) -> None:
        """Put another record on the bench, one signal a sensor, or none."""
        self.record, self.fits, self._report.value = record, [], ""

    def take_baseline(self, baseline: Records) -> None:
        """Likewise for the record of the intact plate."""
        self.baseline = baseline
        self.take(self.record)

    def form(self, **settings: Any) -> Live:
        """The form, with the result below it. `settings` replace those of the paper's plate."""
        isotropic = [name for name, material in NAMED.items() if material.is_isotropic]
        steel, other, start = NAMED["steel"], {"material": _OTHER}, _PAPER | settings
        transducers, faces = [_CERAMIC, _NORMAL, _SHEAR], ["top", "bottom"]
        controls = {
            "thickness": number("Thickness", start["thickness"], unit="mm"),
            "material": choice("Material", [*isotropic, _OTHER], start["material"]),
            "c_L": number(
                "Longitudinal speed", round(steel.longitudinal_speed), unit="m/s", when=other
            ),
            "c_T": number("Shear speed", round(steel.shear_speed), unit="m/s", when=other),
            "edges": text(
                "Edges at (mm)", trial="-300, 1500", hint="none, one or two", start=start["edges"]
            ),
            "spreading": toggle("A wide plate: waves spread"),
            "excitation": choice("Source", ["S0", "A0", *transducers], start["excitation"]),
            "source_width": number("Source's width", start["source_width"], unit="mm"),
            "frequency": number("Centre frequency", start["frequency"], unit="kHz"),
            "shape": choice("Pulse", ["Gaussian", "Hann burst"], start["shape"]),
            "cycles": number("Cycles", 5, when={"shape": "Hann burst"}),
            "sensor": text(
                "Sensors at (mm)", trial="60", hint="one or more", start=start["sensor"]
            ),
            "sensor_kind": choice("Each sensor is", transducers, start["sensor_kind"]),
            "sensor_width": number("Sensors' width", start["sensor_width"], unit="mm"),
            "sensor_face": choice("Sensors' face", faces),
            "face": choice("Defect's face", faces[::-1]),
            "near": number("Search from", start["near"], unit="mm"),
            "far": number("Search to", start["far"], unit="mm"),
            "window": text("Time window (µs)", trial="0, 200", hint="all, or from, to"),
            "doubt": number("speed_uncertainty", 2 * start["real"], unit="%"),
            "real": toggle("Fit the transducers' response", start["real"]),
            "subtract": toggle("Subtract the baseline", start["subtract"]),
            **{kind: toggle(f"Try {kind}", ticked) for kind, ticked in self.kinds.items()},
            "fit": button("Fit the record"),
        }
        live = live_redraw(self._draw, (WIDTH, 1.7), **controls)
        live.box.children = (*live.box.children, self._report)
        return live

    def _draw(
        self,
        fig: Figure,
        fit: bool,
        doubt: float,
        real: bool,
        subtract: bool,
        window: str,
        **form: Any,
    ) -> str:
        self.take(self.record)
        if not 0 <= doubt <= 0.05:
            raise ValueError("speed_uncertainty must lie between 0 and 5 %.")
        times = _numbers("The time window", window, US) or [-np.inf, np.inf]
        if len(times) != 2 or times[0] >= times[1]:
            raise ValueError("The time window needs two rising times, such as 0, 200.")
        models = self._models(**form)
        model = models[0]
        draw_setup(fig.subplots(), model, None)
        if fit:
            uncertainty = doubt if real else doubt or None
            self._fit(
                models,
                times,
                subtract,
                response="fit" if real else None,
                speed_uncertainty=uncertainty,
            )
        speeds = ", ".join(f"{m} {model.group_velocity(m):.0f} m/s" for m in ("S0", "A0"))
        assumed = [
            "circular waves" if model.spreading else "plane waves",
            "real transducers" if real else "ideal transducers",
            *["less the baseline"] * subtract,
            *["from {:g} to {:g} µs".format(*np.divide(times, US))] * bool(window),
        ]
        return (
            f"Group velocities: {speeds}{f', ± {100 * doubt:g} %' if doubt else ''}. "
            f"The pulse lasts {model.pulse.duration / US:.3g} µs. Candidates: "
            f"{', '.join(m.defect.name for m in models)} ({model.defect.face} face), or no defect. "
            f"Fit: {', '.join(assumed)}."
        )

    def _models(self, **form: Any) -> Sequence[Model]:
        kinds = [kind for kind in self.kinds if form[kind]]
        if not kinds:
            raise ValueError("Tick at least one kind of defect.")
        if not form["near"] < form["far"]:
            raise ValueError("The search must run from a nearer position to a farther one.")
        if form["material"] == _OTHER:  # the density only scales the signal, like the gain
            material = Material.from_speeds(form["c_L"], form["c_T"], NAMED["steel"].density)
        else:
            material = Material.named(form["material"])
        source, width = form["excitation"], form["source_width"]
        sensors = [
            _transducer(form["sensor_kind"], x, form["sensor_width"], form["sensor_face"])
            for x in _numbers("Sensors", form["sensor"], MM)
        ]
        ends = _numbers("Edges", form["edges"], MM)
        edges: list[list[Any]] = [
            [x for x in ends if (x > 0) == is_right] or [None] for is_right in (False, True)
        ]
        if max(map(len, edges)) > 1:
            raise ValueError("Give at most one edge on each side of the source, which is at 0.")
        frequency, hann = form["frequency"], form["shape"] == "Hann burst"
        return self.candidates(
            kinds,
            Plate(form["thickness"], material),
            (form["near"], form["far"]),
            form["face"],
            pulse=HannBurst(frequency, form["cycles"]) if hann else GaussianPulse(frequency),
            excitation=source if source in ("S0", "A0") else _transducer(source, 0.0, width, "top"),
            source_width=width,
            sensor=sensors[0] if len(sensors) == 1 else sensors,
            edges=(edges[0][0], edges[1][0]),
            spreading=form["spreading"],
        )

    def _fit(
        self, models: Sequence[Model], times: list[float], subtract: bool, **options: Any
    ) -> None:
        data = _within(self.record, times, "record")
        baseline = _within(self.baseline, times, "baseline") if subtract else None
        name = escape(" and ".join(signal.name for signal in data))
        self._report.value = f"<b>Fitting {name} …</b>"
        try:
            with warnings.catch_warnings():  # The notes say the same.
                warnings.filterwarnings("ignore", "The (record|baseline)", UserWarning)
                self.fits = identify(models, data, baseline=baseline, **options)
        finally:
            self._report.value = ""
        best = self.fits[0]
        self._report.value = (
            f'<div class="jp-RenderedHTMLCommon" style="line-height:1.4">'
            f"<p><b>Result for {name}.</b> {download_link(best)}</p>"
            f"{ranking_table(self.fits).data}{fit_html(best)}</div>"
        )


def _transducer(kind: str, x: float, width: float, face: str) -> Piezo | Probe:
    if kind == _CERAMIC:
        return Piezo(x, width, face)
    return Probe(x, width, "y" if kind == _NORMAL else "x", face)


def _numbers(label: str, entry: str, unit: float) -> list[float]:
    try:
        return [unit * float(part) for part in re.findall(r"[^\s,;]+", entry.replace("−", "-"))]
    except ValueError:
        raise ValueError(f"{label}: write numbers with commas between, not {entry!r}.") from None


def _within(records: Records, times: list[float], what: str) -> list[Signal]:
    if records is None:
        raise ValueError(f"There is no {what} to fit: see the message in its form above.")
    signals = []
    for signal in [records] if isinstance(records, Signal) else records:
        keep = slice(*np.searchsorted(signal.time, times))
        if keep.stop - keep.start < 2:
            raise ValueError(f"The time window holds no samples of the {what}.")
        signals.append(replace(signal, time=signal.time[keep], values=signal.values[keep]))
    return signals


def download_link(fit: Fit) -> str:
    """HTML for a link that saves the fit as JSON, named after its record."""
    stem = re.sub(r"[^\w.-]+", "_", fit.traces[0].name).strip("._")[:80] or "record"
    content = base64.b64encode(fit.to_json().encode()).decode()
    return (
        f'<a download="{stem}.fit.json" href="data:application/json;base64,{content}">'
        "Download the best fit (JSON)</a>"
    )
