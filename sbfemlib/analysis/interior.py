"""The displacement inside a defect's super elements, from the modes that arrive at its ends."""

from collections.abc import Callable, Iterator
from functools import partial

import jax
import numpy as np

from ..core import assembly, polygon, prism
from ..core.arrays import Array, solve
from ..fast.chain import Scatterer
from ..fast.guide import Guide
from ..mesh.elements import Medium, defect_elements, polygon_matrices, prism_matrices
from ..mesh.numbering import Mesh, MeshedPolygon, MeshedPrism
from ..mesh.sites import Place
from ..mesh.sketch import TOLERANCE, cross

Region = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]
"""Which scaled points a region holds, and a function for their spectra (point, component, ω)."""


class Interior:
    """One defect, solved at every frequency for every incoming mode, and its `scatterer`."""

    def __init__(self, guide: Guide, mesh: Mesh, place: Place, order: int) -> None:
        section, z = guide.section, place.z
        self.place, self._mesh, self._order, self._omega = place, mesh, order, guide.omega
        self._degree, self._medium = section.degree, Medium(*section.materials)
        self._corners = mesh.corners(z)
        self._origin = np.array([place.position / section.plate.thickness, 0])

        C, m, zero = guide.forces, len(section.mirror), np.zeros_like(guide.forces)
        loads = np.block([[C, zero], [zero, section.mirror[:, None] * C]])
        inputs = mesh, z, self._medium, guide.omega, guide.stiffness, loads
        self._solutions = np.asarray(_solve(mesh.size, section.degree, order, *inputs))
        S = loads.mT @ self._solutions[:, : 2 * m] - np.kron(np.eye(2), C.mT @ guide.U)
        passing = np.tile(np.exp(guide.exponents.T * np.ptp(place.ends)), 2)
        T = S - passing[:, None] * np.kron(1 - np.eye(2), np.eye(m))
        self.scatterer = Scatterer(np.moveaxis(T, 0, -1), (-1, 1), place.ends - place.position)

    def regions(self, points: np.ndarray, incoming: np.ndarray) -> Iterator[Region]:
        """Yield the prisms and polygons, under the `incoming` amplitudes (channel, ω)."""
        u, z = np.matvec(self._solutions, incoming.T), self.place.z
        x, y = (points - self._origin).T
        for bar in self._mesh.prisms:
            (left, right), levels = z[bar.sides], self._corners[bar.corners, 1]
            within = (y >= levels[0] - TOLERANCE) & (y <= levels[-1] + TOLERANCE)
            yield within & (x >= left) & (x <= right), partial(self._in_prism, bar, u)
        for part in self._mesh.polygons:
            yield self._scaled(part, points)[0] <= 1 + 1e-7, partial(self._in_polygon, part, u)

    def _in_prism(self, bar: MeshedPrism, u: np.ndarray, points: np.ndarray) -> np.ndarray:
        c = prism_matrices(bar, self._corners, self._medium, self._degree)
        exponents, U, _ = prism.modes(c, self._omega)
        mirrored, (left, right) = prism.mirror(c)[:, None] * U, self.place.z[bar.sides]

        def shapes(x: float) -> np.ndarray:  # each mode is referred to the end that it leaves
            decays = (np.exp(exponents * way)[:, None] for way in (x - left, right - x))
            return np.concatenate([V * d for V, d in zip((U, mirrored), decays, strict=True)], 2)

        at_ends = np.concatenate([shapes(left), shapes(right)], axis=1)
        amplitudes = np.linalg.solve(at_ends, u[:, bar.unknowns, None])[..., 0]
        levels, points = self._corners[bar.corners, 1], points - self._origin
        return across(levels, self._degree, lambda x: np.matvec(shapes(x), amplitudes), points)

    def _scaled(self, part: MeshedPolygon, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return ξ (infinite outside all sectors), the element, and the share of its length."""
        centre = self.place.z[part.centre].mean(axis=0)
        ring, p = self._corners[part.corners] - centre, (points - self._origin - centre)[:, None]
        area = cross(ring[:-1], ring[1:])
        first, second = cross(p, ring[1:]) / area, cross(ring[:-1], p) / area
        xi = np.where(np.minimum(first, second) >= -TOLERANCE, first + second, np.inf)
        pick = np.arange(len(points)), xi.argmin(axis=1)
        return xi[pick], pick[1], second[pick] / np.maximum(xi[pick], TOLERANCE)

    def _in_polygon(self, part: MeshedPolygon, u: np.ndarray, points: np.ndarray) -> np.ndarray:
        xi, element, share = self._scaled(part, points)
        c = polygon_matrices(part, self._corners, self.place.z, self._medium, self._degree)
        N = _interpolation(
            self._degree, element, share.clip(0, 1), len(part.unknowns) // c.components
        )
        N = np.kron(N[:, None], np.eye(c.components))
        return interior_displacement(c, self._order, self._omega, u[:, part.unknowns].T, xi, N)


def interior_displacement(
    c: prism.Coefficients, order: int, omega: Array, boundary: Array, xi: Array, N: Array
) -> np.ndarray:
    """Return N[p] u(ξ[p]) in a polygon as (point, row of N, ω), from u(1) as (unknown, ω).

    The polygon shrunk by ξ has the stiffness S(ωξ). So ξ du/dξ = G (S(ωξ) − E1ᵀ) u, which is
    integrated inwards for all frequencies at once, with the fraction written as a sum over poles.
    """
    from scipy.integrate import DOP853  # slow to import, and only wave fields need it

    K, M, levels = jax.tree.map(np.asarray, polygon.continued_fraction(c, order))
    n = len(K)
    pencil = np.zeros((order, n, order, n), K.dtype)  # R₁ = X₁ [(I + x pencil)⁻¹]₁₁
    for i, (X, Y) in enumerate(levels):
        pencil[i, :, i] = np.linalg.solve(X, Y)
        if i:
            pencil[i, :, i - 1] = -np.eye(n)
            pencil[i - 1, :, i] = -np.linalg.solve(levels[i - 1][0], X)
    poles, V = np.linalg.eig(pencil.reshape(order * n, -1))
    left = np.linalg.solve(c.E0, np.hstack([K - c.E1.T, M, -levels[0][0] @ V[:n]]))
    right = np.linalg.inv(V)[:, :n]

    def slope(t: float, state: np.ndarray) -> np.ndarray:  # t = −ln ξ
        u, x = state.reshape(n, -1), -(omega**2) * np.exp(-2 * t)
        return -(
            left @ np.vstack([u, x * u, x**2 / (1 + x * poles[:, None]) * (right @ u)])
        ).ravel()

    depth = -np.log(np.clip(xi, 1e-8, 1))
    size = abs(boundary).max(axis=0)
    stepper = DOP853(slope, 0, (boundary / size).ravel(), depth.max() + 1e-9, rtol=1e-6, atol=1e-7)
    result = np.empty((*N.shape[:2], len(omega)), complex)
    for p in np.argsort(depth):
        if stepper.t_old is None or stepper.t < depth[p]:
            while stepper.t_old is None or stepper.t < depth[p]:
                stepper.step()
            between = stepper.dense_output()
        result[p] = N[p] @ between(depth[p]).reshape(n, -1) * size
    return result


def across(
    levels: np.ndarray, degree: int, section: Callable[[float], np.ndarray], points: np.ndarray
) -> np.ndarray:
    """Interpolate the nodal displacements section(x), as (ω, unknown), through the thickness."""
    element = np.searchsorted(levels[1:-1], points[:, 1])
    share = (points[:, 1] - levels[element]) / np.diff(levels)[element]
    N = _interpolation(degree, element, share, (len(levels) - 1) * degree + 1)
    xs, which = np.unique(points[:, 0], return_inverse=True)
    nodal = (section(x).T for x in xs)
    by_node = (u.reshape(N.shape[1], -1, u.shape[1]) for u in nodal)
    grouped = np.concatenate([np.tensordot(N[which == i], u, 1) for i, u in enumerate(by_node)])
    return grouped[np.argsort(np.argsort(which, kind="stable"))]


def _interpolation(degree: int, element: np.ndarray, share: np.ndarray, nodes: int) -> np.ndarray:
    """Return N (point, node) for points at a share of a chain's elements' lengths."""
    local = np.eye(nodes)[(degree * element[:, None] + np.arange(degree + 1)) % nodes]
    return (prism.shape_functions(degree, 2 * share - 1)[0][:, None] @ local)[:, 0]


@partial(jax.jit, static_argnums=(0, 1, 2))
def _solve(
    size: int, degree: int, order: int, mesh: Mesh, z: Array, medium: Medium, *each: Array
) -> Array:
    """Return the nodal displacements (ω, unknown, load) from each ω, half plate and loads."""
    elements = defect_elements(mesh, z, medium, degree, order)

    def one(inputs: tuple[Array, ...]) -> Array:
        omega, half, loads = inputs
        m, Pi = len(half), prism.mirror_signs(len(half), prism.components_of(medium.D))
        S = assembly.defect_stiffness(elements, size, omega)
        S = S.at[:m, :m].add(Pi[:, None] * half * Pi).at[m : 2 * m, m : 2 * m].add(half)
        return solve(S, jax.numpy.pad(loads, [(0, size - 2 * m), (0, 0)]))

    return jax.lax.map(one, each)
