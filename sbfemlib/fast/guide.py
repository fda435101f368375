"""The endless, undamaged plate as a waveguide: its modes, and how transducers couple to them."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Array
from ..experiment.plate import Plate
from ..experiment.setup import Setup
from ..experiment.transducers import Transducer
from ..mesh.section import Section
from ..modes.spectrum import all_modes
from . import apertures

_LIGHT_LOSS = 0.06  # More would move ω too far from the real frequencies of the fast path's solves.


class Guide:
    """The right-going modes U exp(λx) at scaled frequencies, least damped first.

    The left-going ones are Π U exp(−λx), with the mirror Π. `stiffness` is that of the half
    plate x > 0. A force g on a section of the whole plate sends the amplitudes C⁻¹ g to the right,
    so the columns of `forces` = C are the loads that stand for incoming modes. The modes are scaled
    to CᵀΠU = I. Then g sends UᵀΠg to the right and Uᵀg to the left, and sending is like hearing.

    These matrices have ω as their first axis. `exponents` (mode, ω) holds λ in 1/m.

    A loss factor η that all layers share only turns the `modulus` into (1 + iη) times itself. So
    then `section` is the undamped one, whose polygons are real, and `omega` is ω / √(1 + iη).
    """

    def __init__(self, section: Section, omega: np.ndarray) -> None:
        section, factor = _without_common_loss(section)
        omega = omega / np.sqrt(factor)
        self.section, self.omega, self.modulus = section, omega, section.modulus * factor
        exponents, U, F = all_modes(section, omega)
        size = np.sqrt(-2 * np.sum(section.mirror[:, None] * U * F, axis=1, keepdims=True))
        self.U, self.F = U / size, F / size
        self.exponents = np.ascontiguousarray(exponents.T) / section.plate.thickness
        self.stiffness = -self.F @ np.linalg.inv(self.U)
        self.forces = both_sides(self.stiffness, section.mirror) @ self.U

    def edge_reflection(self) -> np.ndarray:
        """Return R (out, in, ω) of a free edge, where the section forces cancel: F = Π F R."""
        R = np.linalg.solve(self.section.mirror[:, None] * self.F, self.F)
        return np.moveaxis(R, 0, -1)

    def amplitudes(self, loads: np.ndarray) -> np.ndarray:
        """Return what loads (…, unknown) in N/m on a line send, as (left or right, …, mode, ω)."""
        both = np.array([loads, loads * self.section.mirror]) / np.sqrt(self.modulus)
        return np.tensordot(both, self.U.transpose(1, 2, 0), 1)

    def sent(self, transducer: Transducer, loads: np.ndarray, spreading: bool) -> np.ndarray:
        """Return `amplitudes` (left or right, load, mode, ω) at the two ends of a transducer."""
        form = apertures.form_factors(transducer, self.exponents, spreading)
        return self.amplitudes(loads) * form[:, None]

    def direct(self, setup: Setup, sensor: Transducer, loads: tuple[Array, Array]) -> np.ndarray:
        """Return the direct wave (sensor's load, source's load, mode, ω), for `loads` of both."""
        kernels = apertures.direct_kernels(setup.source, sensor, self.exponents, setup.spreading)
        sent, heard = (self.amplitudes(each) for each in loads)
        return np.einsum("wrjf,wsjf->rsjf", heard[::-1], sent * kernels[:, None])

    def exponent_slopes(self, other: Section) -> np.ndarray:
        """Return the first-order change of λ², in 1/m², towards a plate of other stiffnesses."""
        section, h = self.section, self.section.plate.thickness
        pairs = zip(section.coefficients[:3], other.coefficients[:3], strict=True)
        E0, E1, E2 = (new * other.modulus / section.modulus - old for old, new in pairs)
        exponents, U = h * self.exponents.T[:, None], self.U
        residual = exponents**2 * (E0 @ U) + exponents * ((E1.T - E1) @ U) - E2 @ U
        return 2 * self.exponents * np.sum(section.mirror[:, None] * U * residual, axis=1).T / h


def _without_common_loss(section: Section) -> tuple[Section, complex]:
    layers = section.plate.layers
    loss, *others = {layer.material.damping for layer in layers}
    if others or not 0 < loss <= _LIGHT_LOSS:
        return section, 1.0
    elastic = [replace(layer, material=replace(layer.material, damping=0.0)) for layer in layers]
    return replace(section, plate=Plate(layers=elastic)), 1 + 1j * loss


def half_plate(section: Section, omega: np.ndarray) -> np.ndarray:
    """Return the stiffness of the half plate x > 0 at real or complex scaled frequencies."""
    _, U, F = all_modes(section, omega)
    return -F @ np.linalg.inv(U)


def both_sides(stiffness: np.ndarray, Pi: np.ndarray) -> np.ndarray:
    """Return the stiffness of a whole plate at one section, from that of its right half."""
    return stiffness * (1 + np.outer(Pi, Pi))
