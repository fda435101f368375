"""The paper's method on a `Model` and its records: `core.objective`, then `core.irgnm`.

As in the paper, the data are taken to be displacements in metres for a traction of 1 Pa, on the
model's own clock: gain one, no offset and no delay.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import objective
from ..core.irgnm import History, irgnm
from ..fast.chain import Scatterer
from ..forward.model import Model
from ..support.checks import whole
from .fit import Fit, Status
from .fit.uncertainty import spread
from .fit.verdict import describe
from .objective.measurement import Measurement
from .objective.posterior import Objective, Point
from .objective.priors import MODEL_ERROR, Priors
from .objective.records import Data, to_records

Seed = int | np.random.Generator

MOST_POSITIONS, MOST_STARTS = 16, 8  # that are tried, where the first do not explain the data
_LOOSE = 0.02  # A parameter with this deviation of q may have a second minimum in its range.


class EnvelopeOperator:
    """The paper's forward operator F(q) and data y: envelopes on the data's clock, over ‖y‖.

    >>> F = EnvelopeOperator(model, data)
    >>> irgnm(F, F.data, start, bounds=(1, 2))
    """

    def __init__(self, model: Model, data: Data, model_error: float = MODEL_ERROR) -> None:
        if len(model.sites) != 1 or not isinstance(model.excitation, str):
            raise ValueError(
                'The paper\'s method needs one defect and the excitation "S0" or "A0". The default '
                "method takes any model."
            )
        priors = Priors(gain=1, delay=0, model_error=model_error)
        measurement = Measurement([model], to_records(model, data), (), priors)
        self.waveforms = Objective(model, measurement, priors)
        self.model, self._records = model, measurement.records
        self._solver = solver = self.waveforms.plate.solver
        target = np.concatenate([objective.envelope(r.values * r.usable) for r in self._records])
        self.scale = float(np.linalg.norm(target))
        self.data = target / self.scale
        self._ideal = self.waveforms.start()
        self._loads = self.waveforms.factors(self._ideal)[0, :, 0] / self.scale
        # A search tries many positions for one shape, and only the shape is costly.
        self._scatterers = lru_cache(1)(lambda *shape: solver.amplitudes([1.5, *shape]))

    def __call__(self, q: ArrayLike) -> tuple[NDArray, NDArray]:
        """F(q) and its Jacobian."""
        signals = self._signals(self._solver.linearised(q))
        J = np.hstack([objective.envelope_tangent(y[0], y[1:]) for y in signals])
        return np.hstack([objective.envelope(y[0]) for y in signals]), J.T

    def misfit(self, q: ArrayLike, A: list[Scatterer] | None = None) -> float:
        """‖F(q) − y‖². `A` are the shape's `model.amplitudes`, if they are at hand."""
        q, solver = np.asarray(q, float), self._solver
        if not (A or (q.shape == (len(solver.names),) and 1 <= q[0] <= 2)):
            A = solver.amplitudes(q)  # names what is wrong with it
        placed = (A or self._scatterers(*q[1:]))[0], solver.sites[0].position(q)
        signals = self._signals(solver.fast_path.chain.solve([placed]).response[:, 0, 0])
        return float(objective.misfit(np.hstack(list(map(objective.envelope, signals))), self.data))

    def _signals(self, response: NDArray) -> list[NDArray]:
        """Each sensor's signal over ‖y‖ on its record's clock, from H as (…, sensor, ω)."""
        spectra = np.moveaxis(response * self._loads, -2, 0)
        return [
            self.waveforms.samples(s, self._ideal.x, spectra[s]) * record.usable
            for s, record in enumerate(self._records)
        ]


def echo_correlation(model: Model, data: Data) -> tuple[NDArray, NDArray]:
    """Lags, and the envelope r of the direct pulse's cross-correlation with the rest of the record.

    With several sensors, the one nearest to the source is used.
    """
    record = to_records(model, data)[model.setup.distances.argmin()].between(0, model.time[-1])
    r = objective.echo_correlation(record.values, record.time < model.direct_end)
    return record.step * np.arange(len(r)), r


def time_of_flight(model: Model, data: Data) -> float:
    """The time from the direct pulse to the strongest echo."""
    lags, r = echo_correlation(model, data)
    return float(lags[r.argmax()])


def position_from_flight(model: Model, time: float, returning: str = "A0") -> float:
    """The position whose echo takes this time: out in the excited mode, back in `returning`.

    The paper's formula counts from the sensor, as if the direct pulse passed it on its way to the
    defect. A sensor on the far side of the source hears it later than that.
    """
    out, back = model.group_velocity(model.excitation), model.group_velocity(returning)
    side = model.sites[0].side if model.sites else 1
    ahead = side * model.sensors[model.setup.distances.argmin()]  # towards the defect
    lateness = (abs(ahead) - ahead) / out
    return float(side * (ahead + objective.distance(time + lateness, out, back)))


def initial_guesses(
    model: Model, data: Data, *, samples: int | None = None, seed: Seed = 0, count: int = 2
) -> list[NDArray]:
    """Algorithm 1, for the best `count` random shapes; the guess of least misfit comes first.

    `samples` is the number of random shapes: by default 10, and 100 for corrosion.
    """
    F = EnvelopeOperator(model, data)
    return sorted(islice(_guesses(F, data, samples, seed), whole("count", count)), key=F.misfit)


def line_search(F: EnvelopeOperator, q: ArrayLike, samples: int = 10) -> NDArray:
    """`core.objective.line_search` on F's misfit."""
    return objective.line_search(F.misfit, q, _valley(F.model), samples)


def fit_as_in_paper(model: Model, data: Data, seed: Seed, model_error: float) -> Fit:
    """Algorithm 2 from one initial guess after another, until a result explains the data."""
    F = EnvelopeOperator(model, data, model_error)
    intact = F.waveforms.at(F.waveforms.start())
    has_echo, found = not _explains(intact), []

    def descend(start: NDArray) -> tuple[History, Point]:
        history, x = irgnm(F, F.data, start, bounds=(1, 2)), intact.state.x.copy()
        x[: len(start)] = history.q[-1]
        return history, F.waveforms.at(intact.state._replace(x=x, present=(0,)))

    for start in islice(_guesses(F, data, None, seed), MOST_STARTS if has_echo else 1):
        found.append(descend(start))
        if _explains(found[-1][1]):
            break
    # An envelope hardly tells which way a crack leans, so try the loosest parameter's mirror image.
    history, point = min(found, key=lambda pair: pair[0].misfit[-1])
    variances, q = np.diag(_covariance(F, point)), history.q[-1]
    if has_echo and variances.max() > _LOOSE**2:
        found.append(descend(np.where(variances == variances.max(), 3 - q, q)))

    found.sort(key=lambda pair: pair[0].misfit[-1])
    (history, point), minima = found[0], [(h.q[-1], h.misfit[-1]) for h, _ in found]
    variance = np.median(_variances(F, point))
    rivals = spread([q for q, _ in minima], [-misfit / (2 * variance) for _, misfit in minima])
    status = Status.OK if history.converged else Status.NOT_CONVERGED
    status = (status if _explains(point) else Status.UNEXPLAINED) if has_echo else Status.NO_ECHO
    shown = point if has_echo else intact
    return describe(
        shown, shown.std, history, _covariance(F, point) + rivals, status, has_echo, method="paper"
    )


def _explains(point: Point) -> bool:
    """The default method's test, on the difference of the envelopes."""
    objective, differences = point.objective, []
    for gabor, record, r in zip(
        objective.measurement.gabors, objective.records, point.residuals, strict=True
    ):
        z = gabor(record.values)
        differences.append(abs(z) - abs(z - r))
    return objective.lack_of_fit(differences) <= 1


def _variances(F: EnvelopeOperator, point: Point) -> NDArray:
    """The variance of each of F's data. An envelope has twice its waveform's noise density."""
    each = zip(F.waveforms.measurement.gabors, F.waveforms.records, point.weights, strict=True)
    V = [np.interp(record.time, gabor.time, gabor.share / w[0]) for gabor, record, w in each]
    return 2 * np.concatenate(V) / F.scale**2


def _covariance(F: EnvelopeOperator, point: Point) -> NDArray:
    """The fit is not weighted, so its error is J⁺ times that of the data."""
    inverse = np.linalg.pinv(F(point.state.x[: len(F.model.names)])[1])
    return inverse * _variances(F, point) @ inverse.T


def _guesses(F: EnvelopeOperator, data: Data, samples: int | None, seed: Seed) -> Iterator[NDArray]:
    model, (low, high) = F.model, F.model.bounds[0]
    if samples is None:
        samples = 100 if model.sites[0].defect.name == "corrosion" else 10  # as in the paper
    drawn = np.random.default_rng(seed).uniform(1, 2, (whole("samples", samples), len(model.names)))
    positions = np.clip(1 + (_suggested_positions(model, data) - low) / (high - low), 1, 2)
    return objective.first_guesses(F.misfit, positions, drawn[:, 1:], _valley(model))


def _valley(model: Model) -> float:
    """The change of q's position that moves an A0 echo by a third of the pulse's length."""
    return model.pulse.duration * model.group_velocity("A0") / 6 / np.ptp(model.bounds[0])


def _suggested_positions(model: Model, data: Data) -> NDArray:
    """The paper's estimate first, then those of other lags with a high correlation."""
    lags, r = echo_correlation(model, data)
    # A long defect echoes from both ends, and its centre lies anywhere between them.
    flights: list[float] = []
    high = np.flatnonzero(r >= r.max() / 3)
    for lag in lags[high[np.argsort(-r[high])]]:
        if all(abs(lag - other) > 0.6 / model.pulse.frequency for other in flights):
            flights.append(lag)
        if len(flights) == MOST_POSITIONS:
            break
    positions = [position_from_flight(model, time) for time in flights]
    if model.excitation == "S0":  # a defect that converts little to A0
        positions.append(position_from_flight(model, flights[0], "S0"))
    return np.array(positions)
