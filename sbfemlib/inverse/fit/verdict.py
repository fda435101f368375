"""From a `Solution` to a `Fit`, with a status and notes that name the cause.

The user's `model_error` enters only here. It never changes the estimate, and a larger one can only
widen the error bars.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...experiment.transducers import Piezo
from ...support.checks import mm
from ..objective.estimate import Estimate
from ..objective.evidence import log_evidence
from ..objective.goodness import lack_of_fit
from ..objective.measurement import is_heard
from ..objective.records import flaws
from ..objective.solution import Solution
from .detection import detection_limit
from .result import Fit, Status, Trace
from .uncertainty import flags, rival_covariance

_WRONG_PLATE = 0.015  # A fit that does not explain the data may be this far off in its distances.
_MISPLACED = 0.08  # how far real transducers and edges are from their stated places, in thicknesses


def to_fit(solution: Solution, method: str, model_error: float) -> Fit:
    """The fit of the solution's defects; if it has none, that of the intact plate."""
    best, history = solution.best, solution.history
    problem, model, at = best.problem, best.problem.model, best.problem.at
    status, found = _status(solution, method, model_error), solution.has_echo(model_error)
    # A defect that is not there would bias the instrument's values.
    shown = best if found else solution.intact
    everything = shown.covariance(model_error)
    q, of_q, notes = np.empty(0), np.empty((0, 0)), _notes(solution, method, status, found)
    if best.has_defects:
        q, of_q = best.state.x[at.q], _covariance_of_q(solution, method, model_error, notes)
    x, std = shown.problem.now(shown.state.x), np.sqrt(np.diag(everything))
    speeds = {"longitudinal": at.speeds.stop - 1, "shear": at.speeds.start}
    speeds = speeds if problem.speed_uncertainty else {}
    is_strain = all(isinstance(sensor, Piezo) for sensor in model.setup.sensors)
    quantities = ("strain", "strain rate") if is_strain else ("displacement", "velocity")
    ranges = np.ptp(model.bounds, axis=1)[: len(q)]
    fit = Fit(
        model=model,
        method=method,
        defect=" + ".join(site.defect.name for site in model.sites) if best.has_defects else None,
        q=q,
        covariance=of_q * np.outer(ranges, ranges),
        status=status,
        notes=(*notes, *flaws(problem.records), *flaws(problem.baselines, "baseline")),
        converged=history.converged and (found or not best.has_defects),
        explains_data=status in (Status.OK, Status.NO_ECHO, Status.NOT_CONVERGED),
        flags=flags(model.names, q, np.sqrt(np.diag(of_q))),
        objective="envelope" if problem.envelope else "waveform",
        quantity=quantities[problem.velocity],
        delay=float(x[at.delay]),
        delay_std=float(std[at.delay]),
        speeds={name: float(np.exp(x[n])) for name, n in speeds.items()},
        speeds_std={name: float(np.exp(x[n]) * std[n]) for name, n in speeds.items()},
        traces=tuple(_trace(shown, s, x, std) for s in range(len(problem.records))),
        history=history,
        response="fit" if problem.is_real else "ideal",
        model_error=_measured_error(shown),
    )
    return with_limits(fit, solution.intact, model_error) if status == Status.NO_ECHO else fit


def with_limits(fit: Fit, intact: Estimate, model_error: float) -> Fit:
    """The fit, with the smallest size of each of the problem's defects that would have shown."""
    limits: dict[str, float | None] = {}
    notes = []
    for k, site in enumerate(intact.problem.model.sites):
        if site.geometry is None:
            continue
        name, (size, value) = site.defect.name, detection_limit(intact, k, model_error)
        limits[name], unit = value, site.defect.units.get(size, "m")
        if value is None:
            notes.append(f"Not even the largest {name} of the range would have shown reliably.")
        else:
            amount = f"{1e3 * value:.2g} mm" if unit == "m" else f"{value:.2g} {unit}"
            notes.append(
                f"A {name} with a {size} of {amount} or more would have shown, at nine places out "
                "of ten."
            )
    return replace(fit, detection_limits=limits, notes=(*fit.notes, *notes))


def _trace(point: Estimate, s: int, x: NDArray, std: NDArray) -> Trace:
    record, at = point.problem.records[s], point.problem.at
    return Trace(
        record.time,
        record.values,
        point.fitted[s],
        gain=float(x[at.gain][s]),
        gain_std=float(std[at.gain][s]),
        offset=float(x[at.offset][s]),
        noise=point.errors[s].noise,
        unit=record.signal.unit,
        name=record.signal.name,
    )


def _status(solution: Solution, method: str, model_error: float) -> Status:
    best = solution.best
    if best.has_defects and not solution.has_echo(model_error):
        return (
            Status.NO_ECHO if lack_of_fit(solution.intact, model_error) <= 1 else Status.UNEXPLAINED
        )
    if best.problem.envelope and method != "paper":
        return Status.PHASE_DOES_NOT_FIT
    if lack_of_fit(best, model_error) > 1:
        return Status.UNEXPLAINED
    if solution.speeds_differ:
        return Status.SPEEDS_DIFFER
    return Status.OK if solution.history.converged else Status.NOT_CONVERGED


def _covariance_of_q(
    solution: Solution, method: str, model_error: float, notes: list[str]
) -> NDArray:
    """The covariance of q. Each widening that the user should know of adds a note."""
    best, model, q = solution.best, solution.best.problem.model, solution.best.problem.at.q
    local = best.covariance(model_error)
    total = (local + rival_covariance(solution, local))[q, q]
    if np.any(np.diag(total) > 4 * np.diag(local)[q]) and solution.has_echo(model_error):
        notes.append("Another minimum fits nearly as well; the error bars are widened to show it.")
    shear = best.problem.at.speeds.start
    distances = [abs(site.position(best.state.x) - model.setup.source.x) for site in model.sites]
    if solution.suggested is not None:
        shift = solution.suggested[q] - best.state.x[q]
        total += np.outer(shift, shift)
        notes.append(
            f"Wave speeds {np.expm1(solution.suggested[shear]):+.2%} off the "
            "stated ones would fit somewhat better. That may be chance; the error bars are widened "
            "to allow for it."
        )
    elif solution.hidden_speed_error > 1e-3:
        notes.append(
            "The error bars take the wave speeds as exact. These data would not reveal an error of "
            f"{solution.hidden_speed_error:.1%} in them, which moves the position by about "
            f"{1e3 * solution.hidden_speed_error * max(distances):.2g} mm. Pass speed_uncertainty= "
            "to include it."
        )
    is_wrong = method != "paper" and (best.problem.envelope or lack_of_fit(best) > 1)
    # In pulse-echo on an endless plate, no wave of known length calibrates real transducers.
    is_wrong |= best.problem.is_real and all(model.setup.overlaps) and not model.setup.free_edges
    misplaced = _MISPLACED * model.plate.thickness * best.problem.is_real
    for k, (site, distance) in enumerate(zip(model.sites, distances, strict=True)):
        own, first = site.entries, site.entries.start
        unseen = np.hypot(_WRONG_PLATE * distance * is_wrong, misplaced)
        total[first, first] += (unseen / np.ptp(site.span)) ** 2
        rest = solution.without[k] if solution.without else solution.intact
        has_echo = solution.has_echo(model_error)
        if not has_echo or log_evidence(rest, model_error) > log_evidence(best, model_error):
            anywhere_in_box = 1 / 12 + (best.state.x[own] - 1.5) ** 2
            total[own, own] += np.diag(anywhere_in_box)
            if has_echo:
                notes.append(f"The record shows no defect {k + 1}, so its parameters mean nothing.")
    return total


def _measured_error(point: Estimate) -> float:
    problem, errors = point.problem, point.errors[: len(point.problem.records)]
    changes = bool(problem.baselines) and point.has_defects
    beyond_noise = [np.sum(e.power - e.noise**2) / e.waves.max() ** 2 for e in errors]
    sizes = [np.sum((e.echo if changes else e.waves) ** 2) / e.waves.max() ** 2 for e in errors]
    return float(np.sqrt(max(sum(beyond_noise), 0) / sum(sizes)))


def _notes(solution: Solution, method: str, status: Status, found: bool) -> list[str]:
    best, notes = solution.best, []
    problem, x = best.problem, best.state.x
    if best.has_defects and not found:
        notes.append(
            "No echo stands out from noise and model error, so the parameters mean nothing."
        )
    if status == Status.UNEXPLAINED:
        notes.append(
            "The residual is more than noise and model error. Suspect the defect type, a second "
            "defect or an edge, the search ranges, the thickness, the material, the pulse, or the "
            "transducers" + ("' places." if problem.is_real else ': real ones need response="fit".')
        )
        if method == "paper":
            notes.append(
                "The paper's method can also end in a side valley, and it takes the gain as one "
                "and the delay as zero. The default method does neither."
            )
    elif status == Status.PHASE_DOES_NOT_FIT:
        notes.append(
            "The phase does not fit, so this is a fit of the envelope alone, with wider error "
            'bars. Real transducers turn the phase: pass response="fit".'
        )
    elif status == Status.NOT_CONVERGED:
        notes.append("The optimiser reached its iteration limit before it came to rest.")
    if solution.speeds_differ:
        shear, longitudinal = np.expm1(x[problem.at.speeds])
        notes.append(
            "The stated plate does not fit, so its wave speeds were freed: longitudinal "
            f"{longitudinal:+.1%}, shear {shear:+.1%}. A wrong thickness looks the same. If the "
            "thickness is right, pass speed_uncertainty=0.02."
        )
    for site in problem.model.sites if best.has_defects else ():
        source = problem.model.setup.source.x
        near, far = sorted(site.span, key=lambda end: abs(end - source))
        positions = np.linspace(near, far, 1000)
        heard = is_heard(problem, x[problem.at.delay], positions)
        farthest = positions[heard.argmin()]
        is_far = abs(site.position(x) - source) > 0.95 * abs(farthest - source)
        if not heard.all() and (status != Status.OK or is_far):
            notes.append(
                f"The record is short: the A0 echo of a defect beyond {mm(round(farthest, 3))} "
                "arrives after the record ends."
            )
    return notes
