"""Fits of measured records: the figures of docs/bench.md.

The `folder` holds the files 180k_CH*_F33 of Yeum, Sohn and Ihn. Their plate is intact aluminium,
3 mm thick, with ceramic discs of 8 mm: a source on each face at 0, and sensors at 120 and 420 mm.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import sbfemlib as sb
from sbfemlib.inverse.fit.detection import with_echo
from sbfemlib.inverse.objective.measurement import Measurement
from sbfemlib.inverse.objective.posterior import Objective, Point
from sbfemlib.inverse.objective.priors import REAL
from sbfemlib.inverse.objective.records import to_records
from sbfemlib.inverse.search.beam import calibrate, fixed

from .outcomes import TALLY, judge, ranking, tally
from .reliability import print_table, run_all

SOURCES = {"top": 0, "bottom": 3}  # their channels
_PEAK = 5000  # the sample in the middle of the burst, from which times count

# For each choice of sensors: the range to search, and when the records end, before an edge's echo.
_VIEWS = {"near": ((0.15, 0.25), (130e-6,)), "both": ((0.15, 0.39), (130e-6, 172e-6))}


def intact_plate(folder: Path) -> None:
    """The direct packets' speeds, no notch, and an edge."""
    for face in SOURCES:
        direct = _records(folder, face, (75e-6, 172e-6))
        fit = sb.reconstruct(_model(face, None, 2), direct, response="fit")
        curves = sb.dispersion(fit.plate, 180e3)
        speeds = (f"{mode} {curves[mode].group_velocity[0]:.0f} m/s" for mode in ("S0", "A0"))
        print(f"Source on the {face} face")
        print(f"  direct packets: {fit.status}, residual {fit.misfit:.3f}", *speeds, sep=", ")
        notch, edge = _model(face, _notch((0.15, 0.55)), 1), _model(face, sb.Edge((0.15, 0.55)), 1)
        for end, models in (130e-6, [notch]), (185e-6, [notch, edge]):
            fits = sb.identify(models, _records(folder, face, (end,)), response="fit")
            print(f"  to {1e6 * end:.0f} µs: {ranking(fits)}")


def added_notches(folder: Path, runs: int = 40) -> None:
    """The same records with the simulated waves of a notch through 20 to 80 % of the wall."""
    cases = [(folder, face, view) for face in SOURCES for view in _VIEWS] * (runs // 4)
    results, rows = run_all(_added_notch, cases), []
    for label, is_deep in ("20 to 50 %", False), ("50 to 80 %", True):
        rows.append([label, *tally([r for r in results if (r["depth"] > 1.5e-3) == is_deep])])
    print_table(["depth", *TALLY], [*rows, ["all", *tally(results)]])


def _added_notch(case: tuple[Path, str, str], rng: np.random.Generator) -> dict[str, Any]:
    intact = _calibration(*case)
    model, (near, far) = intact.objective.model, _VIEWS[case[2]][0]
    truth = {"position": rng.uniform(near + 0.01, far - 0.01), "depth": rng.uniform(6e-4, 2.4e-3)}
    records = with_echo(intact, 0, model.to_scaled(**truth)).records
    data = [sb.Signal(record.time, record.values) for record in records]
    return judge(sb.identify([model], data, response="fit")[0], truth) | truth


@cache
def _calibration(folder: Path, face: str, view: str) -> Point:
    """The fit of the intact plate. A notch's waves must pass its transducers and its clock too."""
    span, ends = _VIEWS[view]
    model = _model(face, _notch(span), len(ends))
    measurement = Measurement([model], to_records(model, _records(folder, face, ends)), (), REAL)
    objective = Objective(model, measurement, REAL)
    return fixed(objective, calibrate(objective)[0])[0].point


def _notch(span: tuple[float, float]) -> sb.Notch:
    return sb.Notch(span, width=1e-3, depth=(1e-4, 2.55e-3))


def _model(face: str, defect: Any, sensors: int) -> sb.Model:
    return sb.Model(
        sb.Plate(3e-3, sb.Material(69e9, 0.33, 2700)),
        defect,
        pulse=sb.HannBurst(180e3, 5.5),
        excitation=sb.Piezo(0, 8e-3, face),
        sensor=[sb.Piezo(x, 8e-3) for x in (0.12, 0.42)[:sensors]],
        spreading=True,
    )


def _records(folder: Path, face: str, ends: tuple[float, ...]) -> list[sb.Signal]:
    records = []
    for sensor, end in enumerate(ends, 1):
        whole = sb.read_signal(folder / f"180k_CH{SOURCES[face]}CH{sensor}_F33", sample_rate=5e6)
        clock = whole.time - whole.time[_PEAK]
        keep = (clock > -60e-6) & (clock < end)
        records.append(sb.Signal(clock[keep], whole.values[keep]))
    return records
