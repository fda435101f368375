"""The forward model: a plate, families of defects, a source and sensors."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ..core import objective
from ..core.arrays import Array, is_traced
from ..experiment.builtin_defects import Edge
from ..experiment.defect import Defect
from ..experiment.plate import Plate
from ..experiment.pulses import Pulse
from ..experiment.setup import Setup
from ..experiment.transducers import Transducer
from ..fast.chain import Scatterer
from ..fast.guide import Guide
from ..fast.path import FastPath
from ..mesh.geometry import Geometry
from ..mesh.layout import Layout
from ..mesh.section import Section
from ..mesh.sites import Place, Site, check_clearance, check_sites, least_gap
from ..support.caching import read_only
from ..support.checks import mm, number, whole
from ..support.display import Drawable
from ..support.progress import progress
from ..support.threads import one_blas_thread
from . import plain, record, storage

_SLACK = 0.02  # How far outside the box q may lie, as a share of a range, on the fast path.


class Model(Drawable):
    """The signals of sensors on a plate, as a function of its defects' parameters.

    `defect` is one, a list, or None for an intact plate. The source, `excitation`, is an `sb.Probe`
    or an `sb.Piezo`, or the paper's traction of 1 Pa on |x| ≤ `source_width` / 2 of both faces:
    inwards on each for "S0", downwards on both for "A0". A `sensor` is a transducer too, or the x
    at which u_y is read on the top face; with a list of them, results get a leading axis. `edges`
    are the x of the plate's free ends, with None for an endless side. With `spreading`, transducers
    are discs on a wide isotropic plate. All is in SI units.

    The parameters enter as a vector q in which each runs from 1 to 2 over its range. The elements'
    `degree`, the `order` of the continued fraction, and the record's `samples` and `step` follow
    from the set-up unless they are given.

    A model cannot be changed, and keeps its own copies of the defects. `replace` makes another.
    """

    def __init__(
        self,
        plate: Plate,
        defect: Defect | Sequence[Defect] | None,
        *,
        pulse: Pulse,
        sensor: float | Transducer | Sequence[float | Transducer],
        excitation: str | Transducer = "S0",
        source_width: float = 5e-3,
        edges: tuple[float | None, float | None] | None = None,
        spreading: bool = False,
        degree: int | None = None,
        order: int | None = None,
        samples: int | None = None,
        step: float | None = None,
    ) -> None:
        self._is_list = isinstance(defect, list | tuple)
        given: Any = defect if self._is_list else [defect] * (defect is not None)
        stated = [(each, Defect) for each in given if not isinstance(each, Layout)]
        for value, kind in (plate, Plate), (pulse, Pulse), *stated:
            if not isinstance(value, kind):
                raise ValueError(
                    f"{kind.__name__.lower()} must be a {kind.__name__}, not {value!r}."
                )
        self._layouts = [d if isinstance(d, Layout) else Layout(d, plate) for d in given]
        defects = [layout.defect for layout in self._layouts]
        self.setup = setup = Setup.of(excitation, source_width, sensor, edges, spreading)
        if spreading and not all(layer.material.is_isotropic for layer in plate.layers):
            raise ValueError(
                "spreading=True needs an isotropic plate: in an anisotropic one the wave fronts "
                "are no circles."
            )
        self.plate, self.pulse = plate, pulse
        self.excitation: Any = excitation
        self.source_width = number("source_width", source_width)
        self.edges, self.spreading = setup.edges, setup.spreading
        self.sensors = tuple(each.x for each in setup.sensors)
        sensors = np.array(sensor, object)
        each_sensor = tuple(s if isinstance(s, Transducer) else float(s) for s in sensors.flat)
        self.sensor: Any = each_sensor if sensors.ndim else each_sensor[0]
        self._choices = {"degree": degree, "order": order, "samples": samples, "step": step}

        suffixes = [f"_{k}" for k in range(1, len(defects) + 1)] if len(defects) > 1 else [""]
        named = [
            (n + end, d, n) for d, end in zip(defects, suffixes, strict=False) for n in d.names
        ]
        self.names = tuple(name for name, _, _ in named)
        self._units = {name: owner.units[own] for name, owner, own in named}
        self.bounds = read_only(np.reshape([owner.ranges[own] for _, owner, own in named], (-1, 2)))
        self._discretise(defects, **self._choices)
        self._fixed = frozenset({*vars(self), *dir(Model), *self._choices})

    def __setattr__(self, name: str, value: Any) -> None:
        fixed = vars(self).get("_fixed")
        if fixed and (type(self) is Model or name in fixed):  # A subclass may add its own.
            raise AttributeError(
                f"A Model cannot be changed, so {name} stays as it is. model.replace(…) returns a "
                "new model with some of the constructor's arguments changed."
            )
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        setattr(self, name, None)  # is refused for all that is the model's
        super().__delattr__(name)

    def _discretise(
        self, defects: list[Defect], degree: Any, order: Any, samples: Any, step: Any
    ) -> None:
        """Choose the mesh and the record."""
        setup, pulse = self.setup, self.pulse
        path = self._longest_path([x for defect in defects for x in defect.ranges["position"]])
        self.degree = record.choose_degree(self.plate, pulse, path, degree)
        self.section = Section(self.plate, self.degree)
        # A polygon is about one thickness wide, so its resolution follows from the phase over that.
        phase = abs(record.fundamental_modes(self.section, pulse.frequency)[0].exponent)
        order = max(2, int(phase / 2)) if order is None else order
        self.order = whole("order", order, most=record.MOST_ORDER)
        sites, first = [], 0
        for layout in self._layouts:
            defect, is_edge = layout.defect, isinstance(layout.defect, Edge)
            geometry = None if is_edge else Geometry(layout, self.section, 2 / phase)
            entries = slice(first, first := first + len(defect.names))
            side = 1 if defect.ranges["position"][0] > setup.source.x else -1
            sites.append(Site(defect, geometry, entries, side))
        self.sites = tuple(sites)
        check_sites(setup, self.sites)

        speed = record.slowest_speed(self.section, pulse)
        rings = len(defects) + len(setup.free_edges) > 1
        lossy = record.is_lossy(self.section, pulse)
        self.window = record.choose_window(pulse, path / speed, samples, step, rings, lossy)
        record.check_thin_layers(self.section, self.sites, self.window)
        if lossy:
            record.check_causality(self.section, setup, pulse, self.window)
        self.load = read_only(pulse.spectrum(self.window.omega))
        flight = (setup.distances.min() + setup.source.width / 2) / speed
        pairs = np.ceil((1.2 * pulse.duration + flight) * pulse.frequency / 2)
        self.direct_end = float(2 * pairs / pulse.frequency)
        """The time by which the direct pulse has passed the nearest sensor."""

    def _longest_path(self, positions: list[float]) -> float:
        """Return the longest way to a sensor by a defect or an edge, or once round a strip."""
        setup = self.setup
        edges = [x for x, _ in setup.free_edges]
        by_one = setup.path_lengths([setup.source.x, *positions, *edges]).max()
        return float(max(by_one, 2 * np.ptp(edges or [0])) + setup.source.width)

    @property
    def defect(self) -> Any:
        """A copy of the constructor's argument: one defect, a tuple of them, or None."""
        return self._as_given([copy.deepcopy(layout.defect) for layout in self._layouts])

    @property
    def units(self) -> dict[str, str]:
        """The unit of each searched parameter."""
        return dict(self._units)

    @property
    def geometry(self) -> Geometry:
        """The mesh of a model's only defect."""
        if len(self.sites) != 1 or self.sites[0].geometry is None:
            raise AttributeError("Only a model with one meshed defect has a geometry; see sites.")
        return self.sites[0].geometry

    @property
    def time(self) -> np.ndarray:
        """The sample times."""
        return self.window.time

    def to_scaled(self, **parameters: float) -> np.ndarray:
        """Return q for physical parameters, all given by name."""
        if set(parameters) != set(self.names):
            raise ValueError(f"Give exactly {', '.join(self.names)}; got {', '.join(parameters)}.")
        values = np.array([number(name, parameters[name]) for name in self.names])
        return 1 + (values - self.bounds[:, 0]) / np.ptp(self.bounds, axis=1)

    def to_physical(self, q: ArrayLike) -> dict[str, float]:
        """Return the physical parameters of q by name."""
        scaled = self._vector(q)
        values = self.bounds[:, 0] + (scaled - 1) * np.ptp(self.bounds, axis=1)
        return dict(zip(self.names, values if is_traced(q) else values.tolist(), strict=True))

    def group_velocity(self, mode: str) -> float:
        """Return the group velocity of "A0" or "S0" at the centre frequency."""
        if mode not in ("A0", "S0"):
            raise ValueError(f'mode must be "A0" or "S0", not {mode!r}; see sb.dispersion.')
        modes = record.fundamental_modes(self.section, self.pulse.frequency)
        return modes[mode == "S0"].group_velocity * self.section.speed

    def signal(self, q: ArrayLike = ()) -> jax.Array:
        """Return what the sensors read at `time`. Works under jit, vmap, jacfwd and grad."""
        return jax.device_put(self._signal(q))

    def envelope(self, q: ArrayLike = ()) -> jax.Array:
        """Return the Hilbert envelope of `signal`."""
        return jax.device_put(objective.envelope(self._signal(q)))

    def signal_and_jacobian(self, q: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the signal and its exact derivatives by q, which are on the last axis."""
        self._boxed(q)
        signals = self.window.synthesize(self.linearised(q) * self.load)
        return self._per_sensor(signals[0]), self._per_sensor(np.moveaxis(signals[1:], 0, -1))

    def scan(self, q: ArrayLike, positions: ArrayLike, defect: int = 1) -> np.ndarray:
        """Return the signals of q's shapes with one defect at many `positions` in metres.

        No shape is solved again. Of several defects, the one with the number `defect` moves.
        """
        if not self.sites:
            raise ValueError("This model has no defect to move.")
        k = whole("defect", defect, most=len(self.sites)) - 1
        xs, (low, high) = np.atleast_1d(np.asarray(positions, float)), self.sites[k].span
        if xs.ndim != 1 or not self._in_box(1 + (xs - low) / (high - low)):
            raise ValueError(f"positions must be a list of numbers from {low:g} to {high:g} m.")
        places, scatterers = self._boxed(q), self.amplitudes(q)
        signals = np.empty((len(self.sensors), len(xs), len(self.time)))
        with one_blas_thread():
            for i, x in enumerate(xs):
                places[k] = places[k]._replace(position=x, ends=x + scatterers[k].reach)
                self._check_gaps(places, on_fast_path=True)
                placed = [(s, p.position) for s, p in zip(scatterers, places, strict=True)]
                signals[:, i] = self._heard(self.fast_path.chain.solve(placed).response)
        return self._per_sensor(signals)

    def undamaged_signal(self) -> np.ndarray:
        """Return the signal of the plate without its defects."""
        with one_blas_thread():
            return self._heard(self.fast_path.chain.solve().response)

    def frequency_response(self, q: ArrayLike, omega: ArrayLike) -> jax.Array:
        """Return what the sensors read for the pulse exp(+iωt), by the plain assembly.

        ω is in 1/s and may be complex with Im ω ≤ 0. This is differentiable in q.
        """
        if self.spreading:
            raise ValueError(
                "The plain assembly is two-dimensional and has no spreading. Use signal(q) with q "
                "inside its box, or model.replace(spreading=False)."
            )
        places = self.places(q)
        w = (jnp if is_traced(omega) else np).asarray(omega, complex)
        if not is_traced(w):
            record.check_frequencies(self.section, self.window, w)
        w = w - 1e-10j * abs(w) * (w.imag == 0)  # a trace of damping picks the outgoing waves
        scaled = self.section.scale(w.ravel())
        with one_blas_thread(places, w):
            u = plain.response(self.section, self.setup, self.sites, places, scaled, self.order)
            return jax.block_until_ready(self._per_sensor(u.reshape(-1, *w.shape)))

    def plain_signal(self, q: ArrayLike = ()) -> jax.Array:
        """Return `signal` by the plain assembly at every frequency, which takes seconds."""
        return self.window.synthesize(self.load * self.frequency_response(q, self.window.omega))

    def replace(self, **changes: Any) -> Model:
        """Return a model with some of the constructor's arguments changed."""
        return Model(**(self._arguments | changes))

    def to_dict(self) -> dict[str, Any]:
        """Return the set-up as plain numbers, strings and lists, with nothing left to defaults."""
        chosen = {"degree": self.degree, "order": self.order}
        return storage.encode(
            self._arguments | chosen | {"samples": self.window.samples, "step": self.window.step}
        )

    @classmethod
    def from_dict(cls, setup: dict[str, Any]) -> Model:
        """Return the model of `to_dict`. A defect of your own needs its class to be defined."""
        try:
            return cls(**storage.decode(setup))
        except TypeError as error:
            raise ValueError(f"The stored set-up is damaged or incomplete: {error}.") from error

    # The solver's own parts, for the rest of the library.

    def rediscretised(self, **changes: Any) -> Model:
        """`replace`, for a plate of the same outline, with the layouts as they were recorded."""
        return self.replace(defect=self._as_given(self._layouts), **changes)

    @cached_property
    def guide(self) -> Guide:
        """The undamaged plate's modes at the window's frequencies."""
        with one_blas_thread():
            return Guide(self.section, self.section.scale(self.window.omega))

    @property
    def path_range(self) -> tuple[float, float]:
        """The shortest and the longest way that an echo within the record can take."""
        reflectors = [x for site in self.sites for x in site.span]
        reflectors += [x for x, _ in self.setup.free_edges]
        longest = self.group_velocity("S0") * self.window.duration
        shortest = self.setup.path_lengths(reflectors).min(initial=longest / 2)
        return max(shortest, self.plate.thickness), longest

    @cached_property
    def fast_path(self) -> FastPath:
        """The fast path. It is set up on first use, which may be while JAX traces a function."""
        with jax.core.eval_context(), one_blas_thread(), progress("Setting up the solver"):
            return FastPath(
                self.guide, self.setup, self.sites, self.order, self.load, self.path_range
            )

    def linearised(self, q: ArrayLike) -> np.ndarray:
        """Return the frequency response, then its derivative by each of q, as (…, sensor, ω)."""
        places, scaled, fast = self.places(q), self._vector(q), self.fast_path
        with one_blas_thread():
            defects = [fast.linearised(k, scaled[s.entries][1:]) for k, s in enumerate(self.sites)]
            placed = [(d, place.position) for d, place in zip(defects, places, strict=True)]
            waves = fast.chain.solve(placed)
            derivatives = fast.chain.derivatives(waves, defects)
        for site in self.sites:
            derivatives[site.entries.start] *= np.ptp(site.span)
        return np.concatenate([waves.response[None], derivatives])[:, :, 0, 0]

    def amplitudes(self, q: ArrayLike) -> list[Scatterer]:
        """Return each defect's scatterer: the costly part of a signal, for any position."""
        places, fast = self._boxed(q), self.fast_path
        with one_blas_thread():
            return [fast.scatterer(k, place.z) for k, place in enumerate(places)]

    def places(self, q: ArrayLike) -> list[Place]:
        """Return where each defect lies. A q that is not traced is checked."""
        scaled = self._vector(q)
        places = [site.place(scaled) for site in self.sites]
        if not is_traced(places):
            for site, place in zip(self.sites, places, strict=True):
                check_clearance(self.setup, site, *place.ends)
            self._check_gaps(places)
        return places

    def locate(self, q: ArrayLike) -> tuple[Array, Array]:
        """Return the first defect's position, and its mesh's coordinates z."""
        return self.places(q)[0][:2]

    def _check_gaps(self, places: list[Place], on_fast_path: bool = False) -> None:
        gap = least_gap(places)
        if gap <= 0 or (on_fast_path and not self.fast_path.is_checked_for(gap)):
            where = " and ".join(mm(place.position) for place in places)
            fault = "overlap, with their elements" if gap <= 0 else "are too close for this call"
            raise ValueError(
                f"The defects at {where} {fault}. Move them apart, or give them ranges of "
                "position that do not overlap."
            )

    def _signal(self, q: ArrayLike) -> Array:
        places, fast = self.places(q), self.fast_path
        if not is_traced(q) and not (self._in_box(q) and fast.is_checked_for(least_gap(places))):
            return self._outside_box(places, q)
        with one_blas_thread(places):
            placed = [(fast.scatterer(k, p.z), p.position) for k, p in enumerate(places)]
            return self._heard(fast.chain.solve(placed).response)

    def _heard(self, response: Array) -> Array:
        return self._per_sensor(self.window.synthesize(response[:, 0, 0] * self.load))

    def _outside_box(self, places: list[Place], q: ArrayLike) -> Array:
        """Use the plain assembly where the fast path has not been checked."""
        path, window = self._longest_path([place.position for place in places]), self.window
        last = path / record.slowest_speed(self.section, self.pulse)
        record.choose_window(self.pulse, last, window.samples, window.step, window.padding > 1)
        return self.plain_signal(q)

    def _in_box(self, q: ArrayLike) -> bool:
        return bool((abs(np.asarray(q) - 1.5) <= 0.5 + _SLACK).all())

    def _boxed(self, q: ArrayLike) -> list[Place]:
        places = self.places(q)
        if not self._in_box(q):
            raise ValueError(f"q = {np.asarray(q)} lies outside the box [1, 2]; widen the ranges.")
        self._check_gaps(places, on_fast_path=True)
        return places

    def _vector(self, q: ArrayLike) -> Array:
        what = f"q must hold {len(self.names)} finite numbers, for {', '.join(self.names)}"
        if isinstance(q, dict):
            raise ValueError(f"{what}; make it with model.to_scaled(**parameters).")
        scaled = jnp.asarray(q, float) if is_traced(q) else np.asarray(q, float)
        if scaled.shape != (len(self.names),) or not (is_traced(q) or np.isfinite(scaled).all()):
            raise ValueError(f"{what}; got {q}.")
        return scaled

    def _as_given(self, each: list[Any]) -> Any:
        return tuple(each) if self._is_list else next(iter(each), None)

    def _per_sensor(self, values: Array) -> Array:
        return values if isinstance(self.sensor, tuple) else values[0]

    @property
    def _arguments(self) -> dict[str, Any]:
        names: tuple[str, ...] = "plate", "defect", "pulse", "sensor", "excitation", "source_width"
        names += ("edges",) * bool(self.setup.free_edges) + ("spreading",) * self.spreading
        return {name: getattr(self, name) for name in names} | self._choices

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Model.__init__(self, **arguments)

    def __repr__(self) -> str:
        shown = (
            f"{name}={value!r}" for name, value in self._arguments.items() if value is not None
        )
        return f"Model({', '.join(shown)})"
