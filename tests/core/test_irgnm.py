import numpy as np
import pytest

from sbfemlib.core.irgnm import irgnm

MATRIX = np.array([[2.0, 1.0], [0.0, 1.0], [1.0, -1.0]])


def linear(q):
    return MATRIX @ q, MATRIX


def rosenbrock(q):
    return np.array([10 * (q[1] - q[0] ** 2), q[0]]), np.array([[-20 * q[0], 10], [1, 0]])


def test_every_step_is_the_formula_of_algorithm_2():
    y, q0 = np.array([0.0, 1.0]), np.array([-0.5, 0.7])
    history = irgnm(rosenbrock, y, q0, alpha=3.0, decay=0.5)
    for n in range(len(history) - 1):
        q, (F, J), alpha = history.q[n], rosenbrock(history.q[n]), 3 * 0.5**n
        step = np.linalg.solve(J.T @ J + alpha * np.eye(2), J.T @ (y - F) + alpha * (q0 - q))
        assert history.q[n + 1] == pytest.approx(q + step, abs=1e-11)
        assert history[n].misfit == pytest.approx(np.sum((y - F) ** 2))
        assert history[n].alpha == alpha
    assert history.converged
    assert history.q[-1] == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize("decay", [0.5, 0.1])
def test_the_error_falls_at_the_rate_of_alpha(decay):
    truth = np.array([1.0, 2.0])
    history = irgnm(linear, MATRIX @ truth, [0, 0], decay=decay)
    errors = np.linalg.norm(history.q - truth, axis=1)
    assert errors[4] / errors[3] == pytest.approx(decay, rel=0.01)


def test_a_bound_gives_the_constrained_minimum_and_not_the_clipped_one():
    y = MATRIX @ [3.0, 0.0]
    history = irgnm(linear, y, [0, 0], bounds=(-2, 2))
    assert history.q[-1] == pytest.approx([2, 1 / 3], abs=1e-6)
    assert np.abs(history.q).max() <= 2


def test_without_regularisation_an_ignored_parameter_stays():
    history = irgnm(lambda q: (q[:1], [[1.0, 0.0]]), [4.0], [0, 7], alpha=0)
    assert history.q[-1] == pytest.approx([4, 7])


def test_reasons_to_stop():
    history = irgnm(rosenbrock, [0, 1], [-1, 1], max_iterations=2)
    assert (history.reason, len(history), history.converged) == ("iteration limit", 3, False)
    history = irgnm(lambda q: (np.where(q < 1, q, np.nan), [[1.0]]), [5.0], [0.0])
    assert history.reason == "forward model not finite"
    assert np.isfinite(history.q).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"data": [0, np.nan]}, "NaN"),
        ({"bounds": (1, 2)}, "outside the bounds"),
        ({"decay": 2}, "decay"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        irgnm(**{"forward": rosenbrock, "data": [0, 1], "start": [0, 0]} | options)


def test_the_discrepancy_principle_stops_at_the_first_small_residual():
    history = irgnm(linear, MATRIX @ [1.0, 2.0], [0, 0], alpha=10, discrepancy=0.3)
    assert history.misfit[-1] < 0.3**2 <= history.misfit[-2]
    assert history.converged
