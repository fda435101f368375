"""Transducers. By reciprocity, the load with which one sends also tells how it hears."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support.checks import number, positive


class Transducer(ABC):
    """A load on the faces around `x`, spread over its `width` or, with `pins`, at its two ends."""

    x: float
    width: float
    pins: ClassVar[bool] = False

    @abstractmethod
    def load(self) -> np.ndarray:
        """Return its force as (bottom or top face, x or y). Of two pins, it is the right one's."""

    @property
    def ends(self) -> tuple[float, float]:
        """The x of its left and its right end."""
        return self.x - self.width / 2, self.x + self.width / 2

    def area(self, spreading: bool) -> float:
        """Return what a sensor averages over: a strip's width, a disc's area, or 1 for a point."""
        return (np.pi * self.width**2 / 4 if spreading else self.width) or 1.0


@dataclass(frozen=True)
class Probe(Transducer):
    """A contact transducer or a laser, along the `direction` "x" or "y" on the top or bottom face.

    As the source it presses with 1 Pa × pulse; with no width, with 1 N/m (1 N with spreading).
    As a sensor it reads the mean displacement over its width, in metres.
    """

    x: float
    width: float = 0.0
    direction: str = "y"
    face: str = "top"

    def __post_init__(self) -> None:
        _check_place(self)
        if self.width < 0:
            raise ValueError(f"width must not be negative, but is {self.width:g}.")
        if self.direction not in ("x", "y"):
            raise ValueError(f'direction must be "x" or "y", not {self.direction!r}.')

    def load(self) -> np.ndarray:
        return _unit_force(self.face, self.direction)


@dataclass(frozen=True)
class Piezo(Transducer):
    """A bonded ceramic on the top or bottom face, in the pin-force model.

    As the source it pushes outwards at both ends with 1 N/m × pulse. As a sensor it reads the mean
    strain: the difference of u_x at its ends over its width (with spreading, the areal strain).
    """

    x: float
    width: float
    face: str = "top"
    pins: ClassVar[bool] = True

    def __post_init__(self) -> None:
        _check_place(self)
        positive("width", self.width)

    def load(self) -> np.ndarray:
        return _unit_force(self.face, "x")


@dataclass(frozen=True)
class PureMode(Transducer):
    """The paper's source, 1 Pa on both faces: inwards for the `mode` "S0", downwards for "A0"."""

    mode: str
    width: float
    x: float = 0.0

    def load(self) -> np.ndarray:
        top, bottom = (_unit_force(face, "y") for face in ("top", "bottom"))
        return (bottom if self.mode == "S0" else -bottom) - top


def _unit_force(face: str, direction: str) -> np.ndarray:
    return np.outer([face == "bottom", face == "top"], [direction == "x", direction == "y"]) * 1.0


def _check_place(transducer: Probe | Piezo) -> None:
    for name in "x", "width":
        object.__setattr__(transducer, name, number(name, getattr(transducer, name)))
    if transducer.face not in ("top", "bottom"):
        raise ValueError(f'face must be "top" or "bottom", not {transducer.face!r}.')
    if transducer.width >= 1:
        raise ValueError(f"width={transducer.width:g} m looks like millimetres; give metres.")
