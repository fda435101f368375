"""The least-squares problem: the records, the unknowns, and what is known of them beforehand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...fast.chain import Chain, Scatterer
from ...forward.model import Model
from ...mesh.section import Section
from ...mesh.sites import Place, least_gap
from ...support.caching import kept_on_owner
from .instrument import CROSSTALK, Response
from .records import Record

WARMING = 0.005  # the prior deviation of the speeds' change since a baseline


class Slots(NamedTuple):
    """Where each unknown stands in the vector x. Complex ones take two places each.

    `speeds` are ln of the factors on the shear and the longitudinal speed. `drift` holds the
    changes since the baseline of the entries from `gain` to the shear speed; a gain's change is
    relative.
    """

    q: slice
    gain: slice
    offset: slice
    delay: int
    speeds: slice
    response: slice
    crosstalk: slice
    drift: slice


class State(NamedTuple):
    """All unknowns, and for each defect its solved shape, or None while it is left out."""

    x: NDArray
    defects: tuple[Scatterer | None, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    """The records, what is known about them, and the residual that a fit minimises.

    `solver` is the user's `model`, or the same with another record length, or with the longitudinal
    speed raised by the factor exp(`ratio`).
    """

    model: Model
    solver: Model
    records: tuple[Record, ...]
    baselines: tuple[Record, ...] = ()
    weights: tuple[NDArray, ...] = ()  # 1 / deviation of each sample; the misfit is then a χ²
    response: str = "ideal"  # or "phase" for an unknown phase, or "fit"
    velocity: bool = False
    known: frozenset[str] = frozenset()  # of "gain", "offset", "delay": held where they start
    speed_uncertainty: float = 0.0  # the prior's deviation; zero holds the speeds
    tied: bool = False  # the shear speed's factor stands for both
    ratio: float = 0.0
    envelope: bool = False  # compare envelopes instead of waveforms

    @property
    def all_records(self) -> tuple[Record, ...]:
        return self.records + self.baselines

    @property
    def is_real(self) -> bool:
        """Whether the transducers are real ones, with an unknown response."""
        return self.response == "fit"

    @cached_property
    def terms(self) -> Response:
        return Response.of(self.model, self.is_real)

    @property
    def chain(self) -> Chain:
        fast = self.solver.fast_path
        return fast.split_chain if self.is_real else fast.chain

    @cached_property
    def at(self) -> Slots:
        S, crosstalk = len(self.records), 2 * len(CROSSTALK) * self.is_real
        sizes = [len(self.model.names), S, S, 1, 2, 2 * len(self.terms.degree), S * crosstalk]
        ends = np.cumsum([0, *sizes, (2 * S + 2) * bool(self.baselines)]).tolist()
        slots: list[Any] = list(map(slice, ends, ends[1:]))
        return Slots(*slots)._replace(delay=ends[3])

    @cached_property
    def prior(self) -> NDArray:
        """Each unknown's prior deviation about zero: ∞ for none, and 0 where it is held."""
        at, S = self.at, len(self.records)
        deviation = np.full(at.drift.stop, np.inf)
        for name in self.known | ({"offset"} if self.envelope else set()):
            deviation[getattr(at, name)] = 0
        deviation[at.speeds] = self.speed_uncertainty, self.speed_uncertainty * (not self.tied)
        deviation[at.response] = (
            np.repeat(self.terms.deviation, 2) if self.response != "ideal" else 0
        )
        deviation[at.response][: 2 * S : 2] = 0  # That is the gain.
        deviation[at.crosstalk] = np.tile(np.repeat(CROSSTALK, 2), S * self.is_real)
        if self.baselines:
            deviation[at.drift] = [*[0.02] * S, *[np.inf] * (S + 1), WARMING]
        return deviation

    def start(self) -> State:
        """The stated plate without its defects, and a gain of one."""
        x = np.zeros(self.at.drift.stop)
        x[self.at.q], x[self.at.gain] = 1.5, 1
        return State(x, (None,) * len(self.model.sites))

    def bounds(self, state: State) -> tuple[NDArray, NDArray]:
        """The box of all unknowns. It has no width where an unknown is held."""
        centre, half = np.where(self.prior > 0, 0, state.x), np.where(self.prior > 0, np.inf, 0)
        half[self.at.speeds] = 3 * self.prior[self.at.speeds]
        for site, defect in zip(self.model.sites, state.defects, strict=True):
            present = defect is not None
            centre[site.entries], half[site.entries] = (
                1.5 if present else state.x[site.entries],
                present / 2,
            )
        return centre - half, centre + half

    def solved(self, state: State, which: list[int]) -> State:
        """The state with the shapes of these defects solved, which is the costly step."""
        defects = list(state.defects)
        for k in which:
            defects[k] = self.solver.fast_path.linearised(
                k, state.x[self.model.sites[k].entries][1:]
            )
        return State(state.x, tuple(defects))

    def is_clear(self, state: State) -> bool:
        """Whether the defects keep their distance."""
        places = [Place(x, None, x + defect.reach) for defect, x in self.placed(state)]
        return self.solver.fast_path.is_checked_for(least_gap(places))

    def now(self, x: NDArray) -> NDArray:
        """The unknowns with the drift since the baseline applied."""
        if not self.baselines:
            return x
        at, drifted, S = self.at, x.copy(), len(self.records)
        drifted[at.gain] *= 1 + x[at.drift][:S]
        drifted[at.offset.start : at.speeds.stop] += np.append(x[at.drift][S:], x[-1])
        return drifted

    def without_defects(self, state: State) -> State:
        return State(state.x, (None,) * len(state.defects))

    def change(self, x: NDArray) -> NDArray | None:
        """What the ratio of the speeds adds to the first modes' λ."""
        ratio = np.diff(x[self.at.speeds])[0] - self.ratio
        if self.tied or not ratio:
            return None
        exponents = self.solver.guide.exponents
        return exponents * (np.sqrt(1 + ratio * _ratio_slopes(self.solver)) - 1)

    def placed(self, state: State) -> list[tuple[Scatterer, float]]:
        """The defects that are in the plate, with their positions."""
        pairs = zip(state.defects, self.model.sites, strict=True)
        return [(defect, site.position(state.x)) for defect, site in pairs if defect is not None]


@kept_on_owner
def _ratio_slopes(model: Model) -> NDArray:
    """d ln λ² / d ln(longitudinal speed), for the modes that travel anywhere in the band."""
    guide = model.guide
    faster = Section(guide.section.plate.with_speeds(np.exp(1e-5)), model.degree)
    travels = (abs(guide.exponents.real) < abs(guide.exponents.imag)).any(axis=1)
    slopes = guide.exponent_slopes(faster) / 1e-5 / guide.exponents**2
    # At a cut-on that moves with this speed the slope has no bound, and no first order would do.
    return slopes / np.maximum(abs(slopes) / 3, 1) * travels[:, None]
