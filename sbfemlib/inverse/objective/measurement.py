"""The records, cut to the times that matter, with all that can be told of them without a fit."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...forward.model import Model
from ...support.caching import kept_on_owner
from ...support.synthesis import synthesize_analytic
from .baseline import Baseline
from .likelihood import Gabor
from .noise import Band
from .priors import Priors
from .records import Record


class Measurement:
    """One record a sensor, perhaps with a `baseline`, and a `delay` that may be a packet off.

    Several models share it, so that their objectives judge the same numbers.
    """

    def __init__(
        self,
        models: Sequence[Model],
        records: tuple[Record, ...],
        baselines: tuple[Record, ...],
        priors: Priors,
    ) -> None:
        delay, self._skirt = priors.delay, priors.skirt
        labels = {record.signal.quantity for record in records + baselines} - {None}
        if len(labels) > 1:
            raise ValueError(
                "The signals mix displacement and velocity; convert them to one quantity."
            )
        self.quantity = next(iter(labels), None)
        longest = max(model.window.duration for model in models)
        spans = [r.time[-1] - min(r.time[0], delay or 0) for r in records + baselines]
        self._duration = min(longest, 1.1 * max(spans))
        if delay is None:
            delay = first_arrival(self.solver_for(models[0]), baselines or records)
        self.delay = delay

        times = delay - longest / 4, delay + longest
        records, baselines = (tuple(r.between(*times) for r in rs) for rs in (records, baselines))
        self.records = tuple(map(_shared_with, records, baselines)) if baselines else records
        for model in models:
            self._check_length(model)
        self.gabors = [Gabor(record, priors.skirt) for record in self.records]
        each = zip(self.gabors, self.records, strict=True)
        self.energies = [np.sum(abs(gabor(record.values)) ** 2) for gabor, record in each]
        self.baseline = Baseline(baselines, self.records, self.gabors, delay) if baselines else None
        self.noise = [self._noise(s) for s in range(len(records))]
        """For each sensor and comparison, the least and the most noise that it may hold."""

    def solver_for(self, model: Model) -> Model:
        """Return the model, solved for as long as the records last."""
        return _lasting(model, 128 * int(np.ceil(self._duration / model.window.step / 128 - 1e-6)))

    def direct_waves(self, model: Model) -> "Measurement":
        """Return the measurement up to the end of each sensor's direct waves, for any delay."""
        distances = model.setup.distances
        ends = (
            self.delay
            + 2 * model.direct_end
            + (distances - distances.min()) / model.group_velocity("A0")
        )
        other = copy.copy(self)
        other.records = tuple(
            r.between(-np.inf, end) for r, end in zip(self.records, ends, strict=True)
        )
        other.gabors = [Gabor(record, self._skirt) for record in other.records]
        other.baseline = None
        return other

    def plus(self, echoes: list[NDArray]) -> "Measurement":
        """Return the measurement with samples added to each record."""
        other, pairs = copy.copy(self), zip(self.records, echoes, strict=True)
        other.records = tuple(
            replace(record, values=record.values + echo) for record, echo in pairs
        )
        return other

    def is_heard(self, model: Model, delay: float, positions: NDArray, back: str = "A0") -> NDArray:
        """Tell whether each position's echo, back in the mode `back`, is centred in a record."""
        out = model.excitation if isinstance(model.excitation, str) else back
        outwards = abs(positions - model.setup.source.x) / model.group_velocity(out)
        ends = [record.time[-1] - delay - model.pulse.duration / 2 for record in self.records]
        inwards = abs(positions[:, None] - model.sensors) / model.group_velocity(back)
        return (outwards[:, None] + inwards <= ends).any(axis=1)

    def _noise(self, s: int) -> list[tuple[float, float]]:
        record = self.records[s].noise
        if not self.baseline:
            return [record]
        before = self.baseline.before[s].noise
        return [before, tuple(np.hypot(before, record))]

    def _check_length(self, model: Model) -> None:
        delay = self.delay
        end = min(record.time[-1] if len(record.time) else delay for record in self.records)
        ends = f"The record ends {(end - delay) * 1e6:.4g} µs after the excitation starts."
        if end < delay + model.pulse.duration / 2:
            raise ValueError(f"{ends} Even the direct pulse arrives after the record ends.")
        for site in model.sites:
            if not self.is_heard(model, delay, np.array(site.span), "S0").any():
                nearest = min(site.span, key=lambda x: abs(x - model.setup.source.x))
                raise ValueError(
                    f"{ends} Even the echo of a defect at {nearest * 1e3:.4g} mm, the near end of "
                    "the range, arrives after the record ends."
                )


@kept_on_owner
def _lasting(model: Model, samples: int) -> Model:
    """A plate that rings is solved for as long as the record lasts; any other falls silent."""
    if model.window.padding == 1 or 1 <= model.window.samples / samples < 1.2:
        return model
    return model.rediscretised(samples=samples, step=model.window.step, degree=model.degree)


def first_arrival(model: Model, records: tuple[Record, ...]) -> float:
    """The delay, to within a packet. The direct pulse is the first, but not always the largest."""
    s = int(model.setup.distances.argmin())
    record, direct = records[s], model.fast_path.chain.solve().response[s, 0, 0] * model.load
    time = np.arange(0, model.direct_end, record.step)
    template = synthesize_analytic(direct, model.window.omega, time)
    values = record.values - np.median(record.values)
    size = fft.next_fast_len(len(values) + len(time))
    match = np.abs(fft.ifft(fft.fft(values, size) * fft.fft(template, size).conj()))
    match = np.roll(match, len(time))[: len(values) + len(time)]

    background = np.quantile(match[len(time) // 2 : -len(time) // 2], 0.25) / np.sqrt(np.log(4 / 3))
    rings = model.window.padding > 1  # Then the quiet quarter of the record may be echoes too.
    threshold = np.clip(5 * background, 0.1 * match.max(), (0.3 if rings else 0.7) * match.max())
    peak, reach = (
        int(np.argmax(match >= threshold)),
        int(Band(model.pulse, record.step, len(values)).cell) + 2,
    )
    while (ahead := int(np.argmax(match[peak : peak + reach]))) > 0:
        peak += ahead
    if np.ptp(record.time) > 4 * model.direct_end and not rings and match.max() < 4.5 * background:
        raise ValueError(
            "No direct pulse stands out from the record's noise, and so no echo. Check the "
            "channel, the time unit, and the model's pulse frequency."
        )
    return float(record.time[0] + (peak - len(time)) * record.step)


def _shared_with(record: Record, baseline: Record) -> Record:
    """The part of a record that its baseline covers, whatever their lengths and rates."""
    if len(baseline.time) > 8:
        record = record.between(baseline.time[0], baseline.time[-1] + baseline.step / 2)
    if min(len(record.time), len(baseline.time)) * record.step < record.pulse.duration:
        raise ValueError(
            "The baseline and the record have less than a pulse's time in common. Both need the "
            "same trigger, and their times in seconds."
        )
    usable = np.interp(record.time, baseline.time, baseline.usable) > 0.99
    return replace(record, usable=record.usable & usable)
