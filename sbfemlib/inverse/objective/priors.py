"""The table of priors, and the vector x of all unknowns. A width of 0 holds its unknown."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...experiment.transducers import Piezo
from ...forward.model import Model
from .instrument import CROSSTALK, PATHS, Response

MODEL_ERROR = 1e-3  # Finite elements and the model agree to about this share of a wave.

_BOX = 1 / np.sqrt(2 * np.pi)  # This Gaussian has the peak density of a box of width 1.
_REACH = 4  # No unknown moves farther than this many widths, beyond which its first order fails.
_PHASE = 20.0  # radians: the scale of a free phase, which follows a delay over several cycles
_STRAY = 0.06  # about what a ceramic across a strip reflects of a wave
_PUNCTUAL = 3.0  # cycles: transducers lag, and some clocks start in the middle of the burst
_ANY_CLOCK = 1e-3  # the prior density of any other delay, against that of none


@dataclass(frozen=True)
class Priors:
    """What is known beforehand: standard deviations, and the `gain` and `delay` if they are."""

    speeds: float = 0.0  # of ln c_T and ln c_L
    damping: float = 0.0  # of a loss factor on top of the stated one
    places: float = 0.0  # of each transducer and edge, in metres
    response: float = 0.0  # a factor on the widths in `instrument`
    strength: float = 0.0  # of ln of a factor on each defect's echoes
    turn: float = 0.0  # of their phase on each path, in radians
    has_free_phase: bool = False  # of each sensor; otherwise it is 0 or π
    model_error: float = MODEL_ERROR  # of each wave, as a share of it
    skirt: float = 0.35  # Against noise, even the pulse's faint flanks tell something.
    gain: float | None = None
    delay: float | None = None


IDEAL = Priors()
REAL = Priors(
    speeds=0.02,  # Handbooks differ by this much for one alloy.
    damping=0.01,  # Paint and tape add about this.
    places=5e-4,  # A rule is read to this, and a ceramic's waves do not start at its very middle.
    response=1.0,
    strength=0.05,  # A real defect is rough, and does not run straight across the plate.
    turn=0.25,
    has_free_phase=True,
    model_error=0.1,  # Measured direct waves are matched to 5 %, and echoes less well.
    skirt=0.12,  # A wrong wave is one error, however many frequencies it has.
)


def log_prior_of_delay(cycles: float) -> float:
    """Most clocks start with the excitation. That decides where the waves alone do not."""
    return float(np.logaddexp(-((cycles / _PUNCTUAL) ** 2) / 2, np.log(_ANY_CLOCK)))


def stray_share(model: Model, priors: Priors) -> float:
    """Real ceramics reflect waves, which the model's do not. Spreading makes that negligible."""
    has_ceramics = any(isinstance(each, Piezo) for each in model.setup.transducers)
    return _STRAY * priors.response * (has_ceramics and not model.spreading)


class State(NamedTuple):
    """A candidate: all unknowns, and the defects that are `present`, in the order of their adding.

    While it `floats`, the sensors' phases and those of the last defect's echoes are free. Its cost
    then follows the envelopes, and has no minimum for each cycle of the carrier.
    """

    x: NDArray
    present: tuple[int, ...] = ()
    is_velocity: bool = False
    floats: bool = False


class Slots(NamedTuple):
    """Where the unknowns stand in x. Those up to `echo` act within the plate."""

    q: slice
    speeds: slice  # ln of the factors on the shear and the longitudinal speed
    loss: slice
    places: slice  # how far the source, each sensor and each edge are off, in metres
    echo: slice  # by (defect, sensor): ln of the echoes' strength, then their phase on each path
    delay: slice  # in cycles
    response: slice  # the complex θ of `instrument`, as pairs; first each sensor's ln gain
    crosstalk: slice  # complex, by (sensor, degree)
    drift: slice  # since a baseline


class Unknowns:
    """The `width` of each entry of x about zero. For one that `is_flat`, it is only a scale."""

    def __init__(self, model: Model, priors: Priors, drift: NDArray) -> None:
        self.model, self.priors, setup = model, priors, model.setup
        self.terms, sensors = Response.of(model), len(setup.sensors)
        # A sensor that lies on the source moves with it.
        moves = np.concatenate([[True], ~setup.overlaps, [True] * len(setup.free_edges)])
        table = [
            np.full(len(model.names), _BOX),
            np.full(2, priors.speeds),
            np.full(1, priors.damping),
            moves * priors.places,
            np.tile([priors.strength, *[priors.turn] * PATHS], len(model.sites) * sensors),
            np.full(1, _PUNCTUAL * (priors.delay is None)),
            np.repeat(self.terms.width * priors.response, 2),
            np.tile(np.repeat(CROSSTALK * priors.response, 2), sensors),
            drift,
        ]
        ends = np.cumsum([0, *map(len, table)]).tolist()
        slots: list[Any] = list(map(slice, ends, ends[1:]))
        self.at, self._width = Slots(*slots), np.concatenate(table)
        self.gains = self.at.response.start + 2 * np.arange(sensors)
        self.phases = self.gains + 1
        self.echoes = np.arange(ends[-1])[self.at.echo].reshape(-1, sensors, 1 + PATHS)
        self._width[self.gains] = priors.gain is None
        self._width[self.phases] = _PHASE * priors.has_free_phase
        self.is_flat = np.zeros(ends[-1], bool)
        for entries in self.at.q, self.at.delay, self.gains, self.phases:
            self.is_flat[entries] = True
        self.is_flat[self.at.echo] = not priors.turn
        self.is_flat[self.at.drift] = drift == 1  # the trigger's shift

    def width(self, state: State) -> NDArray:
        """Return the widths for a candidate, which holds the defects that it lacks."""
        width = self._width.copy()
        for k, site in enumerate(self.model.sites):
            width[site.entries] *= k in state.present
            width[self.echoes[k]] *= k in state.present
        if state.floats:
            width[self.phases] = _PHASE
            width[self.echoes[list(state.present[-1:]), :, 1:]] = self.priors.turn or _PHASE
        return width

    def bounds(self) -> tuple[NDArray, NDArray]:
        """Return the box of the unknowns that are not held."""
        half = np.where(self.is_flat, np.inf, _REACH * self._width)
        centre = np.zeros(len(half))
        centre[self.at.q], half[self.at.q] = 1.5, 0.5
        return centre - half, centre + half

    def inside(self, state: State) -> State:
        """Return the nearest state within the box."""
        return state._replace(
            x=np.where(self.width(state), np.clip(state.x, *self.bounds()), state.x)
        )

    def from_prior(self, state: State) -> NDArray:
        """Return how many widths each entry lies from its prior's centre."""
        width = self.width(state)
        return state.x / np.where((width > 0) & ~self.is_flat, width, np.inf)
