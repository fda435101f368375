"""A section's equations in unknowns that keep their digits, split into families of modes.

In nodal unknowns a thin layer is a very stiff spring between two nearly equal displacements, and
its rounding errors swamp the bending stiffness of the whole plate. Here the same polynomials are
written as one rigid translation, plus the Legendre series of ∂u/∂y in each element. Then E2 has no
large entries, and is exactly zero on the translation.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..core.prism import Coefficients, coefficients, lobatto_points, strain_operators
from ..mesh.section import Section


class Family(NamedTuple):
    """Modes that exchange nothing with the others. The n-th is `letter` and first + n · stride."""

    letter: str
    first: int
    stride: int
    c: Coefficients
    nodal: np.ndarray
    """The matrix that turns these unknowns into the section's."""
    bending: np.ndarray
    """The matrix that adds the rotation u_x = −y to a translation along y, so that γxy = 0."""
    is_y: np.ndarray
    """Which unknowns belong to u_y."""
    is_last: np.ndarray
    """Which are the last terms of their series."""

    def damped(self, share: float) -> "Family":
        """Return the family with only a share of its damping."""
        c = (E.real + 1j * share * E.imag if share else E.real for E in self.c[:3])
        return self._replace(c=Coefficients._make([*c, self.c.M0]))


@lru_cache(maxsize=8)
def families(section: Section) -> tuple[Family, ...]:
    """Return the families: symmetric or not, and shear-horizontal or not, where these part."""
    degree, m = section.degree, section.components
    c, values = _coefficients(section), _functions(section, lobatto_points(degree))[0]
    nodal = np.kron(np.vstack([*values[:, :-1], values[-1, -1]]), np.eye(m))
    component, term = np.arange(len(nodal)) % m, np.arange(len(nodal)) // m
    is_last = (term > 0) & (term % degree == 0)
    is_apart = (component == 2) & (not section.plate.is_coupled)
    bending = np.eye(len(nodal))
    bending[m :: m * degree, 1] = -np.sqrt(section.heights)
    found = []
    for letter, basis in _symmetries(section):
        leading = abs(basis).argmax(axis=0)
        shear = "SH", int(letter == "A"), 1 if letter == "M" else 2
        for name, keep in ((letter, 0, 1), ~is_apart[leading]), (shear, is_apart[leading]):
            if keep.any():
                part, rows = basis[:, keep], leading[keep]
                own = Coefficients(*(part.T @ E @ part for E in c))
                matrices = nodal @ part, bending[rows] @ part
                found.append(Family(*name, own, *matrices, component[rows] == 1, is_last[rows]))
    return tuple(found)


def _symmetries(section: Section) -> Iterator[tuple[str, np.ndarray]]:
    """Yield A and S, or else M, each with a basis of its displacements."""
    I = np.eye(len(section.mirror))
    if not section.plate.is_symmetric:
        yield "M", I
        return
    terms = np.eye(len(section.y))  # and what the mirror y → −y does to them
    terms[1:, 1:] = np.kron(
        np.eye(len(section.layers))[::-1], np.diag(np.resize([-1, 1], section.degree))
    )
    flip = np.kron(terms, np.diag([1, -1, 1][: section.components]))
    for letter, sign in ("A", -1), ("S", 1):
        columns = np.sign(I + sign * flip)
        yield letter, columns[:, columns.any(axis=0) & ~np.triu(flip, 1).any(axis=0)]


def _functions(section: Section, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the functions and their slopes d/dy, as (element, η, function)."""
    p, h = section.degree, section.heights
    size = np.sqrt((2 * np.arange(p) + 1) / h[:, None])
    rises = legendre.legvander(eta, p) @ legendre.legint(np.eye(p), lbnd=-1)
    rises[:, 0] = eta
    # The first term of each element is a ramp, which is constant above and below it.
    side = np.sign(np.subtract.outer(range(len(h)), range(len(h))))[:, None, :, None]
    N = np.where(side, side * (np.arange(p) == 0), rises[:, None]) * size * h[:, None] / 2
    dN = (side == 0) * legendre.legvander(eta, p - 1)[:, None] * size
    one = np.ones((len(h), len(eta), 1))
    N, dN = (each.reshape(len(h), len(eta), -1) for each in (N, dN))
    return np.dstack([one, N]), np.dstack([0 * one, dN])


def _coefficients(section: Section) -> Coefficients:
    eta, weights = legendre.leggauss(section.degree + 1)
    I, dy = np.eye(section.components), np.outer(section.heights / 2, weights)[..., None, None]
    N, dN = (np.kron(each[:, :, None], I) for each in _functions(section, eta))
    D, density = (each[section.layers] for each in section.materials)
    Lx, Ly = strain_operators(section.components)
    return coefficients(Lx @ N, Ly @ dN, N, D, density, dy)
