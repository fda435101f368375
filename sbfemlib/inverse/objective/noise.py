"""Noise: adding it as the paper does, and measuring it in a record.

Only noise inside the pulse's band disturbs a fit, so it is measured there, whatever its colour
elsewhere. Noise is the same all along a record; echoes come in packets, which are skipped.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.ndimage import maximum_filter1d

from ...experiment.pulses import Pulse
from ...forward.model import Model
from ...support.checks import number


def add_noise(
    model: Model, signal: ArrayLike, level: float, seed: int | np.random.Generator = 0
) -> NDArray:
    """The paper's noise model, for a signal sampled at `model.time`.

    Adds white Gaussian noise whose standard deviation is `level` times the peak of the direct
    pulse. With several sensors, all get the noise of the one with the largest direct pulse.
    """
    values = np.asarray(signal, dtype=float)
    if values.shape[-1:] != model.time.shape:
        raise ValueError(f"The signal must hold the {len(model.time)} samples at model.time.")
    if number("level", level) < 0:
        raise ValueError(f"The noise level must not be negative, but is {level!r}.")
    peak = np.abs(values[..., model.time < model.direct_end]).max()
    return values + level * peak * np.random.default_rng(seed).standard_normal(values.shape)


class Band:
    """The filter |P(ω)| of a pulse's spectrum, for records of `count` samples `step` apart."""

    def __init__(self, pulse: Pulse, step: float, count: int) -> None:
        self.count = count
        size = fft.next_fast_len(count + int(pulse.duration / step))
        gain = np.abs(pulse.spectrum(2 * np.pi * np.arange(size) / (size * step)))
        gain[(np.arange(size) > 4 * pulse.frequency * size * step) | (gain < 1e-4 * gain.max())] = 0
        self.gain = gain / np.sqrt(np.mean(gain**2))
        self.cell = float(np.mean(self.gain**4))  # samples per independent value of the output
        # Hum or drift that is cut off at the record's ends would ring in the band: fade them out.
        cycles = np.minimum(np.arange(count), np.arange(count)[::-1]) * step * pulse.frequency
        self.fade = np.sin(np.pi / 2 * np.minimum(cycles / 3, 1)) ** 2

    def __call__(self, values: NDArray) -> NDArray:
        """The magnitude of the filtered record. White noise keeps its mean square."""
        spectrum = fft.fft((values - values.mean()) * self.fade, len(self.gain))
        return np.abs(fft.ifft(spectrum * self.gain)[: self.count])

    def noise(self, values: NDArray) -> float:
        """The deviation of white noise that is as strong in the band as the record's background."""
        power = self(values) ** 2
        # The power of noise is exponentially distributed. Start from its lower quartile, then
        # average over what is not near a value that noise would reach only once in 8000 cells.
        variance, quiet = np.quantile(power, 0.25) / np.log(4 / 3), np.ones(self.count, dtype=bool)
        loudest_nearby = maximum_filter1d(power, int(2 * self.cell) + 1)
        for _ in range(4):
            if np.mean(loudest_nearby <= 9 * variance) < 0.1:
                break
            quiet = loudest_nearby <= 9 * variance
            variance = power[quiet].mean()
        # If the noise is white, all frequencies measure it, and far more precisely than the band.
        white = values[quiet].var()
        if abs(variance - white) < 3 * white * np.sqrt(self.cell / quiet.sum()):
            variance = white
        return float(np.sqrt(variance))
