"""What transducers and amplifier do to each path from the source to a sensor:

    ln R(sensor, path, ω) = Σ_k θ_k pattern_k(sensor, path) T_n(k)(w)                          (2)

T_n are Chebyshev polynomials in w = tanh(detuning), which stay bounded outside the pulse's band. A
path reaches the sensor and leaves the source as a symmetric or an antisymmetric wave: SS, SA, AS
and AA. Crosstalk is a fifth path, which skips the plate.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from ...experiment.transducers import Transducer
from ...forward.model import Model

PATHS = 4

# The prior widths of the complex θ by degree n, in nepers and radians.
_COMMON = 0.0, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.1  # enough for an amplifier that rings for 4 cycles
_SENSOR = 0.0, 0.4, 0.3  # a further sensor's own response
_MODES = 0.7, 0.25, 0.15  # A0 against S0 at one end of a path: a ceramic may suppress one tenfold
_ALIKE = 0.25  # Two transducers of one make differ by this share of those widths.
CROSSTALK = np.array([0.5, 0.2, 0.1])  # by degree, as a share of the record's peak


class Response(NamedTuple):
    """For each θ: its `degree`, its `pattern` (sensor, path) and its prior `width`.

    The first θ are the sensors' ln gain and phase. The next is A0 against S0 at both ends.
    """

    degree: NDArray
    pattern: NDArray
    width: NDArray

    @classmethod
    def of(cls, model: Model) -> "Response":
        source, sensors = model.setup.source, model.setup.sensors
        each, everyone = np.eye(len(sensors)), np.ones(len(sensors))
        waves, everything = np.array([1, 1, 1, 1, 0]), np.ones(PATHS + 1)
        at_sensor, at_source = np.array([[-1, -1, 1, 1, 0], [-1, 1, -1, 1, 0]]) / 2
        groups: list[tuple[NDArray, NDArray, Any]] = [(own, waves, [1.0]) for own in each]
        groups += [(everyone, at_sensor + at_source, _MODES), (everyone, everything, _COMMON)]
        for own, sensor in zip(each, sensors, strict=True):
            groups += [(own, at_sensor, np.multiply(_MODES, _unlike(sensor, source)))]
            if sensor is not sensors[0]:
                groups += [(own, waves, np.multiply(_SENSOR, _unlike(sensor, sensors[0])))]
        terms = [
            (degree, np.outer(who, paths), width)
            for who, paths, widths in groups
            for degree, width in enumerate(widths)
            if width
        ]
        return cls(*map(np.array, zip(*terms, strict=True)))


def smooth_basis(model: Model, omega: NDArray) -> NDArray:
    """Return T_n(w) as (n, ω). The pulse's band takes the middle two thirds of w's range."""
    low, high = 2 * np.pi * np.array(model.pulse.band)
    w = np.tanh((omega - (low + high) / 2) / (0.7 * (high - low)))
    return chebvander(w, len(_COMMON) - 1).T


def high_pass(model: Model, omega: NDArray) -> NDArray:
    """No real transducer passes what lies far below the band, where a plate bends most easily."""
    return 1 / (1 + (np.pi * model.pulse.band[0] / omega) ** 8)


def _unlike(one: Transducer, other: Transducer) -> float:
    return _ALIKE if (type(one), one.width) == (type(other), other.width) else 1.0
