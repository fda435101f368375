"""How often, and how well, reconstructions succeed. All data are simulated.

python -m benchmarks.reliability [--runs N] [--workers N] [part ...]
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import sbfemlib as sb
from sbfemlib.course.tables import PAPER_TARGETS
from sbfemlib.inverse.fit.uncertainty import cramer_rao

from .instrument import degraded_reference, reference, truth

DEFECTS = ("crack", "delamination", "corrosion")
WORKERS, SEED = 1, 0

model_of = cache(sb.paper_model)


def references() -> None:
    """The three finite-element signals: clean by both methods, and degraded as by an instrument."""
    rows = []
    for name in DEFECTS:
        with tempfile.TemporaryDirectory() as folder:
            degraded = sb.read_signal(degraded_reference(name, Path(folder), seed=0))
        for label, data, method in (
            ("clean", reference(name), "waveform"),
            ("clean", reference(name), "paper"),
            ("degraded", degraded, "waveform"),
        ):
            fit = sb.reconstruct(model_of(name), data, method=method)
            errors = [
                f"{key} {1e3 * (value - truth(name)[key]):+.1e} ± {1e3 * fit.std[key]:.1e}"
                for key, value in fit.parameters.items()
            ]
            rows.append([name, label, method, fit.status, ", ".join(errors)])
    print_table(["defect", "signal", "method", "status", "error ± std in mm"], rows)


def paper_tables(runs: int = 4) -> None:
    """The paper's three tables at noise 1e-5: the worst ‖q − q*‖ for each draw of the noise."""
    rows = []
    for name, target in zip(DEFECTS, (5e-3, 2e-5, 1e-4), strict=True):
        for method in ("paper", "waveform"):
            cases = [(name, q, method) for _ in range(runs) for q in PAPER_TARGETS[name]]
            errors, seconds = np.transpose(run_all(_table_entry, cases))
            worst = " ".join(f"{error:.1e}" for error in errors.reshape(runs, -1).max(axis=1))
            rows.append([name, method, f"{target:.0e}", worst, f"{np.median(seconds):.1f} s"])
    print_table(["defect", "method", "target", "worst error", "median time"], rows)


def success_rates(runs: int = 100) -> None:
    """Targets from the whole box at noise 1e-3: how many fits are no worse than the truth."""
    rows = []
    for name in DEFECTS:
        found, ok, seconds = np.transpose(run_all(_search, [name] * runs))
        times = f"{np.median(seconds):.2f} s", f"{np.quantile(seconds, 0.95):.2f} s"
        rows.append([name, f"{found.sum():.0f} of {runs}", f"{ok.sum():.0f}", *times])
    print_table(["defect", "global minimum", "status ok", "median time", "95 % within"], rows)


def error_bars(runs: int = 200) -> None:
    """The centre of the box at noise 1e-2: error against the Cramér–Rao bound, and coverage."""
    rows = []
    for name in DEFECTS:
        model = model_of(name)
        centre = np.full(len(model.names), 1.5)
        results = run_all(_noisy_fit, [(name, centre)] * runs)
        errors, std, explained = (np.array(column) for column in zip(*results, strict=True))
        noise = 1e-2 * _peak(model, np.asarray(model.signal(centre)))
        bounds = [cramer_rao(model, centre, noise, known_instrument=k) for k in (False, True)]
        for k, parameter in enumerate(model.names):
            rms = np.sqrt(np.mean(errors[:, k] ** 2))
            covered = np.mean(np.abs(errors[:, k]) <= 1.96 * std[:, k])
            figures = f"{rms:.2e}", *(f"{rms / bound[k]:.2f}" for bound in bounds), f"{covered:.1%}"
            rows.append([name, parameter, *figures, f"{explained.sum()} of {runs}"])
    ratios = "over the bound", "over that for known gain and delay"
    print_table(["defect", "parameter", "RMS error in q", *ratios, "coverage", "explained"], rows)


def coverage(runs: int = 100) -> None:
    """Targets from the whole box at noise 1e-2: how often the 95 % intervals hold the truth."""
    rows = []
    for name in DEFECTS:
        results = run_all(_noisy_fit, [(name, None)] * runs)
        errors, std, _ = (np.array(column) for column in zip(*results, strict=True))
        covered = np.mean(np.abs(errors) <= 1.96 * std, axis=0)
        shares = (f"{k} {c:.0%}" for k, c in zip(model_of(name).names, covered, strict=True))
        rows.append([name, ", ".join(shares)])
    print_table(["defect", f"coverage in {runs} runs"], rows)


def identification(runs: int = 50) -> None:
    """Crack, corrosion or none at noise 1e-2; an echo stands out if it peaks above 3 deviations."""
    rows = []
    for name in ("crack", "corrosion", None):
        results = run_all(_identify, [name] * (runs if name else 4 * runs))
        said = [first for first, stands_out in results if stands_out or name is None]
        rows.append([name, len(said), *(said.count(kind) for kind in ("crack", "corrosion", None))])
    print_table(["truth", "records", "ranked crack", "ranked corrosion", "ranked none"], rows)


def wrong_speeds(runs: int = 10) -> None:
    """Each wave speed off by 1 to 2 % either way, at noise 1e-2, stated as 2 % and unstated."""
    rows = []
    for name in DEFECTS:
        results = run_all(_wrong_speeds, [name] * runs)
        for label, verdicts in zip(("stated", "unstated"), zip(*results, strict=True), strict=True):
            kinds = ("within 3 std", "flagged", "noted", "silently wrong")
            rows.append([name, label, *(verdicts.count(kind) for kind in kinds)])
    print_table(
        ["defect", "uncertainty", "within 3 std", "else flagged", "else noted", "wrong"], rows
    )


def _table_entry(case: tuple[str, np.ndarray, str], rng: np.random.Generator) -> list[float]:
    name, q, method = case
    model = model_of(name)
    data = sb.add_noise(model, model.signal(q), 1e-5, rng)
    fit, seconds = _timed(partial(sb.reconstruct, model, data, method=method, seed=rng))
    return [float(np.linalg.norm(fit.q - q)), seconds]


def _search(name: str, rng: np.random.Generator) -> list[float]:
    model = model_of(name)
    clean = np.asarray(model.signal(rng.uniform(1, 2, len(model.names))))
    data = sb.add_noise(model, clean, 1e-3, rng)
    fit, seconds = _timed(partial(sb.reconstruct, model, data))
    found = np.linalg.norm(fit.traces[0].residual) <= np.linalg.norm(data - clean)
    return [float(found), fit.status == "ok", seconds]


def _noisy_fit(case: tuple[str, np.ndarray | None], rng: np.random.Generator) -> tuple[Any, ...]:
    model = model_of(case[0])
    q = rng.uniform(1, 2, len(model.names)) if case[1] is None else case[1]
    fit = sb.reconstruct(model, sb.add_noise(model, model.signal(q), 1e-2, rng))
    std = np.array(list(fit.std.values())) / np.ptp(model.bounds, axis=1)
    return fit.q - q, std, fit.explains_data


def _identify(name: str | None, rng: np.random.Generator) -> tuple[str | None, bool]:
    models = [model_of("crack"), model_of("corrosion")]
    undamaged = models[0].undamaged_signal()
    clean = np.asarray(model_of(name).signal(rng.uniform(1, 2, 3))) if name else undamaged
    fits = sb.identify(models, sb.add_noise(models[0], clean, 1e-2, rng))
    return fits[0].defect, np.abs(clean - undamaged).max() > 3e-2 * _peak(models[0], clean)


def _wrong_speeds(name: str, rng: np.random.Generator) -> list[str]:
    model = model_of(name)
    factors = 1 + rng.choice([-1, 1], 2) * rng.uniform(0.01, 0.02, 2)
    real = model.replace(plate=model.plate.with_speeds(*factors))
    q = rng.uniform(1.05, 1.95, len(model.names))
    data = sb.Signal(real.time, sb.add_noise(real, real.signal(q), 1e-2, rng))
    verdicts = []
    for uncertainty in (0.02, None):
        fit = sb.reconstruct(model, data, speed_uncertainty=uncertainty)
        true = model.to_physical(q)
        if all(abs(fit.parameters[key] - true[key]) <= 3 * fit.std[key] for key in model.names):
            verdicts.append("within 3 std")
        elif fit.status != "ok":
            verdicts.append("flagged")
        else:
            noted = any("wave speeds" in note for note in fit.notes)
            verdicts.append("noted" if noted else "silently wrong")
    return verdicts


def _peak(model: sb.Model, signal: np.ndarray) -> float:
    return float(np.abs(signal[model.time < model.direct_end]).max())


def _timed(work: Callable[[], sb.Fit]) -> tuple[sb.Fit, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def run_all(run: Callable[[Any, np.random.Generator], Any], cases: list[Any]) -> list[Any]:
    runs = sb.study(run, cases, seed=SEED, workers=WORKERS, progress=False)
    if runs.interrupted:
        raise KeyboardInterrupt
    if runs.errors:
        raise next(iter(runs.errors.values()))
    return list(runs.results.values())


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [[str(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |")
    print(flush=True)


PARTS: dict[str, Callable[..., None]] = {
    part.__name__: part
    for part in (
        references,
        paper_tables,
        success_rates,
        error_bars,
        coverage,
        identification,
        wrong_speeds,
    )
}


def main() -> None:
    global WORKERS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, help="instead of each part's own number")
    parser.add_argument("--workers", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    WORKERS = arguments.workers
    for name in arguments.parts or PARTS:
        print(PARTS[name].__doc__, end="\n\n", flush=True)
        PARTS[name](*([arguments.runs] if arguments.runs and name != "references" else []))


if __name__ == "__main__":
    main()
