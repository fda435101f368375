"""How likely an estimate is against its rivals: the Bayesian evidence, by Laplace's method."""

import numpy as np

from ...support.caching import kept_on_owner
from .estimate import MODEL_ERROR, Estimate
from .goodness import lack_of_fit

PRIOR_ODDS = 1 / 20  # of a defect against none, so that noise passes for one in under 0.3 %
_STRENGTH = 0.5  # the prior deviation of ln(a real echo / the model's)


@kept_on_owner
def log_evidence(point: Estimate, model_error: float = MODEL_ERROR) -> float:
    """ln(likelihood · prior · Occam factor), up to a constant that fits of one record share."""
    likelihood = sum(errors.log_likelihood(model_error) for errors in point.errors)
    if point.has_defects and not point.problem.envelope:
        likelihood = np.logaddexp(likelihood, _at_other_strength(point, model_error)) - np.log(2)
    of_priors = point.residual[sum(map(len, point.problem.weights)) :]
    prior = point.count * np.log(PRIOR_ODDS) - of_priors @ of_priors / 2
    if point.problem.is_real:  # A model error near the largest that is tolerated is unlikely.
        prior -= 10 * np.clip(lack_of_fit(point, model_error), 0, 1) ** 2
    return float(likelihood + prior + _log_occam_factor(point, model_error))


def _log_occam_factor(point: Estimate, model_error: float) -> float:
    """Each unknown keeps the share of its prior that its error bar covers."""
    at, V, rows = point.problem.at, point.variances(model_error), point.rows.copy()
    rows[: len(V)] /= np.sqrt(V + 1e-300)[:, None]
    # A box of width one has the peak density of a Gaussian with the deviation 1/√2π.
    rows[len(point.J) :] *= np.sqrt(2 * np.pi)
    deviations = np.where(np.isfinite(point.problem.prior), point.problem.prior, 1.0)
    deviations[at.gain], deviations[at.q] = point.state.x[at.gain], 1 / np.sqrt(2 * np.pi)
    triangle = np.linalg.qr(rows * deviations[point.free], mode="r")
    return -float(np.log(abs(np.diag(triangle))).sum())


def _at_other_strength(point: Estimate, model_error: float) -> float:
    """ln likelihood if the echo may be stronger or weaker as a whole than the model has it.

    A defect of finite width returns less, and two reflectors at one distance return more.
    """
    echo, residual = (
        np.concatenate(point.echoes),
        np.concatenate([e.residual for e in point.errors]),
    )
    weighted = echo / np.concatenate([errors.variance(model_error) for errors in point.errors])
    more = np.clip(weighted @ residual / (weighted @ echo + 1e-300), -0.7, 2)
    errors = [
        e.with_echo((1 + more) * e.parts.echo, e.residual - more * e.parts.echo)
        for e in point.errors
    ]
    energy = np.sum(
        ((1 + more) * echo) ** 2 / np.concatenate([e.variance(model_error) for e in errors])
    )
    prior = -((np.log1p(more) / _STRENGTH) ** 2 + np.log1p(energy * _STRENGTH**2)) / 2
    return sum(e.log_likelihood(model_error) for e in errors) + prior
