"""The plate's frequency response for a candidate, and its derivatives by the plate's unknowns.

Other wave speeds and damping change each travelling mode's λ to first order in their logarithms,
where a loss factor η adds iη/2 to both. The amplitudes stay those of the stated plate.
"""

import numpy as np
from numpy.typing import NDArray

from ...fast.chain import Chain, Scatterer
from ...forward.model import Model
from ...mesh.section import Section
from ...mesh.sites import least_gap
from ...support.caching import kept_on_owner
from .instrument import PATHS
from .priors import State, Unknowns
from .shapes import shapes_of

_NUDGE = 1e-7  # for derivatives by differences: of ln speed, and of a place in thicknesses
_ROUGH = 0.1  # A floating state only searches, so its echo may be wrong by half of this squared.
_STEEPEST = 3.0  # At a cut-on, d ln λ / d ln c has no bound, and no first order would do.


class PlateResponse:
    """H (sensor, path, ω) of the `solver`, which is the user's model with the record's length."""

    def __init__(self, solver: Model, unknowns: Unknowns) -> None:
        self.solver, self.at, self._unknowns = solver, unknowns.at, unknowns

    def chain(self, x: NDArray) -> Chain:
        """Return the chain with its transducers and edges where x has them."""
        offsets, overlaps = x[self.at.places].copy(), self.solver.setup.overlaps
        offsets[1 + np.flatnonzero(overlaps)] += offsets[0]
        chain = self.solver.fast_path.split_chain
        return chain.moved(offsets) if offsets.any() else chain

    def change(self, x: NDArray) -> NDArray | None:
        """Return what the speeds and the loss factor add to each mode's λ."""
        logarithms = x[self.at.speeds] + 0.5j * x[self.at.loss]
        if not logarithms.any():
            return None
        growth = np.tensordot(logarithms, _slopes(self.solver), 1)
        return self.solver.guide.exponents * np.expm1(growth)

    def placed(self, state: State) -> list[tuple[Scatterer, float]]:
        """Return the defects' scatterers and positions."""
        x, placed = state.x, []
        change = max(self._unknowns.priors.model_error, _ROUGH * state.floats)
        for k in state.present:
            site, shapes = self.solver.sites[k], shapes_of(self.solver, k)
            placed.append((shapes.scatterer(x[site.entries][1:], change), site.position(x)))
        return placed

    def is_clear(self, state: State) -> bool:
        """Tell whether the defects keep their distance."""
        if len(state.present) < 2:
            return True
        places = [self.solver.sites[k].place(state.x) for k in state.present]
        return self.solver.fast_path.is_checked_for(least_gap(places))

    def __call__(self, state: State) -> NDArray:
        """Return H with the state's defects in the plate."""
        waves = self.chain(state.x).solve(self.placed(state), self.change(state.x))
        return waves.response.reshape(len(self.solver.sensors), PATHS, -1)

    def linearised(self, state: State) -> NDArray:
        """Return H, and then its derivative by each entry of x up to the echo's phases."""
        x, at, priors, setup = state.x, self.at, self._unknowns.priors, self.solver.setup
        chain, placed = self.chain(x), self.placed(state)
        waves = chain.solve(placed, self.change(x))
        H = waves.response.reshape(len(setup.sensors), PATHS, -1)
        rows = np.zeros((1 + at.echo.stop, *H.shape), complex)
        rows[0], slopes = H, rows[1:]

        def difference(entries: int | NDArray, nudge: float) -> NDArray:
            nudged = x.copy()
            nudged[entries] += nudge
            return (self(state._replace(x=nudged)) - H) / nudge

        scatterers = [scatterer for scatterer, _ in (*placed, *chain.edges)]
        exact = iter(chain.derivatives(waves, scatterers).reshape(-1, *H.shape))
        all_moved = np.zeros_like(H)  # Moving everything alike changes nothing.
        for site in (self.solver.sites[k] for k in state.present):
            slopes[site.entries] = [next(exact) for _ in site.defect.names]
            all_moved += slopes[site.entries.start]
            slopes[site.entries.start] *= np.ptp(site.span)
        if priors.speeds or priors.damping:
            slopes[at.speeds] = [difference(at.speeds.start + n, _NUDGE) for n in range(2)]
            slopes[at.loss] = 0.5j * slopes[at.speeds].sum(axis=0)
        if priors.places:
            # Each sensor hears only its own move, so one solve serves for all.
            source, apart = at.places.start, np.flatnonzero(~setup.overlaps)
            by_sensors = difference(source + 1 + apart, _NUDGE * self.solver.plate.thickness)
            slopes[source + 1 + apart, apart] = by_sensors[apart]
            for n, by_edge in enumerate(exact, source + 1 + len(setup.sensors)):
                slopes[n] = by_edge
            slopes[source] = -all_moved - slopes[at.places].sum(axis=0)
        return rows


@kept_on_owner
def _slopes(model: Model) -> NDArray:
    """Return d ln λ / d ln (c_T, c_L) as (speed, mode, ω); zero where a mode does not travel."""
    guide, step = model.guide, 1e-5
    faster = (guide.section.plate.with_speeds(*np.exp(step * e)) for e in np.eye(2)[::-1])
    of_squares = [guide.exponent_slopes(Section(plate, model.degree)) for plate in faster]
    slopes = np.array(of_squares) / (2 * step * guide.exponents**2)
    travels = abs(guide.exponents.real) < abs(guide.exponents.imag)
    return slopes * travels / np.maximum(abs(slopes) / _STEEPEST, 1)
