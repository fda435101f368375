"""Linear elastic materials, isotropic or orthotropic, with optional damping."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core.prism import elasticity
from ..support.checks import doubt_units, number, positive, units_switch


@dataclass(frozen=True)
class Material:
    """A material in SI units: ``Material(young=70e9, poisson=0.33, density=2700)``.

    `damping` is the loss factor η: every stiffness is multiplied by 1 + iη at all frequencies.
    See also `from_speeds`, `from_stiffness` and `named`; for an orthotropic material `young` and
    `poisson` are None and `constants` holds its 6 × 6 stiffness. `check_units=False` admits
    values that look like mistakes of unit, such as a gel's or a foam's.
    """

    young: float | None = None
    poisson: float | None = None
    density: float = float("nan")
    damping: float = 0.0
    constants: tuple[tuple[float, ...], ...] | None = None
    check_units: bool = units_switch()

    def __post_init__(self) -> None:
        fields: dict[str, object] = {"density": positive("density", self.density)}
        why = f"density={self.density:g} looks like g/cm³; give kg/m³ (steel: 7850)."
        doubt_units(self.check_units, self.density < 25, why)
        if not 0 <= number("damping", self.damping) < 1:
            raise ValueError(f"damping is a loss factor from 0 to below 1, not {self.damping:g}.")
        fields["damping"] = float(self.damping)
        if self.constants is None:
            fields["young"] = positive("young (Young's modulus)", self.young)
            fields["poisson"] = poisson = number("poisson (Poisson's ratio)", self.poisson)
            if not -1 < poisson < 0.5:
                raise ValueError(
                    f"poisson (Poisson's ratio) must lie between -1 and 0.5, not {poisson:g}."
                )
        elif self.young is not None or self.poisson is not None:
            raise ValueError("Give young and poisson, or stiffness constants, but not both.")
        else:
            fields["constants"] = _checked_constants(self.constants)
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        doubt_units(
            self.check_units,
            self.stiffness.max() < 1e6,
            "The stiffness (Young's modulus) is below 1 MPa and looks like GPa or MPa; "
            "give pascals (steel: young=200e9).",
        )

    @classmethod
    def from_speeds(
        cls,
        longitudinal: float,
        shear: float,
        density: float,
        damping: float = 0.0,
        *,
        check_units: bool = True,
    ) -> Material:
        """Return the isotropic material with these bulk wave speeds in m/s."""
        cl2, ct2 = positive("longitudinal", longitudinal) ** 2, positive("shear", shear) ** 2
        why = f"longitudinal={longitudinal:g} looks like km/s; give m/s."
        doubt_units(check_units, longitudinal < 20, why)
        if 3 * cl2 <= 4 * ct2:
            raise ValueError(
                "The longitudinal speed must exceed 1.155 times the shear speed, but they are "
                f"{longitudinal:g} and {shear:g} m/s."
            )
        poisson = (cl2 - 2 * ct2) / (2 * (cl2 - ct2))
        young = 2 * positive("density", density) * ct2 * (1 + poisson)
        return cls(young, poisson, density, damping, check_units=check_units)

    @classmethod
    def from_stiffness(
        cls,
        matrix: ArrayLike | None = None,
        *,
        density: float,
        damping: float = 0.0,
        check_units: bool = True,
        **constants: float,
    ) -> Material:
        """Return a material from its 6 × 6 Voigt matrix, or from c11=…, c12=…, … in pascals.

        Axis 1 runs along the fibres, 2 across them, and 3 through the thickness. An orthotropic
        material needs c11, c22, c33, c12, c13, c23, c44, c55 and c66.
        """
        if matrix is None:
            needed = ["c11", "c22", "c33", "c12", "c13", "c23", "c44", "c55", "c66"]
            if sorted(constants) != sorted(needed):
                raise ValueError(f"Give exactly {', '.join(needed)}; got {', '.join(constants)}.")
            matrix = np.zeros((6, 6))
            for name, value in constants.items():
                i, j = int(name[1]) - 1, int(name[2]) - 1
                matrix[i, j] = matrix[j, i] = number(name, value)
        elif constants:
            raise ValueError("Give the stiffness matrix or its constants, but not both.")
        return cls(
            None, None, density, damping, _checked_constants(matrix), check_units=check_units
        )

    @classmethod
    def named(cls, name: str, damping: float = 0.0) -> Material:
        """Return "steel", "aluminium", "brass", "titanium" or "cfrp" (see docs/plates.md)."""
        if name not in NAMED:
            raise ValueError(f"Unknown material {name!r}; choose from {', '.join(NAMED)}.")
        return replace(NAMED[name], damping=damping)

    @property
    def stiffness(self) -> np.ndarray:
        """The real 6 × 6 stiffness in Voigt order 11, 22, 33, 23, 13, 12."""
        if self.young is None or self.poisson is None:
            return np.array(self.constants)
        D = elasticity(self.young, self.poisson)
        return _isotropic(D[0, 0], D[0, 1], D[2, 2])

    @property
    def is_isotropic(self) -> bool:
        """Whether it is the same in all directions, however it was stated."""
        C = self.stiffness
        isotropic = _isotropic(C[0, 1] + 2 * C[4, 4], C[0, 1], C[4, 4])
        return bool(abs(C - isotropic).max() < 1e-3 * C.max())

    @property
    def longitudinal_speed(self) -> float:
        """The speed of longitudinal bulk waves along axis 1."""
        return float(np.sqrt(self.stiffness[0, 0] / self.density))

    @property
    def shear_speed(self) -> float:
        """The speed of shear bulk waves along axis 1 that are polarised through the thickness."""
        return float(np.sqrt(self.stiffness[4, 4] / self.density))

    def with_speeds(self, longitudinal: float = 1.0, shear: float = 1.0) -> Material:
        """Return the material with its bulk wave speeds multiplied by these factors."""
        if self.constants is None:
            speeds = longitudinal * self.longitudinal_speed, shear * self.shear_speed
            return Material.from_speeds(
                *speeds, self.density, self.damping, check_units=self.check_units
            )
        factor = np.repeat([longitudinal, shear], 3)
        return replace(
            self, constants=_checked_constants(self.stiffness * np.outer(factor, factor))
        )


def _isotropic(c11: float, c12: float, c44: float) -> np.ndarray:
    C = np.diag(np.repeat([c11 - c12, c44], 3))
    C[:3, :3] += c12
    return C


def _checked_constants(matrix: ArrayLike) -> tuple[tuple[float, ...], ...]:
    if np.iscomplexobj(matrix):
        raise ValueError("Stiffness constants must be real; give losses as damping=….")
    C = np.asarray(matrix, dtype=float)
    if C.shape != (6, 6) or not np.isfinite(C).all():
        raise ValueError("The stiffness must be a 6 × 6 matrix of finite numbers.")
    if abs(C - C.T).max() > 1e-9 * abs(C).max():
        raise ValueError("The stiffness matrix must be symmetric.")
    if np.linalg.eigvalsh(C)[0] <= 0:
        raise ValueError(
            "The stiffness is not positive definite: some strain would cost no energy."
        )
    return tuple(tuple(row) for row in ((C + C.T) / 2).tolist())


NAMED = {
    # Bulling, Jurgelucks, Prager and Walther, Table 1.
    "steel": Material(200e9, 0.3, 7850),
    # Rolled aluminium, as in the Vallen Dispersion example of the Lamb-Wave-Dispersion project.
    "aluminium": Material.from_speeds(6420, 3040, 2700),
    # Both as in the layered-plate example of SAMWISE (H. Gravenkamp).
    "brass": Material.from_speeds(4400, 2200, 8400),
    "titanium": Material.from_speeds(6060, 3230, 4460),
    # One unidirectional ply of T800/913 carbon fibre and epoxy, as in GEWtool's database, which
    # cites Huber and Sause, J. Acoust. Soc. Am. 144, 3236 (2018).
    "cfrp": Material.from_stiffness(
        density=1550,
        c11=154e9,
        c22=9.5e9,
        c33=9.5e9,
        c12=3.7e9,
        c13=3.7e9,
        c23=5.2e9,
        c44=2.15e9,
        c55=4.2e9,
        c66=4.2e9,
    ),
}
