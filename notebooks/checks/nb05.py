"""What the checks of notebook 5 compute. Reading this spoils the exercises."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.signal import find_peaks

import sbfemlib as sb
from sbfemlib.core.objective import envelope

Objective = Callable[[float], float]


@cache
def measured_spacing(model: sb.Model) -> float:
    """The distance between the local minima of the response's objective, near the truth."""
    shift = np.linspace(-30e-3, 30e-3, 241)
    signals = model.scan(np.full(len(model.names), 1.5), 1.2 + shift)
    values = np.sum((signals - signals[len(shift) // 2]) ** 2, axis=1)
    return np.diff(shift[find_peaks(-values, prominence=values.max() / 8)[0]]).mean()


def _envelope_objective(envelopes: np.ndarray, model: sb.Model, position: float) -> np.ndarray:
    data = envelope(model.scan(np.full(3, 1.5), position)[0])
    nothing = np.sum((envelope(model.undamaged_signal()) - data) ** 2)
    return np.sum((envelopes - data) ** 2, axis=1) / nothing


def has_far_valley_at(
    valley: float, position: float, model: sb.Model, signals: np.ndarray, positions: np.ndarray
) -> dict[str, bool]:
    if not positions[0] <= position <= positions[-1]:
        return {"it is a position in metres, from 0.2 to 2.2": False}
    values = _envelope_objective(envelope(signals[::4]), model, position)
    found = positions[::4][find_peaks(-values, prominence=0.02)[0]]
    return {
        "the crack is nearer than the stalled trial": position < valley - 0.01,
        "its far side valley lies at the stalled trial": abs(found[-1] - valley) < 0.01,
    }


def is_wide(values: np.ndarray, positions: np.ndarray, basin: Callable) -> dict[str, bool]:
    return {
        "the minimum is at the truth": values.argmin() == len(values) // 2,
        "the basin is at least a metre long": basin(values, positions) >= 1.0,
    }


def finds_cracks(
    search: Callable[[Objective], float],
    model: sb.Model,
    signals: np.ndarray,
    positions: np.ndarray,
) -> dict[str, bool]:
    envelopes = envelope(signals)

    def attempt(hidden: float) -> tuple[float, int]:
        values, asked = _envelope_objective(envelopes, model, hidden), []

        def phi(position: float) -> float:
            asked.extend(np.ravel(position))
            return np.interp(position, positions, values)

        return abs(search(phi) - hidden), len(asked)

    error, calls = np.max([attempt(x) for x in np.random.default_rng(0).uniform(0.3, 2.1, 8)], 0)
    return {"each crack is found to 1 mm": error <= 1e-3, "it takes at most 70 values": calls <= 70}
