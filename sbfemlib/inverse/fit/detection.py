"""The smallest defect that the search would have found in a record that shows none."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..objective.posterior import Objective, Point
from ..search.beam import PRIOR_ODDS, add_defect, calibrate, fixed, log_evidence
from ..search.descent import Descent

_PLACES = 10  # The defect must show at all of these but one.
_HALVINGS = 5  # of the range of sizes
_OCCAM = 6.0  # about what the evidence charges for a faint defect's position and size


def detection_limit(intact: Point, k: int) -> tuple[str, float | None]:
    """Return the name and the least value of defect k's size, with its other sizes mid-range.

    Its echo is added to the records. A quick estimate of the evidence gives the size and the place
    at which it barely shows. From there it grows until the search itself finds it.
    """
    objective, site = intact.objective, intact.objective.model.sites[k]
    geometry = site.geometry
    assert geometry is not None
    positions = np.linspace(*site.span, 200)
    heard = positions[objective.measurement.is_heard(objective.model, intact.delay, positions)]
    places = np.quantile(heard if len(heard) else positions, (np.arange(_PLACES) + 0.5) / _PLACES)
    places = 1 + (places - site.span[0]) / np.ptp(site.span)

    def size(shape: NDArray) -> tuple[str, float]:
        name, value = site.defect.size(geometry.outline, geometry.layout.shape(shape))
        return name, float(value)

    # The shapes at both ends of the parameter that changes the size most.
    count = len(site.defect.names) - 1
    pairs = [sorted(1.5 + np.outer([-0.5, 0.5], axis), key=size) for axis in np.eye(count)]
    spans = [size(large)[1] - size(small)[1] for small, large in pairs]
    small, largest = pairs[int(np.argmax(spans))] if count else np.empty((2, 0))

    large, growth = largest, (largest - small) / 2**_HALVINGS
    for _ in range(_HALVINGS):
        middle = (small + large) / 2
        gains = np.array([_gain(intact, k, [place, *middle]) for place in places])
        second_worst = np.argsort(gains)[1]
        shows, hardest = gains[second_worst] > _OCCAM - np.log(PRIOR_ODDS), places[second_worst]
        small, large = (small, middle) if shows else (middle, large)
    while not _is_found(intact, k, [hardest, *large]):
        if np.allclose(large, largest):
            return size(largest)[0], None
        large, growth = np.clip(large + 2 * growth, 1, 2), 2 * growth
    return size(large)


def with_echo(intact: Point, k: int, q: ArrayLike) -> Objective:
    """Return the objective for records that also hold the echo of this defect."""
    objective, x = intact.objective, intact.state.x.copy()
    x[objective.model.sites[k].entries] = q
    x[objective.unknowns.at.echo] = 0
    both = (
        objective.predictions(s) for s in (intact.state._replace(x=x, present=(k,)), intact.state)
    )
    echoes = [after[-1] - before[-1] for after, before in zip(*both, strict=True)]
    return Objective(objective.model, objective.measurement.plus(echoes), objective.priors)


def _gain(intact: Point, k: int, q: list[float]) -> float:
    """Return the cost of the echo to "no defect", once the other unknowns have absorbed some."""
    objective = with_echo(intact, k, q)
    blind = Descent(objective, intact.state)
    return blind.point.linear_cost(blind.step(0.0)) - objective.cost(intact.state, intact.residuals)


def _is_found(intact: Point, k: int, q: list[float]) -> bool:
    objective = with_echo(intact, k, q)
    plates, survivors = calibrate(objective)
    found = add_defect(survivors, k)
    return log_evidence(found) > log_evidence(fixed(objective, plates))
