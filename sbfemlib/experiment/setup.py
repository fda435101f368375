"""What stands where on the plate: the transducers and the free edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.checks import flag, mm, number, positive
from .transducers import Probe, PureMode, Transducer

TOUCHING = 1e-9  # in metres: ends that are closer than this coincide


@dataclass(frozen=True)
class Setup:
    """The source, the sensors, and the x of the plate's left and right free edge, if any."""

    source: Transducer
    sensors: tuple[Transducer, ...]
    edges: tuple[float | None, float | None]
    spreading: bool

    @classmethod
    def of(cls, excitation: Any, width: float, sensor: Any, edges: Any, spreading: Any) -> Setup:
        """Return the checked set-up for a `Model`'s arguments."""
        if isinstance(excitation, str) and excitation in ("S0", "A0"):
            excitation = PureMode(excitation, positive("source_width", width))
        if not isinstance(excitation, Transducer):
            raise ValueError(
                f'excitation must be "S0", "A0", an sb.Probe or an sb.Piezo, not {excitation!r}.'
            )
        sensors = tuple(
            entry if isinstance(entry, Transducer) else Probe(number("sensor", entry))
            for entry in np.ravel(np.array(sensor, object))
        )
        if not sensors:
            raise ValueError(
                "sensor must be a position in metres, a transducer, or a list of them."
            )
        edges = (None, None) if edges is None else edges
        if np.shape(np.array(edges, object)) != (2,):
            raise ValueError(f"edges must be (left, right), with None for no edge; got {edges!r}.")
        left, right = (None if x is None else number("edges", x) for x in edges)
        return cls(excitation, sensors, (left, right), flag("spreading", spreading))

    def __post_init__(self) -> None:
        left, right = self.limits
        if left >= right:
            raise ValueError(
                f"The edges are in the wrong order: write edges=({right:g}, {left:g})."
            )
        for name, transducer in self.named():
            if transducer.ends[0] < left - TOUCHING or transducer.ends[1] > right + TOUCHING:
                raise ValueError(f"The {name} is not wholly on the plate, {self.edges_in_words()}.")
        for sensor in self.sensors if self.spreading else ():
            apart, radii = abs(sensor.x - self.source.x), (sensor.width / 2, self.source.width / 2)
            if abs(radii[0] - radii[1]) + TOUCHING < apart < sum(radii) - TOUCHING:
                raise ValueError(
                    f"The sensor at {mm(sensor.x)} partly overlaps the source. With spreading, "
                    "two discs must lie apart, or one within the other."
                )

    @property
    def transducers(self) -> tuple[Transducer, ...]:
        """The source, then the sensors."""
        return self.source, *self.sensors

    @property
    def limits(self) -> tuple[float, float]:
        """The edges, with ±∞ for none."""
        left, right = self.edges
        return -np.inf if left is None else left, np.inf if right is None else right

    @property
    def free_edges(self) -> list[tuple[float, int]]:
        """The x of each edge, and the way that it faces."""
        return [(x, way) for x, way in zip(self.edges, (1, -1), strict=True) if x is not None]

    def has_sensor_behind(self, span: tuple[float, float]) -> bool:
        """Tell whether a defect in this range may lie between the source and a sensor."""
        ways = (sorted((self.source.x, sensor.x)) for sensor in self.sensors)
        return any(left < span[1] and span[0] < right for left, right in ways)

    @property
    def distances(self) -> np.ndarray:
        """From the source's middle to each sensor's."""
        return np.array([abs(sensor.x - self.source.x) for sensor in self.sensors])

    @property
    def overlaps(self) -> np.ndarray:
        """Whether each sensor lies on the source."""
        return self.distances <= [(sensor.width + self.source.width) / 2 for sensor in self.sensors]

    def path_lengths(self, reflectors: Sequence[float]) -> np.ndarray:
        """Return the ways from the source's middle by each reflector to each sensor."""
        x = np.array(reflectors)[:, None]
        return abs(x - self.source.x) + abs(x - [sensor.x for sensor in self.sensors])

    def named(self) -> list[tuple[str, Transducer]]:
        """Return each transducer with its name for a message."""
        kinds = ["source", *["sensor"] * len(self.sensors)]
        return [
            (f"{kind} at {mm(t.x)}", t) for kind, t in zip(kinds, self.transducers, strict=True)
        ]

    def edges_in_words(self) -> str:
        """Return the end of a sentence about the plate."""
        ends = " and ".join(mm(x) for x, _ in self.free_edges)
        return f"whose {'edges are' if len(self.free_edges) > 1 else 'edge is'} at {ends}"
