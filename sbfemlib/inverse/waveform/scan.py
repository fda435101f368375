"""The global search: a matched filter for every shape at every position and every wave speed.

For an echo e and the data r that the rest of the model leaves, ‖r‖² − ‖r − a e‖² = 2a Re c − a² E,
with the complex correlation c and the energy E = ‖e‖². With |c| for Re c the carrier drops out:
that is the envelope's score, whose peaks are the valleys. Re c tells the cycles in a valley apart.
The echo is that of one pass by the defect (Born's approximation), so position enters as exp(rate ·
x).
"""

from functools import cached_property
from itertools import groupby, product

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...support.synthesis import analyse, period
from ..objective.estimate import Estimate
from ..objective.prediction import transfer
from ..objective.problem import Problem, State
from .descent import Start
from .shapes import Shapes, shapes_of

AMPLITUDE = (0.2, 2.0)  # The factor a: a shape between those of the grid echoes more, or less.
RIVAL = 0.6  # Starts that explain less than this share of what the best explains are dropped.
HEADROOM = 1.35  # A shape between those of the grid may explain this much more than they do.
_SLIP = 0.3, 0.1  # the share of an echo's phase that slips with the speeds, and with their ratio
_PER_CYCLE, _BLOCK = 10, 256  # positions a cycle; positions that share one evaluation of the waves


def scan(
    point: Estimate, k: int, count: int, *, own_shape: bool = False, near: float = np.inf
) -> list[Start]:
    """The best `count` distinct starts for defect k, with all else as at this point. Best first.

    It tries the grid's shapes, or only the point's own. With `near`, it keeps within that many
    cycles of the point's echo, and also tries other wave speeds, as far as they are uncertain.
    """
    problem, site, state = point.problem, point.problem.model.sites[k], point.state
    shapes, own, rest = shapes_of(problem.solver, k), state.defects[k], point.without(k)
    if own is not None and own_shape:
        grid, amplitudes = state.x[None, site.entries][:, 1:], shapes.on_paths(own)[None]
    else:
        grid, amplitudes = shapes.grid, shapes.amplitudes
    xs, span, here = np.array([state.x]), np.array(site.span), site.position(state.x)
    if near < np.inf:
        xs = _other_speeds(rest, here, ratios=own_shape)
        slack = np.ptp(xs[:, problem.at.speeds]) * abs(here - problem.model.setup.source.x)
        span = np.clip(here + (near * shapes.cycle + slack) * np.array([-1, 1]), *span)
    step = shapes.cycle / _PER_CYCLE
    positions = span[0] + step * np.arange(int(np.ptp(span) / step) + 2)

    # The peaks (x, shape, position) of Re c, scored first with a table of E and then with their
    # own.
    echoes = _Echoes(problem, shapes, state.x, positions)
    energy = echoes.energy_table(amplitudes, positions)
    c = _correlations(rest, shapes, amplitudes, xs, positions) * _is_free(rest, positions)
    j, m, x, match = _peaks(c.real, positions, _score(abs(c), energy))
    roughly = _score(match, energy[m, np.round((x - span[0]) / step).astype(int)])
    j, m, x, match = (each[np.argsort(-roughly)[:300]] for each in (j, m, x, match))
    score = _score(match, echoes.energy(amplitudes[m], x))

    starts: list[Start] = []
    is_open = score >= min(RIVAL * score.max(), score.max())
    while is_open.any() and len(starts) < count:
        n = np.flatnonzero(is_open)[score[is_open].argmax()]
        start = xs[j[n]].copy()
        start[site.entries] = np.clip(
            [1 + (x[n] - site.span[0]) / np.ptp(site.span), *grid[m[n]]], 1, 2
        )
        bound = rest.misfit - HEADROOM * score[n] if not problem.is_real else -np.inf
        starts.append(Start(State(start, state.defects), [] if own_shape else [k], bound))
        # Its neighbours on the grid, in the same cycle, would descend to the same minimum.
        is_open &= ~(
            (np.abs(grid[m] - grid[m[n]]) < 1.5 * shapes.cell).all(axis=1)
            & (np.abs(x - x[n]) < 0.4 * shapes.cycle)
        )
    return starts


class _Echoes:
    """The echo on each path for the unknowns x, from the waves at the middle of each block."""

    def __init__(self, problem: Problem, shapes: Shapes, x: NDArray, positions: NDArray) -> None:
        self._problem, self._shapes, self._x, change = problem, shapes, x, problem.change(x)
        self.rates, chain, f = shapes.rates(change), problem.chain, shapes.frequency
        size = _BLOCK // 8 if problem.model.spreading else _BLOCK  # Spreading is no exponential.
        self.blocks = [positions[n : n + size] for n in range(0, len(positions), size)]
        self.middles = np.array([block[0] for block in self.blocks]) + np.ptp(self.blocks[0]) / 2
        waves, fields = chain.solve((), change), []
        for middle in self.middles:
            inside = np.clip(middle, *shapes.span)
            arriving = chain.arriving(waves, shapes.channels(inside))
            sent = chain.weighted(arriving[:, 0])[..., shapes.into, f]
            field = np.einsum("tsap,tbp->sabp", arriving[:, 1:][..., shapes.out, f], sent)
            fields.append(field * np.exp(self.rates * (middle - inside)))
        self.fields = np.reshape(fields, (len(fields), len(problem.records), -1, len(f)))
        """(block, sensor, parts of sensor and source, path)"""

    def energy_table(self, amplitudes: NDArray, positions: NDArray) -> NDArray:
        """`energy` (shape, position). It changes slowly, so a few positions are interpolated."""
        cycles_apart = 6 if np.ptp(self._problem.weights[0]) == 0 else 1
        count = min(len(positions) // (cycles_apart * _PER_CYCLE) + 3, 48)
        few = np.linspace(positions[0], positions[-1], count)
        table = np.array([self.energy(amplitudes, np.full(1, x)) for x in few])
        return np.array([np.interp(positions, few, column) for column in table.T])

    def energy(self, amplitudes: NDArray, positions: NDArray) -> NDArray:
        """‖weight · echo‖². The envelope is all that counts, so an FFT over the band will do."""
        f, energy = self._shapes.frequency, np.zeros(len(amplitudes))
        block = abs(positions[:, None] - self.middles).argmin(axis=1)
        moved = amplitudes * np.exp(np.outer(positions - self.middles[block], self.rates))
        bins, first = np.unique(f, return_index=True)
        for heard, weight in self._heard:
            Y = np.zeros((len(amplitudes), len(weight)), complex)
            Y[:, bins - bins[0]] = np.add.reduceat(moved * heard[block], first, axis=1)
            energy += np.abs(fft.ifft(Y)) ** 2 @ weight
        return energy

    def loudness(self, amplitudes: NDArray, x: NDArray) -> NDArray:
        """Each shape's energy, up to a factor. Other speeds move the pulse along its spectrum."""
        problem, power = self._problem, np.zeros(amplitudes.shape[1])
        for s, record in enumerate(problem.records):
            omega, _, factor, _ = transfer(problem, s, record, problem.now(x))
            fields = self.fields[len(self.fields) // 2, s]
            heard = np.sum(fields * factor[: len(fields), self._shapes.frequency], axis=0)
            power += abs(heard) ** 2 * np.mean(problem.weights[s] ** 2) / period(omega)
        return abs(amplitudes) ** 2 @ power + 1e-300

    @cached_property
    def _heard(self) -> list[tuple[NDArray, NDArray]]:
        """For each sensor: its echoes (block, path), and the weight of each sample of the FFT."""
        problem, f, heard = self._problem, self._shapes.frequency, []
        size = fft.next_fast_len(np.ptp(f) + 16)
        for s, record in enumerate(problem.records):
            omega, time, factor, _ = transfer(problem, s, record, problem.now(self._x))
            T = period(omega)
            t = T * np.arange(size) / size
            weight = np.interp(t, time, problem.weights[s] ** 2, 0, 0) * T / size / record.step
            weight *= (2 / T * size * np.exp(-omega[0].imag * t)) ** 2 / 2
            fields = self.fields[:, s]
            heard.append((np.sum(fields * factor[: fields.shape[1], f], axis=1), weight))
        return heard


def _correlations(
    rest: Estimate, shapes: Shapes, amplitudes: NDArray, xs: NDArray, positions: NDArray
) -> NDArray:
    """c (x, shape, position) = Σ_paths residual's spectrum · T · waves · exp(rate · position)."""
    problem, rows = rest.problem, []
    left = [
        w**2 * (r.values - y)
        for w, r, y in zip(problem.weights, problem.records, rest.fitted, strict=False)
    ]

    def spectrum(s: int, x: NDArray) -> NDArray:
        omega, time, factor, _ = transfer(problem, s, problem.records[s], problem.now(x))
        return (analyse(left[s], omega, time) * factor)[:4, shapes.frequency]

    for _, group in groupby(
        xs, key=lambda x: problem.tied or np.diff(x[problem.at.speeds]).round(9)
    ):
        alike = list(group)
        echoes = _Echoes(problem, shapes, alike[0], positions)
        R = np.array([[spectrum(s, x) for s in range(len(left))] for x in alike])
        table = _exponentials(echoes.rates, echoes.blocks[0] - echoes.middles[0])
        weighted = np.einsum("xsap,bsap->bxp", R, echoes.fields)[:, :, None] * amplitudes
        if len(xs) > 1:  # E is that of the point's own speeds, so scale each echo to it.
            own, *others = (echoes.loudness(amplitudes, x) for x in (rest.state.x, *alike))
            weighted *= np.sqrt(own / np.array(others))[..., None]
        c = weighted.reshape(-1, len(table)) @ table
        rows.append(
            np.concatenate(c.reshape(*weighted.shape[:3], -1), axis=-1)[..., : len(positions)]
        )
    return np.concatenate(rows)


def _exponentials(rates: NDArray, offsets: NDArray) -> NDArray:
    """exp(rate · offset) for even offsets, by products."""
    table = np.repeat(np.exp(rates * (offsets[1] - offsets[0]))[:, None], len(offsets), axis=1)
    table[:, 0] = np.exp(rates * offsets[0])
    return np.cumprod(table, axis=1)


def _other_speeds(rest: Estimate, position: float, ratios: bool) -> NDArray:
    """x on a grid of speeds, as far as the rest of the record allows them; the instrument follows.

    An error in the speeds shows only as a slip of the carrier against the envelope, and of one mode
    against another. A slip of a whole cycle fits nearly as well as none, so descent cannot find it.
    """
    problem, x, speeds = rest.problem, rest.state.x, rest.problem.at.speeds
    if not problem.speed_uncertainty:
        return x[None]
    model, covariance = problem.model, rest.posterior
    way = model.setup.path_lengths([position]).min()
    phase = 2 * np.pi * model.pulse.frequency * way / model.group_velocity("A0")
    to_grid = np.array([[1.0, 0], [-1, 1]])[: 2 - problem.tied]  # the common factor, and the ratio
    spread = to_grid @ covariance[speeds, speeds] @ to_grid.T
    follow = covariance[:, speeds] @ to_grid.T @ np.linalg.inv(spread)
    axes = []
    for deviation, slip, most in zip(np.diag(spread) ** 0.5, _SLIP, (40, 6 * ratios), strict=False):
        reach = 4 * min(deviation, problem.speed_uncertainty)
        count = min(round(reach * slip * phase / 0.7), most)
        axes.append(reach * np.arange(-count, count + 1) / max(count, 1))
    shifts = np.array(list(product(*axes[::-1])))[:, ::-1]
    xs = x + shifts @ follow.T
    is_plausible = np.sum(shifts @ np.linalg.inv(spread) * shifts, axis=1) <= 17
    return xs[is_plausible & (abs(xs[:, speeds]) <= 3.001 * problem.speed_uncertainty).all(axis=1)]


def _is_free(rest: Estimate, positions: NDArray) -> NDArray:
    """Whether each position is away from the other defects."""
    free, room = np.ones(len(positions), bool), 3 * rest.problem.model.plate.thickness
    for defect, position in rest.problem.placed(rest.state):
        left, right = position + defect.reach
        free &= (positions < left - room) | (positions > right + room)
    return free


def _score(match: NDArray, energy: NDArray) -> NDArray:
    a = np.clip(match / (energy + 1e-300), *AMPLITUDE)
    return a * (2 * match - a * energy)


def _peaks(match: NDArray, positions: NDArray, valleys: NDArray) -> tuple[NDArray, ...]:
    """Indices, position and height of the maxima of `match` that lie in the envelope's valleys."""
    padded = np.pad(match, [(0, 0), (0, 0), (1, 1)], mode="reflect")
    deep = valleys >= min(RIVAL**2 * valleys.max(), valleys.max())
    is_peak = (match >= padded[..., :-2]) & (match >= padded[..., 2:])
    j, m, n = np.nonzero(is_peak & deep if (is_peak & deep).any() else is_peak)
    left, centre, right = padded[j, m, n], padded[j, m, n + 1], padded[j, m, n + 2]
    shift = (right - left) / (2 * (2 * centre - left - right) + 1e-300)  # a parabola's vertex
    x = np.interp(n + shift, np.arange(len(positions)), positions)
    return j, m, x, centre + shift * (right - left) / 4
