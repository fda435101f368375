"""Whether a minimum explains the data, and if not, whether it does with one prior widened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..objective.posterior import Objective
from .beam import Solution, fixed, log_evidence, search
from .descent import Descent, race

USUAL_SPEEDS = 0.015  # the width that is tried for speeds of which nothing was said

_STRAINED = 8.0  # the cost of one unknown that is four deviations off
_DIFFERENT = 20.0  # The stated speeds lie this χ² from the fitted ones once in 20 000 fits.


def explains(minimum: Descent) -> bool:
    """Tell whether no stretch of the residual is too loud, and the data strain no assumption."""
    point, (A, b), unknowns = minimum.point, minimum.point.quadratic, minimum.objective.unknowns
    withheld_by_bounds = np.sum((A @ minimum.step(0.0) - b) ** 2) / 2
    of_material = unknowns.from_prior(point.state)[np.r_[unknowns.at.speeds, unknowns.at.loss]]
    strain = withheld_by_bounds + np.sum(of_material**2) / 2
    return bool(strain < _STRAINED and point.objective.lack_of_fit(point.residuals) <= 1)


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
