import numpy as np
import pytest

import sbfemlib as sb

H = 2.5e-3


def short(defect, /, **changes):
    paper = sb.paper_model(defect)
    return paper.replace(**{"defect": paper.defect.with_ranges(position=(0.1, 0.2))} | changes)


def gap(u, v):
    return abs(u - v).max() / abs(v).max()


@pytest.mark.parametrize(
    "defect",
    ["crack", *(pytest.param(n, marks=pytest.mark.slow) for n in ("delamination", "corrosion"))],
)
def test_the_field_is_continuous_and_what_sensors_hear(defect, within):
    sensors = [-0.02, 0.001, 0.05, 0.3]
    model = short(defect, sensor=sensors)
    q = np.array([1.5, 1.7, 1.6])[: len(model.names)]
    field = sb.WaveField(model, q)
    within("sensors", gap(field.at(sensors, H)[:, 1], model.plain_signal(q)), 1e-6)
    borders = {round(x, 12) for p in model.geometry.patches(q[1:]) for x in p.outline[:, 0]}
    x, y = 0.15 + np.array(sorted(borders))[:, None], [-1.1e-3, 0.4e-3, 2.2e-3]
    within("borders", gap(field.at(x - 1e-10, y), field.at(x + 1e-10, y)), 1e-5)


@pytest.mark.parametrize("spreading", [False, True])
def test_the_field_of_a_whole_bench(spreading, within):
    crack = sb.paper_model("crack").defect.with_ranges
    probes = [
        sb.Probe(x, 0, way, face)
        for x in (-0.03, 0.001, 0.07, 0.15)
        for way, face in (("x", "top"), ("y", "bottom"))
    ]
    model = short(
        "crack",
        defect=[crack(position=(0.04, 0.06)), crack(position=(0.09, 0.11)), sb.Edge((0.16, 0.2))],
        excitation=sb.Piezo(0, 6e-3),
        sensor=probes,
        edges=(-0.03, None),
        spreading=spreading,
        samples=256,
    )
    q = [1.5, 1.7, 1.6, 1.5, 1.2, 1.9, 1.5]
    field, signals = sb.WaveField(model, q), np.asarray(model.signal(q))
    for probe, signal in zip(probes, signals, strict=True):
        at_probe = field.at(probe.x, H if probe.face == "top" else -H)["xy".index(probe.direction)]
        within("sensors", gap(at_probe, signal), 1e-4)
    ends = np.array([place.ends for place in model.places(q)[:2]]).ravel()
    # Circular waves enter a defect in their far-field form.
    within(
        "borders",
        gap(field.at(ends - 1e-9, 1e-3), field.at(ends + 1e-9, 1e-3)),
        0.05 if spreading else 1e-5,
    )
    for beyond in -0.031, 0.181:
        with pytest.raises(ValueError, match="no material"):
            field.at(beyond, 0)


class Probed(sb.Defect):
    """The same crack in smaller pieces, so that nodes lie where the paper's mesh has none."""

    def layout(self, plate, tip_x, tip_y):
        low, high, a = plate.bottom, plate.top, 1.5e-3
        ring = [(0, low), (a, low), (a, 0.5e-3), (-a, 0.5e-3), (-a, low), (0, low)]
        blocks = [(-a, a, 0.5e-3, high), (a, 3 * a, low, high), (-3 * a, -a, low, high)]
        return [sb.Polygon((tip_x, tip_y), ring), *(block(*sides) for sides in blocks)]


class Split(sb.Defect):
    """The same corrosion with its prism cut in two by a polygon."""

    def layout(self, plate, length, depth):
        first, bar, last = sb.Corrosion((0, 1), length=1, depth=1).layout(plate, length, depth)
        halves = [
            sb.Prism(a, b, bar.bottom, bar.top) for a, b in [(bar.left, -1e-3), (2e-3, bar.right)]
        ]
        return [first, *halves, block(-1e-3, 2e-3, bar.bottom, bar.top), last]


def block(left, right, low, high):
    corners = [(left, low), (right, low), (right, high), (left, high)]
    return sb.Polygon(((left + right) / 2, (low + high) / 2), corners, closed=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "kind", "shape"),
    [
        ("crack", Probed, {"tip_x": 2e-4, "tip_y": -1e-3}),
        ("corrosion", Split, {"length": 0.03, "depth": 8e-4}),
    ],
)
def test_inside_elements_against_a_mesh_with_nodes_there(defect, kind, shape, within):
    model = short(defect, degree=6)
    other = model.replace(defect=kind((0.1, 0.2), **shape))
    x, y = np.vstack([patch.nodes for patch in other.geometry.patches([])]).T
    x, y = 0.15 + x[abs(x) > 1e-9], y[abs(x) > 1e-9]  # The crack's mouth has two values.
    field = sb.WaveField(model, model.to_scaled(position=0.15, **shape))
    within("nodes", gap(field.spectrum(x, y), sb.WaveField(other, [1.5]).spectrum(x, y)), 1e-3)


def test_a_crack_opens_and_a_pit_is_empty():
    field = sb.WaveField(short("crack"), [1.5, 1.5, 2.0])
    faces = field.at([0.15 - 1e-9, 0.15 + 1e-9], -2e-3)
    assert gap(faces[0], faces[1]) > 0.3
    np.testing.assert_allclose(
        field.at(0.1, 0, field.model.time[::7]), field.at(0.1, 0)[:, ::7], atol=1e-25
    )
    with pytest.raises(ValueError, match="within the record"):
        field.at(0.1, 0, time=1.0)
    with pytest.raises(ValueError, match="no material"):
        field.at(0.1, 3e-3)
    with pytest.raises(ValueError, match="no material"):
        sb.WaveField(short("corrosion"), [1.5, 1.5, 2.0]).at(0.15, -2e-3)
