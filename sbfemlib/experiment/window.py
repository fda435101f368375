"""A record's clock, and the frequencies that the exponential window method solves for it.

A plate that rings on needs a larger ζ, and undoing that would magnify errors late in the period.
So its period is padded, and only the first part is the record. The equations are in `core.window`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, namespace
from ..core.window import frequencies, time_signal
from .pulses import Pulse

_TOP = 4  # No pulse is followed beyond this multiple of its centre frequency.


@dataclass(frozen=True)
class Window:
    """`samples` times `step` seconds apart, and the relevant frequencies first ≤ n < stop.

    The period T is `padding` times as long as the record.
    """

    samples: int
    step: float
    zeta: float
    first: int
    stop: int
    padding: int = 1

    @classmethod
    def for_pulse(
        cls,
        pulse: Pulse,
        samples: int,
        step: float,
        *,
        strength: float = 0.5,
        threshold: float | None = None,
        padding: int = 1,
    ) -> Window:
        """Choose ζ = `strength` · Δω, and the band in which the pulse exceeds the threshold."""
        spacing = 2 * np.pi / (padding * samples * step)
        omega = spacing * (np.arange(padding * samples // 2) - 1j * strength)
        size = abs(pulse.spectrum(omega))
        threshold = pulse.threshold if threshold is None else threshold
        # A recorded pulse's spectrum ends in noise, which shows in the median of its upper part.
        beyond = (omega.real > 2 * np.pi * _TOP * pulse.frequency) & (size > 0)
        noise = min(4 * np.median(size[beyond]), size.max() / 30) if beyond.any() else 0
        relevant = np.flatnonzero((size >= max(threshold * size.max(), noise)) & ~beyond)
        first, stop = int(relevant[0]), int(relevant[-1]) + 1
        return cls(samples, step, strength * spacing, first, stop, padding)

    @property
    def duration(self) -> float:
        """The record's length."""
        return self.samples * self.step

    @property
    def period(self) -> float:
        """The time T after which the solution repeats."""
        return self.padding * self.duration

    @property
    def time(self) -> np.ndarray:
        """The sample times."""
        return self.step * np.arange(self.samples)

    @property
    def omega(self) -> np.ndarray:
        """The relevant complex frequencies ω_n."""
        return frequencies(np.arange(self.first, self.stop), self.period, self.zeta)

    def analyze(self, signal: Array) -> Array:
        """Return Y(ω_n) = ∫ y(t) exp(−iω_n t) dt: the window exp(−ζt), then an FFT."""
        windowed = signal * np.exp(-self.zeta * self.time)
        spectrum = namespace(signal).fft.rfft(windowed, self.padding * self.samples)
        return self.step * spectrum[..., self.first : self.stop]

    def synthesize(self, spectrum: Array) -> Array:
        """Return y(t) = (2/T) Re Σ Y_n exp(iω_n t), with the frequencies on the last axis."""
        period = time_signal(
            spectrum, self.first, self.padding * self.samples, self.step, self.zeta
        )
        return period[..., : self.samples]

    def evaluate(self, spectrum: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Return `synthesize` at any times within the record, by the sum itself."""
        weights = np.where(self.omega.real == 0, 1, 2) / self.period
        return np.tensordot(
            spectrum * weights, np.exp(1j * np.multiply.outer(self.omega, time)), 1
        ).real
