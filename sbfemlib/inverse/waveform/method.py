"""One loop, search → descend → reweight, under the strictest assumptions that explain the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..objective.estimate import MODEL_ERROR, Estimate
from ..objective.evidence import log_evidence
from ..objective.goodness import lack_of_fit
from ..objective.problem import Problem, State
from ..objective.solution import Solution
from .calibration import calibrate
from .descent import CONTENDS, TRIAL_STEPS, Descent, Start, multistart, polish
from .scan import scan
from .shapes import resolution

USUAL_UNCERTAINTY = 0.015  # of handbook speeds; up to three times this is tried unasked
# Drops in χ² on freeing the speeds; chance gives them once in 70 and once in 100 000 fits. A false
# alarm would move the position by tens of error bars, so the first only widens them.
SUGGESTS, DEMANDS = 6.0, 20.0
LOOSE = 0.03  # a deviation, as a share of the range, beyond which χ² may not be a parabola


def solve(
    problems: Sequence[Problem], delay: float, gain: float | None, test_speeds: bool
) -> list[Solution]:
    """Fit each problem. If none explains the record, free the speeds, and then the phase."""
    solutions = [_fit(problem, delay, gain) for problem in problems]
    if test_speeds:
        solutions = [_with_speeds_tested(solution) for solution in solutions]
        is_explained = any(s.lack_of_fit <= 1 and not s.speeds_differ for s in solutions)
        for n, (problem, stated) in enumerate(zip(problems, solutions, strict=True)):
            if stated.speeds_differ or not is_explained:
                freed = _fit(replace(problem, speed_uncertainty=USUAL_UNCERTAINTY), delay, gain)
                if _explains_more(freed, stated):
                    solutions[n] = replace(freed, speeds_differ=_speeds_score(freed) > DEMANDS)
                else:
                    solutions[n] = replace(stated, speeds_differ=False)
    if min(s.lack_of_fit for s in solutions) > 1 and not problems[0].is_real and gain is None:
        for n, (problem, stated) in enumerate(zip(problems, solutions, strict=True)):
            turned = _fit(replace(problem, response="phase"), delay, gain)
            solutions[n] = _by_envelope(turned) if _explains_more(turned, stated) else stated
    return solutions


def _explains_more(looser: Solution, stricter: Solution) -> bool:
    return looser.lack_of_fit <= max(1, stricter.lack_of_fit / 30)


def _speeds_score(solution: Solution) -> float:
    """The χ² of the stated speeds against the fitted ones (Wald's test)."""
    point = solution.best if solution.has_echo() else solution.intact
    speeds, covariance = point.problem.at.speeds, point.covariance(MODEL_ERROR)
    return float(
        point.state.x[speeds] @ np.linalg.solve(covariance[speeds, speeds], point.state.x[speeds])
    )


def _fit(problem: Problem, delay: float, gain: float | None) -> Solution:
    """Search from each reading of the direct pulse, until one leaves nothing but noise."""
    found = []
    for reading, minima in _first_placings(problem, delay, gain):
        found.append(_solution(_on_fitted_plate(_search(minima)), reading))
        if not problem.is_real and found[-1].lack_of_fit <= 1:
            return found[-1]
        if not problem.is_real and _is_hopeless(found[-1].best):
            break
    return max(found, key=lambda solution: log_evidence(solution.best))


def _first_placings(
    problem: Problem, delay: float, gain: float | None
) -> Iterator[tuple[Estimate, list[Descent]]]:
    """Each reading of the direct pulse, with the defects put into it.

    A defect turns the phase of the pulse that passes it, so what the intact plate makes of a sensor
    behind it may be far off. There a placing with the phases left open takes part too.
    """
    setup, sites = problem.model.setup, problem.model.sites
    is_passed = any(setup.has_sensor_behind(site.span) for site in sites) and len(setup.sensors) > 1
    rivals = []
    if is_passed and problem.response == "ideal" and gain is None:
        turned = calibrate(replace(problem, response="phase"), delay, gain)[0]
        for descent in _place_one_by_one(turned)[:2]:
            x, defects = descent.point.state.x.copy(), descent.point.state.defects
            x[problem.at.response] = 0
            rivals.append((turned.problem.velocity, State(x, defects)))
    for reading in calibrate(problem, delay, gain):
        own = reading.problem
        others = [Descent(own, state) for velocity, state in rivals if velocity == own.velocity]
        yield reading, multistart(own, [], _place_one_by_one(reading) + others, 0)


def _search(placed: list[Descent]) -> list[Descent]:
    """The minima from a first placing, best first."""
    minima = _refine(placed)
    point, problem = minima[0].point, minima[0].point.problem
    is_done = point.count == 1 and not problem.is_real and lack_of_fit(point) <= 1
    if is_done or not point.count or _is_hopeless(point):
        return minima
    # Weights, speeds and other defects have changed; or a resonance hides between the shapes.
    near = 12 if problem.speed_uncertainty and point.count == 1 else np.inf
    scanned = [start for k in range(point.count) for start in scan(point, k, 5, near=near)]
    starts = _exchanged(point, alike=False) + ([] if problem.is_real else _beside(point))
    starts += [start._replace(bound=-np.inf) for start in scanned]
    again = multistart(problem, starts, minima, 6 if problem.is_real else 16)
    return again if again[0] is minima[0] else _refine(again)


def _is_hopeless(point: Estimate) -> bool:
    """Whether even the direct pulse is a quarter wrong, which no other defect would mend."""
    problem = point.problem
    errors = point.errors[int(np.argmin(problem.model.setup.distances)) - len(problem.records)]
    direct = errors.record.time < point.state.x[problem.at.delay] + problem.model.direct_end
    missed = np.sum(errors.power[direct] - 3 * errors.noise**2)
    return bool(missed > np.sum(errors.waves[direct] ** 2) / 16)


def _place_one_by_one(reading: Estimate) -> list[Descent]:
    """Add the defect that explains most, until all are in. Alike ones end up from left to right."""
    problem, left = reading.problem, set(range(len(reading.state.defects)))
    minima = [Descent(problem, reading.state)]
    while left:
        solves = 24 if len(left) == 1 else 4
        found = {k: multistart(problem, scan(minima[0].point, k, 16), [], solves) for k in left}
        if not any(found.values()):
            raise ValueError("The ranges of position leave no room for all the defects.")
        k = min(left, key=lambda k: found[k][0].misfit if found[k] else np.inf)
        minima, left = found[k], left - {k}
    while ordered := _exchanged(minima[0].point, alike=True):
        minima = [Descent(problem, ordered[0].state)]
    return minima


def _refine(minima: list[Descent]) -> list[Descent]:
    """Reweight, and move each defect to its neighbouring cycles, as long as that helps."""
    for _ in range(4):
        problem, bar = minima[0].point.reweighted(), minima[0].misfit + 2 * minima[0].margin
        minima = [d.under(problem) for n, d in enumerate(minima[:6]) if n < 2 or d.bound < bar]
        best = min(minima, key=lambda d: d.misfit)
        before = best.misfit - best.decrease
        minima = multistart(problem, _across(best.point), minima + _slipped(best.point), 8)
        if minima[0].misfit > before - minima[0].margin or _is_hopeless(minima[0].point):
            break
    return minima


def _slipped(point: Estimate) -> list[Descent]:
    """The point's shapes at the other positions and speeds where their carrier fits. No solve."""
    count, reach = (
        6 if point.problem.speed_uncertainty else 4,
        0.3 * resolution(point.problem, point.state),
    )
    starts = [
        s
        for k in range(len(point.state.defects))
        for s in scan(point, k, count, own_shape=True, near=6)
    ]
    states = [s.state for s in starts if np.any(abs(s.state.x - point.state.x) > reach)]
    return [
        Descent(point.problem, state, TRIAL_STEPS)
        for state in states
        if point.problem.is_clear(state)
    ]


def _exchanged(point: Estimate, alike: bool) -> list[Start]:
    """The point with two defects in each other's places: `alike` ones only if out of order."""
    sites, x, starts = point.problem.model.sites, point.state.x, []
    for (j, one), (k, other) in combinations(enumerate(sites), 2):
        moved, defects, places = (
            x.copy(),
            list(point.state.defects),
            (other.position(x), one.position(x)),
        )
        if one.defect == other.defect:
            moved[one.entries], moved[other.entries] = x[other.entries], x[one.entries]
            defects[j], defects[k] = defects[k], defects[j]
        for site, place in zip((one, other), places, strict=True):
            moved[site.entries.start] = 1 + (place - site.span[0]) / np.ptp(site.span)
        is_wanted = (
            places[0] < places[1] if alike else np.all(abs(moved[point.problem.at.q] - 1.5) <= 0.5)
        )
        if is_wanted and alike == (one.defect == other.defect):
            starts.append(Start(State(moved, tuple(defects)), []))
    return starts


def _beside(point: Estimate) -> list[Start]:
    """The point, with each size in turn moved by just over half a cell of the grid."""
    cells, starts = resolution(point.problem, point.state), []
    for k, site in enumerate(point.problem.model.sites):
        for n in range(site.entries.start + 1, site.entries.stop):
            for step in 0.55 * cells[n], -0.55 * cells[n]:
                x = point.state.x.copy()
                x[n] = np.clip(x[n] + step, 1, 2)
                starts.append(Start(State(x, point.state.defects), [k]))
    return starts


def _across(point: Estimate) -> list[Start]:
    """The point with each defect's loosest size at the far end of its range, if that is loose.

    Such a size, like a crack's lean, often has a second minimum. The other unknowns follow it.
    """
    covariance, x, starts = point.posterior, point.state.x, []
    everything = list(range(len(point.state.defects)))
    for site in point.problem.model.sites:
        n = site.entries.start + int(np.diag(covariance)[site.entries].argmax())
        if n > site.entries.start and covariance[n, n] > LOOSE**2:
            step = ((1.85 if x[n] < 1.5 else 1.15) - x[n]) * covariance[n] / covariance[n, n]
            moved = np.clip(x + step, *point.problem.bounds(point.state))
            starts.append(Start(State(moved, point.state.defects), everything))
    return starts


def _on_fitted_plate(minima: list[Descent]) -> list[Descent]:
    """Go on with the plate that was fitted, where ideal transducers make its amplitudes count."""
    for _ in range(2):
        problem, x = minima[0].point.problem, minima[0].point.state.x
        ratio = float(np.diff(x[problem.at.speeds])[0])
        if problem.is_real or abs(ratio - problem.ratio) < 2e-3 or _is_hopeless(minima[0].point):
            break
        solver, window = problem.solver, problem.solver.window
        plate = problem.model.plate.with_speeds(np.exp(ratio))
        solver = solver.rediscretised(
            plate=plate, degree=solver.degree, samples=window.samples, step=window.step
        )
        problem = replace(problem, solver=solver, ratio=ratio)
        minima = multistart(problem, [], [descent.under(problem) for descent in minima[:3]], 6)
        minima = multistart(problem, _across(minima[0].point), minima, 8)
    return minima


def _solution(minima: list[Descent], reading: Estimate) -> Solution:
    """The minima, beside the best fits without their defects: without all, and without each."""
    best, problem = minima[0].point, minima[0].point.problem

    def refitted(state: State, weights: tuple[NDArray, ...]) -> Estimate:
        point = polish(replace(problem, weights=weights), state)
        return polish(point.reweighted(), point.state) if problem.is_real else point

    starts = [problem.without_defects(best.state)]
    starts += [reading.state] * (problem.is_real or problem.speed_uncertainty > 0)
    intact = [refitted(state, reading.problem.weights) for state in starts if best.count] or [best]
    others = range(best.count) if best.count > 1 else ()
    return Solution(
        best,
        max(intact, key=log_evidence),
        minima[0].history,
        rivals=tuple((d.point.state.x, d.misfit - d.decrease) for d in minima[1:]),
        without=tuple(refitted(best.without(k).state, problem.weights) for k in others),
    )


def _with_speeds_tested(solution: Solution) -> Solution:
    """See whether another factor on all speeds would fit better, and how large a one could hide."""
    if solution.lack_of_fit > 1 or not solution.has_echo():
        return solution
    stated = solution.best
    problem = replace(stated.problem, speed_uncertainty=USUAL_UNCERTAINTY, tied=True)
    freed, shear, hidden = Descent(problem, stated.state), problem.at.speeds.start, 0.0
    gains = {d: stated.misfit - d.misfit + d.decrease for d in (freed, *_slipped(freed.point))}
    for descent, gain in gains.items():
        if (room := gain + freed.margin) > 0:
            width = np.sqrt(room * descent.point.posterior[shear, shear])
            hidden = max(hidden, abs(descent.proposal[shear]) + width)
    best = max(gains, key=lambda descent: gains[descent])
    drop = gains[best] * CONTENDS / freed.margin
    return replace(
        solution,
        speeds_differ=drop > DEMANDS,
        hidden_speed_error=min(hidden, 3 * USUAL_UNCERTAINTY),
        suggested=best.proposal if drop > SUGGESTS else None,
    )


def _by_envelope(solution: Solution) -> Solution:
    """Where the phase is not the model's, trust the envelope alone."""
    problem = replace(solution.best.problem, envelope=True, response="ideal")
    best = multistart(problem, [], [Descent(problem, solution.best.state)], 8)[0]
    return Solution(best.point, Estimate.at(problem, solution.intact.state), best.history)
