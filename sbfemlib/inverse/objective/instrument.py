"""What transducers and amplifier do to each path from the source to a sensor.

The logarithm of their response is linear in all its unknowns:

    ln H(path, ω) = ln gain − iω delay + [ln iω for a velocity] + Σ_k θ_k pattern_k(path) T_n(k)(w)

T_n are Chebyshev polynomials in w = tanh(detuning), which stay bounded outside the pulse's band. A
path leaves the source and reaches the sensor as a symmetric or an antisymmetric wave. Crosstalk is
one more path, which skips the plate. Ideal transducers have one path, and only a phase θ.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from ...experiment.transducers import Transducer
from ...forward.model import Model

# The prior deviations of the complex θ by degree n, in nepers and radians.
_COMMON = (
    0.0,
    0.5,
    0.4,
    0.3,
    0.2,
    0.15,
    0.1,
    0.1,
    0.1,
)  # the amplifier, and what all transducers share
_SENSOR = 0.0, 0.4, 0.3, 0.2  # a sensor's own response
_MODES = 0.5, 0.25, 0.15  # antisymmetric over symmetric waves, at one end of a path
_ALIKE = 0.25  # Two transducers of one make differ by this share of those deviations.
CROSSTALK = np.array([0.5, 0.2, 0.1])  # by degree, as a share of the record's peak


class Response(NamedTuple):
    """For each θ: its `degree`, its `pattern` (sensor, path) and its prior `deviation`.

    The first θ of each sensor are their phases. Real transducers have the paths SS, SA, AS and AA
    (at the sensor, at the source), then crosstalk.
    """

    degree: NDArray
    pattern: NDArray
    deviation: NDArray

    @classmethod
    def of(cls, model: Model, real: bool) -> "Response":
        source, sensors = model.setup.source, model.setup.sensors
        each, everyone = np.eye(len(sensors)), np.ones(len(sensors))
        if not real:
            return cls(np.zeros(len(sensors), int), each[:, :, None], np.inf * everyone)
        waves, everything = np.array([1, 1, 1, 1, 0]), np.ones(5)
        at_sensor, at_source = np.array([[-1, -1, 1, 1, 0], [-1, 1, -1, 1, 0]]) / 2
        groups: list[tuple[NDArray, NDArray, Any]] = [(own, waves, [np.inf]) for own in each]
        groups += [(everyone, everything, _COMMON), (everyone, at_sensor + at_source, _MODES)]
        groups += [(everyone, at_source, np.multiply(_MODES, _unlike(source, sensors[0])))]
        for own, sensor in zip(each, sensors, strict=True):
            groups += [(own, at_sensor, np.multiply(_MODES, _unlike(sensor, source)))]
            if sensor is not sensors[0]:
                groups += [(own, waves, np.multiply(_SENSOR, _unlike(sensor, sensors[0])))]
        terms = [
            (degree, np.outer(who, paths), deviation)
            for who, paths, deviations in groups
            for degree, deviation in enumerate(deviations)
            if deviation
        ]
        return cls(*map(np.array, zip(*terms, strict=True)))

    def with_ratios(self, ratios: NDArray) -> NDArray:
        """The likeliest θ that give each sensor this ln(AA / SS) at the centre frequency."""
        acts = (self.pattern[:, :, 3] - self.pattern[:, :, 0]).T * (self.degree == 0)
        deviation = np.where(acts.any(axis=0), self.deviation, 0)
        return deviation * np.linalg.lstsq(acts * deviation, ratios)[0]


def smooth_basis(model: Model, omega: NDArray, count: int) -> NDArray:
    """T_n(w) for n < count, as (n, ω)."""
    low, high = 2 * np.pi * np.array(model.pulse.band)
    return chebvander(np.tanh((omega - (low + high) / 2) / (0.7 * (high - low))), count - 1).T


def high_pass(model: Model, omega: NDArray) -> NDArray:
    """No real transducer passes what lies far below the band, where a plate bends most easily."""
    return 1 / (1 + (np.pi * model.pulse.band[0] / omega) ** 8)


def _unlike(one: Transducer, other: Transducer) -> float:
    return _ALIKE if (type(one), one.width) == (type(other), other.width) else 1.0
