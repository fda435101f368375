"""Whether a residual is more than noise and the model error that is tolerated.

The total χ² is a blunt test, as thousands of samples of noise hide a small misfit. Two sharper
tests look where misfit lives: in wave packets, and in distortions of the packets that were fitted.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtri

from ...support.caching import kept_on_owner
from .errors import Errors
from .estimate import MODEL_ERROR, REAL_ERROR, Estimate
from .instrument import smooth_basis

FALSE_ALARM = 1e-4  # the chance that noise alone fails any one test


@kept_on_owner
def lack_of_fit(point: Estimate, model_error: float = MODEL_ERROR) -> float:
    """The worst test's value over its limit. Above one, the point does not explain the data."""
    problem, tests = point.problem, []
    share = max(model_error, REAL_ERROR[1] * problem.is_real)
    # What the model misses of a baseline is subtracted, so only the change is judged.
    for s, errors in enumerate(point.errors[: len(problem.records)]):
        size = errors.echo + errors.waves / 5 if problem.baselines else errors.waves
        clutter = (1.25 if problem.is_real else 0.5) * size.max()
        tolerated = share * (2 * size + clutter) + 8 * MODEL_ERROR * errors.waves
        tests += [_packets(errors, tolerated), _total(errors, max(1.25 * share, 0.01) * size)]
        if point.has_defects and not (problem.is_real or problem.envelope or problem.baselines):
            tests.append(_distortion(point, s, model_error))
    return max(tests)


def _total(errors: Errors, tolerated: NDArray) -> float:
    degrees = int(2 * errors.band.count / errors.band.cell) + 1
    beyond_noise = errors.power.mean() - _limit(errors, degrees) * errors.noise**2
    return float(beyond_noise / np.mean(tolerated**2))


def _packets(errors: Errors, tolerated: NDArray) -> float:
    """The loudest short, medium and long stretch of the residual."""
    worst, cells = 0.0, errors.band.count / errors.band.cell
    for length in 1, 4, 16:
        width = 1 if length == 1 else int(length * errors.band.cell)
        limit = errors.noise**2 * _limit(errors, 2 * length, FALSE_ALARM / cells) + tolerated**2
        worst = max(worst, uniform_filter1d(errors.power / limit, width, mode="constant").max())
    return worst


def _distortion(point: Estimate, s: int, model_error: float) -> float:
    """What a smooth factor on the echo, and one on the rest, would explain.

    This finds wrong dispersion even where the phase has slipped by a whole number of cycles.
    """
    errors, record, echo = point.errors[s], point.problem.records[s], point.echoes[s]
    rest = point.fitted[s] - echo - point.state.x[point.problem.at.offset][s]
    omega = 2 * np.pi * np.fft.fftfreq(2 * len(rest), record.step)
    spectra = np.fft.fft([rest, echo], len(omega)) * (omega > 0)
    factors = smooth_basis(point.problem.model, omega, 4)[:, None]
    waves = np.fft.ifft(2 * factors * spectra)[..., : len(rest)].reshape(-1, len(rest))
    basis = np.vstack([waves.real, waves.imag]) * record.usable
    explained = np.sum((basis.T @ np.linalg.lstsq(basis.T, errors.residual, rcond=1e-6)[0]) ** 2)
    explained -= (3 * model_error) ** 2 * np.sum(basis[:2] ** 2)
    return float(explained / errors.noise**2 / (len(basis) * _limit(errors, len(basis))))


def _limit(errors: Errors, degrees: int, chance: float = FALSE_ALARM) -> float:
    """A quantile of χ² / degrees; that of F, since the noise level comes from the same record."""
    return float(fdtri(degrees, 2 * errors.band.count / errors.band.cell + 8, 1 - chance))
