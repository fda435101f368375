"""What the instrument would record, and the residual against what it did record.

    record_s(t) = Σ_path (response_s,path ∗ wave_s,path)(t − delay; q, speeds) + offset_s

A factor c on all wave speeds turns the plate's response H(ω) into H(ω/c) / c². So the solved
frequencies ω_n serve for c ω_n. The ratio of the two speeds acts on the modes' λ alone.

A baseline is a second record, without the defects. What the model misses of it is added to the
prediction, stretched in time if the plate has warmed since. So only the change is left to explain.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.objective import envelope, envelope_tangent
from ...support.synthesis import synthesize, synthesize_analytic
from .instrument import CROSSTALK, high_pass, smooth_basis
from .problem import Problem, State
from .records import Record

_NUDGE = 1e-7  # for the derivatives by the speeds, which are differences


class Prediction(NamedTuple):
    """One record, and its derivatives (unknown, sample); none unless they were asked for."""

    values: NDArray
    derivatives: NDArray


class Transfer(NamedTuple):
    """A sensor records `synthesize(Σ_path factor · spectrum, omega, time)`; `basis` is T_n(w)."""

    omega: NDArray
    time: NDArray
    factor: NDArray
    basis: NDArray


def linearise(problem: Problem, state: State) -> tuple[NDArray, NDArray]:
    """The weighted residual (data minus model, then the priors) and the model's Jacobian."""
    residuals, jacobians = [], []
    for s, (fitted, J) in enumerate(_predictions(problem, state, derivatives=True)):
        record, weight = problem.all_records[s], problem.weights[s]
        data = record.values
        if problem.envelope:
            # Over √2, an envelope has the energy and the noise density of its waveform.
            offset = state.x[problem.at.offset][s % len(problem.records)]
            waves = (np.array([fitted, data]) - offset) * record.usable
            J = envelope_tangent(waves[0], J * record.usable) / np.sqrt(2)
            fitted, data = envelope(waves) / np.sqrt(2)
        residuals.append((data - fitted) * weight)
        jacobians.append((J * weight).T)
    priors = np.diag(1 / np.where(problem.prior > 0, problem.prior, np.inf))
    priors = priors[priors.any(axis=1)]
    return np.concatenate([*residuals, -priors @ state.x]), np.vstack([*jacobians, priors])


def predict(problem: Problem, state: State) -> list[NDArray]:
    """The prediction of each of `all_records`."""
    return [values for values, _ in _predictions(problem, state, derivatives=False)]


def transfer(problem: Problem, s: int, record: Record, x: NDArray) -> Transfer:
    """How sensor s turns the plate's response on each path into this record."""
    at, terms, c = problem.at, problem.terms, np.exp(x[problem.at.speeds.start])
    omega = c * problem.solver.window.omega
    pulse = problem.solver.load if c == 1 else problem.model.pulse.spectrum(omega)
    pulse = pulse * record.averaging(omega)
    factor = pulse[None] * (1j * omega if problem.velocity else 1) * (x[at.gain][s] / c**2)
    if problem.is_real:
        factor = np.vstack([*[factor * high_pass(problem.model, omega)] * 4, record.peak * pulse])
    basis, theta = smooth_basis(problem.model, omega, terms.degree.max() + 1), x[at.response]
    if theta.any():
        on_paths = theta.view(complex)[:, None] * terms.pattern[:, s]
        factor = factor * np.exp(on_paths.T @ basis[terms.degree])
    return Transfer(omega, record.time - x[at.delay], factor, basis)


def _predictions(problem: Problem, state: State, derivatives: bool) -> list[Prediction]:
    drifted = State(problem.now(state.x), state.defects)
    now = _shot(problem, problem.records, drifted, derivatives)
    if not problem.baselines:
        return now
    before = _shot(problem, problem.baselines, problem.without_defects(state), derivatives)
    pairs = enumerate(zip(now, before, strict=True))
    return [_with_baseline(problem, s, state.x, *pair) for s, pair in pairs] + before


def _shot(
    problem: Problem, records: tuple[Record, ...], state: State, derivatives: bool
) -> list[Prediction]:
    """The records of one firing."""
    x, placed, chain = state.x, problem.placed(state), problem.chain
    waves = chain.solve(placed, problem.change(x))
    slopes: dict[int, NDArray] = {}
    if derivatives:
        by_q = iter(chain.derivatives(waves, [defect for defect, _ in placed]))
        for site, defect in zip(problem.model.sites, state.defects, strict=True):
            if defect is not None:
                slopes |= {n: next(by_q) for n in range(site.entries.start, site.entries.stop)}
                slopes[site.entries.start] *= np.ptp(site.span)
    if derivatives and problem.prior[longitudinal := problem.at.speeds.stop - 1]:
        faster = chain.solve(placed, problem.change(_nudged(x, longitudinal)))
        slopes[longitudinal] = (faster.response - waves.response) / _NUDGE
    plate = np.array([waves.response, *slopes.values()])
    plate = plate.reshape(len(plate), len(records), -1, plate.shape[-1])
    unknowns = list(slopes) if derivatives else None
    return [_recorded(problem, s, r, x, plate[:, s], unknowns) for s, r in enumerate(records)]


def _recorded(
    problem: Problem, s: int, record: Record, x: NDArray, plate: NDArray, unknowns: list[int] | None
) -> Prediction:
    """One record of the `plate`'s spectra (path, ω), which their slopes by `unknowns` follow."""
    at, terms, count = problem.at, problem.terms, len(CROSSTALK) * problem.is_real
    own_crosstalk = s * count + np.arange(count)

    def on_paths(through: Transfer) -> NDArray:
        leak = x[at.crosstalk].view(complex)[own_crosstalk] @ through.basis[:count]
        return through.factor * np.vstack([plate[0], *[leak] * problem.is_real])

    omega, time, factor, basis = through = transfer(problem, s, record, x)
    heard, waves, offset = on_paths(through), plate.shape[1], x[at.offset][s]
    values, J = synthesize(heard.sum(axis=0), omega, time), np.zeros((len(x), len(time)))
    if unknowns is None:
        return Prediction(values + offset, J[:0])

    by_plate = np.sum(factor[:waves] * plate[1:], axis=1)
    by_gain, by_delay = heard[:waves].sum(axis=0) / x[at.gain][s], -1j * omega * heard.sum(axis=0)
    spectra = np.vstack([by_plate, by_gain, by_delay])
    J[[*unknowns, at.gain.start + s, at.delay]] = synthesize(spectra, omega, time)
    J[at.offset.start + s] = 1
    if problem.response != "ideal":
        own = np.flatnonzero(terms.pattern[:, s].any(axis=1))
        by_response = basis[terms.degree[own]] * (terms.pattern[own, s] @ heard)
        both = synthesize_analytic(
            np.vstack([by_response, basis[:count] * factor[-1]]), omega, time
        )
        real = np.append(at.response.start + 2 * own, at.crosstalk.start + 2 * own_crosstalk)
        J[real], J[real + 1] = both.real, -both.imag
    if problem.speed_uncertainty or problem.baselines:
        shear = at.speeds.start
        faster = transfer(problem, s, record, _nudged(x, shear))
        by_both_speeds = (synthesize(on_paths(faster).sum(axis=0), *faster[:2]) - values) / _NUDGE
        J[shear] = by_both_speeds - J[shear + 1]
    return Prediction(values + offset, J)


def _with_baseline(
    problem: Problem, s: int, x: NDArray, now: Prediction, before: Prediction
) -> Prediction:
    """Add what the model misses of sensor s's baseline, carried to the record's clock."""
    from scipy.interpolate import make_interp_spline  # slow to import

    at, baseline, J = problem.at, problem.baselines[s], now.derivatives
    gain, (late, warmer) = 1 + x[at.drift][s], x[at.drift][-2:]
    since = (problem.records[s].time - x[at.delay] - late) * np.exp(warmer)
    then = np.clip(x[at.delay] + since, *baseline.time[[0, -1]])
    missed = np.vstack([(baseline.values - before.values) * baseline.usable, -before.derivatives])
    # Between samples a spline loses the fastest noise, which a shift would exploit. So drop that.
    missed[:, 4:-4] -= np.diff(missed, 8) / 256
    spline = make_interp_spline(baseline.time, missed.T, k=5, check_finite=False)
    carried = spline(then).T
    if len(J):
        slope, drift = gain * spline(then, 1)[:, 0], J[at.drift]
        drift[:] = J[at.gain.start : at.speeds.start + 1]
        drift[s] = drift[s] * x[at.gain][s] + carried[0]
        drift[-2] -= np.exp(warmer) * slope
        drift[-1] += J[at.speeds.start + 1] + since * slope
        J[at.gain.start + s] *= gain
        J[at.delay] -= np.expm1(warmer) * slope
    return Prediction(now.values + gain * carried[0], J + gain * carried[1:])


def _nudged(x: NDArray, index: int) -> NDArray:
    return x + _NUDGE * (np.arange(len(x)) == index)
