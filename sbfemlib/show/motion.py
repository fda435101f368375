"""A film of a wave field: the moving plate above the first sensor's trace."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from scipy.signal import find_peaks

from ..analysis.field import WaveField
from ..experiment.transducers import Probe
from ..support.checks import positive
from ..support.progress import progress
from . import geometry
from .animation import Film, film
from .signals import label_values
from .style import BLACK, BLUE, MM, PLATE, RED, US, figure, mode_colour, plain, styled

_SHADES = 14  # of each mode's colour; few of them keep the file small
_COLUMNS, _MOST_FRAMES = 440, 200


def wave_film(field: WaveField, *, frames_per_period: float = 2.5) -> Film:
    """The deformed plate, until the slowest first echo has passed the first sensor.

    Blue is the faces' mean u_x, which only symmetric modes have, and orange their mean u_y, which
    only antisymmetric modes have.
    """
    model, sensor, period = field.model, field.model.sensors[0], 1 / field.model.pulse.frequency
    first, last = 0.2 * model.pulse.duration, _last_echo(field)
    step = max(period / positive("frames_per_period", frames_per_period), last / _MOST_FRAMES)
    times, fine = np.arange(first, last, step), np.linspace(0, last, int(24 * last / period))
    with progress("Filming"), styled():
        plate = _MovingPlate(field, times)
        trace = field.at(sensor, model.plate.thickness / 2, fine)[1]
        _, axes = figure(2, height=3.5, height_ratios=[1.25, 1])
        _stage(axes[0], field, plate.x)
        axes[1].plot(fine / US, trace, color=PLATE, linewidth=1.2)
        axes[1].set(xlim=(0, last / US), xlabel="time (µs)", ylim=axes[1].get_ylim())
        label_values(axes[1], "$u_y$", "m", trace)
        is_read = model.setup.sensors[0] == Probe(sensor)
        title = "What the sensor records" if is_read else "The top face at the sensor"
        axes[1].set_title(title, loc="left", fontsize=10, pad=2)
        note = "simulated; the plate's thickness and motion are magnified"
        axes[1].set_title(note, loc="right", fontsize=8.5, color="#666666", pad=2)

        def draw(axes: Any, frame: int) -> None:
            plate.draw(axes[0], frame)
            now = int(np.searchsorted(fine, times[frame]))
            axes[1].plot(fine[:now] / US, trace[:now], color=BLACK, linewidth=1.2)
            axes[1].plot(fine[now - 1] / US, trace[now - 1], "o", color=BLACK)

        return film(axes, draw, range(len(times)), fps=4 * frames_per_period, colours=96)


def _last_echo(field: WaveField) -> float:
    model, source = field.model, field.model.setup.source.x
    spots = np.array([*(p.position for p in model.places(field.q))] or [source, *model.sensors])
    out = model.group_velocity("S0" if model.excitation == "S0" else "A0")
    flights = abs(spots - source) / out + abs(spots - model.sensors[0]) / model.group_velocity("A0")
    return float(min(flights.max() + 0.9 * model.pulse.duration, model.time[-1]))


def _marks(field: WaveField) -> dict[float, str]:
    """The names of what lies along the plate."""
    model = field.model
    marks = dict.fromkeys(model.sensors, "sensor") | {model.setup.source.x: "source"}
    sites = zip(model.sites, model.places(field.q), strict=True)
    return marks | {float(place.position): plain(site.defect.name) for site, place in sites}


def _stage(ax: Axes, field: WaveField, x: np.ndarray) -> None:
    h = field.model.plate.thickness / MM
    ax.set(xlim=(x[0] / MM, x[-1] / MM), ylim=(-1.25 * h, 1.45 * h), yticks=[])
    ax.xaxis.set_major_formatter("{x:g} mm")
    ax.spines["left"].set_visible(False)
    named = -np.inf
    for place, name in sorted(_marks(field).items()):
        ax.plot(place / MM, 0.9 * h, marker=7, color=BLACK, markersize=7, clip_on=False)
        if place - named > 0.06 * np.ptp(x):  # or the names would overlap
            ax.text(place / MM, 1.15 * h, name, ha="center", fontsize=10)
            named = place


def _columns(field: WaveField, gaps: list[np.ndarray]) -> list[np.ndarray]:
    """The x at which each plain stretch in view is drawn. The `gaps` are the defects' ends."""
    model, spots = field.model, list(_marks(field))
    length = model.group_velocity("A0") / model.pulse.frequency  # one or two wavelengths
    span = max(np.ptp(spots), 5 * length)
    ends = np.ravel([*gaps, (min(spots), max(spots))])
    left, right = ends.min() - 0.06 * span, ends.max() + 0.57 * span
    edges = [float(p.position) for p in model.places(field.q) if not len(p.z)]
    for x in edges + [x for x, _ in model.setup.free_edges]:
        left, right = (max(left, x), right) if x <= min(spots) else (left, min(right, x))
    step = (right - left) / np.clip(8 * (right - left) / length, _COLUMNS, 4 * _COLUMNS)
    stretches = np.sort([left, *np.ravel(gaps), right]).reshape(-1, 2)
    return [np.linspace(a, b, 2 + int((b - a) / step)) for a, b in stretches]


class _MovingPlate:
    """The faces of the plate and the outlines of the defects' elements, at some times."""

    def __init__(self, field: WaveField, times: np.ndarray) -> None:
        model, h = field.model, field.model.plate.thickness
        meshed = [(k, place) for k, place in enumerate(model.places(field.q)) if len(place.z)]
        columns = _columns(field, [place.ends for _, place in meshed])
        self.h, self.x = h, np.concatenate(columns)
        self.gaps = np.cumsum([len(each) for each in columns])[:-1]  # the first column after each
        faces = np.stack(np.broadcast_arrays(self.x[:, None], [-h / 2, h / 2]), axis=-1)
        spectrum = field.spectrum(faces[..., 0], faces[..., 1])[:, :, :2]
        u, quadrature = (model.window.evaluate(s, times) for s in (spectrum, -1j * spectrum))
        self.waves = (u + 1j * quadrature).mean(axis=1)  # (x, S or A, time), analytic in time
        # The motion is largest right at the source and the defects, so scale by the rest.
        loud = [model.setup.source.x, *self.x[self.gaps - 1], *self.x[self.gaps]]
        distance = abs(self.x[:, None] - loud).min(axis=1)
        far = distance > min(3 * h, distance.max() / 2)
        peaks = abs(self.waves[far]).max(axis=(0, 2))
        self.waves /= np.maximum(peaks, 0.3 * peaks.max())[:, None]
        # Along x, no more than keeps neighbouring columns in their order.
        strain = abs(np.diff(u[:, :, 0], axis=0) / np.diff(self.x)[:, None, None])
        strain[self.gaps - 1] = 0
        lift = h * min(0.17 / abs(u[far, :, 1]).max(), 0.6 / abs(u[:, :, 1]).max())
        gain = np.array([[0.6 / strain.max()], [lift]])
        self.faces = (faces[..., None] + gain * u) / MM

        self.rings: list[tuple[np.ndarray, np.ndarray, int]] = []  # points, free edges, a column
        for k, place in meshed:
            parts, shift = geometry.patches(model, field.q, k), np.array([place.position, 0])
            free, column = geometry.free_edges(parts) + shift, int(self.x.searchsorted(shift[0]))
            rings = [_subdivided(part.outline, h) + shift for part in parts]
            # Sample just inside each element, so that a crack's two faces are told apart.
            probes = np.concatenate([_inset(ring, 1e-4 * h) for ring in rings])
            moved = probes[..., None] + gain * field.at(probes[:, 0], probes[:, 1], times)[:, :2]
            each = np.split(moved / MM, np.cumsum([len(ring) for ring in rings])[:-1])
            for ring, points in zip(rings, each, strict=True):
                self.rings.append((points, _lies_on(free, (ring[:-1] + ring[1:]) / 2), column))

    def draw(self, ax: Axes, frame: int) -> None:
        faces, waves = self.faces[..., frame], self.waves[..., frame]
        crests = np.minimum((abs(waves) + 0.6 * waves.real) / 1.6, 1)
        strength = np.round(_SHADES * crests**0.8) / _SHADES
        plain_plate = np.array(to_rgb(PLATE))
        tints = np.array([to_rgb(BLUE), to_rgb(RED)])[strength.argmax(axis=1)]
        tints = plain_plate + strength.max(axis=1)[:, None] * (tints - plain_plate)
        strips = np.concatenate([faces[:-1], faces[1:, ::-1]], axis=1)
        shapes = [*np.delete(strips, self.gaps - 1, axis=0)]
        colours = [*np.delete(tints[:-1], self.gaps - 1, axis=0)]
        lines = [side[:, face] for side in np.split(faces, self.gaps) for face in (0, 1)]
        for points, free, column in self.rings:
            shapes.append(points[..., frame])
            colours.append(tints[column])
            lines += list(np.array(list(pairwise(points[..., frame])))[free])
        fill = PolyCollection(shapes, color=colours, linewidths=0.5, antialiaseds=False)
        ax.add_collection(fill, autolim=False)
        ax.add_collection(LineCollection(lines, colors=BLACK, linewidths=1.2), autolim=False)
        self._name_packets(ax, waves)

    def _name_packets(self, ax: Axes, waves: np.ndarray) -> None:
        taken = [self.x[0] - 0.02 * np.ptp(self.x), self.x[-1] + 0.02 * np.ptp(self.x)]
        for wave, name in zip(waves.T, ("S0", "A0"), strict=True):
            size = np.convolve(abs(wave), np.hanning(21) / 10, "same")
            for i in find_peaks(size, height=0.2, prominence=0.15, distance=40)[0]:
                near = wave[max(i - 8, 0) : i + 8]
                rightwards = np.vdot(near[:-1], near[1:]).imag < 0
                if all(abs(self.x[i] - x) > 0.05 * np.ptp(self.x) for x in taken):
                    taken.append(self.x[i])
                    label = f"{name} →" if rightwards else f"← {name}"
                    x, y = self.x[i] / MM, -1.12 * self.h / MM
                    ax.text(x, y, label, color=mode_colour(name), weight="bold", ha="center")


def _subdivided(outline: np.ndarray, h: float) -> np.ndarray:
    """The same closed outline, in steps of at most a quarter of the thickness."""
    steps = [
        np.linspace(a, b, 1 + int(4 * np.linalg.norm(b - a) / h), endpoint=False)
        for a, b in pairwise(outline)
    ]
    return np.vstack([*steps, outline[-1:]])


def _inset(ring: np.ndarray, distance: float) -> np.ndarray:
    """Move the points of an anticlockwise closed ring slightly into it."""
    along = np.diff(ring, axis=0)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    before = np.roll(along, 1, axis=0)
    inwards = (along + before)[:, ::-1] * [-1, 1]
    at_tip = np.linalg.norm(inwards, axis=1, keepdims=True) < 1e-6
    points = ring[:-1] + distance * np.where(at_tip, before, inwards)
    return np.vstack([points, points[:1]])


def _lies_on(edges: np.ndarray, points: np.ndarray) -> np.ndarray:
    a, b = (np.linalg.norm(edges[:, end] - points[:, None], axis=2) for end in (0, 1))
    return (a + b < (1 + 1e-9) * np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)).any(axis=1)
