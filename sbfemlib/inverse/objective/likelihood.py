"""How likely a residual is. The equations are numbered as in docs/inversion.md.

A record becomes complex coefficients z_k: its envelope and phase in the pulse's band, about one for
each cycle. Each is wrong by noise, and by a share of the waves that the record holds:

    V_k = σ² + ℓ² m_k² + min(ℓ, 2)² u_k² + s_k²                                               (3)

The model's error m_k follows the local amplitude and the largest one. Uncertain speeds add u_k, and
the ceramics' own echoes s_k. All come from the data alone, so every candidate is judged by the same
V. The noise σ and the level ℓ are not known, and are integrated out on a grid.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import gammainccinv

from .records import Record

CLUTTER = 0.3  # At any time, the error is at least this share of the loudest wave's.
LEAST_LEVEL = 0.5  # However small a residual is, the response may have absorbed this much.
TOLERATED_LEVEL = 2.0  # A record is explained as long as its residual is likely at this level.
FALSE_ALARM = 1e-4  # the chance that an error of that level fails the test all the same

_WORST = 0.3  # The level rises until this share of a wave is wrong.
_GRID = 12, 24  # values of σ and of ℓ: each step changes an error bar by a tenth or so
_LOWEST = 0.25  # Below this share of the centre frequency are offsets, hum and drift.
_FADE = 2  # cycles over which a record's ends fade out, so that a cut does not ring in the band
_STRETCHES = 1, 4, 16  # the lengths, in coefficients, over which a residual is tested


class Gabor:
    """The linear map from a record's samples to its coefficients. Clipped samples are left out.

    The band reaches the share `skirt` of the centre frequency beyond `pulse.band` on each side.
    White noise of deviation σ gives coefficients of deviation σ. They lie a little closer than
    independent ones would, so each counts as the `share` of one observation.
    """

    def __init__(self, record: Record, skirt: float) -> None:
        frequency, (low, high), count = record.pulse.frequency, record.pulse.band, len(record.time)
        low, high = max(low - skirt * frequency, _LOWEST * frequency), high + skirt * frequency
        self._size = fft.next_fast_len(count, real=True)
        detuning = (2 * fft.rfftfreq(self._size, record.step) - (low + high)) / (high - low)
        gain = np.exp(-(detuning**6) / 2)  # flat where the pulse is, with smooth flanks
        self._bins = np.flatnonzero(gain > 0.01)
        self.count = fft.next_fast_len(len(self._bins))
        power = np.sum(gain[self._bins] ** 2)
        self._gain = gain[self._bins] * self.count / np.sqrt(self._size * power)
        self.share = power / self.count
        self.per_cycle = self.count / (self._size * record.step * frequency)
        self.time = record.time[0] + np.arange(self.count) / (self.per_cycle * frequency)
        cycles = np.minimum(np.arange(count), np.arange(count)[::-1]) * record.step * frequency
        self._window = np.sin(np.pi / 2 * np.minimum(cycles / _FADE, 1)) ** 2 * record.usable

    def __call__(self, values: NDArray) -> NDArray:
        """Return the coefficients of samples along the last axis, whatever their offset."""
        offset = values @ self._window / self._window.sum()
        spectrum = fft.rfft((values - offset[..., None]) * self._window, self._size)
        return fft.ifft(spectrum[..., self._bins] * self._gain, self.count)

    def transposed(self, coefficients: NDArray) -> NDArray:
        """Return v such that v · y = coefficients · self(y), for every y without an offset."""
        spectrum = np.zeros(self._size, complex)
        spectrum[self._bins] = fft.ifft(coefficients)[: len(self._bins)] * self._gain
        return fft.fft(spectrum)[: len(self._window)] * self._window

    def amplitude(self, coefficients: NDArray) -> NDArray:
        """Return the root mean square over three neighbours, which bridges a beat's nodes."""
        return np.sqrt(uniform_filter1d(abs(coefficients) ** 2, 3, mode="nearest").clip(0))


class Errors:
    """The errors (3) of a comparison's coefficients, for `m`, `u`, `stray` and a range of noise.

    `m` is for waves that are wrong by the share `model_error`.
    """

    def __init__(
        self,
        gabor: Gabor,
        m: NDArray,
        u: NDArray,
        stray: NDArray,
        noise: tuple[float, float],
        model_error: float,
    ) -> None:
        self._share, self._m, self._u, self._stray = gabor.share, m, u, stray
        noises = np.geomspace(*noise, _GRID[0])
        levels = np.geomspace(LEAST_LEVEL, max(_WORST / model_error, 1), _GRID[1])
        self._noises = np.repeat(noises, len(levels))
        V = self._variance(self._noises[:, None], np.tile(levels, len(noises))[:, None])
        self._weights = gabor.share / V
        self._normalisation = gabor.share * np.log(V).sum(axis=1)
        self.nominal_weights = gabor.share / self._variance(noise[1], 1.0)

    def cost(self, residual: NDArray) -> NDArray:
        """(4): −ln of the likelihood, averaged over the grid, for residuals along the last axis."""
        costs = self._costs(residual)
        least = costs.min(axis=-1)
        return least - np.log(np.exp(least[..., None] - costs).mean(axis=-1))

    def weights(self, residual: NDArray) -> NDArray:
        """Return w such that Σ w |r|² has the slope of `cost` at this residual."""
        return self._probabilities(residual) @ self._weights

    def noise(self, residual: NDArray) -> float:
        """Return the likeliest σ."""
        return float(self._probabilities(residual) @ self._noises)

    def lack_of_fit(self, residual: NDArray) -> float:
        """(7): the loudest stretch of the residual over its limit. Above 1 it is not explained."""
        V = self._variance(np.unique(self._noises)[:, None], TOLERATED_LEVEL)
        likeliest = np.sum(abs(residual) ** 2 / V + np.log(V), axis=1).argmin()
        power = abs(residual) ** 2 / V[min(likeliest + 1, len(V) - 1)]  # σ, rounded up
        chance, ratios = FALSE_ALARM / len(power), []
        for length in _STRETCHES:
            observations = max(length * self._share, 1)
            limit = gammainccinv(observations, chance) / observations
            ratios.append(uniform_filter1d(power, length, mode="constant").max() / limit)
        return float(max(ratios))

    def _variance(self, noise: NDArray | float, level: NDArray | float) -> NDArray:
        of_speeds = np.minimum(level, TOLERATED_LEVEL) * self._u
        return noise**2 + (level * self._m) ** 2 + of_speeds**2 + self._stray**2

    def _costs(self, residual: NDArray) -> NDArray:
        return abs(residual) ** 2 @ self._weights.T + self._normalisation

    def _probabilities(self, residual: NDArray) -> NDArray:
        costs = self._costs(residual)
        odds = np.exp(costs.min() - costs)
        return odds / odds.sum()
