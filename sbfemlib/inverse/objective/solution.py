"""What a method found, before it is put into words."""

from dataclasses import dataclass

from numpy.typing import NDArray

from ...core.irgnm import History
from .estimate import MODEL_ERROR, Estimate
from .evidence import log_evidence
from .goodness import lack_of_fit


@dataclass(frozen=True)
class Solution:
    """The `best` estimate with the model's defects, if it has any, and the best `intact` one."""

    best: Estimate
    intact: Estimate
    history: History
    rivals: tuple[tuple[NDArray, float], ...] = ()  # x and χ² of other minima
    without: tuple[Estimate, ...] = ()  # of several defects: the best with each left out
    speeds_differ: bool = False  # The data demanded other speeds than the user stated.
    hidden_speed_error: float = 0.0  # the largest that the data would not reveal
    suggested: NDArray | None = None  # a better x at other speeds, but one that chance explains

    def has_echo(self, model_error: float = MODEL_ERROR) -> bool:
        return log_evidence(self.best, model_error) > log_evidence(self.intact, model_error)

    @property
    def lack_of_fit(self) -> float:
        """That of the likelier of the two."""
        return lack_of_fit(self.best if self.has_echo() else self.intact)
