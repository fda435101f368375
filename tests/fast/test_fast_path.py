"""The fast path against the plain assembly, and what it promises about compiling and hanging."""

import subprocess
import sys
from itertools import product

import jax
import numpy as np
import pytest

import sbfemlib as sb
from benchmarks import bursts

slow = pytest.mark.slow
DEFECTS = ["crack", "delamination", "corrosion"]
CRACK_FIRST = ["crack", *(pytest.param(name, marks=slow) for name in DEFECTS[1:])]


def compare(model, qs, within, every=1):
    """Compare spectra, which by Parseval's theorem compares the windowed signals."""
    omega, load = model.window.omega[::every], model.load[::every]

    @jax.jit
    def plain(q):
        def spectrum(q):
            Y = (model.frequency_response(q, omega) * load).reshape(-1)
            return Y, Y

        return jax.jacfwd(spectrum, has_aux=True)(q)

    for q in qs:
        J, Y = map(np.asarray, plain(np.array(q)))
        spectra = (model.linearised(q) * model.load)[..., ::every].reshape(len(q) + 1, -1)
        fast, fast_J = spectra[0], spectra[1:].T
        within("signal", np.linalg.norm(fast - Y) / np.linalg.norm(Y), 1e-4)
        within(
            "Jacobian", max(np.linalg.norm(fast_J - J, axis=0) / np.linalg.norm(J, axis=0)), 1e-3
        )


def box(model):
    count = len(model.names)
    return [*product([1.0, 2.0], repeat=count), *np.random.default_rng(0).uniform(1, 2, (3, count))]


@slow
@pytest.mark.parametrize("defect", DEFECTS)
def test_over_the_box(defect, within):
    model = sb.paper_model(defect)
    compare(model, box(model), within, every=4)
    assert len(model.fast_path.nodes) < len(model.load) / 20


@pytest.mark.parametrize("defect", CRACK_FIRST)
def test_in_time_at_every_frequency(defect, within):
    model = sb.paper_model(defect)
    for q in box(model)[-5:-2]:
        plain = model.plain_signal(q)
        within("signal", np.linalg.norm(model.signal(q) - plain) / np.linalg.norm(plain), 1e-4)


@slow
@pytest.mark.parametrize("defect", DEFECTS)
def test_right_behind_the_sensor(defect, within):
    paper = sb.paper_model(defect)
    nearest = 0.05 - paper.geometry.extent[0] + 1e-4
    model = paper.replace(defect=paper.defect.with_ranges(position=(nearest, 0.15)))
    compare(model, [q for q in box(model) if q[0] < 2], within, every=2)


@slow
@pytest.mark.parametrize(
    "changes",
    [
        {"pulse": sb.HannBurst(200e3), "excitation": "A0"},
        {"pulse": sb.GaussianPulse(300e3), "sensor": [-0.03, 0.0, 0.001, 0.5]},
    ],
    ids=["tone burst", "past the S1 cut-on, sensors all round"],
)
def test_other_set_ups(changes, within):
    paper = sb.paper_model("corrosion")
    model = paper.replace(defect=paper.defect.with_ranges(position=(0.1, 0.3)), **changes)
    compare(model, box(model)[-4:], within, every=2)
    assert len(model.fast_path.nodes) < len(model.load) / 2


@slow
@pytest.mark.parametrize("name", [list(bursts.SET_UPS)[n] for n in (1, 2, 4)])
def test_tone_bursts_in_time(name, within):
    """A burst reaches down to 0 Hz, where a plate yields to the slightest error."""
    model = bursts.model_of(name)
    assert len(model.fast_path.nodes) < 30
    for q in box(model)[0], box(model)[-4]:
        plain = model.plain_signal(q)
        within("signal", np.linalg.norm(model.signal(q) - plain) / np.linalg.norm(plain), 1e-4)


@slow
def test_a_short_burst_whose_side_lobes_hold_resonances(within):
    model = bursts.model_of("steel, corrosion, 3 cycles, A0")
    assert len(model.fast_path.nodes) < len(model.load) / 5
    for q in [1, 2, 1], [1.3, 1.7, 1.1]:
        plain = model.plain_signal(q)
        within("signal", np.linalg.norm(model.signal(q) - plain) / np.linalg.norm(plain), 1e-4)


class Lopsided(sb.Corrosion):
    def layout(self, plate, length, depth, flank=2.5e-3):
        left, floor, _ = super().layout(plate, length, depth, flank)
        right = super().layout(plate, length - flank, depth, flank / 2)[2]
        return [left, floor, right]


@slow
def test_a_defect_with_a_prism_that_is_not_its_own_mirror_image(within):
    pit = Lopsided((0.1, 0.2), length=(15e-3, 25e-3), depth=(0.5e-3, 1e-3))
    model = sb.paper_model("corrosion").replace(defect=pit, sensor=[0.05, 0.3])
    compare(model, box(model)[-2:], within, every=3)


@slow
def test_a_record_too_short_to_interpolate_is_solved_at_every_frequency(within):
    paper = sb.paper_model("corrosion")
    near = paper.defect.with_ranges(position=(0.04, 0.05))
    model = paper.replace(defect=near, pulse=sb.HannBurst(200e3, 2), sensor=0.005)
    assert len(model.fast_path.nodes) == len(model.load)
    compare(model, box(model)[-1:], within)


@slow
def test_a_whole_bench(within):
    """Both edges, a defect on each side of the source, a sensor between two, and pulse-echo."""
    source, tips = sb.Piezo(0.0, 6e-3), {"tip_x": 1e-4, "tip_y": (-2e-3, -1e-3)}
    model = sb.paper_model("crack").replace(
        defect=[
            sb.Crack((-0.05, -0.03), **tips),
            sb.Crack((0.05, 0.08), **tips),
            sb.Edge((0.11, 0.13)),
        ],
        excitation=source,
        sensor=[source, sb.Probe(0.002, 4e-3, "x", "bottom"), 0.1, -0.06],
        edges=(-0.06, None),
        samples=256,
    )
    compare(model, box(model)[-2:] + box(model)[:1], within, every=3)


def test_a_scan_is_many_signals():
    model, q = sb.paper_model("crack"), np.array([1.2, 1.7, 1.4])
    signals = model.scan(q, [0.2, 1.2, 2.2])
    for signal, position in zip(signals, [1.0, 1.5, 2.0], strict=True):
        expected = model.signal([position, *q[1:]])
        np.testing.assert_allclose(signal, expected, atol=1e-12 * abs(expected).max())


@pytest.mark.parametrize("defect", CRACK_FIRST)
def test_a_new_shape_plate_or_frequency_compiles_nothing(defect):
    model, compiled = sb.paper_model(defect), []
    q = np.full(len(model.names), 1.3)
    model.envelope(q), model.signal_and_jacobian(q)

    def listen(event, seconds, **_):
        compiled.extend([event] * ("backend_compile" in event or "jaxpr_to_mlir" in event))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        for changes in [
            {},
            {"plate": sb.Plate(5.5e-3, model.plate.material)},
            {"plate": sb.Plate(5e-3, sb.Material(70e9, 0.33, 2700))},
            {"pulse": sb.GaussianPulse(80e3)},
            {"pulse": sb.GaussianPulse(260e3)},
        ]:
            other = model.replace(**changes)
            other.envelope(q + 0.2), other.signal_and_jacobian(q + 0.4), other.scan(q, [0.3, 0.4])
            assert not compiled, changes
        jax.jit(lambda x: x + q[0])(1.0)
        assert compiled  # The listener does hear a compilation.
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


LOOPS = """
import jax, numpy as np, sbfemlib as sb
paper = sb.paper_model("corrosion")
model = paper.replace(defect=paper.defect.with_ranges(position=(0.1, 0.2)))
omega = np.array([1e6, 1.3e6, 1.5e6]) - 1e3j
def everything(q):
    coefficients = sb.scattering(model, q, [1e5, 2e5]).matrix
    response = model.frequency_response(q, omega)
    return model.envelope(q).sum(), abs(response).sum(), coefficients.real.sum()
def total(q):
    return sum(everything(q))
functions = [jax.jit(jax.vmap(f)) for f in (everything, jax.jacfwd(everything), jax.grad(total))]
for qs in np.random.default_rng(0).uniform(1, 2, (60, 2, 3)):
    for f in functions:
        assert all(np.isfinite(x).all() for x in jax.tree.leaves(f(qs)))
"""


@slow
def test_transformations_never_hang():
    subprocess.run([sys.executable, "-c", LOOPS], check=True, timeout=1200)
