"""The plate as a chain: transducers, defects and free edges, joined by the modes between them.

Each defect or edge is a scatterer, whose matrix T turns the modes that arrive at its ends into
those that it adds to the plate's own. Transducers do not scatter. With d for what arrives straight
from a transducer, and P = exp(λL) for the ways between scatterers, the Foldy–Lax equations

    incoming = d + P outgoing,    outgoing = T incoming

hold every echo and every echo of an echo. A sensor hears the direct wave and, by reciprocity, its
own d times the source's outgoing waves. With one scatterer, as in the paper, P is zero and nothing
is solved. Arrays are in SI units and have ω last; they are NumPy's, or JAX's under a
transformation.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, is_traced, namespace, solve
from ..experiment.setup import TOUCHING, Setup
from ..experiment.transducers import Transducer
from . import apertures
from .guide import Guide

_FADED = 15.0  # A mode that has decayed by this many nepers does not join two scatterers.


class Scatterer(NamedTuple):
    """T (channel, channel, ω) for the first modes at each end that is `facing` left (−1) or right.

    `reach` holds the x of both ends from the position, and `tangents` the derivatives of T by the
    shape's parameters, as seen from ends that stand still.
    """

    T: Array
    facing: tuple[int, ...]
    reach: Array
    tangents: Array = ()

    def channels(self, position: Array) -> "Channels":
        """Return its channels: the modes at the first end, then those at the second."""
        count, xp = len(self.T) // len(self.facing), namespace(position, self.reach)
        facing = np.repeat(self.facing, count)
        end = position + xp.where(facing < 0, *self.reach)
        return Channels(
            np.tile(np.arange(count), len(self.facing)), facing, end, position + 0 * end
        )


class Channels(NamedTuple):
    """For each channel: its mode, the way it faces, its end's x, and its scatterer's position."""

    mode: np.ndarray
    facing: np.ndarray
    end: Array
    position: Array


class Waves(NamedTuple):
    """The amplitudes (term, transducer, part, channel, ω) as each transducer sends in turn.

    `response` (sensor, its part, the source's part, ω) is what the sensors hear of the source.
    """

    response: Array
    incoming: Array
    outgoing: Array
    channels: Channels
    shift: np.ndarray | None


class Chain:
    """The transducers and free `edges` of a set-up, between which defects are put by `solve`.

    With `split`, each transducer has two parts, its symmetric and its antisymmetric load; otherwise
    one. Spreading adds terms, see `apertures.spreading_terms`, for `paths` (shortest, longest).
    """

    def __init__(
        self,
        guide: Guide,
        setup: Setup,
        edges: Sequence[Scatterer],
        paths: tuple[float, float],
        split: bool = False,
    ) -> None:
        self.guide, self.setup, self.exponents = guide, setup, guide.exponents
        self.edges = list(zip(edges, (x for x, _ in setup.free_edges), strict=True))
        self._x = np.array([[transducer.x] for transducer in setup.transducers])
        self._radius = np.array([[transducer.width / 2] for transducer in setup.transducers])
        loads = [self._parts(transducer, split) for transducer in setup.transducers]
        for s, sensor in enumerate(setup.sensors, 1):
            loads[s] /= sensor.area(setup.spreading)
        pairs = list(zip(setup.transducers, loads, strict=True))
        self.sent = np.stack([guide.sent(t, load, setup.spreading) for t, load in pairs], axis=1)
        """What each transducer sends, as (left or right, transducer, part, mode, ω)."""
        direct = (guide.direct(setup, t, (loads[0], load)) for t, load in pairs[1:])
        self._direct = np.array(list(direct))  # by mode
        self._stated_direct_wave = self._direct.sum(axis=-2)
        self.weights, self._spread = np.ones((1, 1)), None
        if setup.spreading:
            self.weights, self._spread = apertures.spreading_terms(self.exponents, *paths)

    def moved(self, offsets: np.ndarray) -> "Chain":
        """Return the chain with the source, each sensor and each edge moved by a little."""
        chain, count = copy.copy(self), len(self._x)
        chain._x = self._x + offsets[:count, None]
        chain.edges = [(R, x + d) for (R, x), d in zip(self.edges, offsets[count:], strict=True)]
        farther = abs(chain._x[1:] - chain._x[0]) - abs(self._x[1:] - self._x[0])
        phase = 1j * self.exponents.imag * farther[:, :, None]  # Amplitudes change far less.
        chain._direct = self._direct * np.exp(phase)[:, None, None]
        chain._stated_direct_wave = chain._direct.sum(axis=-2)
        return chain

    def solve(
        self, defects: Sequence[tuple[Scatterer, Array]] = (), change: np.ndarray | None = None
    ) -> Waves:
        """Return the waves with these (scatterer, position). `change` is added to λ on the way."""
        placed = [*defects, *self.edges]
        shift = self._spread
        if change is not None:
            shift = change[None] if shift is None else shift + change
        if not placed:
            nothing = np.zeros((1, *self.sent.shape[1:3], 0, self.sent.shape[-1]))
            channels = Channels(*np.zeros((4, 0), int))
            return Waves(self._direct_wave(change), nothing, nothing, channels, shift)
        matrices = [scatterer.T for scatterer, _ in placed]
        each = (scatterer.channels(position) for scatterer, position in placed)
        channels = Channels(
            *(namespace(parts).concatenate(parts) for parts in zip(*each, strict=True))
        )
        direct = self._from_transducers(channels, shift)
        incoming = direct
        if len(placed) > 1:
            incoming = direct + self._reverberation(matrices, channels, direct, shift)
        outgoing = _scattered(matrices, incoming)
        heard = _work(direct[:, 1:], self.weighted(outgoing[:, 0]))
        return Waves(self._direct_wave(change) + heard, incoming, outgoing, channels, shift)

    def derivatives(self, waves: Waves, defects: Sequence[Scatterer]) -> np.ndarray:
        """Return the response's derivatives by each defect's position in metres, then its shape.

        A sensor's own waves are the adjoint solution, so a change dT is heard as their incoming
        amplitudes times dT times the source's. Moving a defect only changes its ways' lengths.
        """
        rows, first = [], 0
        for scatterer in defects:
            own = slice(first, first := first + len(scatterer.T))
            incoming, outgoing = waves.incoming[..., own, :], waves.outgoing[..., own, :]
            mode, facing = waves.channels.mode[own], waves.channels.facing[own, None]
            shift = 0 if waves.shift is None else waves.shift[:, None, mode]
            rate = -facing * (self.exponents[mode] + shift)
            arriving, leaving = self.weighted(incoming[:, 0]), self.weighted(outgoing[:, 0])
            moved = _work(incoming[:, 1:], rate * leaving)
            rows.append(moved + _work(outgoing[:, 1:], rate * arriving))
            for dT in scatterer.tangents:
                rows.append(_work(incoming[:, 1:], _scattered([dT], arriving)))
        return np.reshape(rows, (-1, *waves.response.shape))

    def arriving(self, waves: Waves, channels: Channels) -> np.ndarray:
        """Return what would be `incoming` at further channels, which scatter nothing."""
        direct = self._from_transducers(channels, waves.shift)
        return direct + self.echoes(waves, channels)

    def echoes(self, waves: Waves, channels: Channels) -> np.ndarray:
        """Return the part of `arriving` that comes from the scatterers."""
        to, of = np.nonzero(_may_meet(channels, waves.channels))
        ways = self._between(channels, to, waves.channels, of, waves.shift)
        gather = (np.arange(len(channels.mode))[:, None] == to).astype(complex)
        return gather @ (waves.outgoing[..., of, :] * ways[:, None, None])

    def _parts(self, transducer: Transducer, split: bool) -> np.ndarray:
        load = self.guide.section.load(transducer)
        turned = self.guide.section.flip @ load
        return np.array([load + turned, load - turned]) / 2 if split else load[None]

    def _direct_wave(self, change: np.ndarray | None) -> np.ndarray:
        if change is None:
            return self._stated_direct_wave
        changed = np.flatnonzero(change.any(axis=1))
        distances = abs(self._x[1:] - self._x[0])[:, :, None, None, None]
        extra = self._direct[..., changed, :] * np.expm1(change[changed] * distances)
        return self._stated_direct_wave + extra.sum(axis=-2)

    def weighted(self, amplitudes: Array) -> Array:
        """Return amplitudes (term, part, channel, ω) times the weight of each term."""
        return amplitudes if self._spread is None else amplitudes * self.weights[:, None, None]

    def _travel(self, mode: np.ndarray, gap: Array, distance: Array, shift: Array) -> Array:
        """Return exp(λ gap + shift · distance) as (term, …, ω), and zero for a way backwards.

        The gap lies between two ends, and the distance between two middles.
        """
        ahead = (distance >= -TOUCHING)[..., None]
        phase = (self.exponents[mode] * (gap[..., None] * ahead))[None]
        if shift is not None:
            each = np.expand_dims(shift[:, mode], tuple(range(1, gap.ndim)))
            phase = phase + each * (distance[..., None] * ahead)
        return namespace(gap).exp(phase) * ahead

    def _from_transducers(self, c: Channels, shift: np.ndarray | None) -> Array:
        gap = c.facing * (self._x - c.end) - self._radius
        ways = self._travel(c.mode, gap, c.facing * (self._x - c.position), shift)
        sent = self.sent[(c.facing < 0).astype(int), :, :, c.mode].transpose(1, 2, 0, 3)
        return sent * ways[:, :, None]

    def _between(self, a: Channels, to: Array, b: Channels, of: Array, shift: Array) -> Array:
        gap, distance = b.end[of] - a.end[to], b.position[of] - a.position[to]
        return self._travel(a.mode[to], a.facing[to] * gap, a.facing[to] * distance, shift)

    def _joined(self, c: Channels, owner: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the pairs (to, of) of channels on two scatterers that a wave joins."""
        joined = _may_meet(c, c) & (owner[:, None] != owner)
        if not is_traced(c):
            gaps = c.facing[:, None] * (c.end - c.end[:, None])
            least_damped = self.exponents.real.max(axis=1)[c.mode]
            joined &= (gaps > 0) & (least_damped * gaps > -_FADED)
        return np.nonzero(joined)

    def _reverberation(
        self, matrices: list[Array], channels: Channels, direct: Array, shift: Array
    ) -> Array:
        """Return x = P · outgoing, from (I − P T) x = P T d on the channels that are joined."""
        terms, *_, count, frequencies = direct.shape
        to, of = self._joined(channels, np.repeat(range(len(matrices)), [len(T) for T in matrices]))
        if not len(to):
            return 0 * direct
        active, ways = np.unique(to), self._between(channels, to, channels, of, shift)
        gather = (active[:, None] == to).astype(complex)

        def round_trip(incoming: Array) -> Array:
            """P T, from (term, column, channel, ω) to (term, ω, active channel, column)."""
            leaving = _scattered(matrices, incoming)[:, :, of] * ways[:, None]
            return (gather @ leaving).transpose(0, 3, 2, 1)

        unit = np.eye(count, dtype=complex)[active]
        A = np.eye(len(active)) - round_trip(unit[None, :, :, None])
        B = round_trip(direct.reshape(terms, -1, count, frequencies))
        return (unit.T @ solve(A, B).transpose(0, 3, 2, 1)).reshape(direct.shape)


def _work(of_sensors: Array, of_source: Array) -> Array:
    """Pair (term, sensor, part, channel, ω) with (term, part, channel, ω), to give a `response`."""
    return namespace(of_sensors, of_source).einsum("tsaqf,tbqf->sabf", of_sensors, of_source)


def _may_meet(a: Channels, b: Channels) -> np.ndarray:
    return (a.mode[:, None] == b.mode) & (a.facing[:, None] != b.facing)


def _scattered(matrices: Sequence[Array], incoming: Array) -> Array:
    """Apply each scatterer's T to its own channels."""
    xp, edges = namespace(matrices, incoming), np.cumsum([0, *map(len, matrices)])
    parts = (
        xp.einsum("pqf,...qf->...pf", T, incoming[..., first:last, :])
        for T, first, last in zip(matrices, edges, edges[1:], strict=False)
    )
    return xp.concatenate(list(parts), axis=-2)
