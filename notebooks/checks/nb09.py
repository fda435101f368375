"""What the checks of notebook 9 compute. Reading this spoils the exercises."""

from functools import cache

import numpy as np

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.course import MM


@cache
def converted_echo(bending: sb.Model, frequency: float) -> float:
    """The S0 echo of the middle crack over the direct A0 pulse, from a simulated record."""
    time = bending.time
    terms = np.asarray(bending.signal([1.5, 1.5, 1.5])) * np.exp(-2j * np.pi * frequency * time)
    echo, direct = terms[(time > 570e-6) & (time < 730e-6)], terms[time < bending.direct_end]
    return abs(echo.sum() / direct.sum())


def is_blind(frequency: float, model: sb.Model, q: np.ndarray) -> dict[str, bool]:
    if not 30e3 <= frequency <= 150e3:
        return {"it is in Hz, between 30 and 150 kHz": False}
    R = sb.scattering(model, q, frequency).reflection("A0", "A0")[0]
    return {"less than 1 % of the power returns as A0": abs(R) ** 2 < 0.01}


def is_a_v_notch(model: sb.Model, crack: sb.Model) -> dict[str, bool]:
    faces = course.defect_edges(model, course.patches(model, [1.5, 2, 2])) / MM
    corners = np.unique(faces.reshape(-1, 2).round(6), axis=0)
    if corners.tolist() != [[-1.5, -2.5], [0, 0], [1.5, -2.5]]:
        return {"its free faces are a V of this width and depth, with the apex at x = 0": False}
    tones = [150e3, 200e3, 250e3]
    narrow = sb.scattering(model, [1.5, 1, 2], tones).matrix
    closed = sb.scattering(crack, [1, 1.5, 2], tones).matrix
    return {"a very narrow one scatters like a crack": abs(narrow - closed).max() < 0.01}
