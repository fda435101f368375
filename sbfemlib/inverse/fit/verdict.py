"""From a `Solution` to a `Fit`, with a status and notes that name the cause."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...core.irgnm import History
from ...experiment.transducers import Piezo
from ...support.checks import mm
from ..objective.posterior import Point
from ..objective.records import flaws
from ..search.beam import Solution, log_evidence
from ..search.descent import Descent
from ..search.diagnosis import explains
from .detection import detection_limit
from .result import Fit, Status, Trace
from .uncertainty import anywhere, flags, spread

_WIDENED = {"speeds": Status.SPEEDS_DIFFER, "phase": Status.PHASE_DOES_NOT_FIT}
_WORTH_A_NOTE = 1e-3  # a hidden error of the speeds; one less is some 5 K of warmth


def to_fit(solution: Solution) -> Fit:
    """Return the fit of the solution's defects; if it has none, that of the intact plate."""
    best, model, notes = solution.minima[0], solution.objective.model, []
    q = best.history.q[-1]
    local, covariance = (C[: len(q), : len(q)] for C in _covariances(solution.minima))
    if solution.has_echo and np.any(np.diag(covariance) > 4 * np.diag(local)):
        notes.append("Another minimum fits nearly as well; the error bars are widened to show it.")
    for site in model.sites if len(q) else ():
        # Its echo is that of the stated speeds, at which a slightly other size gives the same.
        sizes = np.arange(len(q))[site.entries][1:]
        covariance[sizes, sizes] += solution.objective.priors.speeds**2
    for k, without in enumerate(solution.without if solution.has_echo else ()):
        if log_evidence(without) > log_evidence(solution.minima):
            own = model.sites[k].entries
            covariance[own, own] += anywhere(q[own])
            notes.append(f"The record shows no defect {k + 1}, so its parameters mean nothing.")
    if solution.hidden_speed_error > _WORTH_A_NOTE and len(q):
        farthest = max(abs(site.position(q) - model.setup.source.x) for site in model.sites)
        notes.append(
            "The error bars take the wave speeds as exact. These data would not reveal an error of "
            f"{solution.hidden_speed_error:.1%} in them, which moves the position by about "
            f"{1e3 * solution.hidden_speed_error * farthest:.2g} mm. Pass speed_uncertainty= to "
            "include it."
        )
    # A defect that is not there would bias the instrument's values.
    shown, std = solution.likeliest[0].point, np.sqrt(np.diag(_covariances(solution.likeliest)[1]))
    return describe(
        shown, std, best.history, covariance, _status(solution), solution.has_echo, notes
    )


def _covariances(minima: list[Descent]) -> tuple[NDArray, NDArray]:
    """Return the covariance of x at the best minimum, without its rivals and with them."""
    points = [minimum.point for minimum in minima]
    rivals = spread([point.state.x for point in points], [point.log_evidence for point in points])
    return points[0].covariance, points[0].covariance + rivals


def describe(
    point: Point,
    std: NDArray,
    history: History,
    covariance: NDArray,
    status: Status,
    has_echo: bool,
    notes: Sequence[str] = (),
    method: str = "waveform",
) -> Fit:
    """Return the fit of the history's last q, with the instrument and the plate of the point."""
    objective, q = point.objective, history.q[-1]
    model, at, x = objective.model, objective.unknowns.at, point.state.x
    covariance = covariance if has_echo else covariance + anywhere(q)
    speeds = {"longitudinal": at.speeds.start + 1, "shear": at.speeds.start}
    speeds = speeds if objective.priors.speeds else {}
    is_strain = all(isinstance(sensor, Piezo) for sensor in model.setup.sensors)
    quantities = ("strain", "strain rate") if is_strain else ("displacement", "velocity")
    ranges = np.ptp(model.bounds, axis=1)[: len(q)]
    limits, of_limits = _limits(point) if status == Status.NO_ECHO else ({}, [])
    faults = flaws(objective.records)
    faults += flaws(objective.baseline.before, "baseline") if objective.baseline else []
    return Fit(
        model=model,
        method=method,
        defect=" + ".join(site.defect.name for site in model.sites) if len(q) else None,
        q=q,
        covariance=covariance * np.outer(ranges, ranges),
        status=status,
        notes=(*_notes(point, q, status, has_echo, method), *notes, *faults, *of_limits),
        converged=history.converged and (has_echo or not len(q)),
        explains_data=status in (Status.OK, Status.NO_ECHO, Status.NOT_CONVERGED),
        flags=flags(model.names, q, np.sqrt(np.diag(covariance))),
        objective="envelope" if method == "paper" else "waveform",
        quantity=quantities[point.state.is_velocity],
        delay=point.delay if objective.priors.delay is None else objective.priors.delay,
        delay_std=float(std[at.delay.start] / model.pulse.frequency),
        speeds={name: float(np.exp(x[n])) for name, n in speeds.items()},
        speeds_std={name: float(np.exp(x[n]) * std[n]) for name, n in speeds.items()},
        traces=_traces(point),
        history=history,
        response="fit" if objective.priors.response else "ideal",
        model_error=_measured_error(point),
        detection_limits=limits,
    )


def _status(solution: Solution) -> Status:
    if not explains(solution.likeliest[0]):
        return Status.UNEXPLAINED
    if solution.widened:
        return _WIDENED[solution.widened]
    if solution.minima[0].point.state.present and not solution.has_echo:
        return Status.NO_ECHO
    return Status.OK if solution.minima[0].history.converged else Status.NOT_CONVERGED


def _limits(intact: Point) -> tuple[dict[str, float | None], list[str]]:
    """Return the smallest size of each defect that would have shown, and a sentence on each."""
    limits, notes = {}, []
    for k, site in enumerate(intact.objective.model.sites):
        if site.geometry is None:
            continue
        name, (size, value) = site.defect.name, detection_limit(intact, k)
        limits[name], unit = value, site.defect.units.get(size, "m")
        if value is None:
            notes.append(f"Not even the largest {name} of the range would have shown reliably.")
        else:
            amount = f"{1e3 * value:.2g} mm" if unit == "m" else f"{value:.2g} {unit}"
            notes.append(
                f"A {name} with a {size} of {amount} or more would have shown, at nine places out "
                "of ten."
            )
    return limits, notes


def _traces(point: Point) -> tuple[Trace, ...]:
    objective, x, traces = point.objective, point.state.x, []
    unknowns, predictions = objective.unknowns, objective.predictions(point.state)
    for s, (record, predicted) in enumerate(zip(objective.records, predictions, strict=True)):
        left = objective.data(s, x)[-1] - predicted[-1]
        gain = np.copysign(np.exp(x[unknowns.gains[s]]), np.cos(x[unknowns.phases[s]]))
        traces.append(
            Trace(
                record.time,
                record.values,
                fitted=record.values - left + np.average(left, weights=record.usable),
                gain=objective.priors.gain or float(gain),
                gain_std=float(abs(gain) * point.std[unknowns.gains[s]]),
                offset=float(
                    np.average(record.values - predicted.sum(axis=0), weights=record.usable)
                ),
                noise=objective.errors[s][-1].noise(point.residuals[s][-1]),
                unit=record.signal.unit,
                name=record.signal.name,
            )
        )
    return tuple(traces)


def _measured_error(point: Point) -> float:
    """Return the residual beyond noise, against the record or the change since its baseline."""
    objective, n, beyond_noise, sizes = point.objective, -bool(point.state.present), 0.0, 0.0
    for s, (gabor, record) in enumerate(
        zip(objective.measurement.gabors, objective.records, strict=True)
    ):
        residual = point.residuals[s][n]
        noise = objective.errors[s][n].noise(residual)
        beyond_noise += np.sum(abs(residual) ** 2 - noise**2) / record.peak**2
        sizes += np.sum(abs(gabor(objective.data(s, point.state.x)[n])) ** 2) / record.peak**2
    return float(np.sqrt(max(beyond_noise, 0) / sizes))


def _notes(point: Point, q: NDArray, status: Status, has_echo: bool, method: str) -> list[str]:
    objective, model, notes = point.objective, point.objective.model, []
    if len(q) and not has_echo:
        notes.append(
            "No echo stands out from noise and model error, so the parameters mean nothing."
        )
    if status == Status.UNEXPLAINED:
        notes.append(
            "The residual is more than noise and model error, or the data ask for more than the "
            "ranges allow. Suspect the defect type, a second defect or an edge, the ranges, the "
            "thickness, the material, the pulse, or the transducers"
            + ("' places." if objective.priors.response else ': real ones need response="fit".')
        )
        if method == "paper":
            notes.append(
                "The paper's method can also end in a side valley, and it takes the gain as one "
                "and the delay as zero. The default method does neither."
            )
    elif status == Status.PHASE_DOES_NOT_FIT:
        notes.append(
            "The record fits only with its phase turned, which ideal transducers do not do. Real "
            'ones do: pass response="fit".'
        )
    elif status == Status.SPEEDS_DIFFER:
        shear, longitudinal = np.expm1(point.state.x[objective.unknowns.at.speeds])
        notes.append(
            "The stated plate does not fit, so its wave speeds were freed: longitudinal "
            f"{longitudinal:+.1%}, shear {shear:+.1%}. A wrong thickness looks the same. If the "
            "thickness is right, pass speed_uncertainty=0.02."
        )
    elif status == Status.NOT_CONVERGED:
        notes.append("The optimiser reached its iteration limit before it came to rest.")
    for site in model.sites if len(q) else ():
        source = model.setup.source.x
        near, far = sorted(site.span, key=lambda end: abs(end - source))
        positions = np.linspace(near, far, 1000)
        heard = objective.measurement.is_heard(model, point.delay, positions)
        farthest = positions[heard.argmin()]
        is_far = abs(site.position(q) - source) > 0.95 * abs(farthest - source)
        if not heard.all() and (status != Status.OK or is_far):
            notes.append(
                f"The record is short: the A0 echo of a defect beyond {mm(round(farthest, 3))} "
                "arrives after the record ends."
            )
    return notes
