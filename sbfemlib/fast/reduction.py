"""A defect reduced to the few loads on its ends that matter, with terminations that are smooth.

Its scattering matrix is not smooth in ω, because the plate's stiffness S∞ has a branch point
wherever a mode cuts on. But the rough part of S∞ has a low rank: it lies in a few directions B. So
the defect is solved with the absorbing termination S∞ − B δ Bᵀ at its ends, which is smooth. A
polynomial carries the result to every frequency, and there `feedback` puts δ back.
"""

from typing import NamedTuple

import numpy as np

from ..core.polygon import translations
from . import feedback, interpolation
from .guide import Guide, both_sides, half_plate
from .prism_loops import Loops, most_loops
from .two_port import Samples, TwoPort, padded

TOLERANCE = 1e-5
"""The fast path's error, relative to the echo, as estimated when a model is set up."""

_ROUGHNESS_LEFT = TOLERANCE / 100  # No polynomial follows what is left, and many nodes amplify it.
_NEAR_ZERO, _HEARD = 0.1, 1e-3  # A band reaches 0 Hz if its lowest tenth has this much weight.


class Incidence(NamedTuple):
    """The waves that matter at those ends of a scatterer that are `facing` anything.

    `amplitudes` (transducer, ω, channel) are the most that arrives from the source and from each
    sensor. `weight` tells how much an error counts at each ω, and is 1 at the pulse's peak.
    `shares` (ω, mode) is each mode's force against the strongest, times that weight.
    """

    facing: tuple[int, ...]
    amplitudes: np.ndarray
    weight: np.ndarray
    shares: np.ndarray


class Reduction:
    """A defect's `port` in a `guide`, with the `loads` that span all forces on its ends.

    `pulse` is the size of the pulse's spectrum, with its peak at the scaled ω `centre`.
    """

    def __init__(
        self, guide: Guide, port: TwoPort, incidence: Incidence, pulse: np.ndarray
    ) -> None:
        self.guide, self.port, self.thickness = guide, port, guide.section.plate.thickness
        self.facing, amplitudes, self.weight, shares = incidence
        self.centre = float(guide.omega[pulse.argmax()].real)
        sent, heard = amplitudes[0] * pulse[:, None], amplitudes[1:]
        self._paths = heard[..., None] * sent[:, None]  # (sensor, ω, outgoing, incoming)

        # The loads span the plate's rough directions, and then the forces of the incoming modes.
        rough = interpolation.roughness(guide.omega, self.weight, guide.stiffness)
        self._rough = interpolation.span(rough, _ROUGHNESS_LEFT, self._rigid_forces())
        forces = guide.section.mirror[:, None] * guide.forces[:, :, : shares.shape[1]]
        weighted = forces / np.linalg.norm(forces, axis=1, keepdims=True) * shares[:, None]
        self.loads = interpolation.span(weighted, TOLERANCE, self._rough)
        self._forces = self.loads.conj().T @ forces

    def _rigid_forces(self) -> np.ndarray | None:
        """Return the forces that push the plate along x and z, if the band reaches 0 Hz.

        The plate's stiffness against them is smooth, but vanishes at ω = 0, which is a pole of G.
        """
        omega, c = self.guide.omega.real, self.guide.section.coefficients
        if self.weight[omega < _NEAR_ZERO * omega[-1]].max(initial=0) < _HEARD:
            return None
        push = c.M0 @ translations(c)[:, ::2]
        return push / np.linalg.norm(push, axis=0)

    def _delta(self, omega: np.ndarray, S: np.ndarray) -> np.ndarray:
        """Return δ, which leaves a dashpot of the material's impedance in the rough directions."""
        c = self.guide.section.coefficients
        root_of_speed = (np.diag(c.E0).real / np.diag(c.M0)) ** 0.25
        impedance = root_of_speed[:, None] * c.M0 * root_of_speed
        dashpot = 1j * (omega + self.centre)[:, None, None] / 2 * impedance  # not zero at ω = 0
        return self._rough.conj().T @ (S - dashpot) @ self._rough.conj()

    def termination(self, omega: np.ndarray, S: np.ndarray) -> np.ndarray:
        """Return the termination for the half plate's stiffness S at these scaled ω."""
        return S - self._rough @ self._delta(omega, S) @ self._rough.T

    def termination_at(self, omega: float) -> np.ndarray:
        """Return the termination at one scaled ω."""
        node = np.array([omega])
        return self.termination(node, half_plate(self.guide.section, node))[0]

    def closure(self, loops: Loops) -> feedback.Closure:
        """Return what closes all loops again, for samples at every frequency."""
        guide, mesh, ends = self.guide, self.port.geometry.mesh, self.port.ends
        rows, looped = self._rows(int(loops.count))
        sides, modes = [int(way > 0) for way in self.facing], self._forces.shape[-1]
        loads = np.kron(ends[None, :, :, sides], padded(self._forces.mT).mT[:, None])
        room = [(0, 0), (0, 0), (0, rows.max() + 1), (0, 0)]  # no load acts on a prism's loop
        inverse = np.linalg.inv(self._delta(guide.omega, guide.stiffness))
        inverse = np.kron(np.eye(ends.shape[1]), inverse)
        forces = self.loads @ self._forces
        whole_plate = both_sides(guide.stiffness, guide.section.mirror)
        return feedback.Closure(
            omega=guide.omega,
            rows=rows,
            weights=None,
            modes=np.arange(int(loops.count)),
            centre=loops.centre,
            delta_inverse=np.pad(inverse, [(0, 0), *[(0, looped - inverse.shape[1])] * 2])[:, None],
            loads=np.ascontiguousarray(np.pad(loads, room)[:, :, rows]),
            incident=np.kron(np.eye(len(sides)), forces.mT @ np.linalg.solve(whole_plate, forces)),
            exponents=np.tile(guide.exponents[:modes].T * self.thickness, len(sides)),
            facing=np.repeat(self.facing, modes),
            opposite=np.kron(1 - np.eye(len(sides)), np.eye(modes)),
            ends=mesh.ends,
            sides=np.array([bar.sides for bar in mesh.prisms], int).reshape(-1, 2),
        )

    def _rows(self, modes: int) -> tuple[np.ndarray, int]:
        """Return the rows of G that matter, and how many of them, at the front, lie in a loop."""
        ends, rough = self.port.ends, self._rough.shape[1]
        most, prisms = most_loops(self.guide.section.components), self.port.geometry.mesh.prisms
        of_loads = np.arange(ends.shape[1] * padded(self.loads).shape[1]).reshape(ends.shape[1], -1)
        of_prisms = of_loads.size + np.arange(ends.shape[1] * len(prisms) * most).reshape(-1, most)
        looped = np.append(of_loads[:, :rough], of_prisms[:, :modes])
        is_heard = ends[0][:, [int(way > 0) for way in self.facing]].any(axis=1)
        return np.append(looped, of_loads[is_heard, rough : self.loads.shape[1]]), len(looped)

    def echo(self, samples: Samples, z: np.ndarray, closure: feedback.Closure) -> np.ndarray:
        """Return the most that each sensor can hear, at the farthest reach of any shape."""
        spare = abs(z[closure.ends] - np.divide(self.port.geometry.extent, self.thickness))
        decay = np.exp(closure.exponents.real * np.where(closure.facing < 0, *spare))
        T = feedback.close(samples, z, closure) * decay[:, :, None] * decay[:, None]
        return (self._paths * T).reshape(len(self._paths), -1)
