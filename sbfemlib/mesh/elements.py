"""The super elements of a defect's mesh, for the coordinates z of one shape."""

from functools import partial
from typing import NamedTuple

from ..core import polygon, prism
from ..core.arrays import Array
from ..core.assembly import Element
from ..core.prism import Coefficients
from .numbering import Mesh, MeshedPolygon, MeshedPrism


class Medium(NamedTuple):
    """The scaled elasticity and density of each layer."""

    D: Array
    density: Array


def polygon_matrices(
    part: MeshedPolygon, corners: Array, z: Array, medium: Medium, degree: int
) -> Coefficients:
    """Return the coefficient matrices of one of a mesh's polygons."""
    around = corners[part.corners] - z[part.centre].mean(axis=0)
    D, density = medium.D[part.layers], medium.density[part.layers]
    closed = part.closed(degree, prism.components_of(D))
    return polygon.polygon_coefficients(around, D, density, degree, closed=closed)


def prism_matrices(part: MeshedPrism, corners: Array, medium: Medium, degree: int) -> Coefficients:
    """Return the coefficient matrices of one of a mesh's prisms."""
    D, density = medium.D[part.layers], medium.density[part.layers]
    return prism.prism_coefficients(corners[part.corners, 1], D, density, degree)


def defect_elements(mesh: Mesh, z: Array, medium: Medium, degree: int, order: int) -> list[Element]:
    """Return the defect's polygons and prisms."""
    corners = mesh.corners(z)
    elements: list[Element] = []
    for part in mesh.polygons:
        fraction = polygon.continued_fraction(
            polygon_matrices(part, corners, z, medium, degree), order
        )
        elements.append((part.unknowns, partial(polygon.dynamic_stiffness, fraction)))
    for bar in mesh.prisms:
        c, length = prism_matrices(bar, corners, medium, degree), z[bar.sides[1]] - z[bar.sides[0]]
        elements.append((bar.unknowns, partial(prism.finite_stiffness, c, length=length)))
    return elements
