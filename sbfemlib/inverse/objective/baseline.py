"""A baseline, carried to the day of the record: warmth stretches it, and the trigger shifts it."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.signal import correlate

from .likelihood import Gabor
from .records import Record

GAIN_DRIFT = 0.02  # the prior deviation of ln gain, from one record to the next
WARMING = 0.005  # and of the stretch: aluminium is this much slower when it is 25 K warmer


class Baseline:
    """The intact plate's records on the clocks of `records`, for any drift.

    A drift holds the change of each sensor's ln gain, the trigger's shift in cycles, and the
    stretch of the time since the excitation started, which was about at `start`.
    """

    def __init__(
        self,
        before: tuple[Record, ...],
        records: tuple[Record, ...],
        gabors: list[Gabor],
        start: float,
    ) -> None:
        from scipy.interpolate import make_interp_spline  # slow to import

        self.before, self._records, self._start = before, records, start
        self._splines = [make_interp_spline(b.time, b.values, k=5) for b in before]
        self.widths = np.array([*[GAIN_DRIFT] * len(records), 1.0, WARMING])
        self.drift = self._aligned(gabors)
        """The drift that leaves the least difference, found without any model."""

    def carried(self, s: int, drift: NDArray) -> NDArray:
        """Return sensor s's baseline, shifted and stretched, with its gain as it was."""
        shift, stretch = drift[-2] / self._records[s].pulse.frequency, drift[-1]
        then = self._start + (self._records[s].time - self._start - shift) * np.exp(stretch)
        return self._splines[s](np.clip(then, *self.before[s].time[[0, -1]]))

    def _aligned(self, gabors: list[Gabor]) -> NDArray:
        records = self._records

        def differences(drift: NDArray) -> NDArray:
            each = (
                gabor((r.values - np.exp(drift[s]) * self.carried(s, drift)) / r.peak)
                for s, (r, gabor) in enumerate(zip(records, gabors, strict=True))
            )
            return np.concatenate(list(each)).view(float)

        # For each stretch, the peak of the first sensor's correlation gives the shift.
        first, starts = records[0], []
        for stretch in WARMING * np.linspace(-2, 2, 9):
            drift = np.append(np.zeros(len(records) + 1), stretch)
            match = correlate(first.values - first.values.mean(), self.carried(0, drift))
            drift[-2] = (match.argmax() + 1 - len(first.time)) * first.step * first.pulse.frequency
            starts.append(drift)
        start = min(starts, key=lambda drift: np.sum(differences(drift) ** 2))
        most = np.where(self.widths < 1, 3 * self.widths, np.inf)
        return least_squares(differences, start, bounds=(-most, most), x_scale=self.widths).x
