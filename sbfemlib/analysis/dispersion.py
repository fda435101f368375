"""Dispersion curves: the propagating modes of a plate, named, with velocities and shapes."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..experiment.plate import Plate
from ..mesh.section import MOST_UNKNOWNS, Section
from ..modes.propagation import LEAST_OMEGA, Mode, is_resolved, mode_names, modes_and_strays
from ..support.checks import OVERRULE, flag, mm, number
from ..support.display import Drawable
from ..support.progress import progress
from ..support.saving import FilePath, write_csv
from ..support.threads import one_blas_thread

MOST_FREQUENCIES = 50_000
_UNITS = {
    "wavenumber": "rad/m",
    "attenuation": "Np/m",
    "phase_velocity": "m/s",
    "group_velocity": "m/s",
    "energy_velocity": "m/s",
}


@dataclass(frozen=True)
class Branch:
    """One mode over frequency, in SI units. Entries are NaN where it does not propagate.

    The wave is shape(y) exp(i(ωt − kx)) and carries power towards +x. So the wavenumber k and the
    phase velocity of a backward wave are negative. `attenuation` is −Im k in Np/m.
    `group_velocity` is dω/dk. Where damping takes that more than 1 % from the `energy_velocity`,
    it has lost its meaning and is replaced by it. `shape` has the axes (frequency, node at `y`,
    component x, y and perhaps z), and its largest entry is 1.
    """

    frequency: np.ndarray
    wavenumber: np.ndarray
    attenuation: np.ndarray
    phase_velocity: np.ndarray
    group_velocity: np.ndarray
    y: np.ndarray
    shape: np.ndarray
    energy_velocity: np.ndarray


class _MissingMode(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would quote it


class Curves(dict[str, Branch], Drawable):
    """A dictionary of each mode's `Branch`, with the `plate` as the waves see it along x."""

    def __init__(self, branches: dict[str, Branch], plate: Plate, frequency: np.ndarray) -> None:
        super().__init__(branches)
        self.plate, self.frequency = plate, frequency

    def to_csv(self, path: FilePath) -> None:
        """Write each mode's wavenumber, attenuation and velocities, a row a frequency."""
        columns = {"frequency (Hz)": self.frequency}
        for name, branch in self.items():
            for quantity, unit in _UNITS.items():
                columns[f"{name} {quantity.replace('_', ' ')} ({unit})"] = getattr(branch, quantity)
        write_csv(path, columns)

    def absence(self, name: object) -> KeyError:
        """Return the error that says which modes there are, and why this one is not among them."""
        parts = re.fullmatch(r"(A|S|M|SH)\d+(b?)'*", str(name))
        if not parts:
            why = "Names are such as A0, S1b, M2 or SH0."
        elif parts[1] == "SH" and self.plate.is_coupled:
            why = "In a coupled lay-up, higher shear-horizontal modes are counted with the others."
        elif parts[1] == "SH" and "SH0" not in self:
            why = "Pass shear_horizontal=True for such modes."
        elif parts[1] == "M" and self.plate.is_symmetric:
            why = "The plate is symmetric about its mid-plane, so its modes are A and S."
        elif parts[1] in ("A", "S") and not self.plate.is_symmetric:
            why = "The plate is not symmetric about its mid-plane, so its modes are M0, M1, …"
        elif parts[2]:
            why = "A backward wave exists only in a narrow band below a cut-on, if at all."
        else:
            why = "These frequencies lie below its cut-on."
        return _MissingMode(f"There is no mode {name!r} among {self._summary()}. {why}")

    def __missing__(self, name: object) -> NoReturn:
        raise self.absence(name)

    def __repr__(self) -> str:
        return f"Curves({self._summary()})"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(repr(self))

    def _summary(self) -> str:
        names, f = list(self), self.frequency / 1e3
        shown = names if len(names) <= 16 else [*names[:12], "…", *names[-3:]]
        band = f"{f[0]:g}" if len(f) == 1 else f"{len(f)} frequencies, {f.min():g} to {f.max():g}"
        return f"{', '.join(shown)} at {band} kHz"


def dispersion(
    plate: Plate,
    frequency: ArrayLike,
    degree: int | None = None,
    *,
    direction: float = 0.0,
    shear_horizontal: bool = False,
    check_units: bool = True,
) -> Curves:
    """Return the propagating modes at the frequencies in Hz: ``dispersion(plate, f)["A0"]``.

    Names are A0, S0, A1, … on a symmetric plate and M0, M1, … on any other. The backward part of
    a branch has a "b" added (S1b). `shear_horizontal` adds SH0, SH1, …; a coupled lay-up always
    gives all its modes. The waves run at `direction` degrees from x, counted like a ply's angle.
    The default degree resolves the highest frequency to 1e-6 or better, and a stated one that is
    too low gives a warning. `check_units=False` admits frequencies that look like kHz or MHz.
    """
    f = checked_frequencies(frequency, allow_zero=True)
    if not isinstance(plate, Plate):
        raise ValueError(f"plate must be an sb.Plate, not {plate!r}.")
    plate = plate.turned(-number("direction", direction)) if direction else plate
    coarsest = Section(plate, 1, flag("shear_horizontal", shear_horizontal))
    _check_band(coarsest, f.max(), flag("check_units", check_units))
    with one_blas_thread(), progress("Dispersion", len(f)) as advance:
        section = (
            _resolved(coarsest, f.max()) if degree is None else replace(coarsest, degree=degree)
        )
        found, strays = [], []
        for value in f:
            modes, exponents = modes_and_strays(section, section.scale(2 * np.pi * value))
            found.append(modes)
            strays += [(value, 1j * each / plate.thickness) for each in exponents[:1]]
            advance()
    if not is_resolved(section, section.scale(2 * np.pi * f.max()), found[f.argmax()]):
        warnings.warn(
            f"degree={section.degree} is too low for {f.max() / 1e3:g} kHz: speeds may "
            "be wrong by 1 % or more, and modes missing. Pass degree=None to have it chosen.",
            stacklevel=2,
        )
    if strays:
        first, k = strays[0]
        warnings.warn(
            f"At {len(strays)} of these frequencies, damping lets a wave through that does not "
            "propagate without it. It has no name and is left out. The first is at "
            f"{first / 1e3:g} kHz, with the wavenumber {k.real:.6g} rad/m and the attenuation "
            f"{-k.imag:.6g} Np/m.",
            stacklevel=2,
        )
    branches = {
        name: _branch(section, f, [modes.get(name) for modes in found])
        for name in mode_names(found)
    }
    return Curves(branches, plate, f)


def _branch(section: Section, f: np.ndarray, modes: list[Mode | None]) -> Branch:
    k, (group, energy) = np.full(len(f), np.nan * (1 + 1j)), np.full((2, len(f)), np.nan)
    shape = np.full((len(f), len(section.y), section.components), np.nan + 0j)
    for i, mode in enumerate(modes):
        if mode:
            k[i] = 1j * mode.exponent / section.plate.thickness
            group[i] = mode.group_velocity * section.speed
            energy[i] = mode.energy_velocity * section.speed
            shape[i] = mode.U.reshape(shape.shape[1:]) / abs(mode.U).max()
    return Branch(f, k.real, 0 - k.imag, 2 * np.pi * f / k.real, group, section.y, shape, energy)


def checked_frequencies(frequency: ArrayLike, allow_zero: bool = False) -> np.ndarray:
    """Return one or more frequencies as a vector."""
    f = np.atleast_1d(np.array(frequency, dtype=float))
    if f.ndim != 1 or not f.size:
        raise ValueError("frequency must be one or more positive numbers, in Hz.")
    is_bad = ~np.isfinite(f) | (f < 0 if allow_zero and f.any() else f <= 0)
    if is_bad.any():
        raise ValueError(f"frequency must be positive numbers, in Hz, not {f[is_bad][0]:g}.")
    if len(f) > MOST_FREQUENCIES:
        raise ValueError(
            f"{len(f):,} frequencies are over the limit of {MOST_FREQUENCIES:,}; each costs an "
            "eigenproblem. Take fewer and interpolate."
        )
    return f


def _check_band(section: Section, highest: float, check_units: bool) -> None:
    """Doubt frequencies that are low both as numbers and for this plate."""
    omega = section.scale(2 * np.pi * highest)
    waves = (
        f"At {highest:g} Hz, the highest frequency, a shear wave is {2 * np.pi / omega:.3g} times "
        "as long as the plate is thick"
    )
    if check_units and highest < 1e3 and omega < 0.05:
        doubt = f"{waves}. That looks like kHz or MHz; give hertz (2e6 for 2 MHz). {OVERRULE}"
        if highest < 100 and omega < 3e-4:
            raise ValueError(doubt)
        warnings.warn(doubt, stacklevel=3)
    if omega < LEAST_OMEGA:
        raise ValueError(f"{waves}, which is too long to compute.")


def _resolved(coarsest: Section, frequency: float) -> Section:
    """Return a section whose degree resolves every mode at this frequency."""
    plate, omega, most = coarsest.plate, 2 * np.pi * frequency, coarsest.most_degree
    degree = usual = 7 + int(np.ceil(0.7 * coarsest.element_phase(omega)))
    if plate.is_coupled or degree > most:  # costly, so try without the margin
        degree -= 5
    while degree <= most:
        section = replace(coarsest, degree=degree)
        modes = modes_and_strays(section, section.scale(omega))[0]
        if max(mode.roughness for mode in modes.values()) < (1e-6 if degree == usual else 1e-7):
            return section
        degree = max(degree + 1, min(degree * 5 // 4, most))
    raise ValueError(
        f"{frequency:g} Hz is too high for {mm(plate.thickness)} in {len(plate.layers)} layer(s): "
        f"resolving it needs more than {MOST_UNKNOWNS} unknowns through the thickness. Check the "
        f"units, or pass degree={most} or less for a coarser result."
    )
