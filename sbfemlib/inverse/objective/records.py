"""From what the user passes as data to one checked record per sensor, of a size worth fitting."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ...experiment.pulses import Pulse
from ...files import Signal
from ...forward.model import Model
from .noise import Band

Data = Signal | Sequence[Signal] | ArrayLike

SAMPLES_PER_CYCLE = 10  # Averaging down to this rate costs under 2 % of precision.
_DOUBT = 1.2  # A record's noise is measured to within this factor.
_FILTERED = 6.0  # Filtered noise may be this much stronger in the band than two cycles suggest.


@dataclass(frozen=True, eq=False)
class Record:
    """One sensor's samples, each the mean of `block` consecutive samples of `signal`."""

    signal: Signal
    pulse: Pulse
    time: NDArray
    values: NDArray
    block: int
    usable: NDArray  # False where the instrument clipped
    resolution: float  # the smallest difference between two values of `signal`

    @property
    def step(self) -> float:
        return self.block * self.signal.step

    def between(self, start: float, end: float) -> "Record":
        keep = slice(*np.searchsorted(self.time, [start, end]))
        return replace(
            self, time=self.time[keep], values=self.values[keep], usable=self.usable[keep]
        )

    def averaging(self, omega: NDArray) -> NDArray | float:
        """The factor that taking the mean puts on a spectrum."""
        x, m = omega * self.signal.step / 2, self.block
        return np.sin(m * x) / (m * np.sin(x)) if m > 1 else 1.0

    @cached_property
    def peak(self) -> float:
        return float(np.ptp(self.values)) / 2

    @property
    def rounding(self) -> float:
        """Rounding counts as noise, in a flat record too."""
        return max(self.resolution / np.sqrt(12), 2e-8 * self.peak)

    @cached_property
    def noise(self) -> tuple[float, float]:
        """The least and the most noise that the record may hold in the pulse's band.

        It is no fainter than the quietest frequencies, and no louder than the quietest times. A
        plate that rings is quiet only before the first wave.
        """
        taper = np.hanning(len(self.values))
        power = abs(np.fft.rfft((self.values - self.values.mean()) * taper)) ** 2 / np.sum(taper**2)
        by_frequency = np.sqrt(np.quantile(power, 0.25) / np.log(4 / 3))
        between_echoes = Band(self.pulse, self.step, len(self.time)).noise(
            (self.values - np.median(self.values)) * self.usable
        )
        two_cycles = min(int(2 / (self.pulse.frequency * self.step)), len(self.values))
        early = sliding_window_view(self.values[: 6 * two_cycles], two_cycles).std(axis=1).min()
        most = max(min(between_echoes, _FILTERED * early), self.rounding)
        return max(min(by_frequency, most), self.rounding) / _DOUBT, most * _DOUBT


def to_records(model: Model, data: Data, what: str = "data") -> tuple[Record, ...]:
    """One record for each of the model's sensors."""
    signals = _signals(model, data)
    if len(signals) != len(model.sensors):
        raise ValueError(
            f"The model has {len(model.sensors)} sensor(s), but {len(signals)} signal(s) came as "
            f"the {what}. Pass one per sensor, in the model's order."
        )
    return tuple(_record(signal, model.pulse) for signal in signals)


def flaws(records: Sequence[Record], what: str = "record") -> list[str]:
    """Sentences on clipping and undersampling."""
    found = []
    for index, record in enumerate(records, 1):
        name = f"The {what}" if len(records) == 1 else f"The {what} of sensor {index}"
        frequencies = record.pulse.frequency * np.linspace(0, 4, 401)
        size = np.abs(record.pulse.spectrum(2 * np.pi * frequencies))
        top = frequencies[size > 0.05 * size.max()].max()
        if not record.usable.all():
            found.append(
                f"{name} is clipped; {np.sum(~record.usable)} sample(s) at the limit are left out "
                "of the fit. Lower the instrument's gain."
            )
        if record.signal.sample_rate < 2 * top:
            found.append(
                f"{name} is undersampled: {record.signal.sample_rate / 1e3:.4g} kS/s for a pulse "
                f"that reaches {top / 1e3:.4g} kHz. The fit assumes no anti-alias filter."
            )
    return found


def _signals(model: Model, data: Data) -> list[Signal]:
    if isinstance(data, Signal):
        return [data]
    if isinstance(data, Sequence) and data and all(isinstance(item, Signal) for item in data):
        return [item for item in data if isinstance(item, Signal)]
    try:
        rows = np.atleast_2d(np.asarray(data))
    except ValueError:
        rows = np.array([[None]])
    if rows.ndim != 2 or rows.dtype.kind not in "fiuc":
        raise ValueError(
            "The data must be an sb.Signal (see sb.read_signal), a list with one per sensor, or "
            "an array of samples at model.time."
        )
    if rows.shape[1] != len(model.time):
        raise ValueError(
            f"An array has no clock, so it must hold the {len(model.time)} samples at model.time, "
            f"not {rows.shape[1]}. For any other clock pass sb.Signal(time, values)."
        )
    return [Signal(model.time, row) for row in rows]


def _record(signal: Signal, pulse: Pulse) -> Record:
    per_cycle = signal.sample_rate / pulse.frequency
    if per_cycle <= 2:
        raise ValueError(
            f"The record is undersampled: {signal.sample_rate:.4g} samples a second cannot show a "
            f"pulse of {pulse.frequency / 1e3:.4g} kHz. Is its time in seconds?"
        )
    if np.ptp(signal.time) < pulse.duration:
        raise ValueError(
            f"The record lasts {np.ptp(signal.time):.3g} s, less than the pulse "
            f"({pulse.duration:.3g} s), so it ends before any echo. Is its time in seconds?"
        )
    levels, counts = np.unique(signal.values, return_counts=True)
    if len(levels) == 1:
        raise ValueError("The record is constant: it holds no pulse and no echo.")
    resolution = float(np.diff(levels).min())
    clipped = np.zeros(len(signal.values), dtype=bool)
    for order in (slice(None), slice(None, None, -1)):
        if _is_limit(levels[order], counts[order], resolution):
            clipped |= signal.values == levels[order][0]

    block = max(1, int(per_cycle / SAMPLES_PER_CYCLE + 1e-6))
    count = len(signal.values) // block
    return Record(
        signal,
        pulse,
        time=signal.time[0] + signal.step * (block * np.arange(count) + (block - 1) / 2),
        values=signal.values[: count * block].reshape(count, block).mean(axis=1),
        block=block,
        usable=clipped[: count * block].reshape(count, block).sum(axis=1) == 0,
        resolution=resolution,
    )


def _is_limit(levels: NDArray, counts: NDArray, resolution: float) -> bool:
    """Whether more samples sit on the extreme value levels[0] than a smooth crest puts there."""
    depth = np.abs(levels - levels[0])
    if counts[0] < (2 if resolution < 1e-5 * depth[-1] else 3):
        return False
    # A crest spends a time ∝ √depth within `depth` of its top. Allow twice that, and chance.
    reach = max(0.1 * depth[-1], 8 * resolution)
    expected = counts[depth < reach].sum() * np.sqrt(resolution / reach)
    return bool(counts[0] > 2 * expected + 1)
