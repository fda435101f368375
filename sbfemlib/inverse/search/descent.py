"""The one descent, Levenberg–Marquardt within the box, and a race between several starts."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...core.irgnm import CONVERGED, ITERATION_LIMIT, History, Iterate, bounded_step, tikhonov
from ..objective.posterior import Objective, Point
from ..objective.priors import State

MARGIN = 10.0  # A candidate whose ln evidence is this much lower is 20 000 times less likely.

_SETTLED = 0.01  # A step that lowers the cost by less moves x by a tenth of an error bar.
_MOST_STEPS, _MOST_TRIALS = 40, 6
_HOPE = 3  # A descent may yet gain this many times what its next step promises.


class Descent:
    """The iterates from one start. `advance` takes a step."""

    def __init__(self, objective: Objective, start: State) -> None:
        self.objective, self._bounds = objective, objective.unknowns.bounds()
        self.point = objective.at(start)
        self._alpha, self.reason = 0.0, ""
        self._iterates = [self._iterate()]

    @property
    def history(self) -> History:
        """The defects' parameters so far."""
        return History.of(self._iterates, self.reason or ITERATION_LIMIT)

    @property
    def promise(self) -> float:
        """The highest ln evidence that may be hoped for."""
        gain = 0 if self.reason else self.point.cost - self.point.linear_cost(self.step(0.0))
        return self.point.log_evidence + _HOPE * max(gain, 0)

    def step(self, alpha: float) -> NDArray:
        """Return the least-squares step within the box, with Marquardt's damping α diag(AᵀA)."""
        point, (A, b) = self.point, self.point.quadratic
        lower, upper = ((end - point.state.x)[point.free] / point.width for end in self._bounds)
        norms = np.linalg.norm(A, axis=0)
        A, b = tikhonov(A / norms, b, alpha, np.zeros(len(b)))
        step = np.linalg.solve(A.T @ A, A.T @ b) / norms
        if np.any((step < lower) | (step > upper)):
            step = bounded_step(A * norms, b, lower, upper)
        return step

    def advance(self) -> None:
        """Damp the step until it lowers the cost. Set the `reason` if the descent is over."""
        before, A = self.point, self.point.quadratic[0]
        for _ in range(_MOST_TRIALS):
            step = self.step(self._alpha)
            state = self.objective.unknowns.inside(before.moved(step))
            if self.objective.plate.is_clear(state):
                trial = self.objective.at(state)
                if trial.cost <= before.cost:
                    self.point, self._alpha = trial, self._alpha / 10
                    self._iterates.append(self._iterate())
                    break
            if before.cost - before.linear_cost(step) < _SETTLED:
                break
            # Damping as large as the curvature along the step about halves it.
            curvature = np.sum((A @ step) ** 2) / np.sum((A * step) ** 2)
            self._alpha = max(10 * self._alpha, curvature)
        if before.cost - self.point.cost < _SETTLED:
            self.reason = CONVERGED
        elif len(self._iterates) > _MOST_STEPS:
            self.reason = ITERATION_LIMIT

    def heads_for(self, other: Point) -> bool:
        """Tell whether the next step ends within two error bars of another point."""
        mine, theirs = self.point.state, other.state
        if (set(mine.present), mine.is_velocity) != (set(theirs.present), theirs.is_velocity):
            return False
        apart = self.point.moved(self.step(0.0)).x - theirs.x
        # Phases and response follow the rest, so the plate and the delay tell two minima apart.
        at = self.objective.unknowns.at
        telling = np.intersect1d(other.free, np.r_[: at.echo.start, at.delay])
        return bool(np.all(apart[telling] ** 2 < 4 * np.diag(other.covariance)[telling]))

    def _iterate(self) -> Iterate:
        state = self.point.state
        q = state.x[self.objective.unknowns.at.q] if state.present else np.empty(0)
        return Iterate(q, self.point.misfit, self._alpha)


def race(
    objective: Objective,
    starts: Iterable[State],
    keep: int = 1,
    known: Iterable[Descent] = (),
    margin: float = MARGIN,
) -> list[Descent]:
    """Return the distinct minima that contend, and at least `keep` if there are, best first.

    The most promising descent always takes the next step. So the best one ends early, and the
    others stop once they cannot come near it, or head for a minimum that is `known` or found.
    """
    starts = map(objective.unknowns.inside, starts)
    running = [Descent(objective, start) for start in starts if objective.plate.is_clear(start)]
    promises = {descent: descent.promise for descent in running}
    minima = list(known)
    while promises:
        descent = max(promises, key=promises.__getitem__)
        promise = promises.pop(descent)
        if len(minima) >= keep and promise < max(m.promise for m in minima) - margin:
            break
        same = next((m for m in minima if descent.heads_for(m.point)), None)
        if same and promise < same.promise + MARGIN:
            continue
        if descent.reason:
            minima.append(descent)
        else:
            descent.advance()
            promises[descent] = descent.promise
    return sorted(minima, key=lambda descent: -descent.point.log_evidence)
