"""Plates of one or more bonded layers: x runs along the plate, y through it, and z across."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..support.caching import read_only
from ..support.checks import doubt_units, number, positive, units_switch
from ..support.display import Displayed, Drawable
from .layup import ply_angles
from .materials import Material

_VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


@dataclass(frozen=True)
class Layer:
    """A ply. `angle` in degrees turns the material's axis 1 (the fibres) from x towards z."""

    material: Material
    thickness: float
    angle: float = 0.0
    check_units: bool = units_switch()

    def __post_init__(self) -> None:
        if not isinstance(self.material, Material):
            raise ValueError(f"material must be an sb.Material, not {self.material!r}.")
        thickness = positive("thickness", self.thickness)
        doubt_units(
            self.check_units,
            thickness >= 0.1,
            f"thickness={thickness:g} m looks like millimetres typed as metres. All lengths are "
            f"in metres: write {thickness:g}e-3 for {thickness:g} mm.",
        )
        object.__setattr__(self, "thickness", thickness)
        object.__setattr__(self, "angle", number("angle", self.angle))
        C = self._turned_stiffness()
        if abs(C[np.ix_([0, 2, 5], [3, 4])]).max() > 1e-9 * C.max():
            raise ValueError(
                "The stiffness couples stretching to shear (c15 or c35, for example): a material "
                "axis must be normal to the plate."
            )

    def _turned_stiffness(self) -> np.ndarray:
        c, s = np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle))
        R = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        tensor = self.material.stiffness[_VOIGT[:, :, None, None], _VOIGT]
        tensor = np.einsum("ia,jb,kc,ld,abcd->ijkl", R, R, R, R, tensor, optimize=True)
        i, j = np.array([0, 1, 2, 1, 0, 0]), np.array([0, 1, 2, 2, 2, 1])
        return tensor[i[:, None], j[:, None], i, j]

    @property
    def elasticity(self) -> np.ndarray:
        """D in (σxx, σyy, σxy) = D (εxx, εyy, γxy), in pascals; complex if the ply is damped."""
        return self.full_elasticity[:3, :3]

    @cached_property
    def full_elasticity(self) -> np.ndarray:
        """`elasticity` for the strains (εxx, εyy, γxy, γyz, γxz), which u_z adds to."""
        D = self._turned_stiffness()[np.ix_([0, 2, 4, 3, 5], [0, 2, 4, 3, 5])]
        D[abs(D) < 1e-12 * D.max()] = 0  # what rounding leaves of a right angle's cosine
        D[np.ix_([0, 1, 4], [2, 3])] = D[np.ix_([2, 3], [0, 1, 4])] = 0
        return read_only(D * (1 + 1j * self.material.damping) if self.material.damping else D)

    @property
    def is_coupled(self) -> bool:
        """Whether motion in the cross-section drags motion across it along."""
        D = abs(self.full_elasticity)
        return bool(D[:3, 3:].max() > 1e-9 * D.max())

    def is_like(self, other: Layer) -> bool:
        """Tell whether waves cannot distinguish the two plies' materials."""
        D, same_density = self.full_elasticity, self.material.density == other.material.density
        return same_density and bool(abs(D - other.full_elasticity).max() <= 1e-12 * abs(D).max())


@dataclass(frozen=True, init=False)
class Plate(Drawable):
    """An infinite plate around the mid-plane y = 0.

    ``Plate(thickness, material)`` is homogeneous; ``Plate(layers=[Layer(…), …])`` lists plies from
    the bottom face up; see also `from_layup`. A layer of 0.1 m or more needs `check_units=False`.
    """

    layers: tuple[Layer, ...]

    def __init__(
        self,
        thickness: float | None = None,
        material: Material | None = None,
        *,
        layers: Iterable[Layer] | None = None,
        check_units: bool = True,
    ) -> None:
        if layers is None and thickness is not None and material is not None:
            layers = [Layer(material, thickness, check_units=check_units)]
        elif layers is None or thickness is not None or material is not None:
            raise ValueError("Give a plate either a thickness and a material, or layers=[…].")
        object.__setattr__(self, "layers", tuple(layers))
        if not self.layers or not all(isinstance(layer, Layer) for layer in self.layers):
            raise ValueError("layers must be a non-empty list of sb.Layer(material, thickness).")

    @classmethod
    def from_layup(
        cls, layup: str, material: Material, ply_thickness: float, *, check_units: bool = True
    ) -> Plate:
        """Return a laminate of like plies: ``Plate.from_layup("[45/-45/0/90]s", cfrp, 0.25e-3)``.

        The first ply is the bottom one. ±45 is a pair, and 0_2 or 0₂ a repeated ply. After a
        bracket, a number repeats, s mirrors, and T changes nothing, as in [(0/90)2/±45]2s.
        """
        ply = Layer(material, ply_thickness, check_units=check_units)
        return cls(layers=[replace(ply, angle=angle) for angle in ply_angles(layup)])

    @property
    def thickness(self) -> float:
        """The total thickness."""
        return sum(layer.thickness for layer in self.layers)

    @property
    def material(self) -> Material:
        """The material, if all layers share it."""
        if len({layer.material for layer in self.layers}) > 1:
            raise AttributeError("This plate has several materials; see plate.layers.")
        return self.layers[0].material

    @property
    def levels(self) -> np.ndarray:
        """y of the bottom face, of every interface, and of the top face."""
        return np.cumsum([0, *(layer.thickness for layer in self.layers)]) - self.thickness / 2

    @property
    def is_symmetric(self) -> bool:
        """Whether the plate is its own mirror image about the mid-plane."""
        return all(
            a.is_like(b) and abs(a.thickness - b.thickness) < 1e-12 * a.thickness
            for a, b in zip(self.layers, self.layers[::-1], strict=True)
        )

    @property
    def is_coupled(self) -> bool:
        """Whether a ply lies askew, so that every wave along x also moves the plate along z."""
        return any(layer.is_coupled for layer in self.layers)

    @property
    def is_damped(self) -> bool:
        """Whether any layer loses energy."""
        return any(layer.material.damping for layer in self.layers)

    def plot_polar(self, frequency: float, ax: Any = None, **options: Any) -> Any:
        """Draw velocities at a frequency in Hz against the direction of travel; return the axes.

        `quantity` is "phase_velocity" or "group_velocity", by default both. `modes` lists names,
        by default the lowest three. Other options go to `sb.dispersion`.
        """
        return Displayed.artist().plot_polar(self, frequency, ax, **options)

    def turned(self, angle: float) -> Plate:
        """Return the plate with `angle` degrees added to every ply's."""
        angle = number("angle", angle)
        return Plate(layers=[replace(layer, angle=layer.angle + angle) for layer in self.layers])

    def with_speeds(self, longitudinal: float = 1.0, shear: float = 1.0) -> Plate:
        """Return the plate with every layer's bulk wave speeds multiplied by these factors."""
        return Plate(
            layers=[
                replace(layer, material=layer.material.with_speeds(longitudinal, shear))
                for layer in self.layers
            ]
        )
