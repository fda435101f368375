from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import brentq

from sbfemlib.analysis.interior import interior_displacement
from sbfemlib.core import equations, polygon
from sbfemlib.core.polygon import polygon_coefficients
from sbfemlib.core.prism import chain_nodes, shape_functions

D = np.array([[3.5, 1.5, 0], [1.5, 3.5, 0], [0, 0, 1]])  # shear modulus 1, ν = 0.3
PENTAGON = np.array([[0.5, -0.4], [0.6, 0.3], [0, 0.6], [-0.5, 0.2], [-0.3, -0.5], [0.5, -0.4]])
CRACKED = (
    np.array([[0, -1], [1, -1], [1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1]]) / 2
)


def consistent_forces(corners, degree, traction):
    """Integrate traction(point, normal) against the shape functions of a closed boundary."""
    eta, weights = np.polynomial.legendre.leggauss(degree + 8)
    N, f = shape_functions(degree, eta)[0], np.zeros((degree * (len(corners) - 1), 2), complex)
    for e, (a, b) in enumerate(pairwise(corners)):
        normal = np.array([b[1] - a[1], a[0] - b[0]]) / 2
        values = np.array([traction(a + (b - a) * (s + 1) / 2, normal) for s in eta])
        f[(degree * e + np.arange(degree + 1)) % len(f)] += N.T @ (weights[:, None] * values)
    return f.ravel()


def stress(gradient):
    xx, yy, xy = D @ [gradient[0, 0], gradient[1, 1], gradient[0, 1] + gradient[1, 0]]
    return np.array([[xx, xy], [xy, yy]])


@pytest.fixture(scope="module")
def pentagon():
    c = polygon_coefficients(PENTAGON, D, 1.0, 8, closed=True)
    return c, polygon.continued_fraction(c, 5), chain_nodes(PENTAGON, 8)[:-1]


def test_patch(pentagon):
    _, fraction, nodes = pentagon
    gradient = np.array([[0.3, -0.7], [0.2, 0.5]])
    exact = consistent_forces(PENTAGON, 8, lambda _, n: stress(gradient) @ n)
    np.testing.assert_allclose(fraction.K @ (nodes @ gradient.T).ravel(), exact, atol=1e-10)


def test_rigid_motions_symmetry_and_mass(pentagon):
    _, (K, M, _), nodes = pentagon
    slide, turn = np.resize([1.0, 0], nodes.size), (nodes[:, ::-1] * [-1, 1]).ravel()
    np.testing.assert_allclose(K @ np.array([slide, 1 - slide, turn]).T, 0, atol=1e-10)
    assert (np.linalg.eigvalsh(K) > 1e-8).sum() == nodes.size - 3
    np.testing.assert_allclose(M, M.T, atol=1e-14)
    area = np.linalg.det(np.stack([PENTAGON[:-1], PENTAGON[1:]], 1)).sum() / 2
    assert slide @ M @ slide == pytest.approx(area)


def plane_wave(omega):
    direction = np.array([0.6, 0.8])
    amplitude = direction[::-1] * [-1, 1]  # a shear wave, of speed 1

    def u(x):
        return np.exp(-1j * omega * x @ direction)[..., None] * amplitude

    return u, lambda x, n: stress(np.outer(u(x), -1j * omega * direction)) @ n


def test_each_level_of_the_fraction_comes_closer_to_a_plane_wave(pentagon):
    (_, fraction, nodes), (u, traction) = pentagon, plane_wave(4.0)
    exact, errors = consistent_forces(PENTAGON, 8, traction), []
    for order in range(6):
        S = polygon.dynamic_stiffness(fraction._replace(levels=fraction.levels[:order]), 4.0)
        np.testing.assert_allclose(S, S.T, atol=1e-9)
        errors.append(abs(S @ u(nodes).ravel() - exact).max() / abs(exact).max())
    assert errors[0] > 10 * errors[1] > 1e3 * errors[2]
    assert max(errors[3:]) < 1e-6


def test_the_interior_holds_the_plane_wave(pentagon):
    (c, _, nodes), (u, _) = pentagon, plane_wave(4.0)
    xi, N = np.array([1, 0.7, 0.2, 0]), np.array([np.eye(nodes.size)] * 4)
    inside = interior_displacement(c, 3, np.array([4.0]), u(nodes).reshape(-1, 1), xi, N)
    np.testing.assert_allclose(inside.reshape(4, -1, 2), u(xi[:, None, None] * nodes), atol=1e-5)


def test_a_crack_has_the_exponent_one_half():
    exponents = polygon.radial_modes(polygon_coefficients(CRACKED, D, 1.0, 8))[0]
    np.testing.assert_allclose(exponents[:6], [0, 0, 0.5, 0.5, 1, 1], atol=1e-8)


def test_a_re_entrant_corner_has_williams_exponents():
    angle = 1.5 * np.pi
    exact = [
        brentq(lambda x, s=s: np.sin(x * angle) + s * x * np.sin(angle), 0.5, 0.99) for s in (1, -1)
    ]
    exponents = polygon.radial_modes(polygon_coefficients(CRACKED[:7], D, 1.0, 8))[0]
    np.testing.assert_allclose(exponents[2:4], exact, atol=1e-8)


def test_the_error_falls_exponentially_with_the_degree():
    errors = []
    for degree in 2, 4, 6:
        exponents = polygon.radial_modes(polygon_coefficients(CRACKED, D, 1.0, degree))[0]
        errors.append(abs(exponents[2:8] - [0.5, 0.5, 1, 1, 1.5, 1.5]).max())
    assert errors[0] > 30 * errors[1] > 900 * errors[2]


@pytest.mark.parametrize("solver", [equations.by_doubling, equations.by_eigendecomposition])
@pytest.mark.parametrize("loss", [0, 0.2j])
def test_lyapunov_solvers_agree_with_scipy(solver, loss):
    A, C = np.random.default_rng(1).normal(size=(2, 9, 9))
    A = A + (4 + loss) * np.eye(9)
    exact = scipy.linalg.solve_sylvester(A, A.T, C)
    np.testing.assert_allclose(equations.lyapunov(A, C, solver), exact, atol=1e-12)


@pytest.mark.parametrize("solver", [equations.by_doubling, equations.by_eigendecomposition])
def test_derivatives_are_right_where_eigenvalues_repeat(solver):
    probe = np.random.default_rng(2).normal(size=50)

    @jax.jit
    def energy(tip):
        c = polygon_coefficients(jnp.asarray(CRACKED) - tip, D, 1.0, 3)
        return (
            probe @ polygon.dynamic_stiffness(polygon.continued_fraction(c, 1, solver), 2.0) @ probe
        )

    tip, steps = np.zeros(2), 1e-3 * np.eye(2)
    exact = [(8 * (energy(h) - energy(-h)) - energy(2 * h) + energy(-2 * h)) / 12e-3 for h in steps]
    np.testing.assert_allclose(jax.jacfwd(energy)(tip), exact, rtol=1e-7)
    np.testing.assert_allclose(jax.grad(energy)(tip), exact, rtol=1e-7)
