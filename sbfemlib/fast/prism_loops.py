"""A prism with its propagating modes pulled out as feedback loops.

A long prism's stiffness oscillates and resonates with ω, but only through the few modes that reach
from end to end, and for each only through the scalar f = tanh(λL/2)/λ or coth(λL/2)/λ. The modes
themselves and λ² change slowly with ω. So f is replaced by a smooth, absorbing g(λ²), and each such
mode gets an input s and an output α. Closing the loop with s = (f − g) α / ω restores the prism
exactly. The factor ω keeps α smooth at ω = 0, where the two bending modes merge.

About the prism's middle, the half a of `core.prism.split` is cosh(λx) or sinh(λx). These are the
two *parities*, and at the right end they have b = Q f a.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..core.arrays import Array, eig, inv, namespace
from ..core.equations import matrix_function
from ..core.prism import Coefficients, hamiltonian, mirror, mirror_signs, split, unsplit

Eigen = tuple[Array, Array, Array]
"""Eigenvalues, right eigenvectors as columns, and left eigenvectors as rows."""

PARITIES = np.array([[-1, 1], [1, 1]]) / np.sqrt(2)
"""The states u(−x) = −Π u(x), which go with tanh, and u(−x) = Π u(x), at the left and right end."""

_COMPLEX_PENALTY = 3  # sorts a pair of complex λ² behind the evanescent modes that decay as fast


def most_loops(components: int) -> int:
    """Return how many modes can be pulled out: the fundamental ones, and the first to cut on."""
    return components + 1


class Loops(NamedTuple):
    """How many modes of each prism are pulled out, and the scaled ω of the band's centre."""

    count: float = 0.0  # type: ignore[assignment]
    centre: float = 1.0


class OpenLoop(NamedTuple):
    """End forces are `stiffness` u + `inputs` s, and α = `outputs` u + `feedthrough` s."""

    stiffness: Array
    inputs: Array
    outputs: Array
    feedthrough: Array


def open_loop(
    c: Coefficients, length: Array, loops: Loops
) -> Callable[[Array], tuple[Array, Array]]:
    """Return ω ↦ (the `OpenLoop` of the prism's right end for both parities, the modes' λ²)."""
    Pi, most = mirror(c), most_loops(c.components)
    static_P, static_Q = split(hamiltonian(c), Pi)

    def operators(omega: Array) -> tuple[Array, Array]:
        inertia = omega**2 * c.M0
        return static_P - inertia * (Pi > 0), static_Q - inertia * (Pi < 0)

    # To be interpolated, a mode needs one size and sign at all ω: 1 along its shape at the centre.
    at_centre = _first_modes(most, jnp.matmul(*operators(loops.centre)))[1].conj()

    def at(omega: Array) -> tuple[OpenLoop, Array]:
        P, Q = operators(omega)
        squares, right, left = _first_modes(most, P @ Q)
        size = jnp.where(np.arange(most) < loops.count, (at_centre * right).sum(axis=0), 1)
        input_u, input_f = unsplit(0 * right, Q @ right / size, Pi)

        def one_parity(ratio: Array) -> OpenLoop:
            u, f = unsplit(np.eye(len(Pi)), Q @ ratio, Pi)
            u_inv = inv(u)
            S, outputs = f @ u_inv, omega * size[:, None] * left @ u_inv
            return OpenLoop(S, input_f - S @ input_u, outputs, -outputs @ input_u)

        return jax.lax.map(one_parity, matrix_function(_g_or_f, P @ Q, (length, loops))), squares

    return at


def on_both_ends(right_end: OpenLoop, parity: int, components: int) -> OpenLoop:
    """Return one parity's part of a prism on the unknowns of both its ends."""
    S, inputs, outputs, feedthrough = (matrices[parity] for matrices in right_end)
    left, right = PARITIES[parity]
    T = np.hstack([left * np.diag(mirror_signs(len(S), components)), right * np.eye(len(S))])
    return OpenLoop(T.T @ S @ T, T.T @ inputs, outputs @ T, feedthrough)


def gains(squares: Array, length: Array, centre: Array) -> tuple[Array, Array, Array]:
    """Return f − g and its derivatives by λ² and by L, with a leading axis for the parity."""
    f, g = _f(squares, length), _g(squares, centre)
    by_length = (1 - squares * f**2) / 2
    return f - g, (length * by_length - f) / (2 * squares) + g**3 / 2, by_length


def _f(squares: Array, length: Array) -> Array:
    """Return tanh(λL/2)/λ and coth(λL/2)/λ, stacked. No exponential in it grows."""
    xp = namespace(squares, length)
    root = xp.sqrt(squares)
    decay = xp.exp(-root * length)
    tanh = (1 - decay) / (1 + decay)
    return xp.stack([tanh / root, 1 / (tanh * root)])


def _g(squares: Array, centre: Array) -> Array:
    """Return the f of an endless prism whose loss adds i times a shear wave's k² to λ²."""
    return 1 / namespace(squares).sqrt(squares + 1j * centre**2)


def _g_or_f(squares: Array, parameters: tuple[Array, Loops]) -> Array:
    length, loops = parameters
    is_loop = jnp.argsort(_order(squares)) < loops.count
    return jnp.where(is_loop, _g(squares, loops.centre), _f(squares, length))


def _order(squares: Array) -> Array:
    """Sort modes by how far they reach: propagating ones, evanescent ones, and complex ones."""
    return jnp.argsort(squares.real + _COMPLEX_PENALTY * abs(squares.imag))


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _first_modes(count: int, PQ: Array) -> Eigen:
    """Return the modes that come first in `_order`."""
    values, V, V_inv = _sorted_eig(PQ)
    return values[:count], V[:, :count], V_inv[:count]


@_first_modes.defjvp
def _first_modes_tangent(count: int, primals: Array, tangents: Array) -> tuple[Eigen, Eigen]:
    """(6.3), which holds because these few modes are simple. It leaves their size open."""
    (values, V, V_inv), (dPQ,) = _sorted_eig(*primals), tangents
    right, left, gap = V[:, :count], V_inv[:count], values[:count] - values[:, None]
    W_columns, W_rows = V_inv @ (dPQ @ right), left @ dPQ @ V
    per_gap = jnp.where(gap == 0, 0, 1 / jnp.where(gap == 0, 1, gap))
    changes = jnp.diagonal(W_columns), V @ (W_columns * per_gap), (W_rows * per_gap.T) @ V_inv
    return (values[:count], right, left), changes


def _sorted_eig(PQ: Array) -> Eigen:
    values, V, V_inv = eig(PQ)
    order = _order(values)
    return values[order], V[:, order], V_inv[order]
