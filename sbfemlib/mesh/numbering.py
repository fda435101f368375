"""The line mesh of a layout: graded elements on its edges, and one numbering of their nodes.

The number of elements suits the hardest shape in the ranges and never changes. The nodes move
smoothly with the shape, so the model stays differentiable and is compiled once.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..core.arrays import Array
from .bonds import Edge, bonded, check_bonds, direction, families
from .grading import divide, graded
from .section import Section
from .sketch import Piece, Vertex, at, ends


class MeshedPolygon(NamedTuple):
    """Indices: of its corners, of the two vertices around its centre, of layers, of unknowns."""

    corners: Array
    centre: Array
    layers: Array
    unknowns: Array

    def closed(self, degree: int, components: int = 2) -> bool:
        """Tell whether the last node is the first."""
        return len(self.unknowns) == components * degree * len(self.layers)


class MeshedPrism(NamedTuple):
    """Indices: of its left side's corners, of both sides' x, of layers, of unknowns."""

    corners: Array
    sides: Array
    layers: Array
    unknowns: Array


class Mesh(NamedTuple):
    """Index arrays into z. The unknowns start with the plate's section on the left, then the right.

    Corner k lies on `edges[k]`, at `shares[k]` of the way in the grading that `gradings[k]` (the
    two ends of an edge, and two vertices around a centre) defines. `joints` are pairs of vertices
    that must coincide.
    """

    polygons: tuple[MeshedPolygon, ...]
    prisms: tuple[MeshedPrism, ...]
    ends: Array
    edges: Array
    gradings: Array
    shares: Array
    joints: Array

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return 1 + max(int(part.unknowns.max()) for part in self.polygons)

    def corners(self, z: Array) -> Array:
        """Return the (x, y) of all element corners."""
        a, b = z[self.edges[:, 0]], z[self.edges[:, 1]]
        return a + graded(z[self.gradings], self.shares)[:, None] * (b - a)


def build(pieces: Sequence[Piece], section: Section, probes: np.ndarray, longest: Array) -> Mesh:
    """Mesh the pieces for every z in `probes`, the first typical, each with its `longest`."""
    z, p, components = probes[0], section.degree, section.components
    edges = [
        Edge(i, j, k, a, b)
        for i, piece in enumerate(pieces)
        for j, line in enumerate(piece.lines)
        for k, (a, b) in enumerate(pairwise(line))
    ]
    # The plate's own sections count as the two sides of piece −1.
    levels = list(pairwise(range(len(section.levels))))
    ports = [
        Edge(-1, j, k, (x, low), (x, high))
        for j, x in enumerate(ends(pieces, z))
        for k, (low, high) in enumerate(levels)
    ]
    pairs = bonded(edges + ports, z)
    check_bonds(pieces, edges, ports, pairs)
    division: dict[Edge, tuple[tuple[Vertex, ...], int]] = {}
    for family in families(pieces, edges + ports, pairs, z):
        grading, count = divide(family, pieces, probes, longest)
        division |= dict.fromkeys(family, (grading, count))

    # Number the nodes along every line, then merge those of bonded edges.
    first, filled = {}, defaultdict[tuple[int, int], int](int)
    for edge in ports + edges:
        first[edge] = filled[edge[:2]]
        filled[edge[:2]] += p * division[edge][1]
    nodes = DisjointSet((*line, n) for line, last in filled.items() for n in range(last + 1))
    for i, piece in enumerate(pieces):
        if piece.closed:
            nodes.merge((i, 0, 0), (i, 0, filled[i, 0]))
    joints: list[tuple[Vertex, Vertex]] = []
    for one, other in pairs:
        order = direction(z, one, (other.a, other.b))
        joints += zip((one.a, one.b), (other.a, other.b)[::order], strict=True)
        steps = range(p * division[one][1] + 1)
        for m, n in zip(steps, steps[::order], strict=True):
            nodes.merge((*one[:2], first[one] + m), (*other[:2], first[other] + n))
    numbers = {root: n for n, root in enumerate(dict.fromkeys(nodes[node] for node in nodes))}

    corners: list[tuple[tuple[Vertex, Vertex], tuple[Vertex, ...], float]] = []
    lines = defaultdict(list)
    for edge in edges:
        grading, count = division[edge]
        order = direction(z, edge, grading[:2])
        for share in np.linspace(0, 1, count + 1)[::order][edge.number > 0 :]:
            lines[edge[:2]].append(len(corners))
            corners.append(((edge.a, edge.b)[::order], grading, share))  # type: ignore[arg-type]
    mesh = Mesh(
        (),
        (),
        np.array(ends(pieces, z)),
        *map(np.array, zip(*corners, strict=True)),
        np.array(joints),
    )  # type: ignore[call-arg]
    points, polygons, prisms = mesh.corners(z), [], []
    for i, piece in enumerate(pieces):
        along = [
            numbers[nodes[i, j, n]]
            for j in range(len(piece.lines))
            for n in range(filled[i, j] + (not piece.closed))
        ]
        unknowns = (components * np.array(along)[:, None] + np.arange(components)).ravel()
        own = np.array(lines[i, 0])
        y = (points[own[:-1], 1] + points[own[1:], 1]) / 2
        if piece.centre:
            layers = layer_at(section, (2 * y + at(z, piece.centre)[:, 1].mean()) / 3)
            polygons.append(MeshedPolygon(own, np.array(piece.centre), layers, unknowns))
        else:
            sides = np.array([line[0][0] for line in piece.lines])
            prisms.append(MeshedPrism(own, sides, layer_at(section, y), unknowns))
    return mesh._replace(polygons=tuple(polygons), prisms=tuple(prisms))


def layer_at(section: Section, y: np.ndarray) -> np.ndarray:
    """Return the layer at each scaled height."""
    return section.layers[np.searchsorted(section.levels[1:-1], y)]
