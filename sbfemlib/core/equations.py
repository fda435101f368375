"""Notebook 6: matrix problems whose tangents come from their equations, not from their solvers.

    g(Z) = V g(Λ) V⁻¹      dg(Z) = V (Γ ∘ W) V⁻¹                                        (6.4)
    A X + X Aᵀ = C         A dX + dX Aᵀ = dC − dA X − X dAᵀ                      (3.14), (6.6)

Eigenvalues are often repeated, and eigenvectors then have no derivative. None is needed here.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from .arrays import Array, eig, inv, namespace

Function = Callable[[Array, Array], Array]

_SAME = 1e-6  # For eigenvalues this close, a slope is more exact than a divided difference.
_SMALL_W = 1e-3  # One more pass of Smith's doubling then leaves an error of W⁴, or 1e-12.
MOST_DOUBLINGS = 50  # About ten are needed. The limit ends a loop that was given nonsense.


def matrix_function(g: Function, Z: Array, p: Array) -> Array:
    """Return V diag(g(λ, p)) V⁻¹ for Z = V diag(λ) V⁻¹. Leading axes of g's value are kept."""
    return _apply(g, Z, p) if namespace(Z, p) is np else _matrix_function(g, Z, p)


def _apply(g: Function, Z: Array, p: Array) -> Array:
    lam, V, V_inv = eig(Z)
    return (V * g(lam, p)[..., None, :]) @ V_inv


_matrix_function = jax.custom_jvp(_apply, nondiff_argnums=(0,))


@_matrix_function.defjvp
def _matrix_function_tangent(g: Function, primals: Array, tangents: Array) -> tuple[Array, Array]:
    """(6.4): (6.3)'s gaps end up in Γ_ij = (g_i − g_j) / (λ_i − λ_j), which tends to g′(λ_i)."""
    (Z, p), (dZ, dp) = primals, tangents
    lam, V, V_inv = eig(Z)
    value, slope = jax.jvp(lambda lam: g(lam, p), (lam,), (jnp.ones_like(lam),))
    by_p = jax.jvp(lambda p: g(lam, p), (p,), (dp,))[1]
    W = V_inv @ dZ @ V  # (6.2)
    gap = lam[:, None] - lam
    is_close = abs(gap) <= _SAME * abs(lam)
    Gamma = jnp.where(
        is_close,
        (slope[..., :, None] + slope[..., None, :]) / 2,
        (value[..., :, None] - value[..., None, :]) / jnp.where(is_close, 1, gap),
    )
    tangent = V @ (Gamma * W) + V * by_p[..., None, :]
    return (V * value[..., None, :]) @ V_inv, tangent @ V_inv


def by_eigendecomposition(A: Array, C: Array) -> Array:
    """(3.14) as in the paper: with A = V diag(d) V⁻¹, X = V [(V⁻¹ C V⁻ᵀ)_kl / (d_k + d_l)] Vᵀ.

    Rounding errors grow with cond(V)². For the paper's shortest crack cond(V) is 1e9, and hardly
    a digit is left. Notebook 3 compares it with `by_doubling`.
    """
    d, V, V_inv = eig(A)
    X = V @ (V_inv @ C @ V_inv.T / (d[:, None] + d)) @ V.T
    return X if jnp.iscomplexobj(C) else X.real


def by_doubling(A: Array, C: Array) -> Array:
    """(3.14) by Smith's doubling, which keeps its digits on every polygon. It needs Re d > 0."""
    I = np.eye(len(A))
    gamma = abs(jnp.sum(A * A.T)) ** 0.25  # (Σ d²)^¼ lies between the least and the largest d
    inverse = inv(A + gamma * I)
    C_gamma, W = 2 * gamma * inverse @ C @ inverse.T, I - 2 * gamma * inverse  # (3.15)

    def double(state: tuple[Array, ...]) -> tuple[Array, ...]:
        X, W, passes = state
        return X + W @ X @ W.T, W @ W, passes + 1  # (3.16)

    def goes_on(state: tuple[Array, ...]) -> Array:
        _, W, passes = state
        return (abs(W).max() > _SMALL_W) & (passes < MOST_DOUBLINGS)

    return double(jax.lax.while_loop(goes_on, double, (C_gamma, W, 0)))[0]


def lyapunov(A: Array, C: Array, solver: Function = by_doubling) -> Array:
    """(3.14): X in A X + X Aᵀ = C. JAX is given the equation, and derives (6.6) from it."""
    A = jnp.asarray(A)
    fixed = jax.lax.stop_gradient(A)
    return jax.lax.custom_linear_solve(
        lambda X: A @ X + X @ A.T,
        jnp.asarray(C, jnp.result_type(A, C)),
        solve=lambda _, C: solver(fixed, C),
        transpose_solve=lambda _, C: solver(fixed.T, C),
    )


def riccati_tangent(A0: Array, U0: Array, dE0: Array, dE1: Array, dE2: Array) -> Array:
    """(6.5): dK in A0 dK + dK A0ᵀ = dE2 + dE1 A0ᵀ + A0 dE1ᵀ + A0 dE0 A0ᵀ.

    The translations U0 give A0 the eigenvalue 0. Since dK U0 = 0, moving it to 1 changes nothing.
    """
    half = (dE1 + A0 @ dE0 / 2) @ A0.T
    return lyapunov(A0 + U0 @ np.linalg.pinv(U0), dE2 + half + half.T)
