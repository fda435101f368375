"""The three cases of the paper. What it leaves open is listed in docs/validation.md."""

from functools import lru_cache

from ..experiment.builtin_defects import Corrosion, Crack, Delamination
from ..experiment.materials import Material
from ..experiment.plate import Plate
from ..experiment.pulses import GaussianPulse
from .model import Model

_POSITION = 0.2, 2.2
_CASES = {
    "crack": (Crack(_POSITION, tip_x=(-0.5e-3, 0.5e-3), tip_y=(-2.25e-3, 0.0)), "S0"),
    "delamination": (Delamination(_POSITION, length=(2.5e-3, 7.5e-3)), "A0"),
    "corrosion": (Corrosion(_POSITION, length=(7.5e-3, 57.5e-3), depth=(0.25e-3, 1e-3)), "S0"),
}


@lru_cache(maxsize=6)  # A model never changes, and setting one up takes a moment.
def paper_model(defect: str, degree: int = 4) -> Model:
    """Return the paper's 5 mm steel plate with a "crack", a "delamination" or "corrosion"."""
    if defect not in _CASES:
        raise ValueError(f"Unknown case {defect!r}; choose from {', '.join(_CASES)}.")
    family, excitation = _CASES[defect]
    return Model(
        Plate(5e-3, Material.named("steel")),
        family,
        pulse=GaussianPulse(200e3),
        excitation=excitation,
        source_width=5e-3,
        sensor=50e-3,
        degree=degree,
    )
