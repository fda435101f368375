"""How an edge is divided into elements: finest where it passes closest to the scaling centre."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array, namespace
from .bonds import Edge, direction
from .sketch import Piece, Vertex, cross

# Seen from a scaling centre at the distance d, an edge is resolved evenly by elements of equal
# width in asinh(s/d), where s runs along it. No element is wider than this.
_WIDEST = 2.3
_MOST = 12  # elements on one edge


def _view(points: Array) -> tuple[Array, Array]:
    """Return asinh(s/d) at an edge's ends. `points` are those, then two around a centre."""
    xp = namespace(points)
    centre = (points[..., 2, :] + points[..., 3, :]) / 2
    a, b = points[..., 0, :] - centre, points[..., 1, :] - centre
    area = abs(cross(a, b))
    return xp.arcsinh((a * (b - a)).sum(-1) / area), xp.arcsinh((b * (b - a)).sum(-1) / area)


def graded(points: Array, share: Array) -> Array:
    """Return the fraction of an edge's length at a share of its width in asinh(s/d)."""
    xp = namespace(points, share)
    first, last = _view(points)
    return (xp.sinh(first + share * (last - first)) - xp.sinh(first)) / (
        xp.sinh(last) - xp.sinh(first)
    )


def divide(
    family: list[Edge], pieces: Sequence[Piece], probes: np.ndarray, longest: Array
) -> tuple[tuple[Vertex, ...], int]:
    """Return the view that grades a family's edges, and the number of elements on each."""
    views = [
        (e.a, e.b, *centre) for e in family if e.piece >= 0 and (centre := pieces[e.piece].centre)
    ]
    if not views:
        raise ValueError("Each side of a prism must lie against polygons, at least at one end.")
    # Rounded, so that mirror images choose alike.
    grading = max(views, key=lambda v: np.diff(_view(probes[:, v]), axis=0).max().round(9))
    if family[0].piece < 0:
        return grading, 1
    length = np.linalg.norm(probes[:, grading[1]] - probes[:, grading[0]], axis=1)
    for count in range(1, _MOST + 1):
        fractions = graded(probes[:, grading], np.linspace(0, 1, count + 1)[:, None])
        widest = 0.0
        for view in views:
            first, last = np.sinh(_view(probes[:, view]))
            if direction(probes[0], Edge(0, 0, 0, *view[:2]), grading[:2]) < 0:
                first, last = last, first
            angles = np.arcsinh(first + fractions * (last - first))
            widest = max(widest, abs(np.diff(angles, axis=0)).max())
        if widest <= _WIDEST and (np.diff(fractions, axis=0) * length <= longest).all():
            return grading, count
    raise ValueError(
        "A polygon is too slender, or too large for the wavelength, to be meshed. Narrow the "
        "ranges, or use a prism for long stretches."
    )
