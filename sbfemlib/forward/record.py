"""What follows from a set-up if the user does not choose it: the degree and the record.

Also the refusals of set-ups whose signals would be wrong; docs/plates.md has their evidence.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..experiment.plate import Plate
from ..experiment.pulses import Pulse
from ..experiment.setup import Setup
from ..experiment.window import Window
from ..fast.chain import Chain
from ..fast.guide import Guide
from ..mesh.section import Section
from ..mesh.sites import Site
from ..modes.propagation import Mode, is_resolved, propagating_modes
from ..modes.spectrum import rounding
from ..support.checks import mm, positive, whole
from ..support.threads import one_blas_thread

MOST_DEGREE, MOST_ORDER, _MOST_SAMPLES = 20, 20, 2**19
# The error of A0's phase over the longest path, in radians: that aimed at, and that warned of.
_AIM, _TOO_MUCH = 0.01, 0.1


@lru_cache(maxsize=64)
def _lowest_modes(section: Section, frequency: float) -> tuple[Mode, ...]:
    """Return the modes without a cut-on: bending, stretching, and in a coupled plate shear."""
    modes = propagating_modes(section, section.scale(2 * np.pi * frequency))
    names = ["A0", "S0"] if section.plate.is_symmetric else ["M0", "M1"]
    names += ["SH0"] * section.plate.is_coupled
    if not all(name in modes for name in names):
        raise ValueError(f"The plate's lowest modes cannot be found at {frequency:g} Hz.")
    lowest = [modes[name] for name in names]
    # Weakly coupled curves trade their motions where they come close, and keep their names.
    if len(lowest) == 3 and np.linalg.norm(lowest[1].U[2::3]) > 0.95 * np.linalg.norm(lowest[1].U):
        lowest[1:] = lowest[2], lowest[1]
    return tuple(lowest)


def fundamental_modes(section: Section, frequency: float) -> tuple[Mode, Mode]:
    """Return the lowest bending and the lowest stretching mode: A0 and S0, or M0 and M1."""
    bending, stretching, *_ = _lowest_modes(section, frequency)
    return bending, stretching


def choose_degree(plate: Plate, pulse: Pulse, path: float, stated: int | None = None) -> int:
    """Return the least degree from 4 up that keeps the phase right over `path` metres.

    A `stated` degree is returned as it is, with a warning if it is too low.
    """
    frequency, limit = pulse.band[1], _AIM if stated is None else _TOO_MUCH
    is_thin = Section(plate).element_phase(2 * np.pi * frequency) < 10

    def is_enough(degree: int) -> bool:
        k = [
            fundamental_modes(Section(plate, p), frequency)[0].exponent
            for p in (degree, degree + 1)
        ]
        return abs(k[1] - k[0]) * path / plate.thickness < limit

    if stated is not None:
        whole("degree", stated, most=MOST_DEGREE)
        try:
            suits = is_enough(stated)
        except ValueError:  # so coarse that the modes cannot be told
            suits = False
        if not suits:
            warnings.warn(
                f"degree={stated} is too low for {pulse.frequency / 1e3:g} kHz on this plate: over "
                f"{mm(path)} the waves' phase is wrong by more than {limit} rad. Pass degree=None "
                "to have it chosen.",
                stacklevel=3,
            )
        return int(stated)
    for degree in range(4, 13) if is_thin else ():
        if is_enough(degree):
            return degree
    raise ValueError(
        f"A plate {mm(plate.thickness)} thick is many wavelengths thick at "
        f"{pulse.frequency / 1e3:g} kHz, which is beyond this model. Check the thickness (in "
        "metres) and the frequency (in hertz)."
    )


def slowest_speed(section: Section, pulse: Pulse) -> float:
    """Return the least group velocity of the lowest modes in the pulse's band, in m/s."""
    modes = (mode for f in (*pulse.band, pulse.frequency) for mode in _lowest_modes(section, f))
    return section.speed * min(mode.group_velocity for mode in modes)


def is_lossy(section: Section, pulse: Pulse) -> bool:
    """Tell whether a lowest mode loses more than a loss factor of 0.04 takes from a bulk wave."""
    modes = _lowest_modes(section, pulse.frequency)
    return any(abs(mode.exponent.real) > 0.02 * abs(mode.exponent.imag) for mode in modes)


def choose_window(
    pulse: Pulse,
    last: float,
    samples: int | None,
    step: float | None,
    rings: bool = False,
    lossy: bool = False,
) -> Window:
    """Return a record for echoes that begin to arrive until the time `last`.

    By default it has ten samples a period and, to leave room for dispersion, is at least 30 % too
    long. Its length is a power of two. Between two reflectors the plate `rings` on after any
    record, so there the window is padded and lets only 5e-4 wrap round, and any length will do.
    So it is on a `lossy` plate, where the pulse's lowest frequencies may be all that arrives.
    """
    step = 0.1 / pulse.frequency if step is None else positive("step", step)
    if step > 0.25 / pulse.frequency:
        raise ValueError(
            f"step={step:g} s undersamples a pulse of {pulse.frequency / 1e3:g} kHz; it needs at "
            "least four samples a period."
        )
    end = last + pulse.duration
    if samples is None and rings:
        samples = 128 * int(np.ceil(1.3 * end / step / 128))
    elif samples is None:
        samples = 2 ** int(np.ceil(np.log2(1.3 * end / step)))
    if whole("samples", samples) * step < (pulse.duration if rings or lossy else end):
        raise ValueError(
            f"The echo from the farthest position lasts until {1e6 * end:.0f} µs, after the record "
            f"ends at {1e6 * samples * step:.0f} µs. Use more samples or a nearer position."
        )
    if samples > _MOST_SAMPLES:
        raise ValueError(
            f"The record would need {samples} samples, and the limit is {_MOST_SAMPLES}. Are the "
            "positions in metres?"
        )
    if rings or lossy:
        window = Window.for_pulse(pulse, int(samples), step, strength=1.2, padding=2)
        return replace(window, first=0) if lossy else window
    return Window.for_pulse(pulse, int(samples), step)


def check_causality(section: Section, setup: Setup, pulse: Pulse, window: Window) -> None:
    """Refuse a damping that makes the direct wave depend on the window's ζ.

    One loss factor for all frequencies is not causal. That matters only for a pulse with parts
    near 0 Hz, and only once the rest of it has faded.
    """
    endless, signals = replace(setup, edges=(None, None), spreading=False), []
    for each in window, replace(window, zeta=window.zeta / 1.5):
        with one_blas_thread():
            chain = Chain(Guide(section, section.scale(each.omega)), endless, [], (0, 0))
        signals.append(
            each.synthesize(chain.solve().response[:, 0, 0] * pulse.spectrum(each.omega))
        )
    doubt = abs(signals[1] - signals[0]).max(axis=1) / abs(signals[0]).max(axis=1)
    if doubt.max() > 0.02:
        raise ValueError(
            "The plate is too heavily damped for this pulse: little but its lowest frequencies "
            f"reaches the sensor at {mm(setup.sensors[doubt.argmax()].x)}, and for those a "
            f"constant loss factor is not causal. The signal would be wrong by {doubt.max():.0%} "
            "or more. Use an sb.GaussianPulse, more cycles or a lower frequency."
        )


def check_thin_layers(section: Section, sites: Sequence[Site], window: Window) -> None:
    """Refuse a layer too thin for the plate's modes, or for a defect's polygons or prisms."""
    meshes = [site.geometry.mesh for site in sites if site.geometry]
    # Only a prism has long waves of its own, which fail at the band's low end first.
    omega = window.omega if any(mesh.prisms for mesh in meshes) else window.omega[-1:]
    if rounding(section, 1.0) > 0.03 or (meshes and _is_spoilt(section, omega)):
        raise ValueError(_too_thin(section, "this model"))


def warn_of_rounding(section: Section, omega: np.ndarray, stacklevel: int = 3) -> None:
    """Warn if a solution in nodal unknowns is spoilt at these ω in 1/s."""
    if _is_spoilt(section, omega):
        what = f"{abs(omega).min() / (2 * np.pi):.3g} Hz"
        warnings.warn(_too_thin(section, what), stacklevel=stacklevel)


def check_frequencies(section: Section, window: Window, omega: np.ndarray) -> None:
    """Refuse ω in 1/s that cannot be solved for, and warn of those that the mesh does not suit."""
    if not (np.isfinite(omega) & (omega != 0) & (omega.imag <= 0)).all():
        raise ValueError("omega must be finite and not zero, with Im ω ≤ 0: write 2πf − iζ.")
    warn_of_rounding(section, omega, stacklevel=4)
    highest = abs(omega.real).max(initial=0)
    is_above, scaled = highest > window.omega[-1].real, section.scale(highest)
    if is_above and not is_resolved(section, scaled, propagating_modes(section, scaled)):
        warnings.warn(
            f"degree={section.degree} is too low for {highest / (2e3 * np.pi):.4g} kHz, which lies "
            "above the pulse's band. Use a model with a pulse of that frequency.",
            stacklevel=3,
        )


def _is_spoilt(section: Section, omega: np.ndarray) -> bool:
    errors = rounding(section, section.scale(omega))
    return bool(errors.max(initial=0) > 2e-3 or (errors.size and errors.min() > 2e-5))


def _too_thin(section: Section, what: str) -> str:
    thicknesses = [layer.thickness for layer in section.plate.layers]
    kind, advice = "plate", "Use"
    if len(thicknesses) > 1:
        kind, advice = "layer", "Leave it out if sb.dispersion finds that it hardly matters, or try"
    return (
        f"The {kind} of {mm(min(thicknesses))} is too thin for {what}: rounding errors would spoil "
        f"the long waves. {advice} a higher frequency, or a pulse of narrower band."
    )
