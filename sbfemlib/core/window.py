"""Notebook 1: the pulse, and the exponential window method.

    ω_n = nΔω − iζ,    y(t) = exp(ζt) (2/T) Re Σ_n H(ω_n) τ̂(ω_n) exp(inΔω t)       (1.7), (1.9)

The period is T = 2π/Δω. What arrives after it wraps round to the start, as with any FFT, but
weakened by exp(−ζT). Times are in seconds, and samples and frequencies lie on the last axis.
"""

import numpy as np

from .arrays import Array, namespace


def gaussian_pulse(t: Array, f_c: Array) -> Array:
    """(1.1): τ(t) = sin(2π f_c t) exp(−f_c² (t − t_c)² / 2), with t_c = 5 / f_c."""
    xp = namespace(t, f_c)
    return xp.sin(2 * np.pi * f_c * t) * xp.exp(-((f_c * t - 5) ** 2) / 2)


def frequencies(n: Array, period: Array, zeta: Array) -> Array:
    """(1.7): ω_n = nΔω − iζ."""
    return n * (2 * np.pi / period) - 1j * zeta


def spectrum(samples: Array, step: Array, omega: Array) -> Array:
    """(1.3) as the sum (1.8): τ̂(ω) = Δt Σ τ(t) exp(−iωt), over t = 0, Δt, 2Δt, … for one pulse.

    The samples say nothing beyond the Nyquist frequency π/Δt, so there the result is zero.
    """
    xp = namespace(samples, step, omega)
    delay = xp.exp(-1j * omega * step)  # by one sample; the sum is a polynomial in it
    return step * xp.polyval(samples[::-1], delay) * (abs(omega.real) * step < np.pi)


def time_signal(y_hat: Array, first: int, count: int, step: Array, zeta: Array) -> Array:
    """(1.9): y at the `count` times of one period, from ŷ = H τ̂ at n = `first`, `first` + 1, …

    All other frequencies are taken as zero, and a term with n = 0 counts half.
    """
    xp = namespace(y_hat, step, zeta)
    from_zero = xp.concatenate([np.zeros((*y_hat.shape[:-1], first)), y_hat], axis=-1)
    return xp.fft.irfft(from_zero, count) * (xp.exp(zeta * step * np.arange(count)) / step)
