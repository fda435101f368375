"""The result of a reconstruction."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.irgnm import History
from ...experiment.plate import Plate
from ...forward.model import Model
from ...support.display import Drawable
from ...support.saving import write_text
from . import storage


class Status(StrEnum):
    """How far a fit can be trusted. It compares equal to its text."""

    OK = "ok"
    NO_ECHO = "no echo"
    SPEEDS_DIFFER = "wave speeds differ"
    PHASE_DOES_NOT_FIT = "phase does not fit"
    UNEXPLAINED = "data not explained"
    NOT_CONVERGED = "not converged"


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor's record and its fit, on the data's clock and in the data's unit.

    The record is cut to the times that the model covers, and averaged down if it is oversampled.
    `gain` is in `unit` per metre (or per m/s) at a traction of 1 Pa; its sign is the polarity.
    `noise` is the deviation per sample of white noise as strong as that in the pulse's band.
    """

    time: NDArray
    measured: NDArray
    fitted: NDArray
    gain: float
    gain_std: float
    offset: float
    noise: float
    unit: str
    name: str

    @property
    def residual(self) -> NDArray:
        return self.measured - self.fitted


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Drawable):
    """A reconstructed defect, its error bars, and whether to believe them.

    Attributes
    ----------
    defect : the defect type's name, such as "notch" or "notch + crack", or None for no defect
    q : (p,) the scaled parameters; `parameters` has them in SI units
    covariance : (p, p) of `parameters`, including the estimated gain, delay and model error
    status, notes : a `Status`, and sentences on anything that needs attention
    converged : whether there is an echo and the optimiser came to rest
    explains_data : False if the residual of the stated set-up is more than noise and model error
    flags : for each doubtful parameter, "undetermined" or "at the edge of its range"
    objective : "waveform" or "envelope"
    quantity : "displacement" or "velocity"; for `Piezo` sensors, "strain" or "strain rate"
    delay : when the excitation starts, on the data's clock
    speeds : factors on the stated "longitudinal" and "shear" speeds; empty if they were held
    traces : one `Trace` per sensor
    history : the iterates that led here
    probability : among the fits that `identify` compared; otherwise None. If no candidate explains
        the data, they add up to one half.
    response : "ideal", or "fit" if the transducers' response was fitted
    model_error : the residual beyond noise, relative to the record or, with a baseline, the change
    detection_limits : where no defect was found, for each type the smallest size that the record
        would have shown at nine places out of ten; None if no size in its range would have
    """

    model: Model
    method: str
    defect: str | None
    q: NDArray
    covariance: NDArray
    status: Status
    notes: tuple[str, ...]
    converged: bool
    explains_data: bool
    flags: dict[str, str]
    objective: str
    quantity: str
    delay: float
    delay_std: float
    speeds: dict[str, float]
    speeds_std: dict[str, float]
    traces: tuple[Trace, ...]
    history: History
    probability: float | None = None
    response: str = "ideal"
    model_error: float = 0.0
    detection_limits: dict[str, float | None] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, float]:
        """The defect's searched parameters, in SI units."""
        if self.defect is None:
            return {}
        physical = self.model.to_physical(self.q)
        return {name: float(physical[name]) for name in self.model.names}

    @property
    def std(self) -> dict[str, float]:
        """One standard deviation per parameter."""
        return dict(zip(self.parameters, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def gain(self) -> float:
        """The first sensor's gain, negative if its polarity is reversed."""
        return self.traces[0].gain

    @property
    def offset(self) -> float:
        """The first sensor's offset."""
        return self.traces[0].offset

    @property
    def plate(self) -> Plate:
        """The model's plate with the fitted wave speeds: its calibration."""
        return self.model.plate.with_speeds(**self.speeds) if self.speeds else self.model.plate

    @property
    def misfit(self) -> float:
        """The norm of the waveforms' residual, over that of the records."""
        residual = sum(np.sum(trace.residual**2) for trace in self.traces)
        data = sum(np.sum((trace.measured - trace.offset) ** 2) for trace in self.traces)
        return float(np.sqrt(residual / data))

    def to_json(self) -> str:
        """The fit and its set-up as JSON; see docs/file-formats.md."""
        # The first two follow from the rest. They are there for people and for other programs.
        content = {"parameters": self.parameters, "std": self.std}
        return storage.to_json(content | {f.name: getattr(self, f.name) for f in fields(self)})

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json` to a file, for `sb.read_fit`. If that fails, the old file stays."""
        write_text(path, self.to_json())

    def __repr__(self) -> str:
        lines = [f"Fit of {self.defect or 'no defect'} ({self.method}): {self.status}"]
        for name, value in self.parameters.items():
            unit = self.model.units[name]
            scale, unit = (1e3, "mm") if unit == "m" else (1, unit)
            flag = f" ({self.flags[name]})" if name in self.flags else ""
            lines.append(
                f"{name} = {with_error(value * scale, self.std[name] * scale)} {unit}{flag}"
            )
        return "\n  ".join([*lines, *self.notes])


def read_fit(path: str | PathLike[str], model: Model | None = None) -> Fit:
    """Read what `Fit.save` wrote. A fit of your own defect type needs its `model` passed in."""
    content = storage.read(path)
    if model is None:
        model = Model.from_dict(content["model"])
    elif model.to_dict() != content["model"]:
        raise ValueError("This model is not the one that the saved fit was made with.")
    count = 0 if content["defect"] is None else len(model.names)
    if len(content["q"]) != count or np.size(content["covariance"]) != count**2:
        raise ValueError(f"The saved q does not match the model's parameters {model.names}.")
    if len(content["traces"]) != len(model.sensors):
        raise ValueError(f"{path} is damaged: it needs one trace for each sensor.")
    values: dict[str, Any] = {f.name: content[f.name] for f in fields(Fit)}
    values |= {
        "model": model,
        "covariance": content["covariance"].reshape(count, count),
        "status": Status(content["status"]),
        "notes": tuple(content["notes"]),
        "traces": tuple(Trace(**trace) for trace in content["traces"]),
        "history": History(**content["history"]),
    }
    return Fit(**values)


def with_error(value: float, std: float) -> str:
    """The text "value ± std", with two digits of the error."""
    if not std > 0:
        return f"{value:.6g}"
    decimals = 1 - int(np.floor(np.log10(std)))
    if not -3 <= decimals <= 8:
        digits = max(int(np.log10(abs(value) / std + 1)) + 1, 1)
        return f"{value:.{digits}e} ± {std:.1e}"
    return f"{value:.{max(decimals, 0)}f} ± {std:.{max(decimals, 0)}f}"
