"""A defect set into a plate: its mesh, and the checks that a shape is possible."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, is_traced, namespace
from ..core.prism import chain_nodes
from ..support.checks import mm
from . import numbering
from .layout import Layout
from .section import Section
from .sketch import TOLERANCE, Piece, at, cross, sketch

_LONGEST = 0.75  # thicknesses; a line element of degree 4 resolves the paper's waves over that


class Patch(NamedTuple):
    """A super element to draw, in metres, with x measured from the defect's position.

    `outline` (point, 2) runs round it, through a polygon's scaling `centre` if it has free faces.
    `nodes` (node, 2) lie along its meshed lines. A prism has no centre.
    """

    outline: np.ndarray
    nodes: np.ndarray
    centre: np.ndarray | None


class Geometry:
    """Maps the scaled shape parameters, q without its position, to a mesh's coordinates z.

    Line elements are up to ¾ of the thickness long, or `longest` thicknesses if that is more.
    """

    def __init__(self, layout: Layout, section: Section, longest: float = 0.0) -> None:
        self.layout, self.section = layout, section
        self.defect, self.outline = layout.defect, layout.outline
        count = len(self.defect.names) - 1
        # No simple fractions, so that nothing coincides by accident.
        inside = 1.1 + 0.8 * (np.outer([1, 2, 3], np.sqrt(2.1 + np.arange(count))) % 1)
        self.test_shapes = np.array([*inside, *product([1.0, 2.0], repeat=count)])
        """Shapes that stand for the whole box: three inside it, then its corners."""

        shapes = [layout.shape(scaled) for scaled in self.test_shapes]
        for shape in shapes[::-1]:
            self.defect.check(self.outline, shape)
        z = np.array([self._flatten(shape) for shape in shapes])
        self.pieces = sketch(layout.parts, section, z[0])
        for shape, row in zip(shapes, z, strict=True):
            _check_pieces(self.pieces, section, row, self._describe(shape))
            _check_overlap(self.pieces, row, self._describe(shape))
        hard = [self._flatten(shapes[0] | extra) for extra in self.defect.hard_shapes(self.outline)]
        limits = np.array([max(longest, _LONGEST)] * len(z) + [_LONGEST] * len(hard))
        self.mesh = numbering.build(self.pieces, section, np.array([*z, *hard]), limits)
        for shape, row in zip(shapes, z, strict=True):
            self._check_joints(row, shape)
        reach = z[:, self.mesh.ends] * section.plate.thickness
        self.extent = float(reach[:, 0].min()), float(reach[:, 1].max())
        """How far the super elements of any shape reach from the position, in metres."""

    def coordinates(self, scaled: Array) -> Array:
        """Return z. A shape that is a number, and not traced, is checked."""
        shape = self.layout.shape(scaled)
        if is_traced(scaled):
            return self._flatten(shape)
        self.defect.check(self.outline, shape)
        z = self._flatten(shape)
        _check_pieces(self.pieces, self.section, z, self._describe(shape))
        self._check_joints(z, shape)
        return z

    def _check_joints(self, z: np.ndarray, values: dict[str, float]) -> None:
        if abs(np.diff(z[self.mesh.joints], axis=1)).max() > TOLERANCE:
            raise ValueError(
                f"{self._describe(values)} edges that are bonded elsewhere come apart."
            )

    def coordinate_derivatives(self, scaled: np.ndarray) -> np.ndarray:
        """Return dz/dq, with the parameters on the first axis."""
        return np.pad(self.layout.derivatives(scaled), [(0, 0), (len(self.section.levels), 0)])

    def patches(self, shape: Array) -> list[Patch]:
        """Return the polygons, then the prisms."""
        z = self.coordinates(shape) * self.section.plate.thickness
        corners, degree = self.mesh.corners(z), self.section.degree
        patches = []
        for part in self.mesh.polygons:
            ring, centre = corners[part.corners], z[part.centre].mean(axis=0)
            is_closed = part.closed(degree, self.section.components)
            outline = ring if is_closed else np.array([centre, *ring, centre])
            patches.append(Patch(outline, chain_nodes(ring, degree), centre))
        for bar in self.mesh.prisms:
            left = chain_nodes(corners[bar.corners], degree)
            right = left * [0, 1] + [z[bar.sides[1]], 0]
            outline = np.array([left[0], right[0], right[-1], left[-1], left[0]])
            patches.append(Patch(outline, np.vstack([left, right]), None))
        return patches

    def _flatten(self, shape: dict[str, Array]) -> Array:
        numbers = self.layout.numbers(shape)
        return namespace(numbers).concatenate([self.section.levels, numbers])

    def _describe(self, values: dict[str, float]) -> str:
        units = self.defect.units
        words = [
            f"{k} = {mm(v) if units[k] == 'm' else f'{v:g} {units[k]}'}" for k, v in values.items()
        ]
        return f"In the {self.defect.name} with {', '.join(words)},"


def _check_pieces(pieces: list[Piece], section: Section, z: np.ndarray, where: str) -> None:
    if not np.isfinite(z).all():
        raise ValueError(f"{where} the layout holds NaN or infinite coordinates.")
    D, density = section.materials
    for piece in pieces:
        points = at(z, piece.lines)
        if abs(points[..., 1]).max() > 0.5 + TOLERANCE:
            raise ValueError(f"{where} a corner lies outside the plate.")
        if piece.centre is None:
            if min(points[1, 0, 0] - points[0, 0, 0], *np.diff(points[0, :, 1])) <= TOLERANCE:
                raise ValueError(f"{where} a prism has no length or no height.")
            continue
        centre = at(z, piece.centre).mean(axis=0)
        a, b = points[0, :-1] - centre, points[0, 1:] - centre
        turn = np.arctan2(cross(a, b), (a * b).sum(axis=1)).sum()
        if cross(a, b).min() <= TOLERANCE**1.5 or turn > 2 * np.pi + 1e-6:
            x, y = centre * section.plate.thickness
            raise ValueError(
                f"{where} the polygon with the centre ({mm(x)}, {mm(y)}) is not star-convex: "
                "from its centre, every edge must be seen from the inside, and only once."
            )
        if len(D) > 1:
            y = np.stack([a[:, 1], b[:, 1], 0 * a[:, 1]]) + centre[1]
            lows = numbering.layer_at(section, y.min(axis=0) + TOLERANCE)
            highs = numbering.layer_at(section, y.max(axis=0) - TOLERANCE)
            for low, high in zip(lows, highs, strict=True):
                if np.ptp(density[low : high + 1]) or not np.allclose(D[low : high + 1], D[low]):
                    raise ValueError(
                        f"{where} a polygon spans two materials. End it at the interface "
                        "(plate.skin for the first), or put its centre on it."
                    )


def _check_overlap(pieces: list[Piece], z: np.ndarray, where: str) -> None:
    """Cut all pieces into triangles, and see that none holds the middle of another."""
    triangles = []
    for piece in pieces:
        points = at(z, piece.lines)
        if piece.centre:
            centre, ring = at(z, piece.centre).mean(axis=0), points[0]
        else:
            centre, ring = points[0, 0], [points[1, 0], points[1, -1], points[0, -1]]
        triangles += [(centre, ring[i], ring[i + 1]) for i in range(len(ring) - 1)]
    corners = np.array(triangles)
    rays = corners - corners.mean(axis=1)[:, None, None]
    inside = (cross(rays, np.roll(rays, -1, axis=2)) > 0).all(axis=2)
    if inside.sum() > len(corners):
        raise ValueError(f"{where} two pieces overlap.")
