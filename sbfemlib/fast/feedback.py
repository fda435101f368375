"""From a defect's samples at a few frequencies to its scattering matrix at all of them.

The samples G are smooth in ω because what is not smooth has been pulled out: the rough part δ of
the plate's stiffness, and the gains of the prisms' loops. Together they are a small feedback Δ,
which is closed exactly at every frequency, by the Sherman–Morrison–Woodbury formula:

    G_closed = G − G (Δ⁻¹ + G)⁻¹ G
"""

from typing import NamedTuple

import jax
import numpy as np

from ..core.arrays import Array, namespace, solve
from . import prism_loops
from .two_port import Samples


class Closure(NamedTuple):
    """All that closing the loops needs and that does not depend on the shape.

    G is reduced to the `rows` that matter. They begin with the rough directions of the ends, and
    the prisms' loops follow those. A channel is one of the plate's modes at one end.
    """

    omega: Array
    rows: Array
    weights: Array  # (ω, node): the interpolation, or None if every frequency is solved
    modes: Array  # those of each prism that are loops
    centre: Array
    delta_inverse: Array  # (ω, 1, loop, loop), with zeros for the prisms
    loads: Array  # (ω, problem, row, channel): they send a mode in, and measure it going out
    incident: Array  # (ω, channel, channel): the incoming wave's part in what is measured
    exponents: Array  # (ω, channel), scaled
    facing: Array  # (channel,): −1 at the left end, +1 at the right
    opposite: Array  # (channel, channel): 1 between the same mode at opposite ends
    ends: Array  # where z holds the x of both ends
    sides: Array  # (prism, 2): where z holds the x of the prisms' sides


def close(samples: Samples, z: Array, c: Closure) -> Array:
    """Return T (ω, outgoing, incoming): the scattering matrix, less that of plain plate."""
    G, squares = _interpolate(samples, c)
    loops, r = _loop_matrix(G, _by_loop(_gains(squares, z, c)[0], c), c), c.delta_inverse.shape[-1]
    sent = G @ c.loads
    outputs = sent - G[..., :r] @ solve(loops, sent[..., :r, :])
    return _reciprocal(c.loads.mT @ outputs) - c.incident - _plain_plate(z, c)


compiled_close = jax.jit(close)


def close_with_tangents(
    samples: list[Samples], z: np.ndarray, dz: np.ndarray, c: Closure
) -> tuple[np.ndarray, np.ndarray]:
    """Return T and its change for each row of dz, from the samples followed by their changes.

    Closing is a linear solve, so its tangent is (adjoint solution) (change) (solution). Written
    out in NumPy, that needs no compiling for a new record length. The changes are those seen from
    ends that stand still.
    """
    G, squares = _interpolate(samples[0], c)
    gains, by_square, by_length = _gains(squares, z, c)
    gains = _by_loop(gains, c)
    loops, r = _loop_matrix(G, gains, c), c.delta_inverse.shape[-1]
    inputs, adjoint = c.loads.copy(), c.loads.copy()
    inputs[..., :r, :] -= np.linalg.solve(loops, G[..., :r, :] @ c.loads)
    adjoint[..., :r, :] -= np.linalg.solve(loops.mT, G[..., :r].mT @ c.loads)
    S = _reciprocal(c.loads.mT @ (G @ inputs)) - c.incident
    dT, of_prisms = [], np.s_[..., r - gains.shape[-1] : r, :]
    for change, moved in zip(samples[1:], dz, strict=True):
        dG, dsquares = _interpolate(change, c)
        dgains = _by_loop(by_square * dsquares + by_length * np.diff(moved[c.sides]), c)
        doutputs = dG @ inputs
        doutputs[of_prisms] += (dgains / gains**2)[..., None] * inputs[of_prisms]
        dS = _reciprocal(adjoint.mT @ doutputs)
        rates = -c.facing * np.where(c.facing < 0, *moved[c.ends]) * c.exponents
        dT.append(dS + S * (rates[:, :, None] + rates[:, None]))
    return S - _plain_plate(z, c), np.array(dT)


def _interpolate(samples: Samples, c: Closure) -> Samples:
    reduced = Samples(samples.G[..., c.rows[:, None], c.rows], samples.squares[..., c.modes])
    if c.weights is None:
        return reduced
    xp = namespace(samples)
    return Samples(*(xp.tensordot(c.weights, x, 1) for x in reduced))


def _gains(squares: Array, z: Array, c: Closure) -> tuple[Array, Array, Array]:
    """Return the gains and their derivatives by λ² and by length, as (parity, ω, prism, mode)."""
    return prism_loops.gains(squares, namespace(z).diff(z[c.sides]), c.centre)


def _by_loop(gains: Array, c: Closure) -> Array:
    """Return gains as (ω, problem, loop), for outputs that carry a factor ω."""
    frequencies, problems = c.loads.shape[:2]
    count = gains.size // (frequencies * problems)
    return gains.swapaxes(0, 1).reshape(frequencies, problems, count) / c.omega[:, None, None]


def _loop_matrix(G: Array, gains: Array, c: Closure) -> Array:
    """Return Δ⁻¹ + G on the loops' rows. A prism's Δ is minus its gain."""
    r, xp = c.delta_inverse.shape[-1], namespace(G, gains)
    loops, of_prisms = G[..., :r, :r] + c.delta_inverse, np.arange(r - gains.shape[-1], r)
    if xp is not np:
        return loops.at[..., of_prisms, of_prisms].add(-1 / gains)
    loops[..., of_prisms, of_prisms] -= 1 / gains
    return loops


def _reciprocal(heard: Array) -> Array:
    """Sum over the problems. The chain's adjoint needs the symmetry that interpolation spoils."""
    total = heard.sum(axis=1)
    return (total + total.mT) / 2


def _plain_plate(z: Array, c: Closure) -> Array:
    """Return the scattering matrix of undamaged plate between the two ends."""
    left, right = z[c.ends]
    return namespace(z).exp(c.exponents * (right - left))[:, None] * c.opposite
