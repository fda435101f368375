"""What the checks of notebook 7 compute. Reading this spoils the exercises."""

import numpy as np

import sbfemlib as sb
from sbfemlib.course import position_from_flight


def mistaken_position(model: sb.Model, position: float) -> float:
    return position_from_flight(model, 2 * (position - model.sensor) / model.group_velocity("S0"))


def alpha_that_leaves(share: float, J: np.ndarray) -> float:
    return share / (1 - share) / np.linalg.norm(np.linalg.pinv(J), 2) ** 2


def waveform_fit(model: sb.Model, record: np.ndarray, true: np.ndarray) -> np.ndarray:
    """In faint noise, one Gauss–Newton step from the truth reaches the minimum."""
    signal, J = model.signal_and_jacobian(true)
    return true + np.linalg.lstsq(J, record - signal)[0]


def tikhonov(matrix: np.ndarray, data: np.ndarray, residual: float) -> np.ndarray:
    """The solution for the largest α of 1, ½, ¼, … that leaves no more than `residual`."""
    U, s, Vt = np.linalg.svd(matrix)
    guesses = (Vt.T @ (s / (s**2 + alpha) * (U.T @ data)) for alpha in 0.5 ** np.arange(60))
    return next(guess for guess in guesses if np.linalg.norm(matrix @ guess - data) <= residual)
