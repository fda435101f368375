"""The meshed cross-section of an undamaged plate, and the scaled units of all computations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.prism import (
    Coefficients,
    chain_nodes,
    mirror_signs,
    prism_coefficients,
    scaled_frequency,
)
from ..experiment.plate import Plate
from ..experiment.transducers import Transducer
from ..support.caching import read_only
from ..support.checks import whole

MOST_UNKNOWNS = 1000  # on a cross-section; one eigenproblem of this size takes seconds


@dataclass(frozen=True)
class Section:
    """A plate cut into line elements of one degree: one a layer, none above half the thickness.

    Raw SI values make the matrices badly conditioned. So lengths here are in units of the plate's
    thickness, stiffnesses in units of `modulus`, and ω in units of `speed` / thickness.
    """

    plate: Plate
    degree: int = 4
    shear_horizontal: bool = False
    """Whether to keep u_z even in a plate that does not couple it to u_x and u_y."""

    def __post_init__(self) -> None:
        if not isinstance(self.plate, Plate):
            raise ValueError(f"plate must be an sb.Plate, not {self.plate!r}.")
        unknowns = self.components * (whole("degree", self.degree) * len(self.layers) + 1)
        if unknowns > MOST_UNKNOWNS:
            raise ValueError(
                f"degree={self.degree} on {len(self.layers)} elements gives {unknowns} unknowns "
                f"through the thickness, and the limit is {MOST_UNKNOWNS}."
            )

    @property
    def most_degree(self) -> int:
        """The highest degree that stays within `MOST_UNKNOWNS`."""
        return (MOST_UNKNOWNS // self.components - 1) // len(self.layers)

    @cached_property
    def components(self) -> int:
        """The number of displacements at a node: u_x, u_y and perhaps u_z."""
        return 3 if self.shear_horizontal or self.plate.is_coupled else 2

    @cached_property
    def mirror(self) -> np.ndarray:
        """The signs Π that turning the plate round, x → −x, gives the unknowns."""
        return mirror_signs(self.components * len(self.y), self.components)

    @cached_property
    def flip(self) -> np.ndarray:
        """The matrix of the mirror y → −y, for a symmetric plate or for the faces of any."""
        return np.kron(np.eye(len(self.y))[::-1], np.diag([1.0, -1.0, 1.0][: self.components]))

    @cached_property
    def _shares(self) -> np.ndarray:
        return np.array([layer.thickness for layer in self.plate.layers]) / self.plate.thickness

    @cached_property
    def modulus(self) -> float:
        """The mean shear modulus in pascals."""
        return float(self._shares @ [layer.elasticity[2, 2].real for layer in self.plate.layers])

    @cached_property
    def speed(self) -> float:
        """The shear wave speed of the mean material in m/s."""
        density = self._shares @ [layer.material.density for layer in self.plate.layers]
        return float(np.sqrt(self.modulus / density))

    def scale(self, omega: Array) -> Array:
        """Return an angular frequency in 1/s as a scaled one."""
        return scaled_frequency(omega, self.plate.thickness, self.speed)

    def load(self, transducer: Transducer) -> np.ndarray:
        """Return a transducer's force on the unknowns."""
        nodal = np.zeros((len(self.y), self.components))
        nodal[[0, -1], :2] = transducer.load()
        return nodal.ravel()

    def element_phase(self, omega: float) -> float:
        """Return the largest phase, in radians, of a shear wave across one element; ω in 1/s."""
        D, density = self.materials
        shear = np.diagonal(D.real, axis1=1, axis2=2)[:, 2:4].min(axis=1)
        slowness = np.sqrt(density / shear)[self.layers]
        return float(self.scale(omega) * (self.heights * slowness).max())

    @cached_property
    def materials(self) -> tuple[np.ndarray, np.ndarray]:
        """Each layer's scaled elasticity D and density."""
        strains = slice(2 * self.components - 1)
        D = np.array([layer.full_elasticity[strains, strains] for layer in self.plate.layers])
        density = np.array([layer.material.density for layer in self.plate.layers])
        return read_only(D / self.modulus), read_only(density * self.speed**2 / self.modulus)

    @cached_property
    def layers(self) -> np.ndarray:
        """The layer that each element lies in."""
        return np.repeat(np.arange(len(self._shares)), 1 + (self._shares > 0.5 + 1e-9))

    @cached_property
    def heights(self) -> np.ndarray:
        """The elements' scaled thicknesses."""
        return (self._shares / np.bincount(self.layers))[self.layers]

    @cached_property
    def levels(self) -> np.ndarray:
        """The scaled y of the element corners, from −½ to ½."""
        return read_only(np.cumsum([-0.5, *self.heights]))

    @cached_property
    def y(self) -> np.ndarray:
        """The nodes' y in metres."""
        return read_only(chain_nodes(self.levels, self.degree) * self.plate.thickness)

    @cached_property
    def coefficients(self) -> Coefficients:
        """The scaled E0, E1, E2 and M0."""
        D, density = self.materials
        c = prism_coefficients(self.levels, D[self.layers], density[self.layers], self.degree)
        return type(c)(*map(read_only, c))
