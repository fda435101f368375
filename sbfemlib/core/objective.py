"""Notebook 5: the objective, and the first guess that finds its valley (notebook 7's Algorithm 1).

    Φ(q) = ‖F(q) − y‖²,    where F(q) and y are the envelopes of the model and of the data   (5.1)

Samples lie on the last axis. Each entry of q runs from 1 to 2, and the first is the position.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from .arrays import Array, namespace

Misfit = Callable[[np.ndarray], float]

# A line search ends within these shares of its reach. The position's valley is by far the steepest.
_POSITION_TOLERANCE, _SIZE_TOLERANCE = 1e-3, 0.05


def analytic(y: Array) -> Array:
    """Return y + iH[y]: the positive frequencies doubled, and the negative ones removed."""
    xp, n = namespace(y), np.shape(y)[-1]
    k = np.arange(n // 2 + 1)
    return xp.fft.ifft(xp.fft.rfft(y) * np.where((k == 0) | (2 * k == n), 1.0, 2.0), n)


def envelope(y: Array) -> Array:
    """(1.2): |y + iH[y]|. Where it is zero, its derivative is taken as zero."""
    xp, z = namespace(y), analytic(y)
    square = z.real**2 + z.imag**2
    return xp.where(square == 0, 0, xp.sqrt(xp.where(square == 0, 1, square)))


def envelope_tangent(y: Array, dy: Array) -> Array:
    """Return the envelope's change Re(z̄ dz) / |z| with z = y + iH[y], for each row of dy."""
    xp = namespace(y, dy)
    return (analytic(dy) * xp.exp(-1j * xp.angle(analytic(y)))).real


def misfit(F: Array, y: Array) -> Array:
    """(5.1): ‖F − y‖². The paper has no denominator, which moves no minimum."""
    return namespace(F, y).sum((F - y) ** 2, axis=-1)


def deviations(J: Array, sigma: Array) -> Array:
    """(6.7): the roots of the diagonal of σ² (JᵀJ)⁻¹. For an envelope, (6.8) has √2 σ for σ."""
    xp = namespace(J, sigma)
    return sigma * xp.linalg.norm(xp.linalg.pinv(J), axis=1)


def echo_correlation(y: Array, is_direct: Array) -> Array:
    """Return the envelope of the direct pulse's cross-correlation with the rest of y, by lag."""
    xp, n = namespace(y, is_direct), np.shape(y)[-1]
    direct, rest = xp.fft.rfft(y * is_direct, 2 * n), xp.fft.rfft(y * ~is_direct, 2 * n)
    return envelope(xp.fft.irfft(rest * direct.conj()))[..., :n]


def distance(t_f: Array, c_out: Array, c_back: Array) -> Array:
    """(7.1): L = t_f c₊ c₋ / (c₊ + c₋), from the sensor to the defect."""
    return t_f * c_out * c_back / (c_out + c_back)


def line_search(objective: Misfit, start: Array, valley: float, samples: int) -> np.ndarray:
    """Lower the objective one parameter at a time: the position, each size, the position again.

    The position moves by up to `valley`, and a size as far as `samples` random shapes lie apart.
    """
    q = np.array(start, float)

    def along(value: float, axis: int) -> float:
        return objective(np.where(np.arange(len(q)) == axis, value, q))

    for axis in (0, *range(len(q) - 1, 0, -1), 0):
        reach = valley if axis == 0 else samples ** (-1 / (len(q) - 1))
        tolerance = reach * (_POSITION_TOLERANCE if axis == 0 else _SIZE_TOLERANCE)
        bounds = max(q[axis] - reach, 1), min(q[axis] + reach, 2)
        found = minimize_scalar(along, bounds=bounds, args=(axis,), options={"xatol": tolerance})
        if found.fun < objective(q):
            q[axis] = found.x
    return q


def first_guesses(
    objective: Misfit, positions: Array, shapes: Array, valley: float
) -> Iterator[np.ndarray]:
    """Algorithm 1: put each random shape at the best of the `positions`, and refine it.

    The best shape comes first, and the others are refined only when they are asked for.
    """
    placed = []
    for shape in shapes:
        placed.append(min((objective(np.r_[x, shape]), x, *shape) for x in positions))
    for _, *q in sorted(placed):
        yield line_search(objective, q, valley, len(shapes))
