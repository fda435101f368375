"""Guided-wave defect reconstruction with the scaled boundary finite element method.

The names here are the public interface, and all are in SI units. To read the method, start with
`sbfemlib.core`. The other folders may change between releases. Importing switches JAX to float64.
"""

from typing import Any

from . import _released
from .analysis.dispersion import dispersion
from .analysis.field import WaveField
from .analysis.scattering import scattering
from .core.irgnm import irgnm
from .experiment.builtin_defects import Corrosion, Crack, Delamination, Edge, Notch
from .experiment.defect import Defect, Polygon, Prism
from .experiment.materials import Material
from .experiment.plate import Layer, Plate
from .experiment.pulses import GaussianPulse, HannBurst, RecordedPulse
from .experiment.transducers import Piezo, Probe
from .files import Signal, read_signal
from .forward.model import Model
from .forward.paper import paper_model
from .inverse.fit import Fit, read_fit
from .inverse.objective.noise import add_noise
from .inverse.reconstruction import Trial, identify, reconstruct
from .inverse.studies import study
from .support.display import Displayed as _Displayed

__version__ = "0.1.0"

__all__ = [
    "Corrosion",
    "Crack",
    "Defect",
    "Delamination",
    "Edge",
    "Fit",
    "GaussianPulse",
    "HannBurst",
    "Layer",
    "Material",
    "Model",
    "Notch",
    "Piezo",
    "Plate",
    "Polygon",
    "Prism",
    "Probe",
    "RecordedPulse",
    "Signal",
    "Trial",
    "WaveField",
    "add_noise",
    "dispersion",
    "explore",
    "identify",
    "irgnm",
    "paper_model",
    "read_fit",
    "read_signal",
    "reconstruct",
    "scattering",
    "study",
]


def explore(model: Model, data: Any = None, *, q: Any = None) -> Any:
    """Return sliders for a model's parameters, to be shown as the last line of a notebook's cell.

    Each move solves the model, and draws its bench, its signal and the echo. `data` are as for
    `reconstruct`, and lie under the signal, which then takes their clock, size and polarity. The
    sliders start at `q`, such as ``fit.q``, or else in the middle of their ranges.
    """
    return _pictures().explore(model, data, q)


def _pictures() -> Any:
    from .show import plots  # only now, since matplotlib is slow to import

    return plots


_Displayed.artist = _pictures
_released.install()
