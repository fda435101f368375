"""A set-up as the arrays of `core.assembly`, which is then solved at every frequency.

The plate is cut at the transducers' ends, at its free edges and at each defect's ends.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..core import assembly
from ..core.arrays import Array
from ..core.prism import Coefficients
from ..experiment.setup import Setup
from ..mesh.elements import Medium, defect_elements
from ..mesh.numbering import Mesh
from ..mesh.section import Section
from ..mesh.sites import Place, Site

_DIGITS = 9  # Ends that agree to a nanometre share one cut.


class Cuts(NamedTuple):
    """The scaled `x` of the cuts outside the defects, and the loads of the source and the sensors.

    `forces` (transducer, cut, unknown) act on the cuts, and `tractions` (transducer, unknown)
    between the two x in `spans`.
    """

    x: Array
    forces: Array
    tractions: Array
    spans: Array


def response(
    section: Section,
    setup: Setup,
    sites: Sequence[Site],
    places: Sequence[Place],
    omega: Array,
    order: int,
) -> Array:
    """Return what the sensors read, in SI units, as (sensor, scaled ω)."""
    h, pairs = section.plate.thickness, list(zip(sites, places, strict=True))
    meshed = [(site.geometry.mesh, place) for site, place in pairs if site.geometry]
    ending = [site.side for site in sites if site.geometry is None]
    endless = [
        x is None and side not in ending for x, side in zip(setup.edges, (-1, 1), strict=True)
    ]
    readings = _response(
        section.coefficients,
        Medium(*section.materials),
        cuts_of(section, setup),
        [place.position / h for site, place in pairs if site.geometry is None],
        [(mesh, place.z, place.ends / h) for mesh, place in meshed],
        np.array(endless, float),
        omega,
        sizes=tuple(mesh.size for mesh, _ in meshed),
        degree=section.degree,
        order=order,
    )
    return assembly.in_si_units(readings, h, section.modulus)


def cuts_of(section: Section, setup: Setup) -> Cuts:
    """Return the cuts and loads of a set-up. A sensor reads a mean, so its load adds up to 1."""
    h, ends = section.plate.thickness, np.round([t.ends for t in setup.transducers], _DIGITS)
    x = np.unique([*ends.ravel(), *(np.round(edge, _DIGITS) for edge, _ in setup.free_edges)])
    forces = np.zeros((len(ends), len(x), len(section.mirror)))
    tractions = np.zeros((len(ends), len(section.mirror)))
    for t, transducer in enumerate(setup.transducers):
        load = section.load(transducer) / (transducer.area(spreading=False) if t else h)
        left, right = np.searchsorted(x, ends[t])
        if transducer.pins:
            forces[t, left], forces[t, right] = -load, load
        elif left == right:
            forces[t, left] = load * transducer.area(spreading=False)
        else:
            tractions[t] = load * h
    return Cuts(x / h, forces, tractions, ends / h)


@partial(jax.jit, static_argnames=("sizes", "degree", "order"))
def _response(
    plate: Coefficients,
    medium: Medium,
    cuts: Cuts,
    edges: list[Array],
    defects: list[tuple[Mesh, Array, Array]],
    endless: Array,
    omega: Array,
    *,
    sizes: tuple[int, ...],
    degree: int,
    order: int,
) -> Array:
    # The defects and searched edges move with q, so the cuts are sorted here.
    x = jnp.concatenate([cuts.x, jnp.array(edges), *(ends for _, _, ends in defects)])
    forces = jnp.pad(cuts.forces, [(0, 0), (0, len(x) - len(cuts.x)), (0, 0)])[:, jnp.argsort(x)]
    x = jnp.sort(x)
    middles = (x[:-1] + x[1:]) / 2
    is_loaded = (cuts.spans[:, :1] < middles) & (middles < cuts.spans[:, 1:])
    loads = assembly.Loads(forces, is_loaded[..., None] * cuts.tractions[:, None])
    elements = [defect_elements(mesh, z, medium, degree, order) for mesh, z, _ in defects]
    places = [jnp.sum(x < ends.mean()) - 1 for _, _, ends in defects]

    def at_sensors(omega: Array) -> Array:
        condensed = (
            assembly.condense(assembly.defect_stiffness(own, size, omega), 2 * len(plate.E0))
            for own, size in zip(elements, sizes, strict=True)
        )
        placed = list(zip(places, condensed, strict=True))
        return assembly.response(plate, omega, x, placed, loads, endless)

    # Reverse mode recomputes each frequency rather than keeping hundreds of matrices.
    return jax.lax.map(jax.checkpoint(at_sensors), omega).T
