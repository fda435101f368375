"""A scan over one defect's position and shape: where would its echo explain most of a residual?

The defect is taken to scatter once. By reciprocity, its echo is then the wave that a sensor would
send to it, times its matrix T, times the wave from the source. The echo's phase is left free on
each path, so the scan survives wave speeds that are a little wrong.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...support.synthesis import analyse
from ..objective.instrument import PATHS
from ..objective.posterior import Point
from ..objective.shapes import Shapes, shapes_of
from .calibration import Start, scan

_PLACES_A_CYCLE = 5  # of the echo's carrier
_BLOCK = 10  # places that share the waves and the weights of their middle: less than a packet
_CONTENDS = 0.7  # A valley is searched if it gains no less than the best by this share.
_FLAT, _WIDEST = 0.3, 3  # Its floor lies within this share of its gain, and this many blocks.
_SHAPES = 5  # in the best valley, and one fewer in each further one


def scan_defect(point: Point, k: int, valleys: int) -> list[Start]:
    """Return the point with defect k at the best cycles of the best `valleys`, in a few shapes."""
    objective, state, site = point.objective, point.state, point.objective.model.sites[k]
    shapes = shapes_of(objective.plate.solver, k)
    blocks = int(np.ceil(np.ptp(site.span) / shapes.cycle * _PLACES_A_CYCLE / _BLOCK))
    places = 1 + (np.arange(blocks * _BLOCK) + 0.5) / (blocks * _BLOCK)
    positions = (site.span[0] + (places - 1) * np.ptp(site.span)).reshape(blocks, _BLOCK)
    gains = _gains(point, shapes, positions).reshape(len(places), -1)

    # A loud echo has spoilt the point's own response, so its gain says little. It is always tried.
    loudest = np.linalg.norm(shapes.terms, axis=1).argmax()
    best, starts = gains.max(axis=1), []
    least = best.max() - _CONTENDS * abs(best.max())
    for rank in range(valleys):
        if best.max() < least:
            break
        floor = _floor(best, int(best.argmax()))
        best[floor] = -np.inf
        first, *others = np.argsort(-gains[floor].max(axis=0))
        for m in list(dict.fromkeys([first, loudest, *others]))[: max(_SHAPES - rank, 1)]:
            trial = state._replace(x=state.x.copy(), present=(*state.present, k))
            trial.x[site.entries][1:] = shapes.grid[m]
            starts += scan(objective, trial, {site.entries.start: places[floor]}, 2)
    return starts


def scan_position(point: Point, k: int) -> list[Start]:
    """Return the best cycles near defect k, for the shape and the calibration of the point."""
    objective, site = point.objective, point.objective.model.sites[k]
    step = shapes_of(objective.plate.solver, k).cycle / _PLACES_A_CYCLE / np.ptp(site.span)
    entry, reach = site.entries.start, _WIDEST * _BLOCK
    places = point.state.x[entry] + step * np.arange(-reach, reach + 1)
    return scan(objective, point.state, {entry: places[abs(places - 1.5) <= 0.5]}, 2)


def probe_sizes(point: Point, k: int) -> list[Start]:
    """Return what is better half a grid cell away. A resonance makes minima narrower than that."""
    objective, state, starts = point.objective, point.state, []
    for step in np.diag(shapes_of(objective.plate.solver, k).spacing / 2):
        for sign in -1, 1:
            trial = state._replace(x=state.x.copy())
            trial.x[objective.model.sites[k].entries][1:] += sign * step
            trial = objective.unknowns.inside(trial)
            if objective.plate.is_clear(trial) and (cost := objective.at(trial).cost) < point.cost:
                starts.append(Start(cost, trial))
    return starts


def _floor(gains: NDArray, bottom: int) -> slice:
    """Return the places about a valley's bottom that gain nearly as much, and a block at least."""
    apart = np.arange(len(gains)) - bottom
    is_low = gains < gains[bottom] - _FLAT * abs(gains[bottom])
    walls = apart[is_low & (abs(apart) > _BLOCK) | (abs(apart) > _WIDEST * _BLOCK)] + bottom
    return slice(
        walls[walls < bottom].max(initial=-1) + 1, walls[walls > bottom].min(initial=len(gains))
    )


def _gains(point: Point, shapes: Shapes, positions: NDArray) -> NDArray:
    """Return Σ 2 |⟨echo, residual⟩| − ‖echo‖² over sensors and paths, as (block, place, shape)."""
    objective, x, f = point.objective, point.state.x, shapes.frequency
    chain, change = objective.plate.chain(x), objective.plate.change(x)
    waves = chain.solve(objective.plate.placed(point.state), change)
    middles = positions.mean(axis=1)

    def kernel(position: float) -> NDArray:
        arriving = chain.arriving(waves, shapes.channels(position))
        heard, sent = arriving[:, 1:], chain.weighted(arriving[:, 0])
        return np.einsum("tsap,tbp->sabp", heard[..., shapes.out, f], sent[..., shapes.into, f])

    kernels = np.array([kernel(x) for x in middles]).reshape(len(middles), -1, PATHS, len(f))
    kernels *= objective.factors(point.state)[-1][:, :PATHS, f]
    moved = np.exp(np.outer(positions[0] - middles[0], shapes.rates(change)))
    # A wave that passes on in its own mode tells no position, and the gain has absorbed its change.
    terms = shapes.terms * (shapes.rates(None) != 0)
    echoes = (moved[:, None] * terms).reshape(-1, len(f))
    typical = terms[np.linalg.norm(terms, axis=1).argmax()]
    by_frequency = sparse.csr_array((typical, (f, range(len(f)))), (len(objective.omega), len(f)))
    gains = np.zeros((*positions.shape, len(shapes.grid)))
    for s, gabor in enumerate(objective.measurement.gabors):
        weights, residual = point.weights[s][-1], point.residuals[s][-1]
        matched = gabor.transposed(weights * residual.conj())
        matched = analyse(matched, objective.omega, objective.clock(s, x))[f] / 2
        for K in kernels[:, s].swapaxes(0, 1):
            power = abs(K) ** 2
            if not power.any():
                continue
            # The weights depend on when an echo arrives, which is the same for all shapes.
            energy = abs(objective.coefficients(s, x, (by_frequency @ K.T).T)) ** 2 @ weights
            relative = power @ abs(terms.T) ** 2 / (power @ abs(typical) ** 2 + 1e-300)[:, None]
            overlap = abs((K * matched) @ echoes.T).reshape(gains.shape)
            gains += 2 * overlap - (energy[:, None] * relative)[:, None]
    return gains
