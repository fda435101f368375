"""What the checks of notebook 6 compute. Reading this spoils the exercises."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from sbfemlib.core.equations import lyapunov


@jax.jit
def first_level_tangent(values: tuple, tangents: tuple) -> jax.Array:
    def first_level(A: jax.Array, M: jax.Array, E0: jax.Array) -> jax.Array:
        return lyapunov(A + 2 * jnp.eye(len(A)), M @ jnp.linalg.inv(E0) @ M)

    return jax.jvp(first_level, values, tangents)[1]


def gain_from_known_position(J: np.ndarray) -> float:
    unit_columns = J / np.linalg.norm(J, axis=0)
    C = np.linalg.inv(unit_columns.T @ unit_columns)
    return 1 / np.sqrt(1 - C[0, 1] ** 2 / (C[0, 0] * C[1, 1]))


def differentiates(number: type) -> dict[str, bool]:
    """Compare with a complex step: f(x + iε dx) = f(x) + iε df, for a tiny ε."""

    def agrees(formula: Callable) -> bool:
        exact = formula(1.7 + 0.3e-20j, 0.6 - 1.1e-20j, np.sqrt)
        try:
            found = formula(number(1.7, 0.3), number(0.6, -1.1), lambda a: a.sqrt())
        except (TypeError, AttributeError):  # this operation has not been written yet
            return False
        return np.allclose([found.value, found.tangent], [exact.real, 1e20 * exact.imag])

    formulas = {
        "a + b": lambda a, b, sqrt: a + b,
        "a - b": lambda a, b, sqrt: a - b,
        "a * b": lambda a, b, sqrt: a * b,
        "a / b": lambda a, b, sqrt: a / b,
        "a.sqrt()": lambda a, b, sqrt: sqrt(a),
        "a travel time": lambda a, b, sqrt: (a + a - b) / sqrt(a * b),
    }
    return {name: agrees(formula) for name, formula in formulas.items()}
