"""The smallest defect that a record without one would have shown."""

import numpy as np
from numpy.typing import NDArray

from ...support.caching import kept_on_owner
from ..objective.estimate import Estimate
from ..objective.evidence import PRIOR_ODDS
from ..objective.measurement import is_heard
from ..objective.prediction import predict
from ..objective.problem import State

_PLACES = 10  # The defect must show at all of these but one.


@kept_on_owner  # A ranking states it for no defect, and for the defect itself.
def detection_limit(intact: Estimate, k: int, model_error: float) -> tuple[str, float | None]:
    """The name and the least value of defect k's size, with its other parameters mid-range.

    Its echo is added to this record's residual, less what the instrument's unknowns would absorb.
    It shows if the record is then so much less likely that a search would accept the defect.
    """
    problem, site = intact.problem, intact.problem.solver.sites[k]
    geometry = site.geometry
    assert geometry is not None
    positions = np.linspace(*site.span, 200)
    heard = positions[is_heard(problem, intact.state.x[problem.at.delay], positions)]
    places = np.quantile(heard if len(heard) else positions, (np.arange(_PLACES) + 0.5) / _PLACES)
    cycles = (
        np.ptp(site.span) * 2 * problem.model.pulse.frequency / problem.model.group_velocity("A0")
    )
    needed = np.log(40 * (1 + cycles) / PRIOR_ODDS)  # the Occam factor of a faint echo
    before = sum(errors.log_likelihood(model_error) for errors in intact.errors)

    def shows(shape: NDArray) -> bool:
        defects = list(intact.state.defects)
        defects[k] = problem.solver.fast_path.scatterer(k, geometry.coordinates(shape))
        missed, x = 0, intact.state.x.copy()
        for position in places:
            x[site.entries.start] = 1 + (position - site.span[0]) / np.ptp(site.span)
            missed += before - _with_echo(intact, State(x, tuple(defects)), model_error) < needed
            if missed > 1:
                return False
        return True

    def size(shape: NDArray) -> tuple[str, float]:
        name, value = site.defect.size(geometry.outline, geometry.layout.shape(shape))
        return name, float(value)

    # The shapes at both ends of the parameter that changes the size most.
    count = len(site.defect.names) - 1
    pairs = [sorted(1.5 + np.outer([-0.5, 0.5], axis), key=size) for axis in np.eye(count)]
    spans = [size(large)[1] - size(small)[1] for small, large in pairs]
    small, large = pairs[int(np.argmax(spans))] if count else np.empty((2, 0))
    if not shows(large):
        return size(large)[0], None
    if shows(small):
        return size(small)
    for _ in range(5):
        middle = (small + large) / 2
        small, large = (small, middle) if shows(middle) else (middle, large)
    return size(large)


def _with_echo(intact: Estimate, state: State, model_error: float) -> float:
    """ln likelihood of "no defect", if the records also held the echo of this state."""
    echoes = list(map(np.subtract, predict(intact.problem, state), intact.fitted))
    each = zip(intact.errors, echoes, intact.absorbed(echoes), strict=True)
    changed = (e.with_echo(e.parts.echo, e.residual + echo - taken) for e, echo, taken in each)
    return sum(errors.log_likelihood(model_error) for errors in changed)
