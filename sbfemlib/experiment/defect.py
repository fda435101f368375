"""How a defect is described: a few polygons and prisms whose corners depend on parameters."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..core.arrays import Array
from ..support.checks import number
from .plate import Plate

Point = tuple[Array, Array]
Range = float | tuple[float, float]


@dataclass(frozen=True)
class Polygon:
    """A piece of plate whose whole `boundary` of (x, y) points can be seen from its `centre`.

    The lines from the centre to the first and to the last point are free faces, and the stress
    singularity between them is exact. So put the centre on a crack's tip, with the crack's mouth as
    both the first and the last point, or on a re-entrant corner. A `closed` polygon has no such
    faces: its centre lies inside, and its last point joins the first.
    """

    centre: Point
    boundary: Sequence[Point]
    closed: bool = False

    def mirrored(self) -> Polygon:
        """Return the mirror image x → −x."""
        x, y = self.centre
        return replace(self, centre=(-x, y), boundary=[(-x, y) for x, y in self.boundary])


@dataclass(frozen=True)
class Prism:
    """A rectangular piece of plate with a free top and bottom. Its length costs nothing."""

    left: Array
    right: Array
    bottom: Array
    top: Array


@dataclass(frozen=True)
class Outline:
    """The plate as a layout sees it: the y of its faces and interfaces, from the bottom up."""

    levels: Array
    skin_layers: int

    @classmethod
    def of(cls, plate: Plate, face: str = "bottom") -> Outline:
        """Return the outline of a plate that is turned so that `face` is at the bottom."""
        if face == "top":
            plate = Plate(layers=plate.layers[::-1])
        alike = [layer.is_like(plate.layers[0]) for layer in plate.layers]
        return cls(plate.levels, [*alike, False].index(False))

    @property
    def bottom(self) -> Array:
        """y of the bottom face."""
        return self.levels[0]

    @property
    def top(self) -> Array:
        """y of the top face."""
        return self.levels[-1]

    @property
    def thickness(self) -> Array:
        """The distance between the faces."""
        return self.top - self.bottom

    @property
    def skin(self) -> Array:
        """y at which the bottom material ends: the first real interface, or else the top face."""
        return self.levels[self.skin_layers]


class Defect:
    """A family of defects. Each parameter is a range (low, high) to search, or one fixed number.

    To define your own, subclass this and write ``layout(self, plate, width, depth, …)``. It gets
    an `Outline` and one number for each shape parameter, and returns the polygons and prisms that
    replace a stretch of the plate, with x measured from the defect's `position`:

    - Pieces that share an edge are bonded. Plies above or below a polygon are filled in.
    - Both ends of the stretch are straight cuts through the whole plate. Keep them about half a
      thickness from any singular point.
    - The parameters are JAX values: use arithmetic and ``jax.numpy``, and no ``if`` on them.

    Write it for the bottom face; ``face="top"`` turns it over. Parameters are in metres unless the
    class's `other_units` says otherwise.
    """

    name: ClassVar[str] = "defect"
    other_units: ClassVar[dict[str, str]] = {}
    layout: Callable[..., Sequence[Polygon | Prism]]

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__.lower()

    def __init__(self, position: tuple[float, float], *, face: str = "bottom", **shape: Range):
        kind = type(self).__name__
        if not hasattr(self, "layout"):
            raise ValueError(f"{kind} needs a method layout(self, plate, …); see help(sb.Defect).")
        if face not in ("bottom", "top"):
            raise ValueError(f'face must be "bottom" or "top", not {face!r}.')
        wanted = list(inspect.signature(self.layout).parameters.values())[1:]
        given = {p.name: p.default for p in wanted if p.default is not p.empty} | shape
        if set(given) != {p.name for p in wanted}:
            raise ValueError(
                f"{kind} takes position and {', '.join(p.name for p in wanted) or 'nothing else'}; "
                f"got {', '.join(shape) or 'only position'}."
            )
        self.face = face
        self.ranges = {"position": _checked_range("position", position)}
        self.ranges |= {p.name: _checked_range(p.name, given[p.name]) for p in wanted}
        if "position" not in self.names:
            raise ValueError("position must be a range (nearest, farthest) in metres.")

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that are searched, position first."""
        return tuple(name for name, (low, high) in self.ranges.items() if low < high)

    @property
    def units(self) -> dict[str, str]:
        """Each parameter's unit."""
        return {name: self.other_units.get(name, "m") for name in self.ranges}

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's arguments that are not parameters."""
        return {name: value for name, value in vars(self).items() if name != "ranges"}

    def check(self, plate: Outline, shape: dict[str, float]) -> None:
        """Raise a ValueError if this shape is impossible. Override it to name the cause well."""

    def hard_shapes(self, plate: Outline) -> list[dict[str, float]]:
        """Return shapes that the mesh must resolve even if they lie outside the ranges.

        With them, most plates and ranges get the same mesh, and so share their compiled code.
        """
        return []

    def size(self, plate: Outline, shape: dict[str, float]) -> tuple[str, float]:
        """Return the name and the value of what says how large a shape is."""
        name = next((name for name in ("depth", "length", *shape) if name in shape), "size")
        return name, shape.get(name, 0.0)

    def with_ranges(self, **ranges: Range) -> Defect:
        """Return a copy with some ranges replaced."""
        other = copy.copy(self)
        Defect.__init__(other, face=self.face, **(self.ranges | ranges))  # type: ignore[arg-type]
        return other

    def __eq__(self, other: object) -> bool:
        if type(self) is not type(other) or vars(self).keys() != vars(other).keys():
            return False
        pairs = ((value, vars(other)[name]) for name, value in vars(self).items())
        return all(np.array_equal(a, b) if hasattr(a, "shape") else a == b for a, b in pairs)

    def __hash__(self) -> int:
        return hash((type(self), *self.ranges.items()))

    def __repr__(self) -> str:
        ranges = {name: r if name in self.names else r[0] for name, r in self.ranges.items()}
        arguments = ", ".join(f"{k}={v!r}" for k, v in (ranges | self.options).items())
        return f"{type(self).__name__}({arguments})"


def _checked_range(name: str, value: Any) -> tuple[float, float]:
    ends = [value, value] if np.ndim(value) == 0 else list(value)
    if len(ends) != 2:
        raise ValueError(f"{name} must be one number or a pair (low, high), not {value!r}.")
    low, high = (number(name, end) for end in ends)
    if low > high:
        raise ValueError(f"The range of {name} runs backwards: write ({high:g}, {low:g}).")
    return low, high
