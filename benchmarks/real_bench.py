"""Fits through real transducers: the figures of docs/bench.md.

python -m benchmarks.real_bench [--runs N] [--seed N] [--workers N] [part ...]
python -m benchmarks.real_bench --measured FOLDER

FOLDER holds the files 180k_CH*_F33 of Yeum, Sohn and Ihn; everything else is simulated.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

import sbfemlib as sb

from . import measured, reliability
from .benches import amplified, records, searched_model, true_parameters
from .outcomes import OUTCOMES, TALLY, judge, ranking, tally
from .random_benches import draw
from .reliability import print_table, run_all
from .speed import baseline_time, median_time, peak_memory


def references(runs: int = 10) -> None:
    """The finite-element benches. The clean ones get `runs` random amplifiers each."""
    rows = []
    for name in "laser", "two_defects", "groove":
        fits = run_all(_through_amplifier, [name] * runs)
        rows.append([name, f"{runs} amplifiers", *_worst(fits, name)])
    strip, intact = searched_model("piezo_notch"), records("piezo_intact")
    for label, baseline in ("with the baseline", intact), ("without it", None):
        fit = sb.reconstruct(strip, records("piezo_notch"), response="fit", baseline=baseline)
        rows.append(["piezo_notch", label, *_worst([fit], "piezo_notch")])
    print_table(["record", "", "position", "depth", "deviations", "status ok"], rows)
    print("piezo_intact:", ranking(sb.identify([strip], intact, response="fit")))


def random_benches(runs: int = 200) -> None:
    """Notches in records that hold what the model lacks; then a quarter as many intact plates."""
    results, rows = run_all(_random_bench, [(True, False)] * runs), []
    for label, has_baseline in ("with", True), ("without", False):
        rows.append([label, *tally([r for r in results if r["baseline"] == has_baseline])])
    print_table(["baseline", *TALLY], [*rows, ["all", *tally(results)]])
    intact = run_all(_random_bench, [(False, False)] * (runs // 4))
    said = [result["outcome"] for result in intact]
    print("Intact:", {outcome: said.count(outcome) for outcome in OUTCOMES}, end="\n\n")


def exact_benches(runs: int = 60) -> None:
    """The same, with places and damping that are exact, and stated to be."""
    print_table(TALLY, [tally(run_all(_random_bench, [(True, True)] * runs))])


def speed() -> None:
    """Times as ratios to B, the plain signal of the paper's crack, and the peak memory."""
    B, rng = baseline_time(sb.paper_model("crack"), np.full(3, 1.5)), np.random.default_rng(0)
    rows = [["B", "", f"{B:.2f} s"]]
    for name in "laser", "piezo_notch":
        model = searched_model(name)
        model.signal_and_jacobian([1.5, 1.5])
        seconds = median_time(model.signal, rng.uniform(1, 2, (21, 2)))
        rows.append([f"A signal with both edges: {name}", "≤ B/40", f"B/{B / seconds:.0f}"])
    piezo, intact = records("piezo_notch"), records("piezo_intact")
    for label, name, data, baseline, target in (
        ("laser", "laser", amplified("laser", rng), None, 10),
        ("groove", "groove", amplified("groove", rng), None, 10),
        ("piezo_notch", "piezo_notch", piezo, None, 10),
        ("piezo_notch with its baseline", "piezo_notch", piezo, intact, 10),
        ("two_defects", "two_defects", amplified("two_defects", rng), None, 20),
    ):
        model, times = searched_model(name), []
        for _ in range(2):
            start = time.perf_counter()
            sb.reconstruct(model, data, response="fit", baseline=baseline)
            times.append(f"{(time.perf_counter() - start) / B:.1f} B")
        rows.append(
            [f"A model's first fit, then its second: {label}", f"≤ {target} B", ", ".join(times)]
        )
    print_table(
        ["work", "target", "measured"],
        [*rows, ["Peak memory of all that", "≤ 1.5 GB", f"{peak_memory() / 1e9:.2f} GB"]],
    )


def _through_amplifier(name: str, rng: np.random.Generator) -> sb.Fit:
    return sb.reconstruct(searched_model(name), amplified(name, rng), response="fit")


def _random_bench(case: tuple[bool, bool], rng: np.random.Generator) -> dict[str, Any]:
    damaged, exact = case
    bench, stated = draw(rng, damaged, exact), {"position_uncertainty": 0, "damping_uncertainty": 0}
    options = {"response": "fit", "baseline": bench.baseline, **(stated if exact else {})}
    best = sb.identify([bench.model], bench.data, **options)[0]
    return judge(best, bench.truth) | {"baseline": bench.baseline is not None}


def _worst(fits: list[sb.Fit], name: str) -> list[str]:
    truth = np.array(list(true_parameters(name).values()))
    errors = abs(np.array([list(fit.parameters.values()) for fit in fits]) - truth)
    deviations = errors / [list(fit.std.values()) for fit in fits]
    ok = f"{sum(fit.status == 'ok' for fit in fits)} of {len(fits)}"
    return [
        f"{1e3 * errors[:, ::2].max():.2f} mm",
        f"{(errors / truth)[:, 1::2].max():.1%}",
        f"{deviations.max():.1f}",
        ok,
    ]


def main() -> None:
    """Run the chosen parts, or all that need no files."""
    parts = {part.__name__: part for part in (speed, references, random_benches, exact_benches)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--measured", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    reliability.WORKERS, reliability.SEED = options.workers, options.seed
    if options.measured:
        if not (options.measured / "180k_CH0CH1_F33").is_file():
            parser.error(f"{options.measured} does not hold the file 180k_CH0CH1_F33")
        measured.intact_plate(options.measured)
        measured.added_notches(options.measured, *[options.runs] * bool(options.runs))
    for name in options.parts or ([] if options.measured else list(parts)):
        parts[name](*[options.runs] * bool(options.runs and name != "speed"))  # type: ignore[operator]


if __name__ == "__main__":
    main()
