"""A defect's scattering matrix over its sizes: solved on lattices, and kept with the model."""

from functools import cached_property, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...fast.chain import Channels, Scatterer
from ...forward.model import Model
from ...support.caching import kept_on_owner

_CHANGE = 0.8  # the relative change of the echo from one shape of the grid to the next
_FEWEST, _MOST_SHAPES = 2, 400  # along one size, which may have a minimum in each half; and in all
_NEGLIGIBLE = 0.02  # Terms of T that are weaker than this, against the strongest, are left out.
_KEPT = 64  # solved shapes: all that a search with one size comes back to


class Shapes:
    """A `grid` of defect k's scaled sizes, and the `terms` of T for each, solved once a model.

    A term is an outgoing channel, an incoming one, and a frequency. Only those in travelling modes
    that can reach a sensor are kept.
    """

    def __init__(self, model: Model, k: int) -> None:
        site, fast, count = model.sites[k], model.fast_path, len(model.sites[k].defect.names) - 1
        probes = [fast.linearised(k, np.full(count, share)) for share in (1.25, 1.5, 1.75)]
        self._ports = probes[0]._replace(reach=np.zeros(2))
        mode, facing, *_ = self.channels(0.0)
        exponents = fast.chain.exponents[mode]
        travels = abs(exponents.real) < abs(exponents.imag) / 2
        self._slopes = -facing[:, None] * exponents * travels  # d ln(amplitude) / d position
        carried = self._carried(model, site.span) * travels * travels[:, None]

        changes = [
            [np.linalg.norm(dT * carried) / np.linalg.norm(p.T * carried) for dT in p.tangents]
            for p in probes
        ]
        self._cells = wanted = np.maximum(np.mean(changes, axis=0) / _CHANGE, _FEWEST)
        while np.prod(np.ceil(wanted)) > _MOST_SHAPES:
            wanted = np.maximum(0.9 * wanted, 1)
        self.spacing = 1 / np.ceil(wanted)
        axes = (1 + (np.arange(n) + 0.5) / n for n in np.ceil(wanted).astype(int))
        self.grid = np.array(list(product(*axes)))

        sizes = np.array([abs(probe.T) * carried for probe in probes])
        size = (sizes / sizes.max(axis=(1, 2, 3), keepdims=True)).max(axis=0)
        self.out, self.into, self.frequency = where = np.nonzero(size > _NEGLIGIBLE)
        # A wave that passes the defect hardly turns as that moves, so the fast ones count most.
        wavenumber = abs(self.rates(None).imag).clip(abs(exponents[0].imag)[self.frequency] / 4)
        self.cycle = float(
            2 * np.pi / np.average(wavenumber, weights=(size[where] * wavenumber**2) ** 2)
        )
        """How far the defect must move to shift its echo by one period of the carrier."""
        self._fast, self._k, self._geometry = fast, k, site.geometry
        self._solved = lru_cache(_KEPT)(lambda *shape: fast.linearised(k, np.array(shape)))

    @cached_property
    def terms(self) -> NDArray:
        """The terms of each shape of the grid."""
        zs = (self._geometry and self._geometry.coordinates(shape) for shape in self.grid)
        return np.array([self._terms(self._fast.scatterer(self._k, z)) for z in zs])

    def scatterer(self, shape: NDArray, change: float) -> Scatterer:
        """Return any shape by the tangent at the nearest point of a lattice.

        The echo changes by at most about `change` from there, so it is wrong by half its square.
        """
        count = np.ceil(self._cells * _CHANGE / (2 * change))
        nearest = 1 + np.round((shape - 1) * count) / count
        solved = self._solved(*nearest)
        steps = zip(shape - nearest, solved.tangents, strict=True)
        return solved._replace(T=solved.T + sum(step * dT for step, dT in steps))

    def channels(self, position: float) -> Channels:
        """Return the defect's channels, as if both its ends lay at its position."""
        return self._ports.channels(position)

    def rates(self, change: NDArray | None) -> NDArray:
        """Return d ln(echo) / d position for each term, with a `change` of the modes' λ."""
        mode, facing, *_ = self.channels(0.0)
        slopes = self._slopes - (0 if change is None else facing[:, None] * change[mode])
        return slopes[self.out, self.frequency] + slopes[self.into, self.frequency]

    def _terms(self, scatterer: Scatterer) -> NDArray:
        moved, f = np.exp(self._slopes * scatterer.channels(0.0).end[:, None]), self.frequency
        return scatterer.T[self.out, self.into, f] * moved[self.out, f] * moved[self.into, f]

    def _carried(self, model: Model, span: tuple[float, float]) -> NDArray:
        """Return how much of each entry of T can reach a sensor, from either end of the range."""
        chain = model.fast_path.chain
        fields = [chain.arriving(chain.solve(), self.channels(x))[0, :, 0] for x in span]
        source, *sensors = np.abs(fields).max(axis=0) * (self._slopes != 0)
        heard = np.max([sensor / sensor.max() for sensor in sensors], axis=0)
        return heard[:, None] * source * abs(model.load)


shapes_of = kept_on_owner(Shapes)
