"""The paper's method in JAX, on plain arrays. This folder can be copied out and used alone.

Each file goes with one notebook, and has its symbols and the numbers of its equations:

1. window      the pulse, and the exponential window method
2. prism       shape functions, coefficient matrices, modes, and a prism's stiffness
3. polygon     the static stiffness and the continued fraction
4. assembly    S(ω) u = f, and what a sensor reads
5. objective   the envelope and its misfit; the first guess (Algorithm 1)
6. equations   eigenproblems and Lyapunov equations, with their tangents
7. irgnm       the iteration (Algorithm 2)

`arrays` has the `xp`, `inv` and `solve` that they all use. Importing switches JAX to float64.
"""

import jax

jax.config.update("jax_enable_x64", True)
