"""Notebook 3: the polygon. Its boundary is meshed, and shrunk towards the scaling centre.

    (S − E1) G (S − E1ᵀ) − E2 + 2χ dS/dχ − χ M0 = 0,    χ = −ω²,  G = E0⁻¹               (3.12)

This equation for the dynamic stiffness follows from the balance of forces (3.7). It is solved as
the continued fraction S = K + χM − χ² R₁. The Lyapunov solvers are in `equations`.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .arrays import Array, inv, namespace, solve
from .equations import MOST_DOUBLINGS, Function, by_doubling, lyapunov, riccati_tangent
from .prism import Coefficients, coefficients, components_of, gauss_points, strain_operators

_SETTLED = 1e-7  # Each doubling squares the change of K, so after this one only rounding is left.


def polygon_coefficients(
    corners: Array, D: Array, density: Array, degree: int, *, closed: bool = False
) -> Coefficients:
    """(3.1) to (3.6), for `corners` (elements + 1, 2) that run anticlockwise round the origin.

    If `closed`, the last corner repeats the first and they share a node. Otherwise the rays to
    these two are free faces. Where they coincide they form a double node, and the faces a crack.
    """
    corners, components = namespace(corners).asarray(corners), components_of(D)
    Lx, Ly = strain_operators(components)
    eta, weight, N, dN = gauss_points(len(corners) - 1, degree, components, closed)
    by_axis = corners.T[:, :, None, None, None]
    start, end = by_axis[:, :-1], by_axis[:, 1:]
    x_b, y_b = (1 - eta) / 2 * start + (1 + eta) / 2 * end  # (3.2)
    x_eta, y_eta = (end - start) / 2
    J_b = x_b * y_eta - y_b * x_eta  # (3.3)
    B1 = (y_eta * Lx - x_eta * Ly) / J_b @ N  # (3.4), (3.5)
    B2 = (x_b * Ly - y_b * Lx) / J_b @ dN
    return coefficients(B1, B2, N, D, density, J_b * weight)


def translations(c: Coefficients) -> np.ndarray:
    """Return U0, whose columns move all nodes alike along one axis."""
    return np.tile(np.eye(c.components), (len(c.E0) // c.components, 1))


@jax.custom_jvp
def static_stiffness(c: Coefficients) -> Array:
    """(3.9): the K in (K − E1) G (K − E1ᵀ) = E2 whose modes stay finite at the scaling centre.

    It is the stiffness of a ring that is doubled until its hole is gone (cyclic reduction). The
    paper's (3.8) gives the same K from eigenvectors, which cost a short crack half of its digits.
    """
    (E0, E1, E2, _), U0 = c, translations(c)
    # (3.9a): the translations never die away towards the centre, so a spring holds them for now.
    projection = U0 @ solve(U0.T @ E0 @ U0, U0.T @ E0)
    spring, coupling = E0 @ projection, E1 @ projection
    E2 = E2 + spring - coupling - coupling.T

    # (3.9b): a ring of the width 2/γ in ln ξ. Any γ will do; one amid the exponents is quickest.
    gamma = abs(jnp.trace(solve(E0, E2))) ** 0.25 / 2
    radial, hoop = gamma * E0 / 2, E2 / (2 * gamma)
    K_oo, K_ii = radial + hoop + (E1 + E1.T) / 2, radial + hoop - (E1 + E1.T) / 2
    K_io = hoop - radial + (E1 - E1.T) / 2

    def double(state: tuple[Array, ...]) -> tuple[Array, ...]:
        """(3.9c): put a shrunk copy of the ring into its hole, and eliminate their joint."""
        K_oo, K_ii, K_io, _, passes = state
        joint = inv(K_oo + K_ii)
        inwards = joint @ K_io
        change = K_io.T @ inwards
        doubled = K_oo - change, K_ii - K_io @ joint @ K_io.T, -K_io @ inwards
        return *doubled, abs(change).max(), passes + 1

    def goes_on(state: tuple[Array, ...]) -> Array:
        *_, change, passes = state
        return (change > _SETTLED * abs(E0).max()) & (passes < MOST_DOUBLINGS)

    K = jax.lax.while_loop(goes_on, double, (K_oo, K_ii, K_io, jnp.inf, 0))[0]
    return (K + K.T) / 2 - spring


@static_stiffness.defjvp
def _static_stiffness_tangent(primals: Array, tangents: Array) -> tuple[Array, Array]:
    (c,), (dc,) = primals, tangents
    K = static_stiffness(c)
    return K, riccati_tangent((K - c.E1) @ inv(c.E0), translations(c), dc.E0, dc.E1, dc.E2)


def radial_modes(c: Coefficients) -> tuple[Array, Array]:
    """(3.9): λ and U of the static modes U ξ^λ, by rising Re λ. Those below 1 are singular."""
    K = static_stiffness(c)
    lam, U = namespace(c).linalg.eig(solve(c.E0, K - c.E1.T))
    order = lam.real.argsort()
    return lam[order] + 0j, U[:, order] + 0j


class Fraction(NamedTuple):
    """The static stiffness K, the mass M, and (X_i, Y_i) for each level of the fraction."""

    K: Array
    M: Array
    levels: tuple[tuple[Array, Array], ...]


@partial(jax.jit, static_argnames=("order", "solver"))
def continued_fraction(c: Coefficients, order: int, solver: Function = by_doubling) -> Fraction:
    """Return the fraction with `order` levels, each of which solves (3.18) for its remainder."""
    K, G, I = static_stiffness(c), inv(c.E0), np.eye(len(c.E0))
    A0 = (K - c.E1) @ G
    M = lyapunov(A0 + I, c.M0, solver)  # (3.13)

    def level(state: tuple[Array, Array], i: Array) -> tuple[Array, Array]:
        P, Q = state
        X = lyapunov(A0 + 2 * i * I, Q.T @ G @ Q, solver)  # (3.19)
        half = X @ P.T @ G @ Q
        Y = lyapunov(A0 + (2 * i + 1) * I, half + half.T, solver)
        P_next = solve(X, Q.T).T  # (3.20)
        return (P_next, P_next @ Y - P @ X), (X, Y)

    Xs, Ys = jax.lax.scan(level, (I.astype(M.dtype), M), np.arange(1, order + 1))[1]
    return Fraction(K, M, tuple(zip(Xs, Ys, strict=True)))


def remainder(fraction: Fraction, omega: Array) -> Array:
    """(3.17): R₁, from R_i = X_i (X_i + χ Y_i − χ² R_{i+1})⁻¹ X_i, the deepest level first."""
    chi, R = -(omega**2), jnp.zeros_like(fraction.K)
    for X, Y in reversed(fraction.levels):
        R = X @ solve(X + chi * Y - chi**2 * R, X)
    return R


def dynamic_stiffness(fraction: Fraction, omega: Array, R: Array = None) -> Array:
    """(3.17): S = K + χM − χ² R₁ at one real or complex ω. Pass R₁ if it is known already."""
    chi, R = -(omega**2), remainder(fraction, omega) if R is None else R
    return fraction.K + chi * fraction.M - chi**2 * R
