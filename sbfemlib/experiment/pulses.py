"""The time course τ(t) of the source's traction."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..core import window
from ..support.checks import doubt_units, positive, units_switch
from ..support.synthesis import chirp_sum

# The times, in periods, at which a Gaussian is sampled. Its bell is below 1e-13 outside them, and
# so is its spectrum beyond their Nyquist frequency.
_BELL = np.arange(-3, 13, 1 / 6)


class Pulse(ABC):
    """A pulse that starts at t = 0. Call it on times in seconds."""

    frequency: float
    """The centre frequency in Hz."""

    threshold: ClassVar[float]
    """Frequencies at which the spectrum is below this share of its peak are not solved."""

    @property
    def band(self) -> tuple[float, float]:
        """The frequencies in Hz between which it has most of its energy."""
        return 0.75 * self.frequency, 1.25 * self.frequency

    @property
    @abstractmethod
    def duration(self) -> float:
        """The time by which the pulse is over."""

    @abstractmethod
    def __call__(self, time: ArrayLike) -> np.ndarray:
        """Return τ(t)."""

    @abstractmethod
    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        """Return ∫ τ(t) exp(−iωt) dt for real or complex ω."""


def _checked_frequency(value: float, check_units: bool) -> float:
    frequency = positive("frequency", value)
    doubt_units(
        check_units,
        frequency < 1e3,
        f"frequency={frequency:g} Hz is not ultrasound and looks like kHz or MHz; give hertz "
        "(200e3 for 200 kHz).",
    )
    return frequency


@dataclass(frozen=True)
class GaussianPulse(Pulse):
    """The paper's pulse τ(t) = sin(2π f t) exp(−(t − 5/f)² f² / 2), with f = `frequency` in Hz."""

    frequency: float
    check_units: bool = units_switch()
    threshold: ClassVar[float] = 1e-5

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", _checked_frequency(self.frequency, self.check_units))

    @property
    def duration(self) -> float:
        return 10 / self.frequency

    def __call__(self, time: ArrayLike) -> np.ndarray:
        return window.gaussian_pulse(np.asarray(time), self.frequency)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        w, time = np.asarray(omega), _BELL / self.frequency
        return window.spectrum(self(time), time[1] - time[0], w) * np.exp(-1j * w * time[0])


@dataclass(frozen=True)
class HannBurst(Pulse):
    """The tone burst τ(t) = sin(2π f t) sin²(π f t / n) for n = `cycles` periods of f in Hz."""

    frequency: float
    cycles: float = 5.0
    check_units: bool = units_switch()
    # Its side lobes fall only as 1/f³, so the Gaussian's threshold would need a tenfold band.
    threshold: ClassVar[float] = 1e-3

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", _checked_frequency(self.frequency, self.check_units))
        object.__setattr__(self, "cycles", positive("cycles", self.cycles))
        if self.cycles < 2:
            raise ValueError(f"A tone burst needs at least 2 cycles, not {self.cycles:g}.")

    @property
    def duration(self) -> float:
        return self.cycles / self.frequency

    def __call__(self, time: ArrayLike) -> np.ndarray:
        phase = np.clip(np.asarray(time) / self.duration, 0, 1)
        return np.sin(2 * np.pi * self.cycles * phase) * np.sin(np.pi * phase) ** 2

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        # The burst is a sum of six exponentials exp(2πi (±n + k) t / duration), cut to its length.
        turns = np.asarray(omega)[..., None] * self.duration / (2 * np.pi)
        turns = turns - np.add.outer([self.cycles, -self.cycles], [-1, 0, 1]).ravel()
        weights = np.outer([1, -1], [-1, 2, -1]).ravel() / 8j
        return self.duration * (np.exp(-1j * np.pi * turns) * np.sinc(turns)) @ weights


@dataclass(frozen=True, init=False, repr=False)
class RecordedPulse(Pulse):
    """A measured burst or chirp: ``RecordedPulse(signal.time, signal.values)``.

    The constant offset is removed, the quiet parts before and after the pulse are cut off, and
    the peak is scaled to 1. The model's clock starts where the pulse does.
    """

    step: float
    values: tuple[float, ...]
    check_units: bool = units_switch()
    threshold: ClassVar[float] = 1e-3

    def __init__(self, time: ArrayLike, values: ArrayLike, *, check_units: bool = True) -> None:
        t, v = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
        if t.ndim != 1 or t.shape != v.shape or len(t) < 16:
            raise ValueError("A recorded pulse needs equally many times and values, at least 16.")
        if not (np.isfinite(t).all() and np.isfinite(v).all()):
            raise ValueError("The recorded pulse holds NaN or infinite values.")
        step = (t[-1] - t[0]) / (len(t) - 1)
        if step <= 0 or abs(np.diff(t) - step).max() > 0.01 * step:
            raise ValueError("The recorded pulse's times must increase in even steps.")
        self._store(step, _isolate(v), check_units)

    @classmethod
    def from_samples(
        cls, step: float, values: ArrayLike, *, check_units: bool = True
    ) -> RecordedPulse:
        """Return the pulse with exactly these samples, the first at t = 0."""
        pulse = cls.__new__(cls)
        pulse._store(step, np.asarray(values, dtype=float), check_units)
        return pulse

    def _store(self, step: float, values: np.ndarray, check_units: bool) -> None:
        size = 16 * len(values)
        frequency, spectrum = np.fft.rfftfreq(size, step), abs(np.fft.rfft(values, size))
        peak, loud = frequency[spectrum.argmax()], frequency[spectrum >= spectrum.max() / 2]
        if abs(loud.mean() / max(peak, 1) - 1) > 0.1 and peak:  # A chirp's peak may lie anywhere.
            peak = loud.mean()
        band = np.clip(loud[[0, -1]], peak / 10, 2 * peak)
        object.__setattr__(self, "_loud", (float(band[0]), float(band[1])))
        where = f"The recorded pulse's spectrum peaks at {peak:g} Hz."
        if not 0 < peak <= 1 / (3 * step):
            raise ValueError(f"{where} It must oscillate, with three or more samples a period.")
        doubt_units(check_units, peak < 1e3, f"{where} That is below 1 kHz; give times in seconds.")
        object.__setattr__(self, "check_units", check_units)
        object.__setattr__(self, "step", float(step))
        object.__setattr__(self, "values", tuple(values.tolist()))
        object.__setattr__(self, "frequency", float(peak))

    def __repr__(self) -> str:
        return f"RecordedPulse({len(self.values)} samples, {self.frequency / 1e3:.4g} kHz)"

    @property
    def band(self) -> tuple[float, float]:
        low, high = vars(self)["_loud"]
        return min(low, 0.75 * self.frequency), max(high, 1.25 * self.frequency)

    @cached_property
    def _samples(self) -> np.ndarray:
        return np.array(self.values)

    @property
    def duration(self) -> float:
        return self.step * len(self.values)

    def __call__(self, time: ArrayLike) -> np.ndarray:
        index = np.asarray(time) / self.step
        inside = (index >= 0) & (index < len(self.values))
        result = np.zeros(index.shape)
        result[inside] = np.sinc(index[inside, None] - np.arange(len(self.values))) @ self._samples
        return result

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        w = np.asarray(omega) * self.step
        if w.ndim == 1 and len(w) > 2 and np.ptp(w.imag) == 0 and np.ptp(np.diff(w.real)) < 1e-13:
            # Evenly spaced, as for a record: a long chirp would take seconds term by term.
            turned = self._samples * np.exp(-1j * w[0] * np.arange(len(self.values)))
            total = chirp_sum(turned, (w[0] - w[-1]).real / (len(w) - 1), len(w))
            return self.step * total * (abs(w.real) < np.pi)
        return window.spectrum(self._samples, self.step, np.asarray(omega))


def _isolate(values: np.ndarray) -> np.ndarray:
    """Return the loud part of a record with a margin, free of offset, with its peak at 1."""
    size = abs(values - np.median(values))
    if not size.any():
        raise ValueError("The recorded pulse is constant.")
    loud = np.flatnonzero(size > 0.1 * size.max())
    margin = (loud[-1] - loud[0]) // 2 + 2
    pulse = values[max(loud[0] - margin, 0) : loud[-1] + margin + 1]
    pulse = pulse - pulse.mean()
    return pulse / abs(pulse).max()
