"""What the checks of notebook 4 compare with. Reading on spoils its exercises."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import sbfemlib as sb


def pushes_down(g: ArrayLike, response: Callable, model: sb.Model, q: ArrayLike) -> dict[str, bool]:
    """Whether the load g gives what the `model` with the A0 source does, at one frequency."""
    omega = model.window.omega[300]
    right = model.window.analyze(model.signal(q))[300] / model.pulse.spectrum(omega)
    ratio = response(omega, np.asarray(g)) / right
    return {
        "it excites A0 alone, with 1 Pa on each face": abs(abs(ratio) - 1) < 1e-2,
        "it pushes down": abs(np.angle(ratio)) < 1e-2,
    }


def crack_position() -> float:
    """Where the crack of data/crack.csv is."""
    truth = json.loads((Path(__file__).parents[1] / "data" / "truth.json").read_text())
    return truth["crack"]["position"]


def position_slips(sensor: float) -> dict[str, float]:
    """Wrong positions, by what went wrong."""
    return {"this is the distance from the sensor": crack_position() - sensor}


def from_above(model: sb.Model) -> np.ndarray:
    """The signal of the middle crack, mirrored to start from the top face."""
    turned = sb.Crack((0.2, 2.2), tip_x=(-0.5e-3, 0.5e-3), tip_y=(0, 2.25e-3), face="top")
    return np.asarray(model.replace(defect=turned).signal([1.5, 1.5, 1.5]))


def behind(field: sb.WaveField, x: float, n: int) -> complex:
    """H on the top face at x, at the n-th frequency of the field's window."""
    model = field.model
    spectrum = field.spectrum(x, model.plate.thickness / 2)[1, n]
    return spectrum / model.pulse.spectrum(model.window.omega[n])
