"""A grid of a defect's shapes, solved once per model, to be tried at every position."""

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...fast.chain import Channels, Scatterer
from ...forward.model import Model
from ...support.caching import kept_on_owner
from ..objective.problem import Problem, State

CHANGE = 0.8  # the relative change of the echo from one shape of the grid to the next
MOST_SHAPES = 400
NEGLIGIBLE = 0.02  # Paths that are weaker than this, against a shape's strongest, are not searched.


class Shapes:
    """Scaled shape parameters `grid` (M, p − 1), `cell` apart, for defect k of a model.

    A path is an outgoing channel, an incoming one, and a frequency. Only paths in travelling modes
    that tell the position are kept: the pulse that passes a defect in its own mode does not.
    """

    def __init__(self, model: Model, k: int) -> None:
        self._model, self._k, self._site, fast = model, k, model.sites[k], model.fast_path
        self.span = self._site.span
        self._solved: dict[bytes, Scatterer] = {}
        count = len(self._site.defect.names) - 1
        probes = [fast.linearised(k, np.full(count, share)) for share in (1.25, 1.5, 1.75)]
        self._ports = probes[0]._replace(reach=np.zeros(2))
        mode, facing, *_ = self.channels(0.0)
        exponents = fast.chain.exponents[mode]
        self._travels = abs(exponents.real) < abs(exponents.imag) / 2
        self._slopes = -facing[:, None] * exponents * self._travels  # d ln(amplitude) / d position

        carried = self._carried()
        rates = [
            [
                np.linalg.norm(dT * carried) / np.linalg.norm(probe.T * carried)
                for dT in probe.tangents
            ]
            for probe in probes
        ]
        wanted = np.maximum(np.mean(rates, axis=0) / CHANGE, 1)
        while np.prod(np.ceil(wanted)) > MOST_SHAPES:
            wanted = np.maximum(0.9 * wanted, 1)
        counts = np.ceil(wanted).astype(int)
        self.grid = np.array(
            list(itertools.product(*(1 + (np.arange(n) + 0.5) / n for n in counts)))
        )
        self.cell = 1 / counts

        sizes = np.array([abs(probe.T) * carried for probe in probes])
        size = (sizes / sizes.max(axis=(1, 2, 3), keepdims=True)).max(axis=0)
        self.frequency, self.out, self.into = np.nonzero(size.transpose(2, 0, 1) > NEGLIGIBLE)
        wavenumber = abs(self.rates(None).imag).clip(abs(exponents[0].imag)[self.frequency] / 4)
        power = size[self.out, self.into, self.frequency] ** 2
        self.cycle = float(2 * np.pi / np.average(wavenumber, weights=power))
        """How far the defect must move to shift its echo by one period of the carrier."""

    @cached_property
    def amplitudes(self) -> NDArray:
        """`on_paths` for each shape of the grid."""
        geometry, fast = self._site.geometry, self._model.fast_path
        zs = (geometry.coordinates(shape) if geometry else None for shape in self.grid)
        return np.array([self.on_paths(fast.scatterer(self._k, z)) for z in zs])

    def on_paths(self, scatterer: Scatterer) -> NDArray:
        """T on each path, as if both ends of the defect lay at its position."""
        moved = np.exp(self._slopes * scatterer.channels(0.0).end[:, None])
        f = self.frequency
        return scatterer.T[self.out, self.into, f] * moved[self.out, f] * moved[self.into, f]

    def channels(self, position: float) -> Channels:
        return self._ports.channels(position)

    def rates(self, change: NDArray | None) -> NDArray:
        """d ln(echo) / d position on each path, with a `change` of the modes' λ."""
        mode, facing, *_ = self.channels(0.0)
        slopes = self._slopes - (0 if change is None else facing[:, None] * change[mode])
        return slopes[self.out, self.frequency] + slopes[self.into, self.frequency]

    def scatterer(self, shape: NDArray) -> Scatterer:
        """The solved shape. Those of the grid are kept for the next search."""
        key = shape.tobytes()
        scatterer = self._solved.get(key) or self._model.fast_path.linearised(self._k, shape)
        if (self.grid == shape).all(axis=1).any():
            self._solved[key] = scatterer
        return scatterer

    def _carried(self) -> NDArray:
        """How much of each entry of T can reach a sensor, from either end of the range."""
        chain, (mode, facing, *_) = self._model.fast_path.chain, self.channels(0.0)
        waves = chain.solve()
        fields = [chain.arriving(waves, self.channels(x))[0, :, 0] for x in self._site.span]
        source, *sensors = np.abs(fields).max(axis=0) * self._travels
        heard = np.max([sensor / sensor.max() for sensor in sensors], axis=0)
        carried = heard[:, None] * source * abs(self._model.load)
        telling = carried * ((mode[:, None] != mode) | (facing[:, None] == facing))[..., None]
        return telling + 1e-4 * carried  # for a defect that only passes the pulse on


shapes_of = kept_on_owner(Shapes)


def solved(problem: Problem, state: State, which: list[int]) -> State:
    """`Problem.solved`, with the shapes that earlier searches have solved."""
    defects = list(state.defects)
    for k in which:
        defects[k] = shapes_of(problem.solver, k).scatterer(
            state.x[problem.model.sites[k].entries][1:]
        )
    return State(state.x, tuple(defects))


def resolution(problem: Problem, state: State) -> NDArray:
    """For each unknown, a step that may lead to another minimum: a cycle, or a cell of the grid."""
    steps = np.full(len(state.x), np.inf)
    for k, site in enumerate(problem.model.sites):
        if state.defects[k] is not None:
            shapes = shapes_of(problem.solver, k)
            steps[site.entries] = [shapes.cycle / np.ptp(site.span), *shapes.cell]
    steps[problem.at.speeds] = (
        1 / (problem.model.pulse.frequency * np.ptp(problem.records[0].time)) * 3
    )
    return steps
