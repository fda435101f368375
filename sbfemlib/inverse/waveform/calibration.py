"""Starts for the instrument and the wave speeds, from the plate without its defects.

The delay and the speeds move the waves by cycles, so they are tried on grids. For each entry the
gains, the offset and the crosstalk are linear, and are projected out.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import maximum_filter

from ...support.synthesis import synthesize_analytic
from ..objective.estimate import Estimate
from ..objective.prediction import predict, transfer
from ..objective.problem import WARMING, Problem, State
from ..objective.records import Record
from .descent import CONTENDS, polish

_CYCLES = 50  # The speeds are tried on this many periods after the direct pulse.


def calibrate(problem: Problem, delay: float, gain: float | None) -> list[Estimate]:
    """The plausible readings of the record, best first; usually there is one.

    `delay` is a rough one, unless it is known. Displacement is preferred unless the record is
    labelled as, or fits better as, a velocity.
    """
    if problem.baselines:
        before = replace(problem, records=problem.baselines, baselines=())
        return [_with_drift(problem, reading) for reading in calibrate(before, delay, gain)]
    labelled = problem.is_real or any(record.signal.quantity for record in problem.records)
    quantities = [problem] if labelled else [problem, replace(problem, velocity=True)]
    readings = [(*found, each) for each in quantities for found in _delays(each, delay, gain)]
    readings.sort(key=lambda reading: reading[0] * (1.2 if reading[2].velocity else 1))
    bar, points = 2 * readings[0][0] + 0.05 * problem.is_real, []
    for misfit, x, each in readings[:3]:
        for start in _speeds(each, x, gain) if misfit <= bar else ():
            state = State(start, each.start().defects)
            points.append(polish(_first_weights(each, state), state, 30 * each.is_real))
    return _likeliest(points, delay) if problem.is_real else points


def _likeliest(points: list[Estimate], delay: float) -> list[Estimate]:
    """The best reading under its own weights, and one that is as good but differs, if any."""
    problem, scores = points[0].problem, {point: _implausibility(point, delay) for point in points}
    first, *others = sorted(points, key=lambda point: scores[point])
    best = polish(first.reweighted(), first.state)
    best = polish(best.reweighted(), best.state)
    steps = np.full(len(best.state.x), np.inf)
    steps[problem.at.speeds], steps[problem.at.delay] = 0.01, 1 / problem.model.pulse.frequency
    rivals = [
        point
        for point in others
        if scores[point] < scores[first] + CONTENDS
        and np.any(abs(point.state.x - first.state.x) > steps)
    ]
    return [best, *(polish(best.problem, point.state) for point in rivals[:1])]


def _implausibility(point: Estimate, delay: float) -> float:
    """χ², with charges for missing the direct pulse and for taking its waves for crosstalk.

    χ² alone has the weights of a rough first fit, and holds the echoes of any defect.
    """
    problem, samples = point.problem, slice(sum(map(len, point.problem.weights)))
    errors = point.errors[int(problem.model.setup.distances.argmin())]
    missed = errors.power[errors.record.time < delay + 1.3 * problem.model.direct_end].sum()
    waves = point.J[samples, problem.at.gain] @ point.state.x[problem.at.gain]
    share = waves @ waves * point.relative_misfit / point.misfit
    return point.misfit + float(
        10 * np.log(missed + 1e-4 * np.sum(errors.waves**2)) - 3 * np.log(share)
    )


def _delays(problem: Problem, rough: float, gain: float | None) -> list[tuple[float, NDArray]]:
    """The misfit of the direct pulse, and x, at each delay that is a local minimum."""
    model, x, cycle = problem.model, problem.start().x, 1 / problem.model.pulse.frequency
    distances = model.setup.distances
    flights = distances / model.group_velocity("A0")
    delays = np.array([rough])
    if "delay" not in problem.known:  # The first arrival may be crosstalk, or either mode.
        step = cycle / (40 if problem.response == "ideal" else 6)
        reach = 1.5 * cycle + (flights.min() if problem.is_real else 0)
        pure = isinstance(model.excitation, str) and not problem.is_real
        delays = rough + np.arange(-reach, reach + flights.min() * (not pure), step)
    x[problem.at.delay] = rough
    misfits, spectra = np.zeros(len(delays)), _path_spectra(problem, x)
    for s in range(len(distances)) if problem.is_real else [int(distances.argmin())]:
        record = problem.records[s].between(
            delays[0], delays[-1] + model.direct_end + flights[s] - flights.min()
        )
        if record.usable.sum() < 4:
            if {"gain", "delay"} <= problem.known:
                continue
            way_out = (
                "real transducers need it" if problem.is_real else "state both gain= and delay="
            )
            raise ValueError(f"The record does not hold the direct pulse; {way_out}.")
        shifts = np.exp(-1j * np.outer(delays - rough, problem.solver.window.omega))
        misfits += _project(problem, s, record, x, spectra[s] * shifts[:, None], gain)[0]
    readings = []
    for n in _minima(misfits)[0]:
        x[problem.at.delay] = delays[n]
        if problem.response == "ideal" and 0 < n < len(delays) - 1:  # a parabola's vertex
            left, centre, right = misfits[n - 1 : n + 2]
            shift = (left - right) / (2 * (left + right - 2 * centre) + 1e-300)
            x[problem.at.delay] += shift * step
            misfits[n] = max(centre - shift * (left - right) / 4, 0)
        readings.append((float(misfits[n]), x.copy()))
    return readings


def _speeds(problem: Problem, x: NDArray, gain: float | None) -> list[NDArray]:
    """x with its gains, at the speeds that suit the edges' echoes and the farther sensors."""
    model, at, limit = problem.model, problem.at, 2.5 * problem.speed_uncertainty
    if not limit or (len(model.sensors) == 1 and not model.setup.free_edges):
        return [_with_gains(problem, x, gain)]
    step = 0.7 / (2 * np.pi * _CYCLES)
    shears = step * np.arange(-(count := int(limit / step)), count + 1)
    ratios = 4 * step * np.arange(-(count // 3), count // 3 + 1)
    spectra = np.array([_path_spectra(problem, _at(x, at.speeds, [0, ratio])) for ratio in ratios])
    free, misfits = replace(problem, response="fit" if problem.is_real else "phase"), []
    flights = model.setup.distances / model.group_velocity("A0")
    ends = x[at.delay] + flights + model.pulse.duration + _CYCLES / model.pulse.frequency
    records = [
        record.between(x[at.delay], end) for record, end in zip(problem.records, ends, strict=True)
    ]
    for shear in shears:
        moved = _at(x, at.speeds, shear)
        misfits.append(
            sum(_project(free, s, r, moved, spectra[:, s], None)[0] for s, r in enumerate(records))
        )
    speeds = np.stack(np.broadcast_arrays(shears[:, None], shears[:, None] + ratios), axis=-1)
    cost = np.array(misfits) * (
        1 + 0.02 * np.sum((speeds / problem.speed_uncertainty) ** 2, axis=-1)
    )
    found = sorted(zip(*_minima(cost), strict=True), key=lambda index: cost[index])
    best = [speeds[index] for index in found[:3] if cost[index] < 1.5 * cost[found[0]]]
    return [_with_gains(problem, _at(x, at.speeds, pair), gain) for pair in best]


def _with_gains(problem: Problem, x: NDArray, gain: float | None) -> NDArray:
    """x with the gains, phases, ratios of the modes and crosstalk of linear least squares."""
    at, x, spectra = problem.at, x.copy(), _path_spectra(problem, x)
    found = [
        _project(problem, s, r, x, spectra[s][None], gain)[1][0]
        for s, r in enumerate(problem.records)
    ]
    gains = np.array(found)[:, 0]
    if problem.is_real:
        both, difference, crosstalk = np.transpose(found)
        ratios = np.log((both + difference) / (both - difference))
        gains = (both - difference) * np.exp(ratios / 2)
        x[at.response].view(complex)[:] = problem.terms.with_ratios(ratios)
        x[at.crosstalk].view(complex).reshape(len(gains), -1)[:, 0] = crosstalk
    signs = np.where(gains.real < 0, -1, 1)
    x[at.gain], x[at.response][1 : 2 * len(gains) : 2] = signs * abs(gains), np.angle(signs * gains)
    x[at.offset] = [0 if "offset" in problem.known else r.values.mean() for r in problem.records]
    return x


def _path_spectra(problem: Problem, x: NDArray) -> NDArray:
    """The intact plate's spectra (sensor, path, ω), with crosstalk as a path of its own."""
    spectra = problem.chain.solve((), problem.change(x)).response
    spectra = spectra.reshape(len(spectra), -1, spectra.shape[-1])
    return np.pad(spectra, [(0, 0), (0, int(problem.is_real)), (0, 0)], constant_values=1)


def _project(
    problem: Problem, s: int, record: Record, x: NDArray, spectra: NDArray, gain: float | None
) -> tuple[NDArray, NDArray]:
    """For each of `spectra` (entry, path, ω): the share of a record that is left, and the gains.

    Real transducers get three complex gains: on both modes, on their difference and on crosstalk.
    A small ridge keeps the last two at zero where the record does not ask for them.
    """
    omega, _, factor, _ = transfer(problem, s, problem.records[s], x)
    mixing = [[1, 1, 1, 1, 0], [-1, 0, 0, 1, 0], [0, 0, 0, 0, 1]] if problem.is_real else [[1]]
    waves = synthesize_analytic(
        np.array(mixing) @ (spectra * factor), omega, record.time - x[problem.at.delay]
    )
    columns = (
        waves.real
        if problem.response == "ideal"
        else np.concatenate([waves.real, -waves.imag], axis=1)
    )
    columns, data = columns[..., record.usable], record.values[record.usable]
    columns, data = columns - columns.mean(axis=-1, keepdims=True), data - data.mean()
    G, b, count = columns @ columns.mT, columns @ data, waves.shape[1]
    ridge = np.resize([1e-12, 0.03, 0.005][:count], G.shape[1]) * np.einsum("eii->ei", G) + 1e-300
    G = G + ridge[:, None] * np.eye(G.shape[1])
    a = (
        np.linalg.solve(G, b[..., None])[..., 0]
        if gain is None
        else np.eye(G.shape[1])[0] * gain + 0 * b
    )
    left = data @ data - 2 * np.sum(a * b, axis=1) + np.einsum("ei,eij,ej->e", a, G, a)
    return left / (data @ data), a[:, :count] + (1j * a[:, count:] if a.shape[1] > count else 0)


def _first_weights(problem: Problem, state: State) -> Problem:
    """Even weights from the noise or, for real transducers, those of a model error of 10 %."""
    weights = []
    for record, predicted in zip(problem.records, predict(problem, state), strict=True):
        deviation = record.noise(record.values - predicted)
        if problem.is_real:
            size = record.band(record.values)
            deviation = 0.1 * (size + size.max() / 2)
        weights.append(record.usable / deviation)
    return replace(problem, weights=tuple(weights))


def _with_drift(problem: Problem, reading: Estimate) -> Estimate:
    """The reading of the baseline, with the stretch and the shift that best match the record."""
    x, at = np.append(reading.state.x, problem.start().x[problem.at.drift]), problem.at
    s = int(np.argmax([np.ptp(record.time) for record in problem.records]))
    record, baseline, cycle = (
        problem.records[s],
        problem.baselines[s],
        1 / problem.model.pulse.frequency,
    )
    since, size = record.time - x[at.delay], 8 * len(record.time)
    stretches = np.linspace(-2, 2, 2 * int(20 * WARMING * since[-1] / cycle + 1) + 1) * WARMING
    stretched = [
        np.interp(x[at.delay] + since * np.exp(a), baseline.time, baseline.values)
        for a in stretches
    ]
    spectra = fft.rfft(np.array([record.values, *stretched]) - baseline.values.mean(), size // 4)
    match = fft.irfft(spectra[0] * spectra[1:].conj() * (np.arange(spectra.shape[1]) > 2), size)
    best, lag = np.unravel_index(match.argmax(), match.shape)
    x[-2:] = ((lag + size // 2) % size - size // 2) * record.step / 4, stretches[best]
    state, problem = (
        State(x, reading.state.defects),
        replace(problem, velocity=reading.problem.velocity),
    )
    for _ in range(2):  # The waves that have changed least tell the drift.
        pairs = zip(problem.records, predict(problem, state), strict=False)
        changes = [
            r.band(r.values - predicted) + r.band(r.values).max() / 50 for r, predicted in pairs
        ]
        weights = (r.usable / change for r, change in zip(problem.records, changes, strict=True))
        point = polish(replace(problem, weights=(*weights, *reading.problem.weights)), state, 3)
        state = point.state
    return polish(point.reweighted(), point.state)


def _minima(values: NDArray) -> tuple[NDArray, ...]:
    return np.nonzero(-values == maximum_filter(-values, 3, mode="nearest"))


def _at(x: NDArray, slot: slice, values: NDArray | list[float] | float) -> NDArray:
    x = x.copy()
    x[slot] = values
    return x
