"""What the checks of notebook 1 compare with. Reading on spoils its exercises."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

import sbfemlib as sb
from sbfemlib.course import Window


def needed_strength(factor: float) -> float:
    """The ζ / Δω that weakens wrap-around by `factor`."""
    return np.log(factor) / (2 * np.pi)


def highest_frequency(cut_on: float, level: float) -> float:
    """The centre frequency whose spectrum has fallen to `level` of its peak at `cut_on`."""

    def excess(frequency: float) -> float:
        there, peak = sb.GaussianPulse(frequency).spectrum(2 * np.pi * np.r_[cut_on, frequency])
        return abs(there / peak) - level

    return brentq(excess, cut_on / 3, cut_on)


def velocity(window: Window, spectrum: np.ndarray, tiny: float = 1e-10) -> np.ndarray:
    """A central difference of the signal, delayed a little either way."""
    before, after = (
        window.synthesize(spectrum * np.exp(1j * window.omega * shift)) for shift in (-tiny, tiny)
    )
    return (after - before) / (2 * tiny)


def velocity_slips(window: Window, spectrum: np.ndarray) -> dict[str, np.ndarray]:
    """Wrong velocities, by what went wrong."""
    return {
        "you left out the window's part of ω": window.synthesize(1j * window.omega.real * spectrum)
    }


def budget(solve_bar: Callable, setting: tuple[float, float]) -> dict[str, bool]:
    """The two demands on a pair (strength, threshold)."""
    window, signal, exact = solve_bar(200e3, setting[0], 600e-6, setting[1])
    return {
        "the error is below 1e-4": abs(signal - exact).max() < 1e-4 * abs(exact).max(),
        "at most 215 frequencies are solved": len(window.omega) <= 215,
    }
