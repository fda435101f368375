"""Several models' solutions and "no defect", in the order of their evidence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.irgnm import CONVERGED, History, Iterate
from ...support.display import Displayed
from ..objective.evidence import log_evidence
from ..objective.solution import Solution
from .result import Fit, Status
from .verdict import to_fit, with_limits

_NONE_FITS = (
    "No candidate explains the data. The probabilities add up to one half, and leave the rest to "
    "something that was not tried."
)


class Ranking(list[Fit]):
    """A list of fits, best first, that shows as a table."""

    def rows(self) -> list[list[str]]:
        """The table's header, and a row for each fit."""
        return [["defect", "probability", "misfit", "explains the data", "status"]] + [
            [
                fit.defect or "none",
                "" if fit.probability is None else f"{fit.probability:.1%}",
                f"{fit.misfit:.2%}",
                "yes" if fit.explains_data else "no",
                fit.status,
            ]
            for fit in self
        ]

    def __repr__(self) -> str:
        rows = self.rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return Displayed.artist().html(self)


def rank(solutions: Sequence[Solution], model_error: float) -> Ranking:
    """The fits with their probabilities, best first."""

    def evidence(solution: Solution) -> float:  # A fit of envelopes has its own intact plate.
        gain = log_evidence(solution.best, model_error) - log_evidence(solution.intact, model_error)
        return (
            gain
            if solution.best.problem.envelope
            else log_evidence(solution.best, model_error) - none
        )

    waveforms = [s for s in solutions if not s.best.problem.envelope] or solutions
    likeliest = max(waveforms, key=lambda solution: log_evidence(solution.intact, model_error))
    intact, none = likeliest.intact, log_evidence(likeliest.intact, model_error)
    history = History.of([Iterate(np.empty(0), intact.relative_misfit, 0.0)], CONVERGED)
    blank = Solution(intact, intact, history, speeds_differ=likeliest.speeds_differ)
    candidates = [solution for solution in solutions if solution.best.has_defects]
    fits = [to_fit(solution, "waveform", model_error) for solution in (blank, *candidates)]
    odds = np.array([0, *map(evidence, candidates)])
    order = np.argsort(-odds, kind="stable")

    if order[0] == 0:
        for solution, fit in zip(candidates, fits[1:], strict=True):
            limited = with_limits(replace(fit, notes=()), solution.intact, model_error)
            limits = fits[0].detection_limits | limited.detection_limits
            fits[0] = replace(fits[0], detection_limits=limits, notes=fits[0].notes + limited.notes)
    elif fits[0].explains_data:
        note = "It is within the model error, but a defect explains the record better."
        fits[0] = replace(fits[0], status=Status.UNEXPLAINED, explains_data=False, notes=(note,))
    probabilities = np.exp(odds - odds.max()) / np.exp(odds - odds.max()).sum()
    if fits[order[0]].status in (Status.UNEXPLAINED, Status.PHASE_DOES_NOT_FIT):
        probabilities /= 2
        fits[order[0]] = replace(fits[order[0]], notes=(_NONE_FITS, *fits[order[0]].notes))
    return Ranking(replace(fits[n], probability=float(probabilities[n])) for n in order)
