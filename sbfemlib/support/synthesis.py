"""The exponential window method on any even clock, by the chirp-z transform.

The model is brought to the data's clock. Resampling the data would colour their noise.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft


def synthesize(spectra: NDArray, omega: NDArray, time: NDArray) -> NDArray:
    """y(t) = (2/T) Re Σ_f Y_f exp(iω_f t) along the last axis, and zero outside the period T.

    `omega` holds consecutive multiples of Δω = 2π/T, minus iζ; `time` is evenly spaced.
    """
    return synthesize_analytic(spectra, omega, time).real


def synthesize_analytic(spectra: NDArray, omega: NDArray, time: NDArray) -> NDArray:
    """`synthesize` before its real part is taken."""
    before, angle, after = _factors(omega, time)
    return chirp_sum(spectra * before, angle, len(time)) * after


def analyse(values: NDArray, omega: NDArray, time: NDArray) -> NDArray:
    """The transpose of `synthesize`: R such that values · synthesize(Y) = Re Σ_f R_f Y_f."""
    before, angle, after = _factors(omega, time)
    return chirp_sum(values * after, angle, len(omega)) * before


def period(omega: NDArray) -> float:
    """The time T after which a sum over these frequencies repeats."""
    return float(2 * np.pi * (len(omega) - 1) / (omega[-1] - omega[0]).real)


def _factors(omega: NDArray, time: NDArray) -> tuple[NDArray, float, NDArray]:
    """Split (2/T) exp(iω_f t_k) into before_f · exp(i · angle · f k) · after_k."""
    T, step = period(omega), (time[-1] - time[0]) / (len(time) - 1)
    # Half a step of margin keeps a sample at t = 0 from dropping out at the slightest delay.
    inside = (time + step / 2 >= 0) & (time + step / 2 < T)
    after = np.zeros(len(time), dtype=complex)
    after[inside] = 2 / T * np.exp(1j * omega[0] * time[inside])
    # Rounded, so that a change of delay finds the same chirp in the cache.
    angle = float(f"{2 * np.pi * step / T:.13e}")
    before = np.exp(1j * (omega - omega[0]).real * time[0]) * np.where(omega.real == 0, 0.5, 1)
    return before, angle, after


def chirp_sum(x: NDArray, angle: float, count: int) -> NDArray:
    """Σ_j x_j exp(i · angle · j k) for k < count: a convolution, as 2jk = j² + k² − (k − j)²."""
    chirp, kernel = _chirp(angle, x.shape[-1], count)
    convolved = fft.ifft(fft.fft(x * chirp[: x.shape[-1]], len(kernel)) * kernel)
    return convolved[..., :count] * chirp[:count]


@lru_cache(maxsize=16)
def _chirp(angle: float, inputs: int, outputs: int) -> tuple[NDArray, NDArray]:
    chirp = np.exp(0.5j * angle * np.arange(max(inputs, outputs)) ** 2)
    kernel = np.zeros(fft.next_fast_len(inputs + outputs), dtype=complex)
    kernel[np.arange(1 - inputs, outputs)] = chirp[np.abs(np.arange(1 - inputs, outputs))].conj()
    return chirp, fft.fft(kernel)
