"""Seeded set-ups, through every public function that takes a model.

A mirrored set-up gives the mirrored result, and a list of one defect gives what the defect gives.
"""

import functools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sbfemlib as sb

STEEL = sb.Plate(5e-3, sb.Material.named("steel"))
FREQUENCIES = np.array([150e3, 210e3, 330e3])
KINDS = ["crack", "notch", "delamination", "corrosion", "edge"]
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]


def bench(seed, way, wrap=lambda defect: defect):
    """A random model with its defect on the side `way`, and its true parameters."""
    rng = np.random.default_rng(seed)
    kind = KINDS[0 if seed < 2 else seed % len(KINDS)]
    source = 0.0 if seed % 2 == 0 else rng.uniform(-0.02, 0.02)
    near, face = rng.uniform(0.15, 0.2), str(rng.choice(["bottom", "top"]))
    span, up = tuple(sorted([way * near, way * (near + 0.1)])), 1 if face == "bottom" else -1
    sizes = {
        "crack": {"tip_x": (-5e-4, 5e-4), "tip_y": tuple(sorted([-2e-3 * up, 0.0]))},
        "notch": {"width": 1e-3, "depth": (0.5e-3, 2e-3)},
        "delamination": {"length": (2.5e-3, 7.5e-3)},
        "corrosion": {"length": (10e-3, 20e-3), "depth": (0.3e-3, 1e-3)},
        "edge": {},
    }[kind]
    defect = getattr(sb, kind.title())(span, face=face, **sizes)
    sensor = rng.uniform(0.04, 0.07) * (1 if seed % 4 < 2 else -1)  # also on the far side
    options = {"excitation": "A0" if kind == "delamination" else "S0", "sensor": way * sensor}
    if seed % 2:
        options = {
            "excitation": sb.Piezo(way * source, 6e-3),
            "sensor": [sb.Piezo(way * sensor, 5e-3), sb.Piezo(way * 0.1, 2e-3, face="bottom")],
            "edges": (-0.12, None) if way > 0 else (None, 0.12),
        }
    model = sb.Model(STEEL, wrap(defect), pulse=sb.GaussianPulse(200e3), **options)
    truth = {name: rng.uniform(0.2, 0.8) for name in model.names}
    q = [1 + share for share in truth.values()]
    return model, mirrored(model, q) if way < 0 else np.array(q)


def is_odd(model):
    return np.isin(model.names, ["position", "tip_x"])


def mirrored(model, q):
    return np.where(is_odd(model), 3 - np.asarray(q), q)


@functools.cache
def results(seed, way, as_list=False):
    """All that the library says of a bench, turned back to the right."""
    model, q = bench(seed, way, lambda defect: [defect] if as_list else defect)
    signs = np.where(is_odd(model), way, 1)
    signal, J = model.signal_and_jacobian(q)
    data, position = sb.add_noise(model, signal, 1e-3, seed), model.to_physical(q)["position"]
    S = sb.scattering(model, q, FREQUENCIES)
    points = way * np.array([0.02, 0.12]), np.array([2.5e-3, -1e-3])
    if model.sites[0].geometry:  # and inside the defect's elements
        points = np.append(points[0], position + way * 1e-3), np.append(points[1], 0.3e-3)
    fit, ranked = sb.reconstruct(model, data), sb.identify([model], data)[0]
    ((_, studied),) = sb.study(sb.Trial(model), [(q, 1e-3)], seed=seed).finished
    found = {
        "signal": model.signal(q),
        "envelope": model.envelope(q),
        "undamaged_signal": model.undamaged_signal(),
        "Jacobian": J * signs / np.linalg.norm(J.reshape(-1, len(q)), axis=0),
        "scan": model.scan(q, position + way * np.array([-3e-3, 4e-3])),
        "frequency_response": model.frequency_response(q, 2 * np.pi * FREQUENCIES - 2e3j),
        "add_noise": data,
        "from_dict": sb.Model.from_dict(model.to_dict()).signal(q),
        "reflection": [S.reflection(a, b) for a in S.modes for b in S.modes],
        "transmission": [S.transmission(a, b) for a in S.modes for b in S.modes],
        "WaveField": sb.WaveField(model, q).at(*points) * [[way], [1]],
    }
    fits = {"reconstruct": fit, "identify": ranked, "study": studied}
    if isinstance(model.excitation, str):
        fits["paper"] = sb.reconstruct(model, signal, method="paper")
    # Pictures are only drawn; the other tests look at them.
    model.plot(q=q), S.plot(), fit.plot(), sb.explore(model, data), plt.close("all")
    return found, {
        name: (
            f.status,
            (f.q - q) * signs,
            np.divide(list(f.std.values()), np.ptp(model.bounds, 1)),
        )
        for name, f in fits.items()
    }


def compare(ours, theirs, tolerance, within):
    for name, value in ours[0].items():
        value, other = np.asarray(value), np.asarray(theirs[0][name])
        within(name, abs(value - other).max() / max(abs(value).max(), 1e-30), tolerance)
    for name, (status, error, std) in ours[1].items():
        other_status, other_error, other_std = theirs[1][name]
        assert status == other_status == "ok", name
        within(f"{name}, in error bars", max(abs(error - other_error) / std), 0.1)
        within(f"{name}, from the truth", max(abs(error) / std), 4)
        within(f"{name}, error bars", max(abs(std / other_std - 1)), 0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mirrored_bench_gives_the_mirrored_result(seed, within):
    compare(results(seed, 1), results(seed, -1), 2e-5, within)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 5))]
)
def test_a_list_of_one_defect_gives_what_the_defect_gives(seed, within):
    compare(results(seed, 1), results(seed, 1, as_list=True), 1e-12, within)
