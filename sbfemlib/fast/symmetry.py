"""Which of a defect's super elements have to be solved, and how their unknowns are numbered.

A defect that is its own mirror image falls into two problems of half the size, one for each parity:
u(−x) = ∓Π u(x). Only its right half is meshed for them. Any other defect is one problem.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..mesh.geometry import Geometry
from ..mesh.numbering import MeshedPolygon, MeshedPrism
from ..mesh.sketch import TOLERANCE


class Parts(NamedTuple):
    """The unknowns are the ends', then the prisms' (`kept` with those), then the polygons' own.

    Polygons of one size are stacked, so that one compiled loop serves them.
    """

    stacks: tuple[MeshedPolygon, ...]
    prisms: tuple[MeshedPrism, ...]
    unknowns: int
    kept: int
    is_halved: bool


def parts_of(geometry: Geometry) -> Parts:
    """Return the parts of a defect, or of its right half."""
    mesh, m = geometry.mesh, len(geometry.section.mirror)
    zs = [geometry.coordinates(shape) for shape in geometry.test_shapes]
    polygons, prisms, ends = mesh.polygons, mesh.prisms, np.arange(2 * m)
    if is_halved := all(_is_symmetric(geometry, z) for z in zs):
        polygons = tuple(part for part in polygons if zs[0][part.centre[0, 0]] > 0)
        prisms = tuple(bar._replace(unknowns=np.split(bar.unknowns, 2)[1]) for bar in prisms)
        ends = ends[m:]
    kept = dict.fromkeys(np.concatenate([ends, *(bar.unknowns for bar in prisms)]))
    used = list(kept | dict.fromkeys(np.concatenate([part.unknowns for part in polygons])))
    number = np.zeros(mesh.size, int)
    number[used] = range(len(used))
    by_size = defaultdict(list)
    for part in polygons:
        renumbered = part._replace(unknowns=number[part.unknowns])
        by_size[len(part.unknowns), len(part.layers)].append(renumbered)
    stacks = (MeshedPolygon(*map(np.array, zip(*like, strict=True))) for like in by_size.values())
    prisms = tuple(bar._replace(unknowns=number[bar.unknowns]) for bar in prisms)
    return Parts(tuple(stacks), prisms, len(used), len(kept), is_halved)


def _is_symmetric(geometry: Geometry, z: np.ndarray) -> bool:
    """Tell whether a shape is its own mirror image, with only prisms crossing the middle."""
    mesh, section, landmarks = geometry.mesh, geometry.section, []
    for part in mesh.polygons:
        centre, corners = z[part.centre].mean(axis=0), mesh.corners(z)[part.corners]
        x = np.append(centre[0], corners[:, 0])
        if x.min() < TOLERANCE and x.max() > -TOLERANCE:
            return False
        landmarks += [centre, *(corners[:-1] + corners[1:]) / 2]
        if not part.closed(section.degree, section.components):
            landmarks += [corners[0], corners[-1]]
    # Seen from an irrational direction, no two points coincide.
    seen, mirrored = (np.sort(np.dot(landmarks, [way, 2**0.5])) for way in (1, -1))
    off_centre = [z[bar.sides].sum() for bar in mesh.prisms]
    return bool(abs(np.append(seen - mirrored, off_centre)).max() <= TOLERANCE)
