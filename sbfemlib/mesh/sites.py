"""Where each defect may lie in a set-up, and where it lies for one q."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..experiment.defect import Defect
from ..experiment.setup import Setup
from ..support.checks import mm
from .geometry import Geometry


class Place(NamedTuple):
    """One defect for one q: its position, its mesh's coordinates z, and its ends' x, in metres."""

    position: Array
    z: Array
    ends: Array


@dataclass(frozen=True)
class Site:
    """A family of defects in the plate, with its entries of q. A free edge has no geometry.

    `side` is 1 if it lies to the right of the source, and −1 if to the left.
    """

    defect: Defect
    geometry: Geometry | None
    entries: slice
    side: int

    @property
    def span(self) -> tuple[float, float]:
        """The range of the position."""
        return self.defect.ranges["position"]

    @property
    def extent(self) -> np.ndarray:
        """How far the super elements of any shape reach from the position."""
        return np.array(self.geometry.extent if self.geometry else (0.0, 0.0))

    def position(self, q: Array) -> Array:
        """Return the position in metres, from a whole model's q."""
        return self.span[0] + (q[self.entries][0] - 1) * (self.span[1] - self.span[0])

    def place(self, q: Array) -> Place:
        """Return the defect of a whole model's q. A shape that is not traced is checked."""
        position = self.position(q)
        if self.geometry is None:
            return Place(position, np.empty(0), position + self.extent)
        z = self.geometry.coordinates(q[self.entries][1:])
        thickness = self.geometry.outline.thickness
        return Place(position, z, position + z[self.geometry.mesh.ends] * thickness)


def check_clearance(setup: Setup, site: Site, left: float, right: float) -> None:
    """Check that a stretch of plate, which a defect's elements may take, is free."""
    name, middle = site.defect.name, np.mean(site.span)
    reach = f"and its elements reach from x = {mm(left)} to {mm(right)}"
    where = f"The {name} {reach if site.geometry else f'may lie from {mm(left)} to {mm(right)}'}"
    for label, transducer in setup.named()[::-1]:
        start, stop = transducer.ends
        if left <= stop if transducer.x < middle else start <= right:
            rule = "beyond the source" if label.startswith("source") else "clear of each sensor"
            raise ValueError(
                f"{where}, onto or past the {label}. It must stay {rule}, on one side of it: "
                "change the range of its position, or the transducer."
            )
    if left <= setup.limits[0] or right >= setup.limits[1]:
        raise ValueError(f"{where}, which is not within the plate, {setup.edges_in_words()}.")


def check_sites(setup: Setup, sites: Sequence[Site]) -> None:
    """Check each site's clearance, and that nothing lies beyond an edge that is searched."""
    for site in sites:
        check_clearance(setup, site, *(site.span + site.extent))
    for one, other in combinations(sites, 2):
        (a, b), (c, d) = one.span, other.span
        room = max(d + other.extent[0] - a - one.extent[1], b + one.extent[0] - c - other.extent[1])
        if room <= 0:
            raise ValueError(
                f"The {one.defect.name} and the {other.defect.name} overlap wherever they lie "
                "in their ranges. Move or widen the range of a position."
            )
    things = {f"the {name}": transducer.ends for name, transducer in setup.named()}
    things |= {f"the edge at {mm(x)}": (x, x) for x, _ in setup.free_edges}
    for end, other in product((site for site in sites if site.geometry is None), sites):
        reach = {} if other is end else {f"the {other.defect.name}": other.span + other.extent}
        for name, ends in (things | reach).items():
            if max(end.side * np.array(ends)) >= min(end.side * np.array(end.span)):
                raise ValueError(
                    f"The plate ends at the sb.Edge, from {mm(end.span[0])} to "
                    f"{mm(end.span[1])}, but {name} may lie beyond it. Narrow the range, or "
                    "leave that out."
                )


def least_gap(places: Sequence[Place]) -> float:
    """Return the shortest stretch of plain plate between two defects; negative if they overlap."""
    gaps = (max(b.ends[0] - a.ends[1], a.ends[0] - b.ends[1]) for a, b in combinations(places, 2))
    return float(min(gaps, default=np.inf))
