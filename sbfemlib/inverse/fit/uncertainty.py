"""Error bars: the inverse Hessian at the best minimum, and the spread of its rivals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag
from scipy.special import softmax

from ...core.objective import deviations
from ...forward.model import Model

UNDETERMINED = 0.25  # At this deviation the 95 % interval is as wide as the parameter's range.


def spread(minima: ArrayLike, log_evidences: ArrayLike) -> NDArray:
    """(8): the second moment of the minima about the first, each counted by its evidence."""
    apart = np.asarray(minima) - np.asarray(minima)[0]
    return apart.T * softmax(log_evidences) @ apart


def anywhere(q: NDArray) -> NDArray:
    """Return the second moment about q of parameters that may lie anywhere in their box."""
    return np.diag(1 / 12 + (q - 1.5) ** 2)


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
