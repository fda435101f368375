"""The one search. At each step it keeps several candidates alive.

1. Scan the delay and the speeds on the intact plate, and descend.
2. Scan a defect's position and shape from each survivor.
3. Calibrate again with each trial defect in place, as it changes the wave that passes it.
4. Descend with floating phases, and try other positions and sizes in that calibration.
5. Fix the phases to their nearest whole cycles, and descend again.

Several defects are steps 2 to 5, repeated.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from heapq import nsmallest
from itertools import combinations

import numpy as np

from ...forward.model import Model
from ..objective.posterior import Objective, Point
from ..objective.priors import State
from .calibration import Start, scan_delay, scan_speeds
from .descent import Descent, race
from .placing import probe_sizes, scan_defect, scan_position

PRIOR_ODDS = 1 / 20  # of a defect against none, so that noise seldom passes for one

_DELAYS = 4  # Beside a loud echo, the true delay may rank only third.
_UNSEEN = 60.0  # An echo that is not in the model yet may cost the true delay this much evidence.
_VALLEYS = 6  # of position, for each survivor
_STARTS = 6  # that descend. With edges, several cycles of one valley look alike at first.
_RESCANS = 3  # of these get a scan of the speeds; fewer for the later survivors, as it is slow
_SAME_SPEED = 0.005  # Survivors that agree this well, and in their delay, would find the same.
_CYCLES = 5  # the likeliest one, and two neighbours on either side
_FAR = 100.0  # No descent makes up for a cycle that the quadratic model puts this much higher.


@dataclass(frozen=True)
class Solution:
    """The minima with all defects, best first, and the best with none, and with each left out."""

    minima: list[Descent]
    intact: list[Descent]
    without: tuple[list[Descent], ...] = ()
    widened: str = ""  # "speeds" or "phase", if the data demanded a wider prior for it
    hidden_speed_error: float = 0.0  # the largest that the data would not reveal

    @property
    def objective(self) -> Objective:
        return self.minima[0].objective

    @property
    def has_echo(self) -> bool:
        """Whether the defects are likelier than none."""
        return log_evidence(self.minima) > log_evidence(self.intact)

    @property
    def likeliest(self) -> list[Descent]:
        """The minima with the defects, or else those without."""
        return self.minima if self.has_echo else self.intact


def log_evidence(minima: list[Descent]) -> float:
    """Return ln of the minima's evidence together, times the prior odds of their defects."""
    odds = len(minima[0].point.state.present) * np.log(PRIOR_ODDS)
    return float(np.logaddexp.reduce([m.point.log_evidence for m in minima]) + odds)


def steps(model: Model) -> int:
    """Return how often a search calls `advance`."""
    return max(2 * len(model.sites), 1)


def search(objective: Objective, advance: Callable[[], None] = lambda: None) -> Solution:
    """Find the minima of the objective with all of its model's defects, and without them."""
    sites, (plates, survivors) = objective.model.sites, calibrate(objective)
    intact = fixed(objective, plates)
    advance()
    if not sites:
        return Solution(intact, intact)

    missing = list(range(len(sites)))
    while missing:  # The clearest defect comes first.
        kinds = [
            k for k in missing if all(sites[k].defect != sites[j].defect for j in missing if j < k)
        ]
        trials = [found for k in kinds if (found := add_defect(survivors, k))]
        if not trials:
            raise ValueError("The ranges of position leave no room for all the defects.")
        minima = max(trials, key=log_evidence)
        survivors = [minima[0].point]
        missing.remove(minima[0].point.state.present[-1])
        advance()
    for k in minima[0].point.state.present[:-1]:  # It was placed without the later ones.
        again = add_defect([race(objective, [_without(minima[0].point.state, [k])])[0].point], k)
        minima = max(filter(None, [minima, again]), key=log_evidence)
        advance()
    minima = _in_order(minima)

    best, everything = minima[0].point.state, range(len(sites))
    intact = race(objective, [*(m.point.state for m in intact), _without(best, everything)])
    without = [race(objective, [_without(best, [k])]) for k in everything if len(sites) > 1]
    return Solution(minima, intact, tuple(without))


def calibrate(objective: Objective) -> tuple[list[Descent], list[Point]]:
    """Step 1: return the floating minima of the intact plate, and the survivors to go on from.

    A deep defect spoils all but the first waves, so these give the delay. A baseline has none.
    """
    model, measurement, start = objective.model, objective.measurement, objective.start()
    early = objective
    if not objective.baseline:
        early = Objective(model, measurement.direct_waves(model), objective.priors)
    quantities = _quantities(objective, start)
    delays = [start.state for each in quantities for start in scan_delay(early, each, _DELAYS)]
    firsts = [descent.point.state for descent in race(early, delays, margin=_UNSEEN)[:_DELAYS]]
    plates = race(objective, [scan_speeds(objective, state).state for state in firsts])

    at, survivors = objective.unknowns.at, list[State]()
    for state in plates[0].point.state, *firsts:
        apart = (abs(state.x - other.x) for other in survivors)
        if all(d[at.speeds].max() > _SAME_SPEED or d[at.delay.start] > 0.5 for d in apart):
            survivors.append(state)
    return plates, [objective.at(state) for state in survivors]


def add_defect(survivors: list[Point], k: int) -> list[Descent]:
    """Steps 2 to 5: return the minima with defect k added to the survivors."""
    objective, starts = survivors[0].objective, list[State]()
    # Before the defect is in place, the ranks say little. So each survivor has its own starts.
    for rank, survivor in enumerate(survivors, 1):
        own = _varied(objective, scan_defect(survivor, k, _VALLEYS), k)
        best = own[: max(_RESCANS // rank, 1)]
        rescans = best if objective.priors.speeds else []
        rescans = rescans + [other for state in best for other in _quantities(objective, state)[1:]]
        starts += own + [scan_speeds(objective, state).state for state in rescans]
    floating = race(objective, starts, keep=2)
    nearby = (scan_position(each.point, k) + probe_sizes(each.point, k) for each in floating)
    moved = [start.state for starts in nearby for start in starts]
    return fixed(objective, race(objective, moved, known=floating))


def fixed(objective: Objective, floating: Iterable[Descent]) -> list[Descent]:
    """Return the minima that the floating ones lead to once their phases are held."""
    options = (option for descent in floating for option in _whole_cycles(descent.point))
    likeliest = nsmallest(_CYCLES, options, key=lambda pair: pair[0])
    return race(objective, [state for _, state in likeliest])


def _whole_cycles(point: Point) -> list[tuple[float, State]]:
    """Round one phase after another, and move all unknowns as the covariance says they follow.

    Satellite navigation resolves the cycles of its carrier in this way (Teunissen, 1998).
    """
    unknowns, start = point.objective.unknowns, point.objective.start().x
    held = point.state._replace(floats=False)
    phases = [n for n in point.free if unknowns.width(held)[n] == 0]
    rest = np.setdiff1d(point.free, phases)
    C, options = point.covariance, [(point.cost, point.state.x.copy())]
    for n in sorted(phases, key=lambda n: C[n, n]):
        # Half a cycle reverses the gain, which is allowed unless it is stated.
        turn = np.pi if n in unknowns.phases and point.objective.priors.gain is None else 2 * np.pi
        follows, branches = C[:, n] / C[n, n], []
        # If nothing follows, as on a path without an echo, all cycles are the same candidate.
        matters = n in unknowns.phases or np.any((turn * follows[rest]) ** 2 > np.diag(C)[rest] / 4)
        count = _CYCLES if matters else 1
        for cost, x in options:
            nearest = np.round((x[n] - start[n]) / turn) + np.arange(count) - count // 2
            for step in start[n] + turn * nearest - x[n]:
                branches.append((cost + step**2 / C[n, n] / 2, x + step * follows))
        options = nsmallest(_CYCLES, branches, key=lambda pair: pair[0])
        C = C - np.outer(follows, C[n])
    return [(cost, held._replace(x=x)) for cost, x in options if cost < options[0][0] + _FAR]


def _varied(objective: Objective, found: list[Start], k: int) -> list[State]:
    """Return the best starts, and the best of each other shape of defect k."""
    starts, shapes = list[State](), set[tuple[float, ...]]()
    for _, state in sorted(dict(found).items()):  # Valleys overlap, and may give one start twice.
        shape = tuple(state.x[objective.model.sites[k].entries][1:])
        if objective.plate.is_clear(state) and (len(starts) < _STARTS or shape not in shapes):
            starts.append(state)
            shapes.add(shape)
    return starts


def _quantities(objective: Objective, state: State) -> list[State]:
    """Return the state, and if the record may be a displacement or a velocity, the other reading.

    A real response has a slope and a phase of its own, so it takes in the difference.
    """
    if objective.measurement.quantity or objective.priors.response:
        return [state]
    return [state, state._replace(is_velocity=not state.is_velocity)]


def _without(state: State, absent: Iterable[int]) -> State:
    return state._replace(present=tuple(k for k in state.present if k not in absent))


def _in_order(minima: list[Descent]) -> list[Descent]:
    """Number alike defects from left to right."""
    objective, states = minima[0].objective, []
    sites, echoes = objective.model.sites, objective.unknowns.echoes
    alike = [
        (j, k) for j, k in combinations(range(len(sites)), 2) if sites[j].defect == sites[k].defect
    ]
    for descent in minima if alike else ():
        x, present = descent.point.state.x.copy(), descent.point.state.present
        for j, k in alike:
            if sites[j].position(x) > sites[k].position(x):
                ours, theirs = (np.r_[sites[n].entries, echoes[n].ravel()] for n in (j, k))
                x[ours], x[theirs] = x[theirs], x[ours]
                present = tuple({j: k, k: j}.get(n, n) for n in present)
        states.append(descent.point.state._replace(x=x, present=present))
    return race(objective, states) if alike else minima
