"""Notebook 4: the plate as a row of super elements, solved at one frequency.

    S_all(ω) u = f_ext                                                                    (4.2)

The plate is cut wherever something changes, and each cut has m unknowns. Element j lies between
the cuts j and j + 1. It is a prism, or a defect that is condensed to its two ends.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .arrays import Array, solve
from .prism import Coefficients, finite_stiffness, mirror, semi_infinite_stiffness

Element = tuple[Array, Callable[[Array], Array]]
"""The numbers of a super element's unknowns, and its function ω ↦ S(ω)."""


class Loads(NamedTuple):
    """The source's load, and then each sensor's. A sensor reads the work that its load would do.

    `forces` (transducer, cut, unknown) act on the cuts. The tractions `g` (transducer, element,
    unknown) act all along an element's faces.
    """

    forces: Array
    g: Array


def defect_stiffness(elements: Sequence[Element], size: int, omega: Array) -> Array:
    """Add up the polygons and prisms of one defect, which has `size` unknowns."""
    S = jnp.zeros((size, size), complex)
    for unknowns, stiffness in elements:
        S = S.at[jnp.ix_(unknowns, unknowns)].add(stiffness(omega))
    return S


def condense(S: Array, kept: int) -> Array:
    """(4.1): S_c = S_aa − S_ab S_bb⁻¹ S_ba, where a are the first `kept` unknowns."""
    a, b = slice(kept), slice(kept, None)
    return S[a, a] - S[a, b] @ solve(S[b, b], S[b, a])


def assemble(elements: Array, S_left: Array, S_right: Array) -> Array:
    """(4.2): S_all of a row of elements (element, 2m, 2m), with a stiffness at each of its ends."""
    m, rows = len(S_left), _unknowns(elements)
    S = jnp.zeros(((len(elements) + 1) * m,) * 2, complex)
    S = S.at[rows[:, :, None], rows[:, None]].add(elements)
    return S.at[:m, :m].add(S_left).at[-m:, -m:].add(S_right)


def _unknowns(elements: Array) -> np.ndarray:
    count, size, _ = elements.shape
    return size // 2 * np.arange(count)[:, None] + np.arange(size)


def face_load(c: Coefficients, omega: Array, S_L: Array, g: Array) -> tuple[Array, Array]:
    """(4.3), (4.4): u_g, and the loads on the ends of prisms S_L that bear the tractions g.

    The last two axes of g are (prism, unknown).
    """
    columns = g.reshape(-1, g.shape[-1]).T + 0j
    u_g = solve(c.E2 - omega**2 * c.M0, columns).T.reshape(g.shape)
    f_g = u_g @ c.E1
    at_ends = jnp.concatenate([u_g, u_g], axis=-1)
    return u_g, (S_L @ at_ends[..., None])[..., 0] - jnp.concatenate([-f_g, f_g], axis=-1)


def response(
    c: Coefficients,
    omega: Array,
    x: Array,
    defects: Sequence[tuple[Array, Array]],
    loads: Loads,
    endless: Array = (True, True),
) -> Array:
    """Solve (4.2) for a plate `c` with cuts at the rising `x`, and return what each sensor reads.

    `defects` holds a pair (j, S_c) for each element that is no prism. The plate goes on for ever
    to the left and to the right if it is `endless` there, and otherwise has a free edge.
    """
    lengths, Pi = jnp.diff(x), mirror(c)
    elements = jax.vmap(partial(finite_stiffness, c, omega))(lengths)
    for j, S_c in defects:
        elements = elements.at[j].set(S_c)
    S_inf = semi_infinite_stiffness(c, omega)
    S_all = assemble(elements, endless[0] * Pi[:, None] * S_inf * Pi, endless[1] * S_inf)

    u_g, on_ends = face_load(c, omega, elements, loads.g)
    f_ext = jnp.asarray(loads.forces, complex).reshape(len(u_g), -1)
    f_ext = f_ext.at[:, _unknowns(elements)].add(on_ends)
    u = solve(S_all, f_ext[0])

    # A sensor that lies on the source also feels the source's u_g between the cuts.
    between = lengths[:, None] * loads.g[1:] - sum(jnp.split(on_ends[1:], 2, axis=-1))
    return f_ext[1:] @ u + jnp.sum(between * u_g[0], axis=(1, 2))


def in_si_units(reading: Array, h: Array, mu: Array) -> Array:
    """(4.5): H = (h / μ) u, in metres per pascal."""
    return h / mu * reading
