"""Which edges of a layout coincide, and so must carry the same nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .sketch import TOLERANCE, Piece, Vertex, at


class Edge(NamedTuple):
    """The edge `number` of a piece's `line`, from a to b. Piece −1 is the plate itself."""

    piece: int
    line: int
    number: int
    a: Vertex
    b: Vertex


def direction(z: np.ndarray, edge: Edge, other: Sequence[Vertex]) -> int:
    """Return 1 if two parallel edges run the same way, else −1."""
    return 1 if (at(z, edge.b) - at(z, edge.a)) @ (at(z, other[1]) - at(z, other[0])) > 0 else -1


def bonded(edges: list[Edge], z: np.ndarray) -> list[tuple[Edge, Edge]]:
    """Return the pairs of edges that coincide. They have been cut, so their middles tell."""
    middles = at(z, [(edge.a, edge.b) for edge in edges]).mean(axis=1)
    same = np.linalg.norm(middles[:, None] - middles, axis=-1) < TOLERANCE
    return [(edges[i], edges[j]) for i, j in zip(*np.nonzero(np.triu(same, 1)), strict=True)]


def check_bonds(
    pieces: Sequence[Piece],
    edges: list[Edge],
    ports: list[Edge],
    pairs: list[tuple[Edge, Edge]],
) -> None:
    """Check that the pieces join each other, and the plate at both ends."""
    joined = {edge for pair in pairs for edge in pair}
    if not joined.issuperset(ports):
        raise ValueError(
            "Both ends of the layout must be straight cuts through the whole plate, with corners "
            "only on the faces, the interfaces and the mid-plane."
        )
    groups = DisjointSet(range(len(pieces)))
    for one, other in pairs:
        if other not in ports:
            groups.merge(one.piece, other.piece)
    loose = [edge for edge in edges if not pieces[edge.piece].centre and edge not in joined]
    if groups.n_subsets > 1 or loose:
        raise ValueError(
            "The layout falls apart: every piece must share an edge with another, and each side of "
            "a prism must lie against polygons."
        )


def families(
    pieces: Sequence[Piece], edges: list[Edge], pairs: list[tuple[Edge, Edge]], z: np.ndarray
) -> list[list[Edge]]:
    """Group the edges that need the same elements: bonded ones, and those across a prism."""
    groups = DisjointSet(edges)
    for pair in pairs:
        groups.merge(*pair)
    for i, piece in enumerate(pieces):
        if piece.centre is None:
            left, right = (at(z, line)[:, 1] for line in piece.lines)
            if left.shape != right.shape or abs(left - right).max() > TOLERANCE:
                raise ValueError("The polygons at both ends of a prism need corners at the same y.")
            sides = ([edge for edge in edges if edge[:2] == (i, j)] for j in (0, 1))
            for pair in zip(*sides, strict=True):
                groups.merge(*pair)
    return [sorted(family) for family in groups.subsets()]
