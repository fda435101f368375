"""Several models' solutions and "no defect", in the order of their evidence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ...support.display import Displayed
from ..search.beam import Solution, log_evidence
from .result import Fit, Status
from .verdict import to_fit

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


def rank(solutions: Sequence[Solution]) -> Ranking:
    """Return the fits with their probabilities, best first."""
    likeliest = max(solutions, key=lambda solution: log_evidence(solution.intact))
    candidates = [replace(likeliest, minima=likeliest.intact, without=())]
    candidates += [solution for solution in solutions if solution.objective.model.sites]
    fits = [to_fit(solution) for solution in candidates]
    probabilities = softmax([log_evidence(solution.minima) for solution in candidates])
    order = np.argsort(-probabilities, kind="stable")

    none, best = fits[0], order[0]
    if best == 0:
        limits = {name: size for fit in fits for name, size in fit.detection_limits.items()}
        said = [note for fit in fits for note in fit.notes if "would have shown" in note]
        fits[0] = replace(none, detection_limits=limits, notes=(*none.notes, *said))
    elif none.explains_data:
        note = "It is within the model error, but a defect explains the record better."
        fits[0] = replace(none, status=Status.UNEXPLAINED, explains_data=False, notes=(note,))
    if fits[best].status in (Status.UNEXPLAINED, Status.PHASE_DOES_NOT_FIT):
        probabilities /= 2
        fits[best] = replace(fits[best], notes=(_NONE_FITS, *fits[best].notes))
    return Ranking(replace(fits[n], probability=float(probabilities[n])) for n in order)
