"""From a user's data to `Problem`s that share their records, cut to the times that matter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...forward.model import Model
from ...support.caching import kept_on_owner
from ...support.synthesis import synthesize_analytic
from .problem import Problem
from .records import Record


def to_problems(
    models: Sequence[Model],
    records: tuple[Record, ...],
    baselines: tuple[Record, ...] = (),
    delay: float | None = None,
    **options: Any,
) -> tuple[list[Problem], float]:
    """One problem a model, and a rough delay. `options` are fields of `Problem`."""
    labels = {record.signal.quantity for record in records + baselines} - {None}
    if len(labels) > 1:
        raise ValueError("The signals mix displacement and velocity; convert them to one quantity.")
    longest = max(model.window.duration for model in models)
    spans = [r.time[-1] - min(r.time[0], delay or 0) for r in records + baselines]
    needed = min(longest, 1.1 * max(spans))
    solvers = [_lasting(m, 128 * int(np.ceil(needed / m.window.step / 128 - 1e-6))) for m in models]
    if delay is None:
        delay = first_arrival(solvers[0], baselines or records)

    def cut(record: Record) -> Record:
        return record.between(delay - longest / 4, delay + longest)

    records, baselines = tuple(map(cut, records)), tuple(map(cut, baselines))
    if baselines:
        records = tuple(map(_shared_with, records, baselines))
    options |= {"velocity": labels == {"velocity"}}
    problems = [
        Problem(m, s, records, baselines, **options) for m, s in zip(models, solvers, strict=True)
    ]
    for problem in problems:
        _check_length(problem, delay)
    return problems, delay


def is_heard(problem: Problem, delay: float, positions: NDArray, back: str = "A0") -> NDArray:
    """Whether the echo from each position, returning in the mode `back`, is centred in a record."""
    model = problem.model
    out = model.excitation if isinstance(model.excitation, str) else back
    outwards = abs(positions - model.setup.source.x) / model.group_velocity(out)
    ends = [record.time[-1] - delay - model.pulse.duration / 2 for record in problem.records]
    inwards = abs(positions[:, None] - model.sensors) / model.group_velocity(back)
    return (outwards[:, None] + inwards <= ends).any(axis=1)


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
    peak, reach = int(np.argmax(match >= threshold)), int(record.band.cell) + 2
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


def _check_length(problem: Problem, delay: float) -> None:
    model = problem.model
    end = min(record.time[-1] if len(record.time) else delay for record in problem.records)
    ends = f"The record ends {(end - delay) * 1e6:.4g} µs after the excitation starts."
    if end < delay + model.pulse.duration / 2:
        raise ValueError(f"{ends} Even the direct pulse arrives after the record ends.")
    for site in model.sites:
        if not is_heard(problem, delay, np.array(site.span), "S0").any():
            nearest = min(site.span, key=lambda x: abs(x - model.setup.source.x))
            raise ValueError(
                f"{ends} Even the echo of a defect at {nearest * 1e3:.4g} mm, the near end of the "
                "range, arrives after the record ends."
            )
