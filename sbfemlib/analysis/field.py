"""The displacement everywhere in the plate, inside the super elements too."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..experiment.transducers import Probe
from ..fast.apertures import direct_kernels
from ..fast.chain import Chain, Channels, Scatterer
from ..forward.model import Model
from ..mesh.sketch import TOLERANCE
from ..support.checks import mm
from ..support.display import Displayed
from ..support.threads import one_blas_thread
from .interior import Interior, Region, across


class WaveField:
    """The solution for one q: ``WaveField(model, q).at(x, y)``.

    Setting it up solves each defect at every frequency, which takes about a second. With
    spreading, it is the field on the line through the transducers.
    """

    def __init__(self, model: Model, q: ArrayLike = ()) -> None:
        self.model, self.q = model, np.asarray(q, float)
        guide, setup, places = model.guide, model.setup, model.places(self.q)
        edges, self._limits = setup.free_edges, list(setup.limits)
        self._interiors: list[tuple[Interior, int]] = []  # each with its first channel
        placed: list[tuple[Scatterer, float]] = []

        def edge(facing: int) -> Scatterer:
            return Scatterer(guide.edge_reflection(), (facing,), np.zeros(2))

        with one_blas_thread():
            for site, place in zip(model.sites, places, strict=True):
                if site.geometry:
                    interior = Interior(guide, site.geometry.mesh, place, model.order)
                    self._interiors.append((interior, sum(len(s.T) for s, _ in placed)))
                    placed.append((interior.scatterer, place.position))
                else:
                    self._limits[site.side > 0] = place.position
                    placed.append((edge(-site.side), place.position))
            # The same chain as on the fast path, but with every mode.
            self._chain = Chain(guide, setup, [edge(way) for _, way in edges], model.path_range)
            self._waves = self._chain.solve(placed)

    def at(self, x: ArrayLike, y: ArrayLike, time: ArrayLike | None = None) -> np.ndarray:
        """Return the displacement in metres as (…, component, time).

        The components are x, y and, in a coupled plate, z. x and y are broadcast together. `time`
        is the model's by default; any times within its record will do. A point on a crack gets the
        displacement of one of its faces.
        """
        window = self.model.window
        if time is None:
            return window.synthesize(self.spectrum(x, y))
        t = np.asarray(time, float)
        if not ((t >= 0) & (t < window.duration)).all():
            raise ValueError(f"time must lie within the record, from 0 to {window.duration:g} s.")
        return window.evaluate(self.spectrum(x, y), t)

    def spectrum(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Return the displacement's spectrum at `model.window.omega` as (…, component, ω)."""
        model, components = self.model, self.model.section.components
        grid = np.stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)), axis=-1)
        points = grid.reshape(-1, 2) / model.plate.thickness
        result = np.empty((len(points), components, len(model.load)), complex)
        todo, jobs = np.ones(len(points), bool), []
        for inside, evaluate in self._regions(points):
            jobs.append((inside & todo, evaluate))
            todo &= ~inside
        if todo.any():
            x, y = grid.reshape(-1, 2)[todo][0]
            raise ValueError(f"There is no material at x = {mm(x)}, y = {mm(y)}.")
        with one_blas_thread():
            for chosen, evaluate in jobs:
                if chosen.any():
                    result[chosen] = evaluate(points[chosen])
        return (result * model.load).reshape(*grid.shape[:-1], *result.shape[1:])

    def animate(self, frames_per_period: float = 2.5) -> Any:
        """Return a film of the moving plate, to play in a notebook or to ``save("a.gif")``."""
        return Displayed.artist().wave_film(self, frames_per_period=frames_per_period)

    def __repr__(self) -> str:
        values = (f"{name}={value:.4g}" for name, value in self.model.to_physical(self.q).items())
        return (
            f"WaveField({', '.join(values) or 'no defect'}; 0 to {self.model.time[-1] * 1e6:.0f} µs"
            "): see .at(x, y) and .animate()"
        )

    def _regions(self, points: np.ndarray) -> Iterator[Region]:
        (x, y), h = points.T, self.model.plate.thickness
        left, right = np.divide(self._limits, h)
        plain = (x >= left - TOLERANCE) & (x <= right + TOLERANCE) & np.isfinite(x)
        for interior, _ in self._interiors:
            plain &= (x <= interior.place.ends[0] / h) | (x >= interior.place.ends[1] / h)
        yield plain & (abs(y) <= 0.5 + TOLERANCE), self._in_plate
        for interior, first in self._interiors:
            own = self._waves.incoming[:, :, :, first : first + len(interior.scatterer.T)]
            yield from interior.regions(points, self._of_source(own))

    def _of_source(self, amplitudes: np.ndarray) -> np.ndarray:
        """Return the source's amplitudes (channel, ω), for the modes U of the guide in metres."""
        total = np.sum(amplitudes[:, 0, 0] * self._chain.weights[:, None], axis=0)
        return total / np.sqrt(self.model.guide.modulus)

    def _in_plate(self, points: np.ndarray) -> np.ndarray:
        guide, setup, section = self.model.guide, self.model.setup, self.model.section
        size, h = len(section.mirror), section.plate.thickness
        sent = guide.amplitudes(section.load(setup.source)) / np.sqrt(guide.modulus)
        # A probe along each direction, since circular waves spread differently for the two.
        directions = "xy" if setup.spreading else "y"

        def displacements(x: float) -> np.ndarray:
            where = np.full(2 * size, x * h)
            both = Channels(np.tile(np.arange(size), 2), np.repeat([1, -1], size), where, where)
            echoes = self._of_source(self._chain.echoes(self._waves, both)).reshape(2, size, -1)
            fields = []
            for direction in directions:
                probe = Probe(x * h, direction=direction)
                kernels = direct_kernels(setup.source, probe, guide.exponents, setup.spreading)
                leftwards, rightwards = np.matvec(guide.U, (sent * kernels + echoes).mT)
                fields.append(rightwards + section.mirror * leftwards)
            return np.where(section.mirror < 0, fields[0], fields[-1])

        return across(section.levels, section.degree, displacements, points)
