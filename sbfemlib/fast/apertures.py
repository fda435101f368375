"""What a transducer's size, and the spreading of circular waves, do to a mode exp(λx).

Without spreading a transducer is a strip across the plate. With it, it is a disc of radius a, and
the mode has the wavenumber k = iλ. All is in SI units, and arrays have the shape of λ.
"""

from itertools import product

import numpy as np
from scipy.special import hankel2e, jve

from ..experiment.setup import TOUCHING
from ..experiment.transducers import Probe, Transducer

_WAYS = -1, 1  # to the left, to the right
_NEAREST = 1e-6  # in metres. A point's own displacement is infinite, so it is read this far away.
_GUIDED = 1.01  # A mode with |Im k| ≤ Re k travels. At 0 Hz bending waves lie just on that line.
_LONGEST_WAVE = 5  # A wave that is this many times as long as the shortest spreads as much faster.
# The rates τ of the sum for 1/√s run from 0.15 / longest to 3 / shortest, about 1.1 apart in ln τ.
_SLOWEST, _FASTEST, _LOG_STEP = 0.15, 3, 1.1  # enough to hold it to 1e-3


def form_factors(transducer: Transducer, exponents: np.ndarray, spreading: bool) -> np.ndarray:
    """Return the mode at the transducer's left and right end, over that of a line load there.

    A strip has 2 sin(ka)/k and a disc 2πa J₁(ka)/k, times exp(λa) for the way to its end. Pins
    are minus the slope of a uniform load, which adds the factor ∓λ.
    """
    a, k = transducer.width / 2, 1j * exponents
    if a == 0:
        uniform = np.ones_like(exponents)
    elif spreading:
        uniform = 2 * np.pi * a / k * jve(1, k * a) * np.exp(1j * exponents.imag * a)
    else:
        uniform = np.expm1(2 * a * exponents) / exponents
    return np.array([uniform * _pin_factor(transducer, exponents, way) for way in _WAYS])


def direct_kernels(
    source: Transducer, sensor: Transducer, exponents: np.ndarray, spreading: bool
) -> np.ndarray:
    """Return the integral over both transducers of the mode going left, and of that going right."""
    distance, way = abs(sensor.x - source.x), int(sensor.x >= source.x)
    gap, k = distance - (source.width + sensor.width) / 2, 1j * exponents
    if gap <= 0 and not spreading:
        return _overlapping_strips(source, sensor, exponents)
    # A probe along x sees the slope of a circular wave, and so the Bessel functions of order 1.
    order = sum(isinstance(t, Probe) and t.direction == "x" for t in (source, sensor)) % 2
    kernels = np.zeros((2, *exponents.shape), complex)
    if gap < -TOUCHING:
        kernels[way] = _nested_discs(source, sensor, exponents, order)
        return kernels
    sent = form_factors(source, exponents, spreading)[way]
    heard = form_factors(sensor, exponents, spreading)[1 - way]
    kernels[way] = sent * heard * np.exp(exponents * gap)
    if spreading:
        kernels *= (-1j) ** order * k / 2 * hankel2e(order, k * max(distance, _NEAREST))
    return kernels


def spreading_terms(
    exponents: np.ndarray, shortest: float, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return weights w (term, ω) and changes Δλ (term, mode, ω) that spread every echo at once.

    By stationary phase, a path with legs L_j in the modes k_j gets the factor √(i / 2πs), with
    s = Σ L_j/k_j. That belongs to the whole path. But 1/√s ≈ Σ w exp(−τs), and exp(−τs) is one
    factor a leg. So a few plane problems, with λ − τ/k for λ, hold all paths from `shortest` to
    `longest` metres, to about 1e-3.
    """
    k = abs(exponents.imag) + 1j * exponents.real  # A backward wave spreads like any other.
    guided = abs(k.imag) <= _GUIDED * k.real
    largest = np.where(guided, abs(k), 0).max(axis=0).clip(abs(k).min(axis=0))
    lengths = np.geomspace(shortest, _LONGEST_WAVE * longest, 100)
    count = int(np.log(lengths[-1] / shortest) / _LOG_STEP) + 3
    rates = np.geomspace(_SLOWEST / lengths[-1], _FASTEST / shortest, count)
    terms = np.sqrt(lengths)[:, None] * np.exp(-np.outer(lengths, rates))
    weights = np.linalg.lstsq(terms, np.ones(len(lengths)))[0]
    changes = -rates[:, None, None] * largest / k
    return np.outer(weights, np.sqrt(1j * largest / (2 * np.pi))), changes


def _pin_factor(transducer: Transducer, exponents: np.ndarray, way: int) -> np.ndarray | float:
    return -way * exponents if transducer.pins else 1.0


def _overlapping_strips(
    source: Transducer, sensor: Transducer, exponents: np.ndarray
) -> np.ndarray:
    """Integrate exp(λ|r|) by its antiderivatives, taken at the transducers' ends."""

    def corners(transducer: Transducer) -> list[tuple[float, int]]:
        left, right = transducer.ends
        return [(left, -1), (right, 1)] if transducer.width else [(left, 1)]

    sending, hearing = (int(t.width > 0 and not t.pins) for t in (source, sensor))
    kernels = np.zeros((2, *exponents.shape), complex)
    for (start, sign), (stop, other_sign) in product(corners(source), corners(sensor)):
        r, way = abs(stop - start), int(stop >= start)
        once = np.expm1(exponents * r) / exponents
        antiderivatives = np.exp(exponents * r), _WAYS[way] * once, (once - r) / exponents
        kernels[way] += (-1) ** sending * sign * other_sign * antiderivatives[sending + hearing]
    return kernels


def _nested_discs(
    source: Transducer, sensor: Transducer, exponents: np.ndarray, order: int
) -> np.ndarray:
    """Within a disc, ∫ H₀ dA = 2πa/k H₁(ka) J₀(kr) − 4i/k²; the smaller disc averages that."""
    small, large = sorted((source, sensor), key=lambda transducer: transducer.width)
    a, b, r, k = large.width / 2, small.width / 2, abs(sensor.x - source.x), 1j * exponents
    way = 1 if sensor.x >= source.x else -1
    standing = 2 * np.pi * a / k * hankel2e(1, k * a) * (-1j) ** order * jve(order, k * r)
    standing *= np.exp(exponents * (a - b) - exponents.real * r)  # undoes the scaling of all three
    standing *= form_factors(Probe(0, small.width), exponents, spreading=True)[0]
    standing *= _pin_factor(source, exponents, way) * _pin_factor(sensor, exponents, -way)
    has_uniform_part = not (source.pins or sensor.pins or order)
    return k / 2 * (standing - 4j / k**2 * small.area(spreading=True) * has_uniform_part)
