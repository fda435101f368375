"""Scans of the cost over the delay, the wave speeds or a position, where it has many minima.

In a scan the response is taken as linear, and is projected out. So each point of the grid costs one
small solve, which also tells where the descent should start the response.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter

from ...support.synthesis import period
from ..objective.instrument import PATHS
from ..objective.posterior import Objective
from ..objective.priors import State

# The linear response on the paths SS, SA, AS, AA and crosstalk, in units of the record's peak. The
# rows are a gain, A0 against S0, the converted waves and crosstalk; their sizes are prior widths.
_MIXTURES = np.array([[3, 3, 3, 3, 0], [-0.7, 0, 0, 0.7, 0], [0, 0.3, 0.3, 0, 0], [0, 0, 0, 0, 1]])
_SLOPE = 0.4  # Each may change by this share of its width over the band.
_DELAYS_A_CYCLE = 2  # The gain's phase is free, so the cost follows the envelope.
_MOST_SPEEDS = 6, 2  # on each side of the stated shear and longitudinal speed


class Start(NamedTuple):
    """A state to descend from, and its cost in the scan."""

    cost: float
    state: State


def scan_delay(objective: Objective, state: State, count: int) -> list[Start]:
    """Return the best `count` delays. Any direct wave, or crosstalk, may be the first arrival."""
    model, entry = objective.model, objective.unknowns.at.delay.start
    reach = int(model.direct_end * model.pulse.frequency * _DELAYS_A_CYCLE)
    steps = np.arange(-reach, reach + 1) if objective.priors.delay is None else np.zeros(1)
    delays = state.x[entry] + steps / _DELAYS_A_CYCLE
    # A record is not all crosstalk: the fastest wave reaches the nearest sensor before it ends.
    flight = model.setup.distances.min() / model.group_velocity("S0") + model.pulse.duration / 2
    latest = (max(r.time[-1] for r in objective.records) - flight) * model.pulse.frequency
    return scan(objective, state, {entry: delays[delays <= max(latest, delays[0])]}, count)


def scan_speeds(objective: Objective, state: State) -> Start:
    """Return the state at its best speeds within two widths, with its defects in place."""
    reach, first = 2 * objective.priors.speeds, objective.unknowns.at.speeds.start
    cycles = max(np.ptp(r.time) for r in objective.records) * objective.model.pulse.frequency
    # A step of the shear speed turns the last wave by a third of a cycle. The other acts less.
    counts = np.minimum(np.ceil(reach * cycles * np.array([3, 1])), _MOST_SPEEDS).astype(int)
    axes = {first + n: np.linspace(-reach, reach, 2 * count + 1) for n, count in enumerate(counts)}
    return scan(objective, state, axes, 1)[0]


def scan(objective: Objective, state: State, axes: dict[int, NDArray], count: int) -> list[Start]:
    """Return the `count` lowest local minima on a grid over some entries of x. They float."""
    unknowns, x = objective.unknowns, state.x.copy()
    theta, pattern = x[unknowns.at.response].view(complex), unknowns.terms.pattern
    theta[np.ptp(pattern[:, :, :PATHS], axis=2).any(axis=1)] = 0  # A0 against S0 is found anew.
    x[unknowns.at.crosstalk] = x[unknowns.echoes[list(state.present[-1:])]] = 0
    state = State(x, state.present, state.is_velocity)
    projection, starts, H = _Projection(objective, state), [], None
    for values in product(*axes.values()):
        x[list(axes)] = values
        if H is None or unknowns.at.delay.start not in axes:
            H = objective.response(state)[:, 0]
        starts.append(projection(state, H))
    costs = np.reshape([start.cost for start in starts], [len(axis) for axis in axes.values()])
    minima = np.flatnonzero(costs == minimum_filter(costs, 3, mode="nearest"))
    return [starts[n] for n in minima[np.argsort(costs.flat[minima])[:count]]]


class _Projection:
    """The fit of a linear response, on top of a state's own."""

    def __init__(self, objective: Objective, state: State) -> None:
        self.objective, self._factors = objective, objective.factors(state)
        gabors = enumerate(objective.measurement.gabors)
        self._data = [gabor(objective.data(s, state.x)) for s, gabor in gabors]
        self._mixtures = _MIXTURES if objective.priors.response else _MIXTURES[:1]
        self._slopes = [1, _SLOPE * objective.basis[1]] if objective.priors.response else [1]
        low, high = 2 * np.pi * np.array(objective.model.pulse.band)
        is_in_band = abs(objective.omega.real - (low + high) / 2) < high - low
        self._to_peak = 2 / period(objective.omega) * is_in_band  # if all of it arrived at once

    def __call__(self, state: State, H: NDArray) -> Start:
        """Return the cost, and the floating state whose response is nearest to the linear one."""
        objective, x = self.objective, state.x.copy()
        residuals, amounts, gains = zip(
            *(self._fit(s, x, H) for s in range(H.shape[1])), strict=True
        )
        cost = objective.cost(state, list(residuals)) + np.sum(np.abs(amounts) ** 2)
        theta, (SS, _, _, AA, _) = (
            x[objective.unknowns.at.response].view(complex),
            np.transpose(gains),
        )
        ratio = np.log(np.mean(AA / SS)) / 2
        theta[: len(gains)] += np.log((SS * np.exp(ratio) + AA * np.exp(-ratio)) / 2)
        theta[len(gains)] = ratio
        floating = state._replace(floats=True)
        return Start(
            cost, floating._replace(x=np.where(objective.unknowns.width(floating), x, state.x))
        )

    def _fit(self, s: int, x: NDArray, H: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Return sensor s's residual, the amount of each column, and the gain on each path."""
        objective, z, paths = self.objective, self._data[s], self._factors[:, s].copy()
        paths[:, :PATHS] *= H[:, s]
        waves, leak = abs(np.array([paths[0, :PATHS].sum(axis=0), paths[0, PATHS]])) @ self._to_peak
        mixtures = self._mixtures * objective.records[s].peak / [*[waves] * PATHS, leak]
        spectra = np.concatenate([slope * (mixtures @ paths) for slope in self._slopes], axis=1)
        C = objective.coefficients(s, x, spectra)  # (comparison, column, k)
        weights = np.array([errors.nominal_weights for errors in objective.errors[s]])
        gram = np.sum(C.conj() * weights[:, None] @ C.mT, axis=0) + np.eye(C.shape[1])
        amounts = np.linalg.solve(gram, np.einsum("cnk,ck->n", C.conj(), weights * z))
        gains = amounts[: len(mixtures)] @ mixtures + np.finfo(float).tiny ** 0.5
        return z - amounts @ C, amounts, gains
