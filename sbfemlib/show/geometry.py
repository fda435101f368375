"""Pictures of a model: the plate with its source and sensors, super elements, and defects.

All are drawn in millimetres from each defect's `Geometry.patches`, so they suit any defect and
lay-up.
"""

from collections.abc import Mapping
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from numpy.typing import ArrayLike

from ..experiment.plate import Plate
from ..forward.model import Model
from ..mesh.geometry import Patch
from ..mesh.sketch import cross
from .style import (
    BLACK,
    GREEN,
    GREY,
    MM,
    ORANGE,
    PINK,
    PLATE,
    POLYGON,
    SKY,
    add_line,
    figure,
    plain,
)
from .transducers import draw_transducers, in_mm

_NODE: dict[str, Any] = {"ls": "", "marker": "o", "color": BLACK, "markersize": 2.2}
_DOUBLE: dict[str, Any] = {"ls": "", "marker": "o", "mfc": PINK, "mec": BLACK, "markersize": 6}
_CENTRE: dict[str, Any] = {"ls": "", "marker": "+", "color": GREEN, "markersize": 9, "mew": 1.8}
_FACE: dict[str, Any] = {"linewidth": 2}


def patches(model: Model, q: ArrayLike, k: int = 0) -> list[Patch]:
    """Defect k's super elements in metres, with x measured from its position. An edge has none."""
    model.places(q)  # names what is wrong with an impossible q
    site = model.sites[k]
    return site.geometry.patches(np.asarray(q, float)[site.entries][1:]) if site.geometry else []


def free_edges(parts: list[Patch]) -> np.ndarray:
    """The traction-free edges of super elements, as (edge, end, x or y)."""
    free, meshed = [], []
    for part in parts:
        edges = np.array(list(pairwise(part.outline)))
        unmeshed = np.zeros(len(edges), bool)
        if part.centre is None:
            unmeshed[[0, 2]] = True
        elif (part.outline[0] == part.centre).all():
            unmeshed[[0, -1]] = True
        free += list(edges[unmeshed])
        meshed += list(edges[~unmeshed])
    lines = np.array(meshed)
    # Not quite the middles, where two edges of a neighbour may meet.
    middles, (left, right) = np.average(lines, axis=1, weights=[3, np.pi]), _ends(parts)
    a, b = (lines[:, end] - middles[:, None] for end in (0, 1))
    tiny = 1e-7 * (right - left)
    on_line = (abs(cross(a, b)) <= tiny * np.linalg.norm(b - a, axis=2)) & ((a * b).sum(2) < 0)
    inner = (middles[:, 0] > left + tiny) & (middles[:, 0] < right - tiny)
    return np.array([*free, *lines[inner & (on_line.sum(axis=1) == 1)]])


def defect_edges(model: Model, parts: list[Patch]) -> np.ndarray:
    """The `free_edges` that the undamaged plate does not have."""
    if not parts:  # the plate's end
        return np.array([[[0, -0.5], [0, 0.5]]]) * model.plate.thickness
    edges = free_edges(parts)
    return edges[abs(edges[..., 1].mean(axis=1)) < model.plate.thickness * (0.5 - 1e-7)]


def draw_defect(
    ax: Axes, model: Model, q: ArrayLike, *, origin: float = 0.0, colour: str = PINK, **line: Any
) -> None:
    """Draw the defects' outlines, with x counted from `origin` in metres. `line` goes to `plot`."""
    edges = np.concatenate(
        [defect_edges(model, parts) + np.array([x - origin, 0]) for x, parts in _defects(model, q)]
    )
    chain = np.concatenate([edges, np.full((len(edges), 1, 2), np.nan)], axis=1)
    ax.plot(*chain.reshape(-1, 2).T / MM, color=colour, **(_FACE | line))


def compare_defects(
    ax: Axes, model: Model, defects: Mapping[str, ArrayLike | tuple[Model, ArrayLike]]
) -> None:
    """Draw labelled defects in one stretch of plate: ``{"true": q, "found": fit.q}``.

    The first of several is the truth: pink and wide, so that a match shows on top of it. A fit is
    green. A defect of another model is given as the pair (that model, q).
    """
    looks = cycle({"colour": c, "linewidth": 1.6} for c in (GREEN, BLACK, ORANGE, SKY))
    reach = []
    first: list[tuple[float, list[Patch]]] = []
    for number, (label, entry) in enumerate(defects.items()):
        paired = isinstance(entry, tuple) and isinstance(entry[0], Model)
        pair: Any = entry if paired else (model, entry)
        owner, q = pair
        look: Any = (
            next(looks)
            if number or len(defects) == 1
            else {"linewidth": 5, "solid_capstyle": "round"}
        )
        draw_defect(ax, owner, q, label=plain(label), **look)
        reach += [place.ends for place in owner.places(q)]
        first = first or _defects(owner, q)
    h = model.plate.thickness
    left, right = np.min(reach) - h / 2, np.max(reach) + h / 2
    _plate(ax, model, left, right)
    for x, parts in first:
        _material(ax, model, parts, x, nodes=False)
    ax.set(xlim=(left / MM, right / MM), ylim=(-0.6 * h / MM, 0.6 * h / MM))
    ax.set(xlabel="x (mm)", ylabel="y (mm)")
    if right - left < 30 * h:  # farther apart, true proportions would leave only a line
        ax.set_aspect("equal")
    ax.ticklabel_format(useOffset=False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(defects), borderaxespad=0)


def close_up(ax: Axes, model: Model, half_width: float | None = None) -> None:
    """Prepare axes for `draw_elements`, by default wide enough for every shape of the model."""
    h = model.plate.thickness
    half = half_width or max(map(abs, model.geometry.extent)) + h / 2
    ax.set(xlim=(-half / MM, half / MM), ylim=(-0.6 * h / MM, 0.6 * h / MM), aspect="equal")
    ax.set(xlabel="x − position (mm)", ylabel="y (mm)")


def draw_elements(ax: Axes, model: Model, q: ArrayLike, *, nodes: bool = True) -> None:
    """Draw the defect's super elements around x = 0, and the plate as far as the axes reach.

    Without `nodes`, only the material and the defect's outline are drawn.
    """
    parts = patches(model, q)
    if ax.get_autoscalex_on():
        close_up(ax, model, max(map(abs, _ends(parts))) + model.plate.thickness / 2)
    left, right = np.array(ax.get_xlim()) * MM
    _stretch(ax, model, parts, left, right, 0.0, nodes)


def element_legend(ax: Axes, **place: Any) -> None:
    """Explain the marks of `draw_elements`. `place` goes to `legend`."""
    box: dict[str, Any] = {"ls": "", "marker": "s", "markersize": 10, "mec": GREY}
    marks: dict[str, dict[str, Any]] = {
        "prism": box | {"mfc": PLATE},
        "polygon": box | {"mfc": POLYGON},
        "node": _NODE | {"markersize": 3},
        "double node": _DOUBLE,
        "scaling centre": _CENTRE,
        "defect's free face": {"color": PINK, "linewidth": 2},
    }
    handles = [Line2D([], [], label=label, **look) for label, look in marks.items()]
    where: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 6}
    ax.legend(handles=handles, columnspacing=1.2, handletextpad=0.4, **(where | place))


def plot_model(
    model: Model, ax: Axes | None = None, *, q: ArrayLike | None = None, elements: bool = False
) -> Axes:
    """`draw_setup`, by default into a new figure."""
    ax = ax or figure(height=1.9)[1]
    draw_setup(ax, model, q, elements=elements)
    return ax


def draw_setup(
    ax: Axes, model: Model, q: ArrayLike | None, *, elements: bool = False, only: str = ""
) -> None:
    """Draw the plate with its transducers, edges and defects, leaving out long stretches.

    With q = None the defects are hidden. `elements` adds the nodes of the plain assembly. Without
    them the "bench" and the limits do not depend on q, so a live figure redraws `only` "defects".
    """
    h, setup = model.plate.thickness, model.setup
    found = [(sum(site.span) / 2, []) for site in model.sites] if q is None else _defects(model, q)
    ends = dict(setup.free_edges)
    views, length = _views(model, found, elements)
    stretch = np.ceil(length / h / 30)  # A plate that would be a mere line is drawn thicker.
    for site, (x, _) in zip(model.sites, found, strict=True):
        if site.geometry is None and q is not None:
            ends[x] = 1 if x < setup.source.x else -1
    labels = []
    for left, right, shift, k in views:
        if only == ("defects" if k is None else "bench"):
            continue
        cuts = [left, right]
        for x, way in ends.items():
            if left < x < right:
                cuts[way < 0] = x
                ax.plot(np.full(2, x + shift) / MM, np.array([-h, h]) / 2 / MM, color=BLACK, lw=1.5)
                labels += [(x + shift, "edge", in_mm(x))] * (k is None)
        if k is None or q is None:
            _plate(ax, model, cuts[0] + shift, cuts[1] + shift)
        if k is None:
            labels += draw_transducers(ax, model, left, right, shift, elements)
        elif q is None:
            span = "{:.0f} … {:.0f} mm".format(*np.divide(model.sites[k].span, MM))
            labels.append((found[k][0] + shift, "defect?", span))
        else:
            x, parts = found[k]
            _stretch(ax, model, parts, cuts[0] + shift, cuts[1] + shift, x + shift, elements)
            labels.append((x + shift, plain(model.sites[k].defect.name), in_mm(x)))
        for x in (x + shift for x in cuts if x not in ends):
            zigzag = x + 0.04 * h * stretch * np.array([0, 1, -1, 1, -1, 0])
            add_line(ax, zigzag / MM, np.linspace(-0.62, 0.62, 6) * h / MM, color=GREY, linewidth=1)
    size = 9.5 if length < 16 * h else 8
    for x, above, below in labels:
        ax.text(x / MM, 0.92 * h / MM, above, ha="center", va="bottom", fontsize=size)
        ax.text(x / MM, -0.92 * h / MM, below, ha="center", va="top", fontsize=size)
    if only != "defects":
        ax.set(xlim=(-0.3 * h / MM, length / MM), ylim=(-1.35 * h / MM, 1.35 * h / MM))
        ax.set_aspect(stretch)
        ax.set_axis_off()
        if stretch > 1:
            ax.set_title(f"drawn {stretch:.0f} times as thick", loc="right", size=8, pad=12)


def _views(
    model: Model, found: list[tuple[float, list[Patch]]], elements: bool
) -> tuple[list[tuple[float, float, float, int | None]], float]:
    """The stretches that are drawn, and their whole length in the picture.

    Each has its two ends, its shift into the picture, and the number of its defect, if any.
    """
    spots = [t.ends for t in model.setup.transducers] + [(x, x) for x, _ in model.setup.free_edges]
    sites = zip(model.sites, found, strict=True)
    reaches = [np.add(x, _ends(p) if elements and p else site.extent) for site, (x, p) in sites]
    widths = sum(right - left for left, right in spots + reaches)
    margin = max(0.7 * model.plate.thickness, widths / 18) * np.array([-1, 1])  # room for labels
    stretches: list[tuple[Any, int | None]] = [(r + margin, k) for k, r in enumerate(reaches)]
    stretches += [(each, None) for each in _merged([tuple(spot + margin) for spot in spots])]
    views, start = [], 0.0
    for (left, right), k in sorted(stretches, key=lambda each: sum(each[0])):
        views.append((left, right, start - left, k))
        start += right - left + 3 / 7 * margin[1]
    return views, start


def _stretch(
    ax: Axes, model: Model, parts: list[Patch], left: float, right: float, x: float, nodes: bool
) -> None:
    """Draw the plate from `left` to `right`, with super elements whose position is at `x`."""
    _plate(ax, model, left, right)
    _material(ax, model, parts, x, nodes)
    edges = defect_edges(model, parts) + np.array([x, 0])
    ax.add_collection(LineCollection(list(edges / MM), colors=PINK, linewidths=2), autolim=False)


def _material(ax: Axes, model: Model, parts: list[Patch], x: float, nodes: bool) -> None:
    """Replace the plate around `x` by super elements, which leaves out what the defect removed."""
    if not parts:
        return
    shift, h = np.array([x, 0]), model.plate.thickness
    first, last = np.array(_ends(parts)) + x
    outlines = [(part.outline + shift) / MM for part in parts]
    colours = [POLYGON if nodes and part.centre is not None else PLATE for part in parts]
    blank = _box(first + h / 40, last - h / 40, -0.53 * h, 0.53 * h)  # no seam at its ends
    ax.add_collection(PolyCollection([blank], color="white", linewidth=0), autolim=False)
    rims = GREY if nodes else PLATE if len(model.plate.layers) == 1 else "none"
    fills = PolyCollection(outlines, facecolors=colours, edgecolors=rims, linewidths=0.6)
    ax.add_collection(fills, autolim=False)
    _plies(ax, model, first, last, [p for p in parts if p.centre is None or not nodes], x)
    faces = LineCollection(list((free_edges(parts) + shift) / MM), colors=BLACK, linewidths=1)
    faces.set_zorder(1.5)  # beneath the outlines of defects
    ax.add_collection(faces, autolim=False)
    if nodes:
        polygons = [part for part in parts if part.centre is not None]
        # Where two free faces leave a centre along one line, each has its own node at the end.
        cracked = [p for p in polygons if (p.outline[0] == p.centre).all()]
        double = [p.nodes[0] for p in cracked if abs(p.nodes[0] - p.nodes[-1]).max() < 1e-7 * h]
        everything = np.concatenate([part.nodes for part in parts])
        centres = [part.centre for part in polygons]
        small = {"markersize": np.clip(400 / len(everything), 1, 2.2)}  # Many would run into blots.
        for points, look in (everything, _NODE | small), (double, _DOUBLE), (centres, _CENTRE):
            if len(points):
                add_line(ax, *(np.array(points) + shift).T / MM, **look)


def _plate(ax: Axes, model: Model, left: float, right: float) -> None:
    """Draw undamaged plate."""
    plate = model.plate
    boxes = [_box(left, right, low, high) for low, high in pairwise(plate.levels)]
    ax.add_collection(PolyCollection(boxes, facecolors=_shades(plate), linewidths=0), autolim=False)
    faces = [np.array([[left, y], [right, y]]) / MM for y in plate.levels[[0, -1]]]
    ax.add_collection(LineCollection(faces, colors=BLACK, linewidths=1, zorder=1), autolim=False)


def _plies(ax: Axes, model: Model, left: float, right: float, parts: list[Patch], x: float) -> None:
    """Shade the darker plies within some super elements."""
    plate = model.plate
    if parts and len(set(shades := _shades(plate))) > 1:
        boxes = [_box(left, right, *ys) for ys in pairwise(plate.levels)]
        darker = ["none" if shade == PLATE else shade for shade in shades]
        shade = PolyCollection(boxes, facecolors=darker, linewidths=0)
        ax.add_collection(shade, autolim=False)
        rings = [Path((part.outline + np.array([x, 0])) / MM) for part in parts]
        shade.set_clip_path(Path.make_compound_path(*rings), ax.transData)


def _shades(plate: Plate) -> list[str]:
    """A grey for each layer: the lowest one's is `PLATE`, and each further kind is darker."""
    firsts = [next(n for n, a in enumerate(plate.layers) if a.is_like(b)) for b in plate.layers]
    kinds = np.unique(firsts, return_inverse=True)[1]
    return [f"{0.89 - 0.24 * kind / max(kinds.max(), 3):.3f}" if kind else PLATE for kind in kinds]


def _box(left: float, right: float, low: float, high: float) -> np.ndarray:
    return np.array([[left, low], [right, low], [right, high], [left, high]]) / MM


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for left, right in sorted(spans):
        if merged and left <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(right, merged[-1][1])
        else:
            merged.append((left, right))
    return merged


def _ends(parts: list[Patch]) -> tuple[float, float]:
    x = np.concatenate([part.outline[:, 0] for part in parts])
    return x.min(), x.max()


def _defects(model: Model, q: ArrayLike) -> list[tuple[float, list[Patch]]]:
    return [(place.position, patches(model, q, k)) for k, place in enumerate(model.places(q))]
