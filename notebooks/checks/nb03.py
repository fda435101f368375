"""What the checks of notebook 3 compare with. Reading on spoils its exercises."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from sbfemlib.core.polygon import polygon_coefficients
from sbfemlib.core.prism import hamiltonian


def _opening_exponent(angle: float) -> float:
    return brentq(lambda lam: np.sin(lam * angle) + lam * np.sin(angle), 0.5, 1)


def pit_exponent(depth: float, flank: float) -> float:
    """Williams's smallest exponent where a flank meets the floor of a pit."""
    return _opening_exponent(np.pi + np.arctan2(depth, flank))


def pit_slips(depth: float, flank: float) -> dict[str, float]:
    """Wrong exponents, by what went wrong."""
    return {
        "the flank's slope is upside down": pit_exponent(flank, depth),
        "this is the exponent of the stress": pit_exponent(depth, flank) - 1,
    }


def energy_slips(factor: float) -> dict[str, float]:
    """Wrong geometry factors, by what went wrong, given the right one."""
    return {
        "`work` is twice the energy": np.sqrt(2) * factor,
        "this is K_I, and not yet β": factor * np.sqrt(np.pi * 0.3),
    }


def notch(corners: ArrayLike, D: np.ndarray) -> dict[str, bool]:
    """The demands on a unit square with a right-angled notch that is 0.3 deep."""
    points = np.asarray(corners, float)
    x, y = points.T
    sectors = (x[:-1] * y[1:] - y[:-1] * x[1:]) / 2
    if not (sectors > 0).all():
        return {"seen from the origin, every element runs anticlockwise (J_b > 0)": False}
    lam = np.linalg.eigvals(hamiltonian(polygon_coefficients(points, D, 1.0, 4))).real
    error = abs(lam[lam > 0.01].min() - _opening_exponent(1.5 * np.pi))
    return {
        "it fills the square but for the notch": abs(sectors.sum() - (1 - 0.3**2)) < 1e-6,
        "its smallest exponent is that of a 270° corner, to 1e-4": error < 1e-4,
    }
