"""Error bars: the sandwich formula at the best minimum, widened by its rivals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag

from ...core.objective import deviations
from ...forward.model import Model
from ..objective.solution import Solution

UNDETERMINED = 0.25  # At this deviation the 95 % interval is as wide as the parameter's range.


def rival_covariance(solution: Solution, local: NDArray) -> NDArray:
    """A rival adds its distance, as far as it is likely: the second moment of a mixture.

    The more the `local` covariance exceeds that of noise alone, the less a worse χ² counts.
    """
    best, total = solution.best, np.zeros_like(local)
    temperature = max(local[0, 0] / best.posterior[0, 0], 1) if solution.rivals else 1
    for x, misfit in solution.rivals:
        odds = np.exp(-max(misfit - best.misfit, 0) / (2 * temperature))
        total += odds / (1 + odds) * np.outer(x - best.state.x, x - best.state.x)
    return total


def flags(names: tuple[str, ...], q: NDArray, std: NDArray) -> dict[str, str]:
    """What is wrong with each doubtful parameter, given the scaled values and deviations."""
    found = {}
    for name, value, deviation in zip(names, q, std, strict=False):
        if deviation > UNDETERMINED:
            found[name] = "undetermined"
        elif min(value - 1, 2 - value) <= min(3 * deviation, 0.1):
            found[name] = "at the edge of its range"
    return found


def cramer_rao(
    model: Model, q: ArrayLike, noise: float, *, known_instrument: bool = True
) -> NDArray:
    """The least deviation of each scaled parameter that an unbiased estimate can have.

    For white noise of deviation `noise` at `model.time`. Without a `known_instrument`, each
    sensor's gain and the trigger delay are unknowns too, as they are for `reconstruct`.
    """
    signal, J = model.signal_and_jacobian(q)
    columns, window = [np.reshape(J, (-1, len(model.names)))], model.window
    if not known_instrument:
        y = np.atleast_2d(signal)
        rate = window.synthesize(1j * window.omega * window.analyze(y)) / model.pulse.frequency
        columns += [block_diag(*y).T, rate.reshape(-1, 1)]
    return deviations(np.hstack(columns), noise)[: len(model.names)]
