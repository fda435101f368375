"""Whether a minimum explains the data, and if not, whether it does with one prior widened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..objective.posterior import Objective
from .beam import Solution, fixed, log_evidence, search
from .descent import Descent, race

USUAL_SPEEDS = 0.015  # the width that is tried for speeds of which nothing was said

# Chance gives each of these once in 20 000 fits or less.
_PRESSED = 8.0  # the cost that the box may withhold from a minimum
_DIFFERENT = 20.0  # the χ² of the stated speeds against the fitted ones


def explains(minimum: Descent) -> bool:
    """Tell whether no stretch of the residual is too loud, and no unknown presses on its bound."""
    point, (A, b) = minimum.point, minimum.point.quadratic
    withheld = np.sum((A @ minimum.step(0.0) - b) ** 2) / 2
    return bool(withheld < _PRESSED and point.objective.lack_of_fit(point.residuals) <= 1)


def diagnose(solutions: Sequence[Solution], may_speeds_differ: bool) -> list[Solution]:
    """Return the solutions for ideal transducers, or those with free speeds or a free phase."""
    solutions = list(solutions)
    if may_speeds_differ:
        is_explained = any(explains(solution.likeliest[0]) for solution in solutions)
        solutions = [_with_free_speeds(solution, is_explained) for solution in solutions]
    has_gain = solutions[0].objective.priors.gain is not None
    if not has_gain and not any(explains(solution.likeliest[0]) for solution in solutions):
        for n, stated in enumerate(solutions):
            turned = search(_widened(stated.objective, has_free_phase=True))
            if explains(turned.likeliest[0]):
                solutions[n] = replace(turned, widened="phase")
    return solutions


def _with_free_speeds(stated: Solution, is_explained: bool) -> Solution:
    """A position can make up for wrong speeds, so a fit that explains the data is checked too."""
    objective = _widened(stated.objective, speeds=USUAL_SPEEDS)
    if is_explained:
        if not (stated.has_echo and explains(stated.minima[0])):
            return stated
        floating = race(objective, [stated.minima[0].point.state._replace(floats=True)])
        nearby = fixed(objective, floating)
        if not _speeds_differ(nearby, stated):
            shear = objective.unknowns.at.speeds.start
            hidden = abs(nearby[0].point.state.x[shear]) + 3 * nearby[0].point.std[shear]
            return replace(stated, hidden_speed_error=float(hidden))
    freed = search(objective)
    return replace(freed, widened="speeds") if _speeds_differ(freed.likeliest, stated) else stated


def _speeds_differ(freed: list[Descent], stated: Solution) -> bool:
    point, speeds = freed[0].point, freed[0].objective.unknowns.at.speeds
    x, covariance = point.state.x[speeds], point.covariance[speeds, speeds]
    is_likelier = log_evidence(freed) > log_evidence(stated.likeliest)
    return is_likelier and explains(freed[0]) and x @ np.linalg.solve(covariance, x) > _DIFFERENT


def _widened(objective: Objective, **widths: float) -> Objective:
    priors = replace(objective.priors, **widths)  # type: ignore[arg-type]
    return Objective(objective.model, objective.measurement, priors)
