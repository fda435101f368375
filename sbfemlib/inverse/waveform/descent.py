"""Trust-region Gauss–Newton from many starts, of which only those that can still win go on.

A new shape costs a solve; position, instrument and speeds cost a small part of that. So each step
solves one shape, fits all cheap unknowns to it, and proposes the next shape.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.irgnm import CONVERGED, ITERATION_LIMIT, History, Iterate, bounded_step
from ..objective.estimate import MODEL_ERROR, Estimate
from ..objective.problem import Problem, State
from .shapes import resolution, solved

SETTLED = 1e-2  # A step that would lower χ² by less moves no unknown by a tenth of its error bar.
TRIAL_STEPS = 3  # Enough for a start to show whether it can win.
CONTENDS = 10.0  # A minimum whose χ² is worse than the best by less is a serious alternative.


class Start(NamedTuple):
    """A state whose defects `unsolved` still need their solve, and a lower bound for its χ²."""

    state: State
    unsolved: list[int]
    bound: float = -np.inf


def polish(problem: Problem, state: State, steps: int = 12) -> Estimate:
    """Gauss–Newton with a backtracking line search, on everything but the shapes."""
    lower, upper = problem.bounds(state)
    held = _shape_entries(problem)
    lower[held] = upper[held] = state.x[held]
    point = Estimate.at(problem, State(np.clip(state.x, lower, upper), state.defects))
    for _ in range(steps):
        x = point.state.x
        step = bounded_step(point.J, point.residual, lower - x, upper - x)
        if _predicted_decrease(point, step) < _tolerance(point) / 10:
            break
        for length in 1, 0.3, 0.1:
            moved = State(np.clip(x + length * step, lower, upper), state.defects)
            if (
                problem.is_clear(moved)
                and (trial := Estimate.at(problem, moved)).misfit < point.misfit
            ):
                point = trial
                break
        else:
            break
    return point


class Descent:
    """A local fit that is advanced one solve at a time. `point` is the best so far."""

    def __init__(self, problem: Problem, state: State, steps: int = 12) -> None:
        self._shapes = _shape_entries(problem) & np.less(*problem.bounds(state))
        self._radius = resolution(problem, state)[self._shapes]
        self.iterates: list[Iterate] = []
        self._accept(polish(problem, state, steps))

    def step(self) -> None:
        problem, before = self.point.problem, self.point
        moved = np.abs(self.proposal - before.state.x) * self._shapes
        changed = [k for k, site in enumerate(problem.model.sites) if moved[site.entries].any()]
        state, achieved = problem.solved(State(self.proposal, before.state.defects), changed), -1.0
        if problem.is_clear(state):
            point = polish(problem, state)
            achieved = (before.misfit - point.misfit) / self.decrease
        used = np.max(moved[self._shapes] / self._radius, initial=0)
        if achieved < 0.3:
            self._radius *= 0.4 * used
        elif achieved > 0.7 and used > 0.99:
            self._radius *= 2
        if achieved > 0:
            self._accept(point)
        else:
            self._propose()

    @property
    def misfit(self) -> float:
        return self.point.misfit

    @property
    def converged(self) -> bool:
        return self.decrease < _tolerance(self.point) or not np.any(self._radius > 1e-7)

    @property
    def margin(self) -> float:
        """The χ² by which another minimum may be worse, and still be the true one."""
        return CONTENDS * (1 + MODEL_ERROR**2 * self.point.echo_energy)

    @property
    def history(self) -> History:
        return History.of(self.iterates, CONVERGED if self.converged else ITERATION_LIMIT)

    def under(self, problem: Problem) -> "Descent":
        """This descent, continued on a problem with other weights or other free unknowns."""
        state = self.point.state
        if problem.solver is not self.point.problem.solver:
            state = problem.solved(state, [k for k, defect in enumerate(state.defects) if defect])
        continued = Descent(problem, state)
        continued.iterates[:0] = self.iterates[:-1]
        return continued

    def _accept(self, point: Estimate) -> None:
        self.point, q = (
            point,
            point.state.x[point.problem.at.q] if point.has_defects else np.empty(0),
        )
        self.iterates.append(Iterate(q, point.relative_misfit, 0.0))
        self._propose()

    def _propose(self) -> None:
        """The next x within the trust region, the `decrease` of χ² there, and a `bound` for χ²."""
        point, x = self.point, self.point.state.x
        lower, upper = point.problem.bounds(point.state)
        below, above = lower - x, upper - x
        step = bounded_step(point.J, point.residual, below, above)
        # Curvature can bring more than the linear model shows.
        self.bound = point.misfit - 2 * _predicted_decrease(point, step)
        if np.any(abs(step[self._shapes]) > self._radius):
            below[self._shapes] = np.maximum(below[self._shapes], -self._radius)
            above[self._shapes] = np.minimum(above[self._shapes], self._radius)
            step = bounded_step(point.J, point.residual, below, above)
        self.proposal, self.decrease = (
            np.clip(x + step, lower, upper),
            _predicted_decrease(point, step),
        )


def multistart(
    problem: Problem, starts: Sequence[Start], running: Sequence[Descent], solves: int
) -> list[Descent]:
    """Descend from `starts` and go on with `running`, within about `solves` solves. Best first."""
    waiting, descents = list(starts), _distinct(running)
    for spent in range(2 * solves):
        best = descents[0] if descents else None
        bar = best.misfit + best.margin if best else np.inf
        contending = [d for d in descents if not d.converged and (d is best or d.bound < bar)]
        waiting = [
            start
            for start in waiting
            if start.bound < bar and not any(_near(start.state.x, d.point, 0.5) for d in descents)
        ]
        if best and not best.converged and (spent >= solves or len(descents) > 2):
            best.step()
        elif spent >= solves:
            break
        elif waiting and (len(descents) < 3 or not contending):
            state = solved(problem, *waiting.pop(0)[:2])
            descents += [Descent(problem, state, TRIAL_STEPS)] if problem.is_clear(state) else []
        elif contending:
            min(contending, key=lambda d: d.misfit - d.decrease).step()
        else:
            break
        descents = _distinct(descents)
    return descents


def _shape_entries(problem: Problem) -> NDArray:
    is_shape = np.arange(problem.at.drift.stop) < problem.at.q.stop
    is_shape[[site.entries.start for site in problem.model.sites]] = False
    return is_shape


def _predicted_decrease(point: Estimate, step: NDArray) -> float:
    return point.misfit - float(np.sum((point.residual - point.J @ step) ** 2))


def _tolerance(point: Estimate) -> float:
    """A decrease of χ² that is not worth a step. Model error blurs a minimum more than noise."""
    settled = SETTLED * (30 if point.problem.is_real else 1)
    return settled + 1e-5 * len(point.residual) + 2e-3 * point.misfit_beyond_noise


def _distinct(descents: Sequence[Descent]) -> list[Descent]:
    """Best first, without those that are about to join a better one."""
    kept: list[Descent] = []
    for descent in sorted(descents, key=lambda d: d.misfit):
        if not any(_near(descent.proposal, other.point, 0.15) for other in kept):
            kept.append(descent)
    return kept


def _near(x: NDArray, point: Estimate, cells: float) -> bool:
    """Whether two states are in the same carrier cycle, and their shapes within `cells`."""
    reach = resolution(point.problem, point.state) * np.where(
        _shape_entries(point.problem), cells, 0.3
    )
    return bool(np.all(np.abs(x - point.state.x) < reach))
