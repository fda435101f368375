"""The arrays and the dense linear algebra of the other files.

`xp = namespace(…)` is NumPy for plain numbers and `jax.numpy` for JAX's arrays. So one function
runs at once on numbers, and can also be compiled and differentiated.

`inv`, `solve` and `eig` are those of NumPy, or of JAX with one change. JAX 0.10 can hang for good
on two cores when a compiled function holds two *batched* LAPACK calls, which a caller's ``vmap``
would create. Here a batch becomes a loop, and a tangent needs only matrix products.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import sequential_vmap

Array = Any  # a NumPy array, a JAX array or a tracer


def namespace(*values: Any) -> Any:
    """Return ``jax.numpy`` if any value holds a JAX array, else ``numpy`` (no compiling)."""
    return jnp if any(isinstance(v, jax.Array) for v in jax.tree.leaves(values)) else np


def is_traced(*values: Any) -> bool:
    """Tell whether any value is a placeholder of ``jit``, ``vmap`` or differentiation."""
    return any(isinstance(v, jax.core.Tracer) for v in jax.tree.leaves(values))


_inverse = jax.custom_jvp(sequential_vmap(jnp.linalg.inv))
_solution = jax.custom_jvp(sequential_vmap(jnp.linalg.solve))
_eig = sequential_vmap(jnp.linalg.eig)


@_inverse.defjvp
def _inverse_tangent(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    X = _inverse(primals[0])
    return X, -X @ tangents[0] @ X


@_solution.defjvp
def _solution_tangent(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, ...]:
    (A, B), (dA, dB) = primals, tangents
    A_inv = _inverse(A)
    X = A_inv @ B
    return X, A_inv @ (dB - dA @ X)


def inv(A: Array) -> Array:
    """Return A⁻¹."""
    return np.linalg.inv(A) if namespace(A) is np else _inverse(A)


def solve(A: Array, B: Array) -> Array:
    """Return A⁻¹ B, for one pair of matrices or for two stacks of the same shape."""
    if namespace(A, B) is np:
        return np.linalg.solve(A, B)
    if A.ndim == 2:
        return _solution(A, B)
    stacks = (M.reshape(-1, *M.shape[-2:]) for M in (A, B))
    return jax.vmap(_solution)(*stacks).reshape(B.shape)


def eig(A: Array) -> tuple[Array, Array, Array]:
    """Return the complex (λ, V, V⁻¹) with A = V diag(λ) V⁻¹. This has no derivative."""
    values, V = np.linalg.eig(A) if namespace(A) is np else _eig(A)
    return values.astype(complex), V.astype(complex), inv(V.astype(complex))
