"""The fast path: a `chain` with just the modes that matter, and each defect by its `reduction`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..experiment.setup import TOUCHING, Setup
from ..mesh.sites import Site
from . import interpolation
from .chain import Chain, Scatterer
from .guide import Guide
from .reduction import TOLERANCE, Incidence, Reduction
from .sampling import SampledDefect, sampled
from .two_port import TwoPort

CLOSEST = 2.0
"""Defects whose ranges overlap are joined as if at least this many thicknesses lay between them."""

_NEGLIGIBLE = TOLERANCE / 30  # A mode below this share is dropped; several such must not add up.
_LEAST_PEAK = 1e-4  # Damping may leave nothing of the pulse's peak, and weights must stay finite.


class FastPath:
    """A set-up's `chain`, and the scatterers to put into it.

    `load` is the pulse's spectrum, and `paths` are the shortest and longest way of an echo.
    """

    def __init__(
        self,
        guide: Guide,
        setup: Setup,
        sites: Sequence[Site],
        order: int,
        load: np.ndarray,
        paths: tuple[float, float],
    ) -> None:
        self._guide, self._setup, self._sites, self._paths = guide, setup, sites, paths
        self._pulse = abs(load)
        # Spreading weakens all modes alike, so plane waves tell which of them matter.
        plane = Chain(guide, replace(setup, edges=(None, None), spreading=False), [], paths)
        self._sent = abs(plane.sent[:, :, 0])
        direct = np.linalg.norm(plane.solve().response[:, 0, 0] * load, axis=1).min()

        self._reaches = [site.span + site.extent for site in sites]
        self._reaches += [np.array([x, x]) for x, _ in setup.free_edges]
        free_edges = enumerate(setup.free_edges, len(sites))
        self._edges = [self._edge(k, way) for k, (_, way) in free_edges]
        self.chain = Chain(guide, setup, self._edges, paths)
        self._searched_edges: dict[int, Scatterer] = {}
        self._sampled: dict[int, SampledDefect] = {}
        for k, site in enumerate(sites):
            if site.geometry is None:
                self._searched_edges[k] = self._edge(k, -site.side)
            else:
                port = TwoPort(site.geometry, guide.section, order)
                reduction = Reduction(guide, port, self._incidence(k, [-1, 1]), self._pulse)
                self._sampled[k] = sampled(reduction, direct)

    @cached_property
    def split_chain(self) -> Chain:
        """The chain with each transducer's symmetric and antisymmetric part kept apart."""
        return Chain(self._guide, self._setup, self._edges, self._paths, split=True)

    @property
    def nodes(self) -> np.ndarray:
        """The scaled frequencies at which the defects are solved."""
        return np.concatenate([[], *(defect.nodes.omega for defect in self._sampled.values())])

    @property
    def error(self) -> float:
        """The estimated error, relative to the echo."""
        return max((defect.error for defect in self._sampled.values()), default=0.0)

    def scatterer(self, k: int, z: Array) -> Scatterer:
        """Return defect k for its mesh's coordinates."""
        return self._sampled[k].scatterer(z) if k in self._sampled else self._searched_edges[k]

    def linearised(self, k: int, shape: np.ndarray) -> Scatterer:
        """Return defect k for its scaled shape parameters, with its tangents by them."""
        if (geometry := self._sites[k].geometry) is None or not len(shape):
            return self.scatterer(k, geometry and geometry.coordinates(shape))
        z, dz = geometry.coordinates(shape), geometry.coordinate_derivatives(shape)
        return self._sampled[k].linearised(z, dz)

    def is_checked_for(self, gap: float) -> bool:
        """Tell whether enough modes are kept for two defects this close."""
        apart = [self._gap(k, j) for k in range(len(self._sites)) for j in range(k)]
        return gap >= min(apart, default=0) - TOUCHING

    def _gap(self, k: int, other: int) -> float:
        a, b = self._reaches[k], self._reaches[other]
        gap = max(b[0] - a[1], a[0] - b[1])
        return gap if gap > 0 else CLOSEST * self._guide.section.plate.thickness

    def _edge(self, k: int, facing: int) -> Scatterer:
        count = self._incidence(k, [facing]).shares.shape[1]
        R = self._guide.edge_reflection()[:count, :count]
        return Scatterer(R.copy(), (facing,), np.zeros(2))

    def _incidence(self, k: int, ways: list[int]) -> Incidence:
        """Keep the modes that survive the shortest ways: all, if something is that close.

        An error δS is heard as uᵀ δS u, of the source's wave and a sensor's. A plate yields so
        easily at the lowest frequencies that these can outweigh the pulse's peak.
        """
        arriving = {way: self._arriving(k, way) for way in ways}
        facing = tuple(way for way in ways if arriving[way].any())
        amplitudes = np.stack([arriving[way] for way in facing], axis=1)
        # The displacements and forces of what arrives, as (transducer, end, mode, ω).
        u = amplitudes * np.linalg.norm(self._guide.U, axis=1).T
        f = amplitudes * np.linalg.norm(self._guide.forces, axis=1).T
        by_source, *by_sensors = u.sum(axis=(1, 2))
        weight = interpolation.upper_envelope(self._pulse * by_source * sum(by_sensors))
        weight /= max(weight[self._pulse.argmax()], _LEAST_PEAK)
        strongest = f.max(axis=(1, 2), keepdims=True).clip(np.finfo(float).tiny)
        shares = (f / strongest).max(axis=(0, 1)) * weight
        count = np.flatnonzero(shares.max(axis=1) > _NEGLIGIBLE)[-1] + 1
        channels = amplitudes[:, :, :count].reshape(len(amplitudes), -1, len(weight))
        return Incidence(facing, channels.mT, weight, shares[:count].T)

    def _arriving(self, k: int, way: int) -> np.ndarray:
        """Return the largest amplitudes (transducer, mode, ω) that reach one end of scatterer k."""
        reach, damping = self._reaches[k], self._guide.exponents.real
        strength = np.zeros(self._sent.shape[1:])
        for t, transducer in enumerate(self._setup.transducers):
            if way * (transducer.x - reach.mean()) >= -TOUCHING:
                gap = min(abs(reach - transducer.x)) - transducer.width / 2
                strength[t] = self._sent[int(way < 0), t] * np.exp(damping * gap)
        # Another scatterer may turn the strongest wave that it gets into any mode.
        for other, there in enumerate(self._reaches):
            if other != k and max(way * there) > min(way * reach):
                gaps = [
                    max(min(abs(there - t.x)) - t.width / 2, 0) for t in self._setup.transducers
                ]
                gets = self._sent.max(axis=0) * np.exp(np.multiply.outer(gaps, damping))
                turned = gets.max(axis=1, keepdims=True) * np.exp(damping * self._gap(k, other))
                strength = np.maximum(strength, turned)
        return strength
