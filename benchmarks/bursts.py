"""Ordinary set-ups with tone bursts: accuracy, and times as ratios to B of the paper's crack."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

import sbfemlib as sb

from .reliability import print_table
from .speed import baseline_time, median_time

ALUMINIUM = sb.Plate(3e-3, sb.Material.named("aluminium"))
STEEL = sb.Plate(5e-3, sb.Material.named("steel"))
CROSS_PLY = sb.Plate.from_layup("[0/90]s", sb.Material.named("cfrp", damping=0.01), 0.5e-3)
QUASI_ISOTROPIC = sb.Plate.from_layup("[45/-45/0/90]s", sb.Material.named("cfrp"), 0.25e-3)
NOTCH = sb.Notch((0.15, 0.6), width=1e-3, depth=(0.2e-3, 2e-3))
CORROSION = sb.Corrosion((0.15, 0.6), length=(8e-3, 40e-3), depth=(0.2e-3, 1e-3))
PIT = sb.Corrosion((0.15, 0.5), length=(8e-3, 40e-3), depth=(0.35e-3, 1.5e-3))


def _delamination(interface: int) -> sb.Delamination:
    return sb.Delamination((0.1, 0.3), length=(5e-3, 25e-3), interface=interface)


# The plate, the defect, the burst's frequency and cycles, the mode, and the sensor.
SET_UPS = {
    "aluminium, notch, 5 cycles, S0": (ALUMINIUM, NOTCH, 180e3, 5, "S0", 0.05),
    "aluminium, notch, 3 cycles, A0": (ALUMINIUM, NOTCH, 180e3, 3, "A0", 0.05),
    "aluminium, corrosion, 5 cycles, A0": (ALUMINIUM, CORROSION, 180e3, 5, "A0", 0.05),
    "steel, corrosion, 3 cycles, A0": (STEEL, PIT, 200e3, 3, "A0", 0.05),
    "cross-ply, delamination, 5 cycles, A0": (CROSS_PLY, _delamination(1), 80e3, 5, "A0", 0.04),
    "eight plies, delamination, 5 cycles, A0": (
        (QUASI_ISOTROPIC, _delamination(3), 80e3, 5, "A0", 0.04)
    ),
}

_START = """
import sys, time
from benchmarks.bursts import model_of
start, model = time.perf_counter(), model_of(sys.argv[1])
model.signal([1.4] * len(model.names)).block_until_ready()
print(time.perf_counter() - start)
"""


def model_of(name: str) -> sb.Model:
    """Return a new model of one of the `SET_UPS`."""
    plate, defect, frequency, cycles, mode, sensor = SET_UPS[name]
    pulse = sb.HannBurst(frequency, cycles)
    return sb.Model(plate, defect, pulse=pulse, excitation=mode, sensor=sensor)


def _first_signal(name: str) -> float:
    """Seconds from a model's construction to its signal, in a new process with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"JAX_COMPILATION_CACHE_DIR": cache}
        return float(subprocess.check_output([sys.executable, "-c", _START, name], env=environment))


def measure(name: str, B: float) -> list[str]:
    """Return one set-up's row of the table."""
    model, rng = model_of(name), np.random.default_rng(0)
    qs = rng.uniform(1, 2, (21, len(model.names)))
    signal, plain = median_time(model.signal, qs), model.plain_signal(qs[0])
    error = np.linalg.norm(model.signal(qs[0]) - plain) / np.linalg.norm(plain)
    model.signal_and_jacobian(qs[0])
    first_fits, statuses = [], []
    for q in qs[:3]:
        data, start = sb.add_noise(model, model.signal(q), 1e-2, rng), time.perf_counter()
        statuses.append(sb.reconstruct(model_of(name), data).status)
        first_fits.append(time.perf_counter() - start)
    return [
        name,
        f"{len(model.fast_path.nodes)} of {len(model.load)}",
        f"{error:.0e}",
        f"B/{B / signal:.0f}",
        f"{max(first_fits) / B:.1f} B",
        ", ".join(sorted(set(statuses))),
        f"{_first_signal(name) / B:.1f} B",
    ]


def main() -> None:
    """Print the table."""
    B = baseline_time(sb.paper_model("crack"), np.full(3, 1.5))
    header = ["frequencies solved", "error", "signal", "first fit", "status", "new mesh"]
    print_table([f"set-up; B = {B:.2f} s", *header], [measure(name, B) for name in SET_UPS])
