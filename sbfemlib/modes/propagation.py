"""The modes that propagate at one real frequency: found without damping, named, then damped."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..mesh.section import Section
from .families import Family, families
from .spectrum import right_going, shift, spectrum

LEAST_OMEGA = 1e-8  # scaled; below it, rounding shows in a bending wave's sixth digit
_MOST_STEPS = 300
_TOO_ROUGH = 1e-2  # Below this roughness, every mode is there and has its wavenumber to 1 %.


class Mode(NamedTuple):
    """One right-going mode u = U exp(λx), q = F exp(λx), in the section's scaled units."""

    exponent: complex
    U: np.ndarray
    F: np.ndarray
    group_velocity: float
    """dω/dk, or the velocity of energy where damping takes the two more than 1 % apart."""
    energy_velocity: float
    """Power over energy per length."""
    roughness: float
    """The energy in the elements' last terms over the kinetic one, which bounds k's error."""


def propagating_modes(section: Section, omega: float) -> dict[str, Mode]:
    """Return the modes that propagate to the right at one real scaled ω, each with unit power.

    No curve is followed over frequency: a mode is number n of its family if, without damping, ω is
    that family's n-th eigenfrequency at its wavenumber.
    """
    return modes_and_strays(section, omega)[0]


def modes_and_strays(section: Section, omega: float) -> tuple[dict[str, Mode], list[complex]]:
    """Return `propagating_modes`, and λ of waves that reach as far but need damping to do so."""
    found, strays = {}, []
    for family in families(section) if omega >= LEAST_OMEGA else ():
        elastic = family.damped(0.0)
        squares, V = spectrum(elastic, omega)
        # The bounds leave out a mode exactly at its cut-on, and what rounding makes of μ = 0.
        is_real = abs(squares.imag) <= 1e-9 * abs(squares)
        is_wave = (-squares.real > 1e-10 * omega**2) & (-squares.real < 1e10 * shift(omega))
        order = np.argsort(squares.real)
        chosen = order[(is_real & is_wave)[order]]
        modes = [_mode(section, elastic, omega, squares[i].real, V[:, i]) for i in chosen]
        names = list(_names(family, [mode.exponent.imag > 0 for mode in modes], section))
        if modes and section.plate.is_damped:
            squares, V, chosen = _with_damping(family, omega, V, chosen)
            modes = [_mode(section, family, omega, squares[i], V[:, i]) for i in chosen]
            others, most = -np.sqrt(np.delete(squares, chosen)), np.sqrt(squares[chosen]).real.max()
            strays += list(others[-others.real < np.minimum(0.1 * abs(others), most)])
        for name, mode in zip(names, modes, strict=True):
            while name in found:  # a branch that turns twice
                name += "'"
            found[name] = mode
    return {name: found[name] for name in mode_names([found])}, strays


def is_resolved(section: Section, omega: float, modes: dict[str, Mode]) -> bool:
    """Tell whether the elements' degree is high enough. A higher one decides on rough modes."""
    is_smooth = all(mode.roughness < _TOO_ROUGH for mode in modes.values())
    if is_smooth or section.degree == section.most_degree:
        return is_smooth
    finer = replace(section, degree=min(section.degree + 2, section.most_degree))
    theirs = propagating_modes(finer, omega)
    errors = (abs(modes[name].exponent / theirs[name].exponent - 1) for name in theirs)
    return modes.keys() == theirs.keys() and max(errors) < _TOO_ROUGH / 2


def mode_names(found: list[dict[str, Mode]]) -> tuple[str, ...]:
    """Return the names of all modes that propagate at any of several frequencies, lowest first."""
    names = {name for modes in found for name in modes}
    return tuple(sorted(names, key=lambda name: (int(name.strip("AMSHb'")), name)))


def _names(family: Family, is_backward: list[bool], section: Section) -> Iterator[str]:
    """Name a family's modes, which come with the largest |k| first.

    At k = ∞ every eigenfrequency lies above ω. As k falls, the next one drops below ω at each
    forward wave, and the last one rises above it again at each backward wave.
    """
    below = 0
    # Long waves are slowest in bending, and then in shear: that is the quasi-shear-horizontal one.
    shear = {"S": 0, "M": 1}.get(family.letter, np.inf) if section.plate.is_coupled else np.inf
    for backward in is_backward:
        n = below - backward
        below += -1 if backward else 1
        number = family.first + family.stride * (n - (n > shear))
        yield ("SH0" if n == shear else f"{family.letter}{number}") + "b" * int(backward)


def _with_damping(
    family: Family, omega: float, V: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Follow the `chosen` columns of V from no damping to all. Return the `spectrum`, and them.

    A step counts if each mode lies almost wholly in one new mode, by the trace of the product of
    their projectors. That tells two modes apart even where their wavenumbers pass each other.
    """
    share, step, V_inv = 0.0, 1.0, np.linalg.inv(V)
    for _ in range(_MOST_STEPS):
        squares, W = spectrum(family.damped(min(share + step, 1.0)), omega)
        W_inv = np.linalg.inv(W)
        overlap = (V_inv[chosen] @ W) * (W_inv @ V[:, chosen]).T
        is_twin = abs(squares - squares[:, None]) <= 1e-8 * abs(squares)  # as on two like faces
        doubt = abs(overlap @ is_twin - 1)
        rows, best = linear_sum_assignment(doubt)
        worst = doubt[rows, best].max()
        if worst > 0.1:
            step /= 3
        elif share + step >= 1:
            return squares, W, best
        else:
            share, V, V_inv, chosen = share + step, W, W_inv, best
            step = min(step * (2 if worst < 0.03 else 1), 1 - share + 1e-12)
    raise ValueError(
        "The modes of this plate cannot be followed from no damping to the stated one, as two of "
        "them merge on the way. Change the frequency or the damping a little."
    )


def _mode(section: Section, family: Family, omega: float, square: complex, v: np.ndarray) -> Mode:
    E0, E1, E2, M0 = family.c
    exponent, u = right_going(family, square, v)
    force = (exponent * E0 + E1.T) @ u
    power = omega / 2 * abs(np.vdot(u, force).imag)
    kinetic = omega**2 / 4 * np.vdot(u, M0 @ u).real
    # The mode's own equation gives its strain energy, with no difference of large terms.
    strain = kinetic + exponent.real / 2 * np.vdot(u, force).real
    energy_velocity = group_velocity = power / (kinetic + strain)
    if np.iscomplexobj(E0):  # damped
        mirrored = np.where(family.is_y, u, -u)
        slowness = (-1j * omega * (mirrored @ M0 @ u) / (mirrored @ force)).real  # dk/dω
        if abs(slowness * energy_velocity - 1) < 0.01:
            group_velocity = 1 / slowness
    last = u * family.is_last
    roughness = np.vdot(last, E2 @ last).real / (4 * kinetic)
    U = family.nodal @ u
    # Fix the phase at the top face, by the component that is the largest there.
    top = U[-section.components :]
    U = U * np.exp(-1j * np.angle(top[abs(top).argmax()])) / np.sqrt(power)
    c = section.coefficients
    F = (exponent * c.E0 + c.E1.T) @ U
    return Mode(exponent, U, F, group_velocity, energy_velocity, roughness)
