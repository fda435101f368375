"""Reflection and transmission coefficients between the propagating modes."""

from dataclasses import dataclass, field
from itertools import product

import jax
import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, namespace
from ..experiment.pulses import GaussianPulse
from ..fast.guide import both_sides
from ..fast.prism_loops import Loops
from ..fast.two_port import Nodes, TwoPort, padded
from ..forward.model import Model
from ..forward.record import warn_of_rounding
from ..mesh.section import Section
from ..modes.propagation import Mode, mode_names, propagating_modes
from ..modes.spectrum import all_modes
from ..support.display import Drawable
from ..support.progress import progress
from ..support.saving import FilePath, write_csv
from ..support.threads import one_blas_thread
from .dispersion import checked_frequencies

_BAND = 1.75  # A model's mesh serves up to this multiple of its pulse's centre frequency.
_CUT_ON = 1e-4  # Below this |λ| / ω, rounding and the mesh decide whether a mode propagates.


@jax.tree_util.register_dataclass
@dataclass(frozen=True, repr=False)
class Scattering(Drawable):
    """Complex coefficients whose squared size is the share of the incident power.

    `matrix` has the axes (frequency, outgoing, incoming); along the last two come the `modes` on
    the left of the defect, then on the right. Without damping it is unitary among the modes that
    are `propagating` (frequency, mode), and zero for the others; it is always symmetric. Phases
    refer to the defect's position. `side` is 1 if the defect lies to the right of the source, and
    −1 if to the left.
    """

    frequency: Array
    propagating: Array
    matrix: Array
    modes: tuple[str, ...] = field(metadata={"static": True})
    side: int = field(default=1, metadata={"static": True})

    def reflection(self, incident: str, into: str) -> Array:
        """Return the coefficient over frequency for a mode that comes from the source's side."""
        return self._leaving(-self.side, incident, into)

    def transmission(self, incident: str, into: str) -> Array:
        """Return the coefficient over frequency for a mode that comes from the source's side."""
        return self._leaving(self.side, incident, into)

    def to_csv(self, path: FilePath) -> None:
        """Write the size and phase of each `reflection` and `transmission`, a row a frequency."""
        columns = {"frequency (Hz)": self.frequency}
        for way, incident, into in product(("reflection", "transmission"), self.modes, self.modes):
            exists = self.propagating[:, [self._index(incident), self._index(into)]].all(axis=1)
            value = np.where(exists, getattr(self, way)(incident, into), np.nan)
            columns[f"{way} {incident} to {into} magnitude (1)"] = abs(value)
            columns[f"{way} {incident} to {into} phase (rad)"] = np.angle(value)
        write_csv(path, columns)

    def __repr__(self) -> str:
        return f"Scattering(modes={self.modes}, matrix of shape {np.shape(self.matrix)})"

    def _leaving(self, side: int, incident: str, into: str) -> Array:
        first = {-1: 0, 1: len(self.modes)}  # of each side's rows and columns
        row, column = first[side] + self._index(into), first[-self.side] + self._index(incident)
        return self.matrix[..., row, column]

    def _index(self, mode: str) -> int:
        if mode not in self.modes:
            raise ValueError(
                f"{mode!r} does not propagate here; these do: {', '.join(self.modes)}."
            )
        return self.modes.index(mode)


def scattering(model: Model, q: ArrayLike, frequency: ArrayLike) -> Scattering:
    """Return how the defect q scatters at the frequencies in Hz. This is differentiable in q.

    Of the position, only its side of the source matters. An `sb.Edge` is a cut through the whole
    plate. Above the band of the model's pulse, the elements' degree is raised to suit. At a
    cut-on, the coefficients are those just above it.
    """
    f = checked_frequencies(frequency)
    if len(model.sites) != 1:
        raise ValueError("scattering needs a model with exactly one defect.")
    with jax.core.eval_context():
        model = _up_to(model, f.max()) if f.max() > _BAND * model.pulse.frequency else model
        geometry = model.sites[0].geometry
        port = TwoPort(geometry, model.section, model.order) if geometry else None
    section, (position, z, ends) = model.section, model.places(q)[0]
    warn_of_rounding(section, 2 * np.pi * f.min(keepdims=True))
    with one_blas_thread(z), progress("Scattering"):
        omega, S = _half_plate_off_cut_ons(section, section.scale(2 * np.pi * f))
        found = [propagating_modes(section, w) for w in omega]
        names = mode_names(found)
        U, exponents = _reciprocal_modes(section, found, names)
        # By reciprocity, the load that stands for an incoming mode also measures the outgoing one.
        C = both_sides(S, section.mirror) @ U
        loads = section.mirror[:, None] * C
        if port is None:
            heard = np.kron(np.eye(2), loads.mT @ np.linalg.solve(S, loads))
        else:
            G = port.sample(z, Nodes(omega, S, loads, Loops())).G
            rows = np.kron(port.ends, padded(np.eye(len(names))).T)
            heard = (rows.mT @ G[..., : rows.shape[1], : rows.shape[1]] @ rows).sum(axis=1)
    left, right = (ends - position) / section.plate.thickness
    xp = namespace(ends)
    phases = xp.exp(xp.hstack([exponents * left, -exponents * right]))
    matrix = (heard - np.kron(np.eye(2), C.mT @ U)) * phases[:, :, None] * phases[:, None]
    return Scattering(f, exponents != 0, matrix, names, model.sites[0].side)


def _up_to(model: Model, highest: float) -> Model:
    """Return the model with a mesh for this frequency, and no coarser than it was."""
    chosen = {"pulse": GaussianPulse(highest / 1.5), "order": None, "samples": None, "step": None}
    finer = model.rediscretised(degree=None, **chosen)
    return finer if finer.degree >= model.degree else finer.rediscretised(degree=model.degree)


def _half_plate_off_cut_ons(section: Section, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ω, raised just enough where a mode cuts on, and the half plate's stiffness there."""
    step = _CUT_ON**2 / 10  # λ mostly grows like the root of the distance from a cut-on
    while True:
        exponents, U, F = all_modes(section, omega)
        is_on = abs(exponents).min(axis=1) < _CUT_ON * omega
        if not is_on.any():
            return omega, -F @ np.linalg.inv(U)
        omega, step = omega * (1 + step * is_on), 4 * step


def _reciprocal_modes(
    section: Section, found: list[dict[str, Mode]], names: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Return U (ω, unknown, mode) and λ (ω, mode), with zeros where a mode does not propagate.

    U's size makes the matrix symmetric; without damping it gives all modes one power.
    """
    U = np.zeros((len(found), len(section.mirror), len(names)), complex)
    exponents, top = np.zeros_like(U[:, 0]), slice(-section.components, None)
    for i, modes in enumerate(found):
        for name, mode in modes.items():
            u = mode.U / np.sqrt(-2 * (section.mirror * mode.U) @ mode.F)
            U[i, :, names.index(name)] = u * np.copysign(1, (u[top][1] * np.exp(-0.4j)).real)
            exponents[i, names.index(name)] = mode.exponent
    return U, exponents
