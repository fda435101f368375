"""Notebook 7: the iteratively regularised Gauss–Newton method (IRGNM), the paper's Algorithm 2.

    (JᵀJ + α_n I) d = Jᵀ r_n + α_n (q_0 − q_n),    r_n = y − F(q_n),    q_{n+1} = q_n + d    (7.5)

It knows nothing about plates. The `step` can be compiled and differentiated; the loop is Python's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import lsq_linear

from .arrays import Array, namespace
from .objective import misfit

CONVERGED = "step below tolerance"
WITHIN_NOISE = "residual within the noise"
ITERATION_LIMIT = "iteration limit"
NOT_FINITE = "forward model not finite"


class Iterate(NamedTuple):
    """One iterate q_n, its misfit ‖F(q_n) − y‖², and the α_n of the step that leaves it."""

    q: NDArray
    misfit: float
    alpha: float


@dataclass(frozen=True, eq=False)
class History:
    """The iterates of a descent, the start first, and why it stopped.

    `q` is (n, p); `misfit` and `alpha` are (n,). Indexing gives one `Iterate`.
    """

    q: NDArray
    misfit: NDArray
    alpha: NDArray
    reason: str

    @classmethod
    def of(cls, iterates: list[Iterate], reason: str) -> "History":
        q, misfit, alpha = (np.array(column) for column in zip(*iterates, strict=True))
        return cls(q, misfit, alpha, reason)

    @property
    def converged(self) -> bool:
        return self.reason in (CONVERGED, WITHIN_NOISE)

    def __len__(self) -> int:
        return len(self.misfit)

    def __getitem__(self, n: int) -> Iterate:
        return Iterate(self.q[n], self.misfit[n], self.alpha[n])

    def __repr__(self) -> str:
        return f"History({len(self) - 1} steps to a misfit of {self.misfit[-1]:.3g}: {self.reason})"


def tikhonov(J: Array, r: Array, alpha: Array, to_start: Array) -> tuple[Array, Array]:
    """(7.4): ‖J d − r‖² + α ‖d − (q_0 − q_n)‖² as one problem ‖A d − b‖². Returns A and b."""
    xp = namespace(J, r, alpha, to_start)
    weight = xp.sqrt(alpha)
    return xp.vstack([J, weight * np.eye(len(to_start))]), xp.concatenate([r, weight * to_start])


def step(A: Array, b: Array) -> Array:
    """(7.2), or (7.5) after `tikhonov`: AᵀA d = Aᵀb, solved by the singular values as in (7.3)."""
    xp = namespace(A, b)
    norms = xp.linalg.norm(A, axis=0)
    units = xp.where(norms > 0, norms, 1)  # so that no parameter is lost for its unit
    return xp.linalg.lstsq(A / units, b)[0] / units


def irgnm(
    forward: Callable[[NDArray], tuple[ArrayLike, ArrayLike]],
    data: ArrayLike,
    start: ArrayLike,
    *,
    alpha: float = 1e-2,
    decay: float = 0.25,
    tolerance: float = 1e-7,
    max_iterations: int = 30,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    discrepancy: float = 0.0,
) -> History:
    """Solve F(q) = y by the paper's Algorithm 2. The answer is `history.q[-1]`.

        q_{n+1} = q_n + (JᵀJ + α_n I)⁻¹ (Jᵀ(y − F(q_n)) + α_n (q_0 − q_n)),   α_n = alpha · decayⁿ

    `forward(q)` returns F(q) and its Jacobian J, with the parameter axis last. The step minimises
    ‖J d − (y − F)‖² + α_n ‖q_n + d − q_0‖², and does so inside `bounds` (lower, upper) where the
    formula would leave them. It stops once ‖q_{n+1} − q_n‖ < `tolerance`, or by the discrepancy
    principle (7.6) once ‖y − F‖ < `discrepancy`, which is τδ. The defaults suit parameters of
    order one and data scaled to ‖y‖ = 1; `alpha=0` is plain Gauss–Newton.
    """
    if not (alpha >= 0 and 0 < decay <= 1 and tolerance >= 0 and max_iterations >= 0):
        raise ValueError("IRGNM needs alpha, tolerance, max_iterations ≥ 0 and 0 < decay ≤ 1.")
    y, q0 = np.ravel(data), np.atleast_1d(np.array(start, dtype=float))
    lower, upper = (np.broadcast_to(bound, q0.shape) for bound in bounds)
    if not np.isfinite(y).all():
        raise ValueError("The data hold NaN or an infinite value.")
    if not np.all((lower <= q0) & (q0 <= upper)):
        raise ValueError(f"The start {q0} lies outside the bounds.")

    q, moved = q0, np.inf
    iterates: list[Iterate] = []
    while True:
        value, jacobian = forward(q)
        residual, J = y - np.ravel(value), np.reshape(jacobian, (len(y), len(q)))
        if not (np.isfinite(residual).all() and np.isfinite(J).all()):
            if not iterates:
                raise ValueError(f"The forward model is not finite at the start {q0}.")
            return History.of(iterates, NOT_FINITE)
        alpha_n = alpha * decay ** len(iterates)
        iterates.append(Iterate(q, float(misfit(np.ravel(value), y)), alpha_n))
        if moved < tolerance:
            return History.of(iterates, CONVERGED)
        if np.linalg.norm(residual) < discrepancy:  # (7.6)
            return History.of(iterates, WITHIN_NOISE)
        if len(iterates) > max_iterations:
            return History.of(iterates, ITERATION_LIMIT)
        A, b = tikhonov(J, residual, alpha_n, q0 - q)
        d = step(A, b)
        if np.any((q + d < lower) | (q + d > upper)):
            d = bounded_step(A, b, lower - q, upper - q)
        q, moved = np.clip(q + d, lower, upper), float(np.linalg.norm(d))


def bounded_step(J: NDArray, residual: NDArray, lower: NDArray, upper: NDArray) -> NDArray:
    """The d in [lower, upper] that minimises ‖J d − residual‖, whatever the columns' units."""
    norms, size = np.linalg.norm(J, axis=0), np.linalg.norm(residual)
    free = (norms > 0) & (lower < upper)
    d = np.zeros(J.shape[1])
    if size > 0 and free.any():
        # One QR factorisation shrinks the problem to as many rows as it has unknowns.
        columns = np.column_stack([J[:, free] / norms[free], residual / size])
        R = np.asarray(np.linalg.qr(columns, mode="r"))
        scale = norms[free] / size
        box = (lower[free] * scale, upper[free] * scale)
        d[free] = lsq_linear(R[:, :-1], R[:, -1], box, method="bvls", tol=1e-14).x / scale
    return d
