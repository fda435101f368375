"""The one objective: −ln of the posterior density of all unknowns. Sensor s records

    v_s(ω) = τ(ω) exp(−iω delay) Σ_path R_s,path(ω) H_s,path(ω; defects, speeds, loss, places)   (1)

Each sensor gives one comparison, its record against v. With a baseline it gives two: the baseline
against the intact plate, and the change since then against the defects' echoes. What the model
misses of the intact plate cancels in that change.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from ...forward.model import Model
from ...support.synthesis import synthesize
from .instrument import CROSSTALK, PATHS, high_pass, smooth_basis
from .likelihood import CLUTTER, Errors
from .measurement import Measurement
from .plate import PlateResponse
from .priors import Priors, State, Unknowns, log_prior_of_delay, stray_share

_CANCELLED = 0.1  # A baseline leaves this share of the model's error in the waves that it removes.
_LEAKED = 0.03  # What has not travelled causes this share of the clutter of a wave of its size.
_RINGING = 1.5  # The filtered excitation is over after this many of its durations.
_BY_ECHO = np.vstack([np.ones(PATHS), 1j * np.eye(PATHS)])  # d ln(echo) / d its unknowns
_NUDGE = 1e-6  # of a drift's width, for its derivative by differences


class Objective:
    """A model, its measurement and the priors. `at(state)` evaluates a candidate."""

    def __init__(self, model: Model, measurement: Measurement, priors: Priors) -> None:
        self.model, self.measurement, self.priors = model, measurement, priors
        self.records, self.baseline = measurement.records, measurement.baseline
        self.unknowns = Unknowns(
            model, priors, self.baseline.widths if self.baseline else np.empty(0)
        )
        solver = measurement.solver_for(model)
        self.plate, self.omega = PlateResponse(solver, self.unknowns), solver.window.omega
        self.basis = smooth_basis(model, self.omega)
        pulses = np.array([solver.load * record.averaging(self.omega) for record in self.records])
        self._leaks = pulses * [[record.peak] for record in self.records]
        self._loads = pulses * (high_pass(model, self.omega) if priors.response else 1)
        self.errors = [self._errors(s) for s in range(len(self.records))]

    def start(self) -> State:
        """Return the stated plate without its defects."""
        at, priors = self.unknowns.at, self.priors
        x = np.zeros(at.drift.stop)
        x[at.q], x[at.delay] = 1.5, self.measurement.delay * self.model.pulse.frequency
        x[self.unknowns.gains] = np.log(abs(priors.gain or 1))
        x[self.unknowns.phases] = np.angle(priors.gain or 1)
        x[at.drift] = self.baseline.drift if self.baseline else ()
        return State(x, is_velocity=self.measurement.quantity == "velocity")

    def at(self, state: State) -> "Point":
        """Return the candidate with its residuals."""
        return Point(self, state, self._residuals(state, self.response(state)[:, 0]))

    def cost(self, state: State, residuals: list[NDArray]) -> float:
        """(5): the errors' cost for each sensor's residuals (comparison, k), plus the priors'."""
        pairs = (zip(*both, strict=True) for both in zip(self.errors, residuals, strict=True))
        of_data = sum(errors.cost(r) for each in pairs for errors, r in each)
        return float(of_data + np.sum(self.unknowns.from_prior(state) ** 2) / 2)

    def lack_of_fit(self, residuals: list[NDArray]) -> float:
        """(7) for the worst sensor. With a baseline, only the change since then is judged."""
        each = zip(self.errors, residuals, strict=True)
        return max(errors[-1].lack_of_fit(r[-1]) for errors, r in each)

    def predictions(self, state: State, H: NDArray | None = None) -> list[NDArray]:
        """(1): each sensor's samples (comparison, time). `H` is the response, if it is at hand."""
        spectra = self.heard(state, self.response(state)[:, 0] if H is None else H).sum(axis=2)
        return [self.samples(s, state.x, spectra[:, s]) for s in range(len(self.records))]

    def data(self, s: int, x: NDArray) -> NDArray:
        """Return the samples (comparison, time) that sensor s's predictions are compared with."""
        values, drift = self.records[s].values, x[self.unknowns.at.drift]
        if not self.baseline:
            return values[None]
        before = self.baseline.carried(s, drift)
        return np.array([before, values - np.exp(drift[s]) * before])

    def response(self, state: State, with_slopes: bool = False) -> NDArray:
        """Return H as (comparison, value or slope, sensor, path, ω)."""
        x, width = state.x, self.unknowns.width(state)

        @cache
        def solved(present: tuple[int, ...]) -> NDArray:
            some = state._replace(present=present)
            return self.plate.linearised(some) if with_slopes else self.plate(some)[None]

        H = solved(state.present)
        for n, k in enumerate(state.present):
            own = self.unknowns.echoes[k]
            if width[own].any():
                echo = solved(state.present[: n + 1]) - solved(state.present[:n])
                real = echo * np.exp(x[own[:, :1]] + 1j * x[own[:, 1:]])[..., None]
                H = H + real - echo
                for s in range(len(own)) if with_slopes else ():
                    H[1 + own[s], s] = _BY_ECHO[..., None] * real[0, s]
        return np.array([solved(()), H - solved(())]) if self.baseline else H[None]

    def factors(self, state: State) -> NDArray:
        """Return τ R as (comparison, sensor, path, ω), with crosstalk as the last path."""
        at, terms, x = self.unknowns.at, self.unknowns.terms, state.x
        loads = self._loads * (1j * self.omega if state.is_velocity else 1)
        theta = x[at.response].view(complex)
        logarithm = (terms.pattern.transpose(1, 2, 0) * theta) @ self.basis[terms.degree]
        factors = np.stack([*[loads] * PATHS, self._leaks], axis=1) * np.exp(logarithm)
        if not self.baseline:
            return factors[None]
        before = factors / np.exp(x[at.drift][:-2])[:, None, None]
        factors[:, PATHS] = 0  # Crosstalk cancels.
        return np.array([before, factors])

    def heard(self, state: State, H: NDArray) -> NDArray:
        """Return the terms of (1) as (comparison, sensor, path, ω), without the delay."""
        crosstalk = state.x[self.unknowns.at.crosstalk].view(complex).reshape(-1, len(CROSSTALK))
        heard = self.factors(state)
        heard[:, :, :PATHS] *= H
        heard[:, :, PATHS] *= crosstalk @ self.basis[: len(CROSSTALK)]
        return heard

    def samples(self, s: int, x: NDArray, spectra: NDArray) -> NDArray:
        """Return the signals of spectra on the clock of sensor s, after the delay."""
        return synthesize(spectra, self.omega, self.clock(s, x))

    def clock(self, s: int, x: NDArray) -> NDArray:
        """Return the times of sensor s's samples since the excitation started."""
        return self.records[s].time - x[self.unknowns.at.delay] / self.model.pulse.frequency

    def coefficients(self, s: int, x: NDArray, spectra: NDArray) -> NDArray:
        """Return the Gabor coefficients of `samples`."""
        return self.measurement.gabors[s](self.samples(s, x, spectra))

    def jacobians(self, point: "Point", free: NDArray) -> list[NDArray]:
        """Return each sensor's derivatives (comparison, unknown, k) of prediction less data."""
        state, at, terms = point.state, self.unknowns.at, self.unknowns.terms
        x, response = state.x, self.response(state, with_slopes=True)
        factors, heard = self.factors(state), self.heard(state, response[:, 0])
        is_drift, jacobians = free >= at.drift.start, []
        for s in range(len(self.records)):
            spectra = np.zeros((len(heard), len(x), len(self.omega)), complex)
            in_plate = factors[:, None, s, :PATHS] * response[:, 1:, s]
            spectra[:, : at.echo.stop] = in_plate.sum(axis=2)
            by_delay = -1j * self.omega / self.model.pulse.frequency
            spectra[:, at.delay.start] = by_delay * heard[:, s].sum(axis=1)
            by_response = self.basis[terms.degree] * (terms.pattern[:, s] @ heard[:, s])
            by_crosstalk = self.basis[: len(CROSSTALK)] * factors[:, s, PATHS:]
            crosstalk = at.crosstalk.start + 2 * len(CROSSTALK) * s
            for first, by_real_part in (at.response.start, by_response), (crosstalk, by_crosstalk):
                real = first + 2 * np.arange(by_real_part.shape[1])
                spectra[:, real], spectra[:, real + 1] = by_real_part, 1j * by_real_part
            J = np.zeros((len(heard), len(free), point.residuals[s].shape[1]), complex)
            acts = spectra[:, free].any(axis=2)
            J[acts] = self.coefficients(s, x, spectra[:, free][acts])
            jacobians.append(J)
        for n in np.flatnonzero(is_drift):
            nudge = _NUDGE * self.unknowns.width(state)[free[n]]
            nudged = state._replace(x=x + nudge * (np.arange(len(x)) == free[n]))
            each = zip(
                jacobians, point.residuals, self._residuals(nudged, response[:, 0]), strict=True
            )
            for J, before, after in each:
                J[:, n] = (before - after) / nudge
        return jacobians

    def _residuals(self, state: State, H: NDArray) -> list[NDArray]:
        each = enumerate(zip(self.measurement.gabors, self.predictions(state, H), strict=True))
        return [gabor(self.data(s, state.x) - predicted) for s, (gabor, predicted) in each]

    def _errors(self, s: int) -> list[Errors]:
        """(3) for each comparison of sensor s."""
        priors, gabor, errors = self.priors, self.measurement.gabors[s], list[Errors]()
        data, cancelled = gabor(self.data(s, self.start().x)), np.zeros(gabor.count)
        for z, noise in zip(data, self.measurement.noise[s], strict=True):
            local = gabor.amplitude(z)
            travelled = local * np.where(self._is_leak(s, gabor.time), _LEAKED, 1)
            m = priors.model_error * np.hypot(local, CLUTTER * travelled.max())
            u = priors.speeds * local  # The amplitudes are computed for the stated speeds.
            returning = travelled * self._can_return(gabor.time, is_change=bool(errors))
            stray = stray_share(self.model, priors) * np.sqrt(gabor.share * np.cumsum(returning**2))
            errors.append(
                Errors(gabor, np.hypot(m, cancelled), u, stray, noise, priors.model_error)
            )
            cancelled = _CANCELLED * m
        return errors

    def _can_return(self, time: NDArray, is_change: bool) -> NDArray:
        """Tell when a wave that passes can come back after a single reflection by a ceramic.

        A direct wave cannot, unless there is another sensor or an edge.
        """
        setup = self.model.setup
        is_direct = (time < self.measurement.delay + self.model.direct_end) & (not is_change)
        return ~is_direct | bool(setup.free_edges or len(setup.sensors) > 1)

    def _is_leak(self, s: int, time: NDArray) -> NDArray:
        """Tell when a real sensor hears the excitation itself, on a clock that starts with that."""
        model, since = self.model, time - (self.priors.delay or 0)
        first_wave = (
            model.setup.distances[s] / model.group_velocity("S0") + model.pulse.duration / 2
        )
        over = _RINGING * model.pulse.duration
        end = over if model.setup.overlaps[s] else min(first_wave, over)
        return (since < end) & (self.priors.response > 0)


@dataclass(frozen=True, eq=False)
class Point:
    """A candidate and its residuals, with the objective's quadratic model about it.

    That model is ½ ‖A d − b‖² in the step d of the `free` unknowns, in units of their `width`.
    """

    objective: Objective
    state: State
    residuals: list[NDArray]

    @cached_property
    def cost(self) -> float:
        return self.objective.cost(self.state, self.residuals)

    @cached_property
    def free(self) -> NDArray:
        return np.flatnonzero(self.objective.unknowns.width(self.state))

    @cached_property
    def width(self) -> NDArray:
        return self.objective.unknowns.width(self.state)[self.free]

    @cached_property
    def jacobians(self) -> list[NDArray]:
        return self.objective.jacobians(self, self.free)

    @cached_property
    def weights(self) -> list[NDArray]:
        each = zip(self.objective.errors, self.residuals, strict=True)
        return [np.array(list(map(Errors.weights, errors, r))) for errors, r in each]

    @cached_property
    def quadratic(self) -> tuple[NDArray, NDArray]:
        """The triangular A, and b. A flat prior adds its curvature, but pulls nowhere."""
        from_prior = self.objective.unknowns.from_prior(self.state)[self.free]
        rows = [np.column_stack([np.eye(len(self.free)), -from_prior])]
        for J, r, w in zip(self.jacobians, self.residuals, self.weights, strict=True):
            both = np.concatenate([J * self.width[:, None], r[:, None]], axis=1)
            weighted = (both * np.sqrt(2 * w)[:, None]).view(float)
            rows += list(weighted.mT)
        R = np.asarray(np.linalg.qr(np.vstack(rows), mode="r"))
        return R[:-1, :-1], R[:-1, -1]

    @cached_property
    def covariance(self) -> NDArray:
        """The inverse Hessian, for all of x."""
        root = np.zeros((len(self.state.x), len(self.free)))
        root[self.free] = self.width[:, None] * np.linalg.inv(self.quadratic[0])
        return root @ root.T

    @property
    def std(self) -> NDArray:
        return np.sqrt(np.diag(self.covariance))

    @property
    def delay(self) -> float:
        """The delay in seconds."""
        objective = self.objective
        return float(
            self.state.x[objective.unknowns.at.delay.start] / objective.model.pulse.frequency
        )

    @property
    def misfit(self) -> float:
        """The squared residual as a share of the records' energy, averaged over the sensors."""
        each = zip(self.residuals, self.objective.measurement.energies, strict=True)
        return float(np.mean([np.sum(abs(r[-1]) ** 2) / energy for r, energy in each]))

    @cached_property
    def log_evidence(self) -> float:
        """(6), by Laplace's method: each unknown keeps the share of its prior that it has left."""
        occam = np.log(abs(np.diag(self.quadratic[0]))).sum()
        cycles = self.state.x[self.objective.unknowns.at.delay.start]
        return float(-self.cost - occam + log_prior_of_delay(cycles))

    def moved(self, step: NDArray) -> State:
        """Return the state after a step d."""
        x = self.state.x.copy()
        x[self.free] += self.width * step
        return self.state._replace(x=x)

    def linear_cost(self, step: NDArray) -> float:
        """Return the cost after a step d, if the residuals were linear in it."""
        each = zip(self.residuals, self.jacobians, strict=True)
        return self.objective.cost(self.moved(step), [r - self.width * step @ J for r, J in each])
