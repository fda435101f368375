"""The product's times as ratios to B, the plain NumPy signal, which is measured in the same run."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

import sbfemlib as sb
from sbfemlib.support.threads import one_blas_thread

from . import baseline

DEFECTS = "crack", "delamination", "corrosion"

# A new process: seconds from its launch to a signal, then to a reconstruction, and its peak memory.
_START = """
import json, sys, time
import numpy as np, sbfemlib as sb
launch, model = float(sys.argv[2]), sb.paper_model(sys.argv[1])
signal = np.asarray(model.signal(np.full(len(model.names), 1.4)))
first = time.time() - launch
sb.reconstruct(model, sb.add_noise(model, signal, 1e-3, 0))
second = time.time() - launch
from benchmarks.speed import peak_memory
print(json.dumps([first, second, peak_memory()]))
"""


def peak_memory() -> float:
    """Of this process, in bytes. Linux only."""
    try:
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    except OSError:
        return float("nan")


def median_time(work: Callable[[Any], Any], inputs: Any) -> float:
    """Time the work on each input but the first, which warms up."""
    seconds = []
    for value in inputs:
        start = time.perf_counter()
        jax.block_until_ready(work(value))
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds[1:]))


def baseline_time(model: sb.Model, q: np.ndarray) -> float:
    """Return B, with or without BLAS threads, whichever is faster."""
    plain = baseline.prepare(model, q)
    np.testing.assert_allclose(signal := plain(), model.signal(q), atol=1e-4 * abs(signal).max())
    threaded = median_time(lambda _: plain(), range(2))
    with one_blas_thread():  # last, so that no thread is still spinning in the next measurement
        return min(threaded, median_time(lambda _: plain(), range(3)))


def _starts(defect: str) -> list[list[float]]:
    """Start twice with one, at first empty, cache of compiled code."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {
            "JAX_COMPILATION_CACHE_DIR": cache,
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0.1",  # as the launcher sets it
        }
        command = [sys.executable, "-c", _START, defect]
        return [
            json.loads(subprocess.check_output([*command, str(time.time())], env=environment))
            for _ in range(2)
        ]


def measure(defect: str) -> dict[tuple[str, str], str]:
    """Return each row's label and target, and its result for one defect."""
    model, rng = sb.paper_model(defect), np.random.default_rng(0)
    qs = rng.uniform(1, 2, (31, len(model.names)))
    B, positions = baseline_time(model, qs[0]), np.linspace(*model.bounds[0], 400)
    data = np.asarray(model.signal(qs[0]))

    def landscape(q: np.ndarray) -> list[np.ndarray]:
        rows = (model.scan([*q[:-1], value], positions) for value in np.linspace(1, 2, 41))
        return [((row - data) ** 2).sum(axis=1) for row in rows]

    def fit(q: np.ndarray, fresh: bool = False) -> Callable[[], sb.Fit]:
        used = model.replace() if fresh else model
        noisy = sb.add_noise(used, np.asarray(used.signal(q)), 1e-3, rng)
        return lambda: sb.reconstruct(used, noisy)

    def fraction(seconds: float) -> str:
        return f"B/{B / seconds:.0f}"

    def multiple(seconds: float) -> str:
        return f"{seconds / B:.1f} B"

    def fits(count: int, fresh: bool) -> str:
        return multiple(median_time(lambda run: run().q, [fit(q, fresh) for q in qs[: count + 1]]))

    rows = {
        ("B", ""): f"{B:.2f} s",
        ("A signal for a new shape and position", "≤ B/120"): fraction(
            median_time(model.signal, qs)
        ),
        ("… under `jax.jit`", ""): fraction(median_time(jax.jit(model.signal), qs)),
        ("A signal and its Jacobian", "≤ B/40"): fraction(
            median_time(model.signal_and_jacobian, qs)
        ),
        ("… by `jax.jit(jax.jacfwd(…))`", "≤ B/40"): fraction(
            median_time(jax.jit(jax.jacfwd(model.signal)), qs)
        ),
        ("Each of 400 positions of one shape", "≤ B/2000"): fraction(
            median_time(lambda q: model.scan(q, positions), qs[:6]) / 400
        ),
        ("A 400 × 41 landscape", "≤ 5 B"): multiple(median_time(landscape, qs[:2])),
        ("A reconstruction", "≤ 0.5 B"): fits(9, False),
        ("… as a model's first, with its library of shapes", ""): fits(3, True),
    }
    cold, warm = _starts(defect)
    rows |= {
        ("New process to first signal", "≤ 8 B"): multiple(cold[0]),
        ("… on later starts", "≤ 2.7 B"): multiple(warm[0]),
        ("New process to first reconstruction", "≤ 25 B"): multiple(cold[1]),
        ("… on later starts", "≤ 8.3 B"): multiple(warm[1]),
        ("Peak memory of a reconstruction", "≤ 1.5 GB"): f"{max(cold[2], warm[2]) / 1e9:.2f} GB",
    }
    return rows | _growth(model, qs)


def _growth(model: sb.Model, qs: np.ndarray) -> dict[tuple[str, str], str]:
    def cost(model: sb.Model, position: float) -> tuple[float, int]:
        seconds = median_time(model.signal, [[position, *q[1:]] for q in qs])
        tracemalloc.start()
        model.replace().signal(qs[0])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak

    near, far = cost(model, 1.0), cost(model, 2.0)
    long = cost(model.replace(samples=10 * len(model.time)), 1.0)
    return {
        ("A signal at 2.2 m against 0.2 m", "1"): f"{far[0] / near[0]:.2f}",
        ("Ten times the record: time of a signal", "≲ 10"): f"{long[0] / near[0]:.1f}",
        ("Ten times the record: peak of the NumPy arrays", "≲ 10"): f"{long[1] / near[1]:.1f}",
    }


def main() -> None:
    """Print the table."""
    columns = [measure(defect) for defect in DEFECTS]
    print(f"| Work | Target | {' | '.join(DEFECTS)} |\n|---|---|---|---|---|")
    for row in columns[0]:
        print(f"| {' | '.join([*row, *(column[row] for column in columns)])} |", flush=True)
