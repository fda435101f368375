"""The entry points: fit one model to a record, or rank several."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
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
from .objective.estimate import MODEL_ERROR
from .objective.measurement import to_problems
from .objective.noise import add_noise
from .objective.records import Data, Record, flaws, to_records
from .objective.solution import Solution
from .paper import solve_as_in_paper
from .waveform.method import solve

REAL_UNCERTAINTY = 0.02  # of the wave speeds on a real bench, unless it is stated


def reconstruct(
    model: Model,
    data: Data,
    *,
    method: str = "waveform",
    seed: int | np.random.Generator = 0,
    response: str | None = None,
    baseline: Data | None = None,
    speed_uncertainty: float | None = None,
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
    response : "fit" for real transducers. Their response and crosstalk are then fitted, the speeds
        are uncertain by 2 %, and the model's error is taken from the residual. For a model without
        a defect, that calibrates the plate: see `Fit.plate`.
    baseline : a record of the same bench without the defects, in the same form as `data`
    speed_uncertainty : relative standard deviation of the longitudinal and of the shear speed,
        such as 0.02. They are then fitted, and carried into the error bars. With None they are
        held unless the data demand otherwise; with 0 they are held.
    model_error : the least relative error of a computed wave. It is the floor of the error bars.
    gain, delay : the instrument's, if you know them
    """
    if method not in ("waveform", "paper"):
        raise ValueError(f'method must be "waveform" or "paper", not {method!r}.')
    options = response, baseline, speed_uncertainty, gain, delay
    with one_blas_thread(), progress("Fitting"):
        if method == "waveform":
            return to_fit(_solutions([model], data, model_error, *options)[0], method, model_error)
        if any(option is not None for option in options):
            raise ValueError(
                'method="paper" takes no response, baseline, speed_uncertainty, gain or delay.'
            )
        _records([model], data, None, model_error)
        return to_fit(solve_as_in_paper(model, data, seed), method, model_error)


def identify(
    models: Sequence[Model],
    data: Data,
    *,
    response: str | None = None,
    baseline: Data | None = None,
    speed_uncertainty: float | None = None,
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
    options = response, baseline, speed_uncertainty, gain, delay
    with one_blas_thread(), progress("Fitting"):
        return rank(_solutions(models, data, model_error, *options), model_error)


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


def _solutions(
    models: Sequence[Model],
    data: Data,
    model_error: float,
    response: str | None,
    baseline: Data | None,
    speed_uncertainty: float | None,
    gain: float | None,
    delay: float | None,
) -> list[Solution]:
    """Check the options, and fit each model by the default method."""
    if response not in (None, "ideal", "fit"):
        raise ValueError(
            f'response must be "fit", or None for ideal transducers, not {response!r}.'
        )
    if response == "fit" and gain is not None:
        raise ValueError('With response="fit" the gain is part of what is fitted; leave gain= out.')
    if response == "fit" and speed_uncertainty is None:
        speed_uncertainty = REAL_UNCERTAINTY
    if not 0 <= number("speed_uncertainty", speed_uncertainty or 0) <= 0.05:
        raise ValueError("speed_uncertainty must lie between 0 and 0.05: write 0.02 for 2 %.")
    known = {k: number(k, v) for k, v in {"gain": gain, "delay": delay}.items() if v is not None}
    if gain == 0:
        raise ValueError("gain must not be zero.")
    problems, rough_delay = to_problems(
        models,
        *_records(models, data, baseline, model_error),
        known.get("delay"),
        response=response or "ideal",
        known=frozenset(known),
        speed_uncertainty=float(speed_uncertainty or 0),
    )
    return solve(problems, rough_delay, known.get("gain"), test_speeds=speed_uncertainty is None)


def _records(
    models: Sequence[Model], data: Data, baseline: Data | None, model_error: float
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
    if positive("model_error", model_error) >= 1:
        raise ValueError("model_error must be below 1: write 0.01 for 1 %.")
    records = to_records(models[0], data)
    baselines = () if baseline is None else to_records(models[0], baseline, "baseline")
    for flaw in flaws(records) + flaws(baselines, "baseline"):
        warnings.warn(flaw, stacklevel=4)
    return records, baselines
