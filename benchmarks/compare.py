"""``python -m benchmarks.compare OTHER``: our times over those of another checkout, side by side.

Each checkout has a process of its own, and the two take turns at every call.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import sbfemlib as sb

from . import benches, bursts
from .reliability import print_table
from .speed import DEFECTS

WORK = {  # and how often each is timed
    "signal": 30,
    "signal_and_jacobian": 20,
    "jit(jacfwd(signal))": 20,
    "plain_signal": 3,
}

_WORKER = """
import json, sys, time, jax, numpy as np, sbfemlib as sb
for line in sys.stdin:
    name, argument = json.loads(line)
    start = time.perf_counter()
    if name == "model":
        model = sb.Model.from_dict(argument)
        traced = jax.jit(jax.jacfwd(model.signal))
    else:
        jax.block_until_ready(getattr(model, name, traced)(np.array(argument)))
    print(time.perf_counter() - start, flush=True)
"""


def _ask(worker: subprocess.Popen, *request: object) -> float:
    assert worker.stdin
    assert worker.stdout
    print(json.dumps(request), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def ratios(workers: list[subprocess.Popen], model: sb.Model, work: list[str]) -> list[float]:
    """Return the median of the first worker's time over the second's, for each kind of work."""
    for worker in workers:
        _ask(worker, "model", model.to_dict())
    found = []
    for name in work:
        qs = np.random.default_rng(0).uniform(1, 2, (1 + WORK[name], len(model.names)))
        ours, theirs = np.array([[_ask(w, name, q.tolist()) for w in workers] for q in qs]).T
        found.append(float(np.median((ours / theirs)[1:])))  # The first call compiles.
    return found


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("other", type=Path, help="the root of the other checkout")
    parser.add_argument("--quick", action="store_true", help="only signals and Jacobians")
    chosen = parser.parse_args()
    if not (chosen.other / "sbfemlib").is_dir():
        parser.error(f"{chosen.other} holds no sbfemlib")
    work = list(WORK)[: 2 if chosen.quick else None]
    models = {name: sb.paper_model(name) for name in DEFECTS}
    models |= {name: bursts.model_of(name) for name in bursts.SET_UPS}
    models |= {name: benches.searched_model(name) for name in ("laser", "piezo_notch")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    roots = Path(__file__).parents[1], chosen.other
    workers = [subprocess.Popen([sys.executable, "-c", _WORKER], cwd=r, **pipes) for r in roots]
    try:
        rows = {name: ratios(workers, model, work) for name, model in models.items()}
    finally:
        for worker in workers:
            worker.kill()
    rows["geometric mean"] = np.exp(np.log(list(rows.values())).mean(axis=0))
    print_table(
        ["set-up", *work], [[name, *(f"{x:.2f}" for x in row)] for name, row in rows.items()]
    )


if __name__ == "__main__":
    main()
