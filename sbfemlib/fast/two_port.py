"""The defect as a two-port: how its two end sections move under forces on them.

This is the only costly step of the fast path, and the only one that is compiled. Its code depends
on the sizes of the mesh alone, so a new shape, plate or frequency reuses it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import block_diag

from ..core import polygon, prism
from ..core.arrays import Array, is_traced, solve
from ..core.assembly import condense
from ..mesh.elements import Medium, polygon_matrices, prism_matrices
from ..mesh.geometry import Geometry
from ..mesh.numbering import Mesh, MeshedPolygon, MeshedPrism
from ..mesh.section import Section
from . import interpolation, prism_loops
from .prism_loops import Loops, OpenLoop
from .symmetry import parts_of

COARSE_NODES = 5  # A polygon's remainder R₁ is so smooth in ω² that this many values mostly do.
# Compiled code has fixed sizes. It takes this many frequencies a call, and its loads in dozens,
# which is enough for nearly every defect in one go.
_NODES_A_CALL, _LOADS_A_BLOCK = 32, 12


class Samples(NamedTuple):
    """The compliance G (ω, problem, output, input), and the λ² (ω, prism, mode) of the loops.

    A problem's inputs are the loads on each of its ends, then the loops' s by parity, prism and
    mode. Its outputs are the work of those loads, then the loops' α.
    """

    G: Array
    squares: Array


class _Node(NamedTuple):
    """One frequency. `shares` weigh the remainders at the coarse nodes, unless all are zero."""

    is_used: Array
    omega: Array
    termination: Array
    loads: Array
    shares: Array


class Nodes:
    """Frequencies to solve at, in `chunks` of the size that the compiled code takes.

    The stiffness `termination` (ω, m, m) and the `loads` (…, m, load) act on the right end, and
    their mirror images on the left. With `coarse` nodes, the polygons' remainders are evaluated
    only at those, and interpolated in ω².
    """

    def __init__(
        self, omega: Array, termination: Array, loads: Array, loops: Loops, coarse: Array = None
    ) -> None:
        self.omega, self.loops, loads = omega, loops, padded(loads)
        self.coarse = np.zeros(COARSE_NODES, omega.dtype) if coarse is None else coarse
        shares = np.zeros((len(omega), COARSE_NODES))
        if coarse is not None:
            shares = interpolation.lagrange(coarse**2, omega**2).real
        arrays = omega, termination, np.broadcast_to(loads, (len(omega), *loads.shape[-2:])), shares
        rows = np.add.outer(range(0, len(omega), _NODES_A_CALL), range(_NODES_A_CALL))
        self.chunks = [
            _Node(row < len(omega), *(x.take(row, 0, mode="clip") for x in arrays)) for row in rows
        ]


def padded(loads: np.ndarray) -> np.ndarray:
    """Return loads (…, m, load) with the columns of zeros that `Samples` has room for."""
    room = [(0, 0)] * (loads.ndim - 1) + [(0, -loads.shape[-1] % _LOADS_A_BLOCK)]
    return np.pad(loads.astype(complex), room)


class _Sizes(NamedTuple):
    """All that the compiled code depends on, besides the shapes of arrays."""

    unknowns: int
    kept: int
    is_halved: bool
    components: int
    degree: int
    order: int


class TwoPort:
    """The compliance of a defect's end sections when a termination is attached to each.

    `ends` (problem, its end, left or right) tells how a load on an end enters each problem. The
    materials are those of `section`.
    """

    def __init__(self, geometry: Geometry, section: Section, order: int) -> None:
        self.geometry, parts = geometry, parts_of(geometry)
        self.ends = prism_loops.PARITIES[:, None] if parts.is_halved else np.eye(2)[None]
        mesh = geometry.mesh._replace(polygons=parts.stacks, prisms=parts.prisms)
        self._fixed = jax.device_put((mesh, Medium(*section.materials)))
        self._sizes = _Sizes(*parts[2:], section.components, section.degree, order)

    def sample(self, z: Array, nodes: Nodes) -> Samples:
        """Solve at each node."""
        return self._in_chunks(_sample, nodes, z)

    def sample_with_tangents(self, z: np.ndarray, dz: np.ndarray, nodes: Nodes) -> list[Samples]:
        """Return `sample`, then by forward-mode differentiation its change for each row of dz."""
        return self._in_chunks(_tangents, nodes, z, dz)

    def _in_chunks(self, work: Callable[..., Any], nodes: Nodes, *shape: Array) -> Any:
        rest = nodes.coarse, nodes.loops, *self._fixed
        results = [work(self._sizes, *shape, chunk, *rest) for chunk in nodes.chunks]
        xp = jnp if is_traced(shape) else np
        return jax.tree.map(lambda *x: xp.concatenate(x)[: len(nodes.omega)], *results)


@partial(jax.jit, static_argnums=0)
def _sample(
    sizes: _Sizes, z: Array, nodes: _Node, coarse: Array, loops: Loops, mesh: Mesh, medium: Medium
) -> Samples:
    corners, most = mesh.corners(z), prism_loops.most_loops(sizes.components)

    def fraction(part: MeshedPolygon) -> polygon.Fraction:
        c = polygon_matrices(part, corners, z, medium, sizes.degree)
        return polygon.continued_fraction(c, sizes.order)

    def open_loop(bar: MeshedPrism) -> Callable[[Array], tuple[OpenLoop, Array]]:
        c = prism_matrices(bar, corners, medium, sizes.degree)
        return prism_loops.open_loop(c, z[bar.sides[1]] - z[bar.sides[0]], loops)

    fractions = [jax.lax.map(fraction, stack) for stack in mesh.polygons]
    prisms = [open_loop(bar) for bar in mesh.prisms]

    def remainders(omega: Array) -> list[Array]:
        return [jax.lax.map(partial(polygon.remainder, omega=omega), each) for each in fractions]

    def at_coarse_node(omega: Array) -> list[Array]:
        nothing = [0 * omega * each.K for each in fractions]  # where there are no coarse nodes
        return jax.lax.cond(omega != 0, remainders, lambda _: nothing, omega)

    at_coarse_nodes = jax.lax.map(at_coarse_node, coarse)

    def condensed_polygons(node: _Node) -> Array:
        # At a real frequency undamped polygons are real, which saves three quarters of the work.
        interpolated = [jnp.tensordot(node.shares, R, 1) for R in at_coarse_nodes]
        Rs = jax.lax.cond(node.shares.any(), lambda _: interpolated, remainders, node.omega)
        S = jnp.zeros((sizes.unknowns,) * 2, Rs[0].dtype)
        for stack, each, R in zip(mesh.polygons, fractions, Rs, strict=True):
            blocks = polygon.dynamic_stiffness(each, node.omega, R)
            S = S.at[stack.unknowns[:, :, None], stack.unknowns[:, None]].add(blocks)
        return condense(S, sizes.kept)

    def solve_one(node: _Node) -> Samples:
        opened = [at(node.omega) for at in prisms]
        G = _compliance(sizes, condensed_polygons(node), node, mesh, [part for part, _ in opened])
        return Samples(G, jnp.array([squares for _, squares in opened], complex).reshape(-1, most))

    def unused(node: _Node) -> Samples:
        problems, ends = (2, 1) if sizes.is_halved else (1, 2)
        size = ends * (node.loads.shape[1] + most * len(prisms))
        shapes = (problems, size, size), (len(prisms), most)
        return Samples(*(jnp.zeros(shape, complex) for shape in shapes))

    def step(node: _Node) -> Samples:
        return jax.lax.cond(node.is_used, solve_one, unused, node)

    return jax.lax.map(jax.checkpoint(step, prevent_cse=False), nodes)


def _compliance(
    sizes: _Sizes, polygons: Array, node: _Node, mesh: Mesh, prisms: list[OpenLoop]
) -> Array:
    """Return G for one frequency, from the polygons' stiffness and the prisms' open loops."""
    Pi = prism.mirror_signs(len(node.loads), sizes.components)[:, None]
    signs = [abs(Pi)] if sizes.is_halved else [Pi, abs(Pi)]  # of the ends that are there
    inner = np.zeros((sizes.kept - len(signs) * len(Pi),) * 2)
    terminations = block_diag(*(s * node.termination * s.T for s in signs), inner)
    loads = block_diag(*(s * node.loads for s in signs), inner[:, :0])

    def problem(bars: list[tuple[Array, OpenLoop]]) -> Array:
        S, inputs, outputs = polygons + terminations, [loads], [loads.T]
        for unknowns, part in bars:
            S = S.at[jnp.ix_(unknowns, unknowns)].add(part.stiffness)
            place = jnp.zeros((sizes.kept, len(part.outputs)), complex).at[unknowns]
            inputs.append(place.set(-part.inputs))
            outputs.append(place.set(part.outputs.T).T)
        direct = block_diag(np.zeros((loads.shape[1],) * 2), *(p.feedthrough for _, p in bars))
        return jnp.vstack(outputs) @ solve(S, jnp.hstack(inputs)) + direct

    unknowns = [bar.unknowns for bar in mesh.prisms]
    if sizes.is_halved:
        return jax.lax.map(lambda parts: problem(list(zip(unknowns, parts, strict=True))), prisms)
    whole = [prism_loops.on_both_ends(part, n, sizes.components) for n in (0, 1) for part in prisms]
    return problem(list(zip(2 * unknowns, whole, strict=True)))[None]


@partial(jax.jit, static_argnums=0)
def _tangents(sizes: _Sizes, z: Array, dz: Array, *fixed: Any) -> list[Samples]:
    def along(direction: Array) -> tuple[Samples, Samples]:
        return jax.jvp(lambda z: _sample(sizes, z, *fixed), (z,), (direction,))

    value, changes = jax.vmap(along, out_axes=(None, 0))(dz)
    return [value, *(Samples(*change) for change in zip(*changes, strict=True))]
