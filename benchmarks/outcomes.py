"""What a fit of a notch amounts to, given the truth."""

from typing import Any

import numpy as np

import sbfemlib as sb

OUTCOMES = "right", "vague", "below its limit", "not explained", "confidently wrong"
TALLY = ["fits", *OUTCOMES, "position: median error / bar / ratio", "depth"]

_WRONG = 4.0  # error bars
_USEFUL = np.array([2.0, 0.15])  # the largest errors of position and depth, in thicknesses


def judge(best: sb.Fit, truth: dict[str, float] | None) -> dict[str, Any]:
    """Return the outcome of the first fit of `identify`, and for a notch its errors and bars.

    A notch is vague if its error bars hold the truth, but it is too far off to be of use. Passing
    a notch as intact is confidently wrong, unless the stated detection limit is deeper.
    """
    if not best.explains_data:
        return {"outcome": "not explained"}
    if truth is None:
        return {"outcome": "confidently wrong" if best.defect else "right"}
    if best.defect is None:
        is_excused = truth["depth"] < (best.detection_limits["notch"] or np.inf)
        return {"outcome": "below its limit" if is_excused else "confidently wrong"}
    errors = np.array([abs(best.parameters[name] - value) for name, value in truth.items()])
    std = np.array([best.std[name] for name in truth])
    outcome = "right" if np.all(errors <= _USEFUL * best.model.plate.thickness) else "vague"
    is_wrong = np.any(errors > _WRONG * std)
    return {"outcome": "confidently wrong" if is_wrong else outcome, "errors": errors, "std": std}


def tally(results: list[dict[str, Any]]) -> list[Any]:
    """Return the row of a table with the header `TALLY`."""
    counts = [sum(result["outcome"] == outcome for result in results) for outcome in OUTCOMES]
    sized = [(r["errors"], r["std"], r["errors"] / r["std"]) for r in results if "std" in r]
    medians = np.median(sized, axis=0).T if sized else np.full((2, 3), np.nan)
    sizes = (f"{1e3 * e:.2f} mm / {1e3 * s:.2f} mm / {ratio:.2f}" for e, s, ratio in medians)
    return [len(results), *counts, *sizes]


def ranking(fits: list[sb.Fit]) -> str:
    """Return the probabilities and the best fit, on one line."""
    order = ", ".join(f"{fit.defect or 'none'} {fit.probability:.4f}" for fit in fits)
    return f"{order}. {' '.join(repr(fits[0]).split())}"
