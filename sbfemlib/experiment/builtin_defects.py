"""The built-in defects. Each is only a layout, written as a user's own would be."""

from ..core.arrays import Array
from ..support.checks import mm, whole
from .defect import Defect, Outline, Polygon, Prism, Range


class Crack(Defect):
    """A straight crack: ``Crack(position=…, tip_x=…, tip_y=…, face="bottom")``.

    Its mouth is at x = `position` on the `face`. Its tip lies `tip_x` from the mouth, at the
    height `tip_y` above the mid-plane. In a laminate it stays within the outer material.
    """

    name = "crack"

    def layout(self, plate: Outline, tip_x: Array, tip_y: Array) -> list[Polygon]:
        reach = ((plate.skin - plate.bottom) ** 2 / 4 + tip_x**2 / 2) ** 0.5
        left, right = tip_x / 2 - reach, tip_x / 2 + reach
        low, high = plate.bottom, plate.skin
        ring = [(0, low), (right, low), (right, high), (left, high), (left, low), (0, low)]
        return [Polygon((tip_x, self._upright(tip_y)), ring)]

    def _upright(self, y: Array) -> Array:
        return y if self.face == "bottom" else -y

    def check(self, plate: Outline, shape: dict[str, float]) -> None:
        what = f"The crack's tip at tip_y = {mm(shape['tip_y'])}"
        if abs(shape["tip_y"]) >= plate.top:
            raise ValueError(
                f"{what} lies outside the plate or on a face; the faces are at ±{mm(plate.top)}."
            )
        _check_within_skin(plate, self._upright(shape["tip_y"]), what)

    def size(self, plate: Outline, shape: dict[str, float]) -> tuple[str, float]:
        return "depth", self._upright(shape["tip_y"]) - plate.bottom

    def hard_shapes(self, plate: Outline) -> list[dict[str, float]]:
        t = plate.skin - plate.bottom
        tip_y = self._upright(plate.bottom + t / 20)
        return [{"tip_x": side * t / 10, "tip_y": tip_y} for side in (-1, 1)]


class Delamination(Defect):
    """A crack along the plate: ``Delamination(position=…, length=…, interface=None)``.

    `position` is the x of its centre, and `length` runs from tip to tip. It lies in the mid-plane,
    or at the `interface` with that many layers below it.
    """

    name = "delamination"

    def __init__(
        self,
        position: tuple[float, float],
        length: Range,
        *,
        interface: int | None = None,
        face: str = "bottom",
    ) -> None:
        super().__init__(position, face=face, length=length)
        self.interface = None if interface is None else whole("interface", interface)

    def _plies(self, plate: Outline) -> tuple[Array, Array, Array]:
        """Return y below the lower ply, between the two plies, and above the upper ply."""
        layers = len(plate.levels) - 1
        if layers == 1:
            return plate.bottom, 0.0, plate.top
        k = self.interface or layers // 2
        return plate.levels[k - 1], plate.levels[k], plate.levels[k + 1]

    def layout(self, plate: Outline, length: Array) -> list[Polygon | Prism]:
        low, y, high = self._plies(plate)
        inner, outer = length / 2 - _reach(length, high - low), length / 2 + 0.37 * (high - low)
        ring = [(inner, y), (inner, low), (outer, low), (outer, high), (inner, high), (inner, y)]
        tip = Polygon((length / 2, y), ring)
        flaps = Prism(-inner, inner, plate.bottom, y), Prism(-inner, inner, y, plate.top)
        return [tip.mirrored(), *flaps, tip]

    def check(self, plate: Outline, shape: dict[str, float]) -> None:
        _check_positive(shape, "length")
        interfaces = len(plate.levels) - 2
        if self.interface is not None and self.interface > interfaces:
            raise ValueError(
                f"There is no interface={self.interface}: the plate has {interfaces}. To put a "
                "delamination at any depth of one material, build the plate from two layers."
            )
        if self.interface is None and abs(self._plies(plate)[1]) > 1e-9 * plate.thickness:
            raise ValueError(
                f"Say where the delamination lies in this lay-up: interface=1 to {interfaces}, "
                "counted from the bottom."
            )

    def hard_shapes(self, plate: Outline) -> list[dict[str, float]]:
        low, _, high = self._plies(plate)
        return [{"length": (high - low) / 2}]


class Corrosion(Defect):
    """A trapezoid missing from a face: ``Corrosion(position=…, length=…, depth=…, flank=2.5e-3)``.

    `position` is the x of its centre, `length` is measured on the surface, and each slope is
    `flank` long in x. In a laminate it stays within the outer material.
    """

    name = "corrosion"

    def layout(
        self, plate: Outline, length: Array, depth: Array, flank: Array = 2.5e-3
    ) -> list[Polygon | Prism]:
        low, high, floor = plate.bottom, plate.skin, plate.bottom + depth
        corner = length / 2 - flank
        inner = corner - _reach(2 * corner, high - low)
        outer = corner + (flank**2 + (high - low) ** 2 / 4) ** 0.5
        ring = [(length / 2, low), (outer, low), (outer, high), (inner, high), (inner, floor)]
        slope = Polygon((corner, floor), ring)
        return [slope.mirrored(), Prism(-inner, inner, floor, plate.top), slope]

    def check(self, plate: Outline, shape: dict[str, float]) -> None:
        _check_positive(shape, "length", "depth", "flank")
        _check_depth(plate, shape["depth"])
        if shape["length"] <= 2 * shape["flank"]:
            raise ValueError(
                f"length = {mm(shape['length'])} leaves no floor between two flanks of "
                f"{mm(shape['flank'])}; lengthen it, or give a shorter flank=…."
            )

    def hard_shapes(self, plate: Outline) -> list[dict[str, float]]:
        t = plate.skin - plate.bottom
        return [{"length": 1.5 * t, "depth": t / 20, "flank": t / 2}]


class Notch(Defect):
    """A rectangular slot: ``Notch(position=…, width=…, depth=…, face="bottom")``.

    `position` is the x of its centre. In a laminate it stays within the outer material.
    """

    name = "notch"

    def layout(self, plate: Outline, width: Array, depth: Array) -> list[Polygon | Prism]:
        low, high, floor = plate.bottom, plate.skin, plate.bottom + depth
        inner, outer = width / 2 - _reach(width, high - low), width / 2 + (high - low) / 2
        ring = [(width / 2, low), (outer, low), (outer, high), (inner, high), (inner, floor)]
        wall = Polygon((width / 2, floor), ring)
        return [wall.mirrored(), Prism(-inner, inner, floor, plate.top), wall]

    def check(self, plate: Outline, shape: dict[str, float]) -> None:
        _check_positive(shape, "width", "depth")
        _check_depth(plate, shape["depth"])


class Edge(Defect):
    """The plate's free end as the unknown: ``Edge(position=…)``, on either side of the source."""

    name = "edge"

    def layout(self, plate: Outline) -> list[Polygon]:
        return []  # A cut with nothing attached is free already.


def _reach(span: Array, height: Array) -> Array:
    """Return how far a polygon reaches into a span from its end.

    That is about a third of its height if there is room, and less than half the span in any case.
    """
    return ((span * 0.45) ** -2 + (0.37 * height) ** -2) ** -0.5


def _check_positive(shape: dict[str, float], *names: str) -> None:
    for name in names:
        if shape[name] <= 0:
            raise ValueError(f"{name} must be positive, not {mm(shape[name])}.")


def _check_depth(plate: Outline, depth: float) -> None:
    if depth >= plate.thickness:
        raise ValueError(
            f"depth = {mm(depth)} cuts through the plate, whose thickness is {mm(plate.thickness)}."
        )
    _check_within_skin(plate, plate.bottom + depth, f"depth = {mm(depth)}")


def _check_within_skin(plate: Outline, y: float, what: str) -> None:
    if y >= plate.skin:
        raise ValueError(
            f"{what} reaches beyond the outer material, which is {mm(plate.skin - plate.bottom)} "
            "thick. A defect that starts from a face cannot cross into another material."
        )
