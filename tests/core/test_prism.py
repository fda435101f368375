import jax
import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.core import prism
from sbfemlib.core.equations import matrix_function
from sbfemlib.mesh.section import Section

C = Section(sb.Plate(5e-3, sb.Material.named("steel"))).coefficients
M, OMEGA = len(C.E0), 2.3 - 0.01j


def condense(S, end):
    return S[:M, :M] - S[:M, M:] @ np.linalg.solve(S[M:, M:] + end, S[M:, :M])


def test_modes_solve_the_full_eigenproblem():
    exponents, U, F = prism.modes(C, OMEGA)
    state = np.vstack([U, F])
    np.testing.assert_allclose(prism.hamiltonian(C, OMEGA) @ state, state * exponents, atol=1e-8)
    assert (exponents.real < 0).all()


@pytest.mark.parametrize("length", [0.01, 1.0, 5000.0])
def test_a_prism_on_a_half_plate_is_a_half_plate(length):
    half, S = prism.semi_infinite_stiffness(C, OMEGA), prism.finite_stiffness(C, OMEGA, length)
    np.testing.assert_allclose(S, S.T, atol=1e-9)
    np.testing.assert_allclose(condense(S, half), half, atol=1e-9)


def test_with_no_contraction_a_prism_is_a_rod():
    c = Section(sb.Plate(1e-3, sb.Material(1e9, 0.0, 1000))).coefficients  # scaled: E = 2, ρ = 1
    omega, length, k = 0.8, 3.0, 0.8 / np.sqrt(2)
    push = np.kron(np.eye(2), np.resize([1.0, 0.0], M))
    rod = (
        2 * k / np.sin(k * length) * np.array([[np.cos(k * length), -1], [-1, np.cos(k * length)]])
    )
    np.testing.assert_allclose(push @ prism.finite_stiffness(c, omega, length) @ push.T, rod)


def test_a_half_plate_takes_power_in_the_backward_wave_range():
    omega = 5.62  # just below the S1 cut-on
    exponents, U, F = prism.modes(C, omega)
    assert ((abs(exponents.real) < 1e-9) & (exponents.imag > 0)).sum() == 1
    nearly = prism.semi_infinite_stiffness(C, omega - 1e-9j)
    np.testing.assert_allclose(-F @ np.linalg.inv(U), nearly, atol=1e-5)


def test_a_matrix_functions_derivative_survives_repeated_eigenvalues():
    rng = np.random.default_rng(0)
    V, dA = rng.normal(size=(2, 4, 4))
    A = V @ np.diag([1.0, 1.0, 2.0, 3.0]) @ np.linalg.inv(V)
    cube = jax.jvp(lambda A: matrix_function(lambda z, p: z**3, A, 0.0), (A,), (dA,))[1]
    np.testing.assert_allclose(cube, dA @ A @ A + A @ dA @ A + A @ A @ dA, atol=1e-9)
