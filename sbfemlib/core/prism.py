"""Notebook 2: the prism. One cut through the plate is meshed, and swept along x.

    (u, f)′ = Z (u, f),    so every solution is a sum of modes (U, F) exp(λx)              (2.14)

u holds u_x and u_y of node 0, then of node 1 and so on, and f the internal forces on them. With a
5 × 5 matrix D, for plies that lie askew, each node has u_z too. The units are those of (2.6).
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from .arrays import Array, inv, namespace
from .equations import matrix_function

# (2.2): ε = Lx ∂u/∂x + Ly ∂u/∂y. The last two strains, γyz and γxz, and the last column are u_z's.
LX = np.array([[1.0, 0, 0], [0, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 1]])
LY = np.array([[0.0, 0, 0], [0, 1, 0], [1, 0, 0], [0, 0, 1], [0, 0, 0]])

_LOSSLESS = 1e-9  # Below this, |Re λ| / |λ| is rounding, and its sign says nothing.


def components_of(D: Array) -> int:
    """Return the number of displacements at a node: 2 for a 3 × 3 matrix D, and 3 for 5 × 5."""
    return (np.shape(D)[-1] + 1) // 2


def strain_operators(components: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Lx and Ly of (2.2) for two or three displacements."""
    return LX[: 2 * components - 1, :components], LY[: 2 * components - 1, :components]


def elasticity(young: Array, poisson: Array) -> Array:
    """(2.3): D of an isotropic material in plane strain."""
    mu = young / (2 * (1 + poisson))
    lame = 2 * poisson * mu / (1 - 2 * poisson)
    D = [[lame + 2 * mu, lame, 0], [lame, lame + 2 * mu, 0], [0, 0, mu]]
    return namespace(young, poisson).array(D)


def scaled_frequency(omega: Array, h: Array, c_T: Array) -> Array:
    """(2.6): lengths are in thicknesses h and stresses in shear moduli μ, so ω is in c_T / h."""
    return omega * (h / c_T)


def lobatto_points(degree: int) -> np.ndarray:
    """(2.7): the degree + 1 nodes are both ends, and the extrema of the Legendre polynomial."""
    inner = roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else []
    return np.array([-1.0, *inner, 1.0])


def shape_functions(degree: int, eta: Array) -> tuple[np.ndarray, np.ndarray]:
    """(2.8): N_j(η) is 1 at node j and 0 at the others. Returns it and dN_j/dη, with j last.

    They are found as Legendre series, which keep their digits at any degree.
    """
    series = np.linalg.inv(legendre.legvander(lobatto_points(degree), degree))
    N = legendre.legvander(eta, degree) @ series
    return N, legendre.legvander(eta, degree - 1) @ legendre.legder(series)


def chain_nodes(corners: np.ndarray, degree: int) -> np.ndarray:
    """Return the nodes of a chain of elements between `corners`, each shared node once."""
    shares = (lobatto_points(degree)[:-1] + 1) / 2
    inner = [a + share * (b - a) for a, b in pairwise(corners) for share in shares]
    return np.array([*inner, corners[-1]])


@cache
def gauss_points(elements: int, degree: int, components: int, closed: bool) -> tuple[Array, ...]:
    """(2.9): η, its weight, N and dN/dη, which broadcast as (element, point, component, unknown).

    In a `closed` chain, the last node is the first.
    """
    eta, weights = legendre.leggauss(degree + 1)
    nodes = elements * degree + (not closed)
    own_nodes = (degree * np.arange(elements)[:, None] + np.arange(degree + 1)) % nodes
    N, dN = (
        np.kron((values @ np.eye(nodes)[own_nodes])[:, :, None], np.eye(components))
        for values in shape_functions(degree, eta)
    )
    return eta[:, None, None], weights[:, None, None], N, dN


class Coefficients(NamedTuple):
    """The four coefficient matrices of a prism or a polygon."""

    E0: Array
    E1: Array
    E2: Array
    M0: Array

    @property
    def components(self) -> int:
        """The number of displacements at a node."""
        return 2


class _WithThirdDisplacement(Coefficients):
    """The count is part of the type, so that it stays a plain number under `jax.jit`."""

    @property
    def components(self) -> int:
        return 3


def coefficients(B1: Array, B2: Array, N: Array, D: Array, rho: Array, dV: Array) -> Coefficients:
    """(2.11), (3.6): E0 = ∫ B1ᵀ D B1, E1 = ∫ B2ᵀ D B1, E2 = ∫ B2ᵀ D B2 and M0 = ∫ ρ Nᵀ N.

    Each Gauss point has the weight dV. D and ρ are one for all elements, or one for each.
    """
    xp = namespace(D, rho)
    D, rho = xp.asarray(D)[..., None, :, :], xp.asarray(rho)[..., None, None, None]

    def integral(left: Array, right: Array) -> Array:
        """Σ leftᵀ right dV over the elements and their points."""
        return left.reshape(-1, N.shape[-1]).T @ (right * dV).reshape(-1, N.shape[-1])

    kind = Coefficients if components_of(D) == 2 else _WithThirdDisplacement
    return kind(
        integral(B1, D @ B1), integral(B2, D @ B1), integral(B2, D @ B2), integral(N, rho * N)
    )


def prism_coefficients(levels: Array, D: Array, density: Array, degree: int) -> Coefficients:
    """(2.10): B1 = Lx N and B2 = Ly dN/dy, for elements that end at the rising y = `levels`."""
    xp, components = namespace(levels), components_of(D)
    Lx, Ly = strain_operators(components)
    _, weight, N, dN = gauss_points(len(levels) - 1, degree, components, closed=False)
    dy_deta = xp.diff(xp.asarray(levels))[:, None, None, None] / 2
    return coefficients(Lx @ N, Ly @ dN / dy_deta, N, D, density, dy_deta * weight)


def hamiltonian(c: Coefficients, omega: Array = 0.0) -> Array:
    """(2.14): Z, from f = E0 u′ + E1ᵀ u (2.12) and f′ = E1 u′ + (E2 − ω² M0) u (2.13).

    An array of ω adds leading axes.
    """
    xp, (E0, E1, E2, M0) = namespace(c, omega), c
    G, zero = inv(E0), np.zeros(E0.shape)
    static = xp.block([[-G @ E1.T, G], [E2 - E1 @ G @ E1.T, E1 @ G]])
    inertia = xp.block([[zero, zero], [M0, zero]])
    return static - xp.asarray(omega)[..., None, None] ** 2 * inertia


def mirror_signs(size: int, components: int = 2) -> np.ndarray:
    """Return the diagonal of the mirror Π, x → −x: +1 for each u_y, and −1 for the others.

    A ply that lies askew looks the same only after a half turn, which reverses u_z as well.
    """
    return np.resize([-1.0, 1.0, -1.0][:components], size)


def mirror(c: Coefficients) -> np.ndarray:
    """Return the `mirror_signs` of a cut."""
    return mirror_signs(len(c.E0), c.components)


def split(Z: Array, Pi: np.ndarray) -> tuple[Array, Array]:
    """(2.14a): with a = (u_x, f_y) and b = (f_x, u_y), Z has just two blocks: a′ = P b, b′ = Q a.

    So a mode has λ² a = PQ a and b = Q a / λ, which is an eigenproblem of half the size.
    """
    u, f = np.arange(2 * len(Pi)).reshape(2, -1)
    a, b = np.where(Pi < 0, u, f), np.where(Pi < 0, f, u)
    return Z[..., a[:, None], b], Z[..., b[:, None], a]


def unsplit(a: Array, b: Array, Pi: np.ndarray) -> tuple[Array, Array]:
    """Return the displacements u and forces f of states whose halves are the columns of a and b."""
    xp, is_x = namespace(a, b), Pi[:, None] < 0
    return xp.where(is_x, a, b), xp.where(is_x, b, a)


def modes(c: Coefficients, omega: Array) -> tuple[Array, Array, Array]:
    """Return λ, U and F of the right-going modes, least damped first. Several ω add leading axes.

    At ω − iζ these are the modes with Re λ < 0. At a real ω a propagating mode has Re λ = 0, and
    goes right if its power does. Single modes have no reliable derivative; see `waves` for that.
    """
    xp, Pi = namespace(c, omega), mirror(c)
    P, Q = split(hamiltonian(c, omega), Pi)
    squares, a = xp.linalg.eig(P @ Q)
    lam, Qa = -xp.sqrt(squares + 0j), Q @ a
    U, F = unsplit(a, Qa / lam[..., None, :], Pi)
    power = -xp.asarray(omega).real[..., None] * xp.sum(U.conj() * F, axis=-2).imag
    lam = xp.where((abs(lam.real) < _LOSSLESS * abs(lam)) & (power < 0), -lam, lam)
    order = xp.argsort(-lam.real, axis=-1)
    U, F = unsplit(a, Qa / lam[..., None, :], Pi)
    size = xp.linalg.norm(U, axis=-2, keepdims=True)
    U, F = (xp.take_along_axis(each / size, order[..., None, :], -1) for each in (U, F))
    return xp.take_along_axis(lam, order, -1), U, F


def waves(c: Coefficients, omega: Array, x: Array) -> tuple[Array, Array, Array, Array]:
    """Return U, F, U T(x) and F T(x), with T(x) = diag exp(λx), for the modes with Re λ < 0.

    A stiffness stays the same if the modes are mixed. Here they are mixed so that a = I at x = 0.
    That makes a and b functions of the matrix PQ, which have the derivative (6.4).
    """
    Pi = mirror(c)
    P, Q = split(hamiltonian(c, omega), Pi)
    over_lam, T, T_over_lam = matrix_function(_mode_factors, P @ Q, x)
    U, F = unsplit(np.eye(len(Pi)), Q @ over_lam, Pi)
    return U, F, *unsplit(T, Q @ T_over_lam, Pi)


def _mode_factors(squares: Array, x: Array) -> Array:
    xp = namespace(squares, x)
    lam = -xp.sqrt(squares)
    return xp.stack([1 / lam, xp.exp(lam * x), xp.exp(lam * x) / lam])


def semi_infinite_stiffness(c: Coefficients, omega: Array) -> Array:
    """(2.16): S∞ = −F U⁻¹, for a plate that runs to x = +∞. It needs Im ω < 0."""
    U, F, _, _ = waves(c, omega, 0.0)
    return -F @ inv(U)


def finite_stiffness(c: Coefficients, omega: Array, length: Array) -> Array:
    """(2.17): S_L, with the left cut's unknowns first. No exponential in it grows."""
    xp, Pi = namespace(c, omega, length), mirror(c)[:, None]
    U, F, UT, FT = waves(c, omega, length)
    displacements = xp.block([[U, Pi * UT], [UT, Pi * U]])
    forces = xp.block([[-F, Pi * FT], [FT, -Pi * F]])
    return forces @ inv(displacements)
