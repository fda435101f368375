"""B, the unit of all timings: one signal computed the plain way in NumPy and SciPy.

At each relevant frequency there is one eigenproblem for each distinct cross-section, the polygons'
continued fractions are evaluated, and one dense global system is solved. Nothing is slowed on
purpose: the mesh is the product's, and what does not depend on the frequency is not timed.
"""

from collections.abc import Callable
from itertools import pairwise

import jax
import numpy as np
import scipy.linalg

import sbfemlib as sb
from sbfemlib.core import polygon, prism
from sbfemlib.core.prism import Coefficients
from sbfemlib.forward.plain import cuts_of
from sbfemlib.mesh.elements import Medium, polygon_matrices, prism_matrices

Modes = tuple[np.ndarray, np.ndarray, np.ndarray]


def _modes(Z: np.ndarray, c: Coefficients, omega: complex) -> Modes:
    m = len(c.E0)
    Z = Z.astype(complex)
    Z[m:, :m] -= omega**2 * c.M0
    exponents, vectors = scipy.linalg.eig(Z, check_finite=False, overwrite_a=True)
    right = np.argsort(exponents.real)[:m]
    return exponents[right], vectors[:m, right], vectors[m:, right]


def _finite(modes: Modes, length: float) -> np.ndarray:
    exponents, U, F = modes
    J, decay = prism.mirror_signs(len(U))[:, None], np.exp(exponents * length)
    u = np.block([[U, J * U * decay], [U * decay, J * U]])
    f = np.block([[-F, J * F * decay], [F * decay, -J * F]])
    return np.linalg.solve(u.T, f.T).T


def prepare(model: sb.Model, q: np.ndarray) -> Callable[[], np.ndarray]:
    """Return a function that computes the signal of a model with one sensor before the defect."""
    section, mesh, h = model.section, model.geometry.mesh, model.plate.thickness
    (position, z), plate = model.locate(q), section.coefficients
    medium, corners, m = Medium(*section.materials), mesh.corners(z), len(plate.E0)
    fractions = [
        jax.tree.map(np.asarray, polygon.continued_fraction(c, model.order))
        for c in (polygon_matrices(p, corners, z, medium, model.degree) for p in mesh.polygons)
    ]
    sections = [
        plate,
        *(prism_matrices(p, corners, medium, model.degree) for p in mesh.prisms),
    ]
    operators = [prism.hamiltonian(c) for c in sections]
    cuts = cuts_of(section, model.setup)
    load = section.load(model.setup.source)
    x = [*cuts.x, position / h + z[mesh.ends[0]]]
    total, J = mesh.size + 3 * m, prism.mirror_signs(m)
    numbers = [*np.arange(mesh.size, total).reshape(3, m), np.arange(m)]

    def response(omega: complex) -> complex:
        S, f = np.zeros((total, total), complex), np.zeros(total, complex)
        modes = [_modes(Z, c, omega) for Z, c in zip(operators, sections, strict=True)]
        for part, (K, M, levels) in zip(mesh.polygons, fractions, strict=True):
            R = 0.0
            for X, Y in reversed(levels):
                R = X @ np.linalg.solve(X - omega**2 * Y - omega**4 * R, X)
            S[np.ix_(part.unknowns, part.unknowns)] += K - omega**2 * M - omega**4 * R
        for bar, own in zip(mesh.prisms, modes[1:], strict=True):
            S[np.ix_(bar.unknowns, bar.unknowns)] += _finite(own, np.ptp(z[bar.sides]))
        for i, pair in enumerate(pairwise(numbers)):
            unknowns, stretch = np.concatenate(pair), _finite(modes[0], x[i + 1] - x[i])
            S[np.ix_(unknowns, unknowns)] += stretch
            if i == 0:
                u = np.linalg.solve(plate.E2 - omega**2 * plate.M0, load)
                f[unknowns] = stretch @ np.tile(u, 2) - np.concatenate(
                    [-plate.E1.T @ u, plate.E1.T @ u]
                )
        half = -np.linalg.solve(modes[0][1].T, modes[0][2].T).T
        S[m : 2 * m, m : 2 * m] += half
        S[np.ix_(numbers[0], numbers[0])] += J[:, None] * half * J
        return np.linalg.solve(S, f)[-1]

    def signal() -> np.ndarray:
        spectrum = np.array([response(omega) for omega in section.scale(model.window.omega)])
        return model.window.synthesize(spectrum * model.load * h / section.modulus)

    return signal
