"""Simulated benches whose records hold effects that the stated model lacks.

The ceramics stiffen the plate, and so scatter. They send A0 at ¼ to 4 times the model's strength,
against S0. Their true widths, all true places, the thickness and both wave speeds are off; the
plate is damped; the notch has another width. Then come a ringing amplifier, crosstalk, a trigger
error, an offset and noise. A baseline is warmer or colder. Half of the records of two sensors are
cut after the direct waves.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import sbfemlib as sb
from sbfemlib.support.synthesis import synthesize


@dataclass
class Bench:
    """What a user would state and record, and the notch, if there is one."""

    model: sb.Model
    data: list[sb.Signal]
    baseline: list[sb.Signal] | None
    truth: dict[str, float] | None


def draw(rng: np.random.Generator, damaged: bool, exact: bool = False) -> Bench:
    """A bench, in proportion to its plate's thickness h. If `exact`, so are places and damping."""
    h, material = rng.uniform(2e-3, 4e-3), sb.Material.named(rng.choice(["aluminium", "steel"]))
    pulse = sb.HannBurst(rng.uniform(450, 600) / h, rng.choice([4, 5, 6]))
    width, near = rng.uniform(1.5, 2.7) * h, rng.uniform(25, 40) * h
    places = [0.0, near, *[rng.uniform(150, 170) * h] * int(rng.integers(2))]
    edges = [(-rng.uniform(50, 80) * h, rng.uniform(185, 220) * h), None][rng.integers(2)]
    spreading = edges is None and bool(rng.integers(2))
    notch = sb.Notch((near + 12 * h, 140 * h), width=h / 3, depth=(h / 30, 0.85 * h))
    source, *sensors = (sb.Piezo(x, width) for x in places)
    setup = {"pulse": pulse, "spreading": spreading, "samples": 640 if edges else None}
    model = sb.Model(
        sb.Plate(h, material), notch, excitation=source, sensor=sensors, edges=edges, **setup
    )

    def misplaced(x: float) -> float:
        return x + rng.normal(0, 0.05 * h) * (not exact) if x else x

    true = material.with_speeds(*rng.uniform(0.98, 1.02, 2))
    true = sb.Material(true.young, true.poisson, true.density, rng.uniform(0, 5e-3) * (not exact))
    ceramics = [sb.Piezo(misplaced(x), width * rng.uniform(0.85, 1.05)) for x in places]
    setup |= {"edges": edges and [misplaced(x) for x in edges], "sensor": ceramics}
    setup |= {} if edges else {"samples": 1024}
    plate = sb.Plate(h * rng.uniform(0.99, 1.01), true)
    truth = {"position": rng.uniform(near + 18 * h, 130 * h), "depth": rng.uniform(0.2, 0.8) * h}
    real = sb.Notch(
        truth["position"] + np.array([-h, h]),
        width=rng.uniform(0.25, 0.4) * h,
        depth=truth["depth"],
    )
    instrument = {
        "stiffness": rng.uniform(0.05, 0.4) * material.stiffness[4, 4] * h * 2.6,
        "resonance": 2 * np.pi * pulse.frequency * rng.uniform(0.85, 1.2),
        "quality": rng.uniform(0.7, 3),
        "crosstalk": rng.uniform(-0.5, 0.5, len(sensors)),
        "gain": rng.choice([-1, 1], len(sensors)) * rng.uniform(0.5, 2, len(sensors)),
        "delay": rng.uniform(-1, 1) / pulse.frequency,
        "modes": 4 ** rng.uniform(-1, 1),
        "noise": 10 ** rng.uniform(-3, -2),
    }
    intact = _spectra(plate, None, setup, instrument)
    changed = _spectra(plate, real, setup, instrument) if damaged else intact
    scale = np.abs(synthesize(intact[1] * pulse.spectrum(intact[0]), intact[0], model.time)).max(
        axis=1
    )
    data = _record(rng, pulse, changed[0], changed[1] / scale[:, None], 1.0, instrument)
    warmth = 1 + rng.uniform(-2e-3, 2e-3)
    baseline = _record(rng, pulse, intact[0], intact[1] / scale[:, None], warmth, instrument)
    if len(sensors) > 1 and rng.integers(2):
        end = 1.1 * places[-1] / model.group_velocity("A0") + 1.3 * pulse.duration
        data = [sb.Signal(s.time[s.time < end], s.values[s.time < end]) for s in data]
    return Bench(model, data, baseline if rng.integers(2) else None, truth if damaged else None)


def _spectra(
    plate: sb.Plate, notch: Any, setup: dict[str, Any], instrument: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """ω, and the sensors' strains if each ceramic resists its own strain with a pin force."""
    strains, parts = [], instrument["modes"] ** np.array([-0.25, 0.25])  # at each end of a path
    for ceramic in setup["sensor"]:
        model = sb.Model(plate, notch, excitation=ceramic, **setup | {"degree": 4})
        q = [1.5] * len(model.names)
        placed = zip(
            model.amplitudes(q), (place.position for place in model.places(q)), strict=True
        )
        split = model.fast_path.split_chain.solve(list(placed)).response
        strains.append(np.einsum("sabf,a,b->sf", split, parts, parts))
    Y = np.transpose(strains)  # (ω, sensor, source)
    loaded = np.linalg.solve(np.eye(len(strains)) + instrument["stiffness"] * Y, Y)
    return model.window.omega, loaded[:, 1:, 0].T


def _record(
    rng: np.random.Generator,
    pulse: Any,
    omega: np.ndarray,
    spectra: np.ndarray,
    speed: float,
    instrument: dict[str, Any],
) -> list[sb.Signal]:
    omega, time = speed * omega, np.arange(-100, 1400) / (28 * pulse.frequency)
    detuning = omega / instrument["resonance"]
    amplifier = 1j * detuning / (instrument["quality"] * (1 - detuning**2) + 1j * detuning)
    heard = (spectra + instrument["crosstalk"][:, None]) * amplifier * pulse.spectrum(omega)
    jitter = rng.normal(0, 0.01 / pulse.frequency)
    values = synthesize(heard, omega, time - instrument["delay"] - jitter)
    values += 0.05 + instrument["noise"] * rng.standard_normal(values.shape)
    return [sb.Signal(time, row) for row in instrument["gain"][:, None] * values]
