"""A section's eigenproblem in λ², in a form that stays exact for long waves and thin layers.

A mode u exp(λx) solves (λ² E0 + λB − E2 + ω² M0) u = 0, where B = E1ᵀ − E1 joins only u_y to the
other components. With v = (u_x, λ u_y, u_z) this is K0 v = λ² K1 v. It is solved for
μ = σ / (λ² + σ), so that the huge λ of a thin layer become harmless zeros. The tiny shear strain
of a long bending wave would be a difference of large unknowns; `Family.bending` avoids that.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from ..core import prism
from ..mesh.section import Section
from .families import Family, families


def shift(omega: complex) -> float:
    """Return σ: a few times the k² of a bending wave."""
    return 4 * abs(omega) ** 2 + 10 * abs(omega)


def spectrum(family: Family, omega: complex) -> tuple[np.ndarray, np.ndarray]:
    """Return all λ², and their v as columns. Only λ² far below 1e16 σ are exact."""
    E0, E1, E2, M0 = family.c
    B, is_y, sigma = E1.T - E1, family.is_y[:, None], shift(omega)
    K0, K1 = (K @ family.bending for K in (E2 - omega**2 * M0 - B * ~is_y, E0 + B * is_y))
    mu, V = np.linalg.eig(np.linalg.solve(K0 + sigma * K1, sigma * K1))
    return sigma / np.where(mu == 0, 1e-30, mu) - sigma, V


def right_going(family: Family, square: complex, v: np.ndarray) -> tuple[complex, np.ndarray]:
    """Return λ and u of that mode of ±λ which decays to the right, or else sends power there."""
    exponent = -np.sqrt(square + 0j)
    u = family.bending @ v / np.where(family.is_y, exponent, 1)
    is_lossless = abs(exponent.real) < 1e-6 * abs(exponent)
    if is_lossless and np.vdot(u, (exponent * family.c.E0 + family.c.E1.T) @ u).imag > 0:
        return -exponent, np.where(family.is_y, u, -u)
    return exponent, u


def rounding(section: Section, omega: ArrayLike) -> np.ndarray:
    """Return about how wrong, relatively, rounding makes a long wave in nodal unknowns."""
    largest_exponent = section.degree**2 / section.heights.min()
    return np.finfo(float).eps * (largest_exponent / np.abs(omega)) ** 2


def all_modes(section: Section, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return `prism.modes` for a vector of ω, with the long waves mended where rounding shows."""
    c = section.coefficients
    exponents, U, F = prism.modes(c, omega)
    for i in np.flatnonzero(rounding(section, omega) > 1e-8):
        exact, shapes = [], []
        for family in families(section):
            squares, V = spectrum(family, omega[i])
            for j in np.flatnonzero(abs(squares) < 10 + shift(omega[i])):
                exponent, u = right_going(family, squares[j], V[:, j])
                exact.append(exponent)
                shapes.append(family.nodal @ u / np.linalg.norm(family.nodal @ u))
        _, old = linear_sum_assignment(abs(np.square(exact)[:, None] - exponents[i] ** 2))
        exponents[i, old], U[i][:, old] = exact, np.transpose(shapes)
        F[i][:, old] = c.E0 @ U[i][:, old] * exact + c.E1.T @ U[i][:, old]
        order = np.argsort(-exponents[i].real)
        exponents[i], U[i], F[i] = exponents[i, order], U[i][:, order], F[i][:, order]
    return exponents, U, F
