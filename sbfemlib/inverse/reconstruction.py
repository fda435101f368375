"""The entry points: fit one model to a record, or rank several."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..forward.model import Model
from ..support.checks import number, positive
from ..support.progress import progress
from ..support.threads import one_blas_thread
from .fit import Fit, Ranking
from .fit.ranking import rank
from .fit.verdict import to_fit
from .objective.measurement import Measurement
from .objective.noise import add_noise
from .objective.posterior import Objective
from .objective.priors import IDEAL, MODEL_ERROR, REAL, Priors
from .objective.records import Data, Record, flaws, to_records
from .paper import fit_as_in_paper
from .search.beam import Solution, search, steps
from .search.diagnosis import diagnose

# The widest priors that the search can cover, and what to write instead.
_WIDEST = {
    "speed_uncertainty": (0.05, "0.02 for 2 %"),
    "position_uncertainty": (0.01, "5e-4 for 0.5 mm"),
    "damping_uncertainty": (0.1, "0.01 for a loss factor of 1 %"),
}


def reconstruct(
    model: Model,
    data: Data,
    *,
    method: str = "waveform",
    seed: int | np.random.Generator = 0,
    response: str | None = None,
    baseline: Data | None = None,
    speed_uncertainty: float | None = None,
    position_uncertainty: float | None = None,
    damping_uncertainty: float | None = None,
    model_error: float = MODEL_ERROR,
    gain: float | None = None,
    delay: float | None = None,
) -> Fit:
    """Find the defects of `model` that explain `data`. Check `fit.status` before you believe it.

    Parameters
    ----------
    data : an `sb.Signal` on any even clock, a list with one per sensor, or samples at `model.time`
    method : "waveform" searches the whole box and fits the waveform along with gain, offset and
        trigger delay. "paper" is the paper's Algorithms 1 and 2 on the envelope.
    seed : for the random shapes of the paper's method; the default method draws none
    response : "fit" for real transducers. Their response and crosstalk are then fitted, and the
        three uncertainties and `model_error` get the values that are given in brackets below. For
        a model without a defect, that calibrates the plate: see `Fit.plate`.
    baseline : a record of the same bench without the defects, in the same form as `data`
    speed_uncertainty : relative standard deviation of the longitudinal and of the shear speed
        [0.02]. They are then fitted, and carried into the error bars; with 0 they are held. If it
        is not given for ideal transducers, they are held unless the data demand otherwise.
    position_uncertainty : the same for the stated place of each transducer and edge, in metres
        [5e-4]
    damping_uncertainty : the same for the plate's loss factor [0.01]
    model_error : the relative error that is expected of a computed wave [at least 0.1]
    gain, delay : the instrument's, if you know them
    """
    if method not in ("waveform", "paper"):
        raise ValueError(f'method must be "waveform" or "paper", not {method!r}.')
    widths = speed_uncertainty, position_uncertainty, damping_uncertainty
    priors = _priors(response, widths, model_error, gain, delay)
    if method == "waveform":
        with _solved([model], data, baseline, priors, speed_uncertainty is None) as solutions:
            return to_fit(solutions[0])
    if any(option is not None for option in (response, baseline, *widths, gain, delay)):
        raise ValueError('method="paper" takes no response, baseline, uncertainty, gain or delay.')
    with one_blas_thread(), progress("Fitting"):
        _records([model], data, None, stacklevel=3)
        return fit_as_in_paper(model, data, seed, model_error)


def identify(
    models: Sequence[Model],
    data: Data,
    *,
    response: str | None = None,
    baseline: Data | None = None,
    speed_uncertainty: float | None = None,
    position_uncertainty: float | None = None,
    damping_uncertainty: float | None = None,
    model_error: float = MODEL_ERROR,
    gain: float | None = None,
    delay: float | None = None,
) -> Ranking:
    """Fit each model's defects, and no defect at all, to one record. Returns the fits, best first.

    They are ranked by Bayesian evidence, which charges each defect type for its freedom. "No
    defect" (`fit.defect is None`) comes before every defect whose echo noise or model error could
    have made. The first fit is only the best on offer: check its `explains_data`. Options as in
    `reconstruct`.
    """
    if not isinstance(models, Sequence) or not models:
        raise ValueError("identify needs a list of models, one for each defect type.")
    widths = speed_uncertainty, position_uncertainty, damping_uncertainty
    priors = _priors(response, widths, model_error, gain, delay)
    with _solved(models, data, baseline, priors, speed_uncertainty is None) as solutions:
        return rank(solutions)


@dataclass(frozen=True)
class Trial:
    """A run for `study`: simulate the case (q, noise level), add the paper's noise, reconstruct.

    `options` go to `reconstruct`.
    """

    model: Model
    options: dict[str, Any] = field(default_factory=dict)

    def __call__(self, case: tuple[ArrayLike, float], rng: np.random.Generator) -> Fit:
        q, level = case
        data = add_noise(self.model, self.model.signal(np.asarray(q, dtype=float)), level, rng)
        return reconstruct(self.model, data, seed=rng, **self.options)


def _priors(
    response: str | None,
    widths: tuple[float | None, ...],
    model_error: float,
    gain: float | None,
    delay: float | None,
) -> Priors:
    """Check the options, and enter them into the column of the table that `response` names."""
    if response not in (None, "ideal", "fit"):
        raise ValueError(
            f'response must be "fit", or None for ideal transducers, not {response!r}.'
        )
    if response == "fit" and gain is not None:
        raise ValueError('With response="fit" the gain is part of what is fitted; leave gain= out.')
    if positive("model_error", model_error) >= 1:
        raise ValueError("model_error must be below 1: write 0.01 for 1 %.")
    stated: dict[str, Any] = {"gain": gain, "delay": delay}
    stated = {name: number(name, value) for name, value in stated.items() if value is not None}
    if gain == 0:
        raise ValueError("gain must not be zero.")
    each = zip(("speeds", "places", "damping"), widths, _WIDEST.items(), strict=True)
    for row, width, (name, (widest, example)) in each:
        if width is not None:
            stated[row] = number(name, width)
            if not 0 <= stated[row] <= widest:
                raise ValueError(f"{name} must lie between 0 and {widest}: write {example}.")
    if response == "fit":
        return replace(REAL, model_error=max(model_error, REAL.model_error), **stated)
    return replace(IDEAL, model_error=model_error, **stated)


@contextmanager
def _solved(
    models: Sequence[Model],
    data: Data,
    baseline: Data | None,
    priors: Priors,
    may_speeds_differ: bool,
) -> Iterator[list[Solution]]:
    """Fit each model by the default method. The caller's verdict is the bar's last step."""
    records = _records(models, data, baseline, stacklevel=5)
    with one_blas_thread(), progress("Fitting", sum(map(steps, models)) + 1) as advance:
        measurement = Measurement(models, *records, priors)
        solutions = [search(Objective(model, measurement, priors), advance) for model in models]
        yield solutions if priors.response else diagnose(solutions, may_speeds_differ)


def _records(
    models: Sequence[Model], data: Data, baseline: Data | None, stacklevel: int
) -> tuple[tuple[Record, ...], tuple[Record, ...]]:
    """Check what both methods need, and warn of a flawed record."""
    for model in models:
        if not isinstance(model, Model):
            raise ValueError(f"Expected an sb.Model, not a {type(model).__name__}.")
    if len({(model.pulse, len(model.sensors)) for model in models}) > 1:
        raise ValueError(
            "The models must share one pulse and their number of sensors, since they describe one "
            "measurement."
        )
    records = to_records(models[0], data)
    baselines = () if baseline is None else to_records(models[0], baseline, "baseline")
    for flaw in flaws(records) + flaws(baselines, "baseline"):
        warnings.warn(flaw, stacklevel=stacklevel)
    return records, baselines
