"""A layout in index form, so that its connections are found once and hold for every shape.

All numbers of a layout, in units of the plate's thickness, stand in one vector z. A vertex is a
pair of indices (of its x, of its y) into z.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Array, namespace
from ..experiment.defect import Defect, Outline, Polygon, Prism
from .section import Section

Vertex = tuple[int, int]
TOLERANCE = 1e-9  # Points closer than this many thicknesses are the same point.


@dataclass(frozen=True)
class Piece:
    """A polygon, whose centre is midway between two vertices, or a prism, which has none.

    `lines` are the meshed lines: a polygon's boundary, anticlockwise; a prism's two sides, upwards.
    """

    lines: tuple[tuple[Vertex, ...], ...]
    centre: tuple[Vertex, Vertex] | None = None
    closed: bool = False

    def edges(self) -> Iterator[tuple[Vertex, Vertex]]:
        """Yield the straight edges of all lines."""
        for line in self.lines:
            yield from pairwise(line)


def flatten(defect: Defect, plate: Outline, shape: dict[str, Array]) -> Array:
    """Return the layout's numbers in their order. In z they follow the section's `levels`."""
    up = (1 if defect.face == "bottom" else -1) / plate.thickness
    numbers = []
    for part in defect.layout(plate, **shape):
        for x, y in _points(part):
            numbers += [x / plate.thickness, y * up]
    return namespace(numbers).asarray(numbers)


def _points(part: Polygon | Prism) -> Sequence[tuple[Array, Array]]:
    if isinstance(part, Prism):
        return [(part.left, part.bottom), (part.right, part.top)]
    if not isinstance(part, Polygon) or len(part.boundary) < 2 + part.closed:
        raise ValueError(f"A layout is a list of sb.Polygon and sb.Prism, not of {part!r}.")
    return [part.centre, *part.boundary]


def at(z: Array, vertices: Array) -> Array:
    """Return the (x, y) of a vertex, or of any nest of them."""
    return z[np.array(vertices)]


def cross(a: Array, b: Array) -> Array:
    """Return the cross product of plane vectors on the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def sketch(parts: Sequence[Polygon | Prism], section: Section, z: np.ndarray) -> list[Piece]:
    """Return the pieces of a layout at a typical z, filled up and cut wherever others meet them."""
    pieces, first = [], len(section.levels)
    for part in parts:
        vertices = [(first + 2 * i, first + 2 * i + 1) for i in range(len(_points(part)))]
        first += 2 * len(vertices)
        if isinstance(part, Prism):
            ys = sorted((y for _, y in vertices), key=lambda i: z[i])
            pieces.append(Piece(tuple(tuple((x, y) for y in ys) for x, _ in vertices)))
            continue
        centre, *line = vertices
        line += line[:1] * part.closed
        rays = at(z, line) - at(z, centre)
        anticlockwise = cross(rays[:-1], rays[1:]).sum() > 0
        pieces.append(
            Piece((tuple(line[:: 1 if anticlockwise else -1]),), (centre, centre), part.closed)
        )
    pieces += _fill(pieces, section, z)
    known = [vertex for piece in pieces for line in piece.lines for vertex in line]
    known += [(x, y) for x in ends(pieces, z) for y in range(len(section.levels))]
    return [replace(p, lines=tuple(_cut(line, known, z) for line in p.lines)) for p in pieces]


def ends(pieces: Sequence[Piece], z: np.ndarray) -> tuple[int, int]:
    """Return the indices of the x at which the layout meets the plate on the left and the right."""
    xs = [x for piece in pieces for line in piece.lines for x, _ in line]
    return min(xs, key=lambda i: z[i]), max(xs, key=lambda i: z[i])


def _fill(pieces: Sequence[Piece], section: Section, z: np.ndarray) -> Iterator[Piece]:
    """Stack rectangles from each bare polygon edge on an interface up or down to the face."""
    interfaces = np.flatnonzero(np.diff(section.layers)) + 1
    edges = [edge for piece in pieces if piece.centre for edge in piece.edges()]
    for a, b in edges:
        level = [int(k) for k in interfaces if abs(at(z, [a, b])[:, 1] - z[k]).max() < TOLERANCE]
        middle = at(z, [a, b]).mean(axis=0)
        if not level or sum(_distance(middle, *at(z, edge)) < TOLERANCE for edge in edges) > 1:
            continue
        # The boundary runs anticlockwise, so an edge that runs left has the outside above it.
        above = z[b[0]] < z[a[0]]
        left, right = (b[0], a[0]) if above else (a[0], b[0])
        for low, high in pairwise(
            range(level[0], len(section.levels)) if above else range(level[0] + 1)
        ):
            ring = (left, low), (right, low), (right, high), (left, high), (left, low)
            yield Piece((ring,), (ring[0], ring[2]), closed=True)


def _distance(point: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the distance of points from the segment between a and b."""
    share = np.clip((point - a) @ (b - a) / max((b - a) @ (b - a), TOLERANCE**2), 0, 1)
    return np.linalg.norm(point - a - share[..., None] * (b - a), axis=-1)


def _cut(line: tuple[Vertex, ...], known: list[Vertex], z: np.ndarray) -> tuple[Vertex, ...]:
    """Insert the known vertices that lie on a line."""
    points, result = at(z, known), [line[0]]
    for a, b in pairwise(line):
        on_edge = np.flatnonzero(_distance(points, *at(z, [a, b])) < TOLERANCE)
        for i in sorted(on_edge, key=lambda i: float(np.linalg.norm(points[i] - at(z, a)))):
            if np.linalg.norm(at(z, [result[-1], b]) - points[i], axis=1).min() > TOLERANCE:
                result.append(known[i])
        result.append(b)
    return tuple(result)
