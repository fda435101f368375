# %% [markdown]
# # 10. Build your own solver
#
# So far the library has done the work, or has stood by to take over. Here it only marks yours. In
# eight stages you write the paper's method, from shape functions to the inversion: 15 functions and
# about 85 lines of JAX. At the end your code reads an echo that it has never seen, and finds the
# crack to a hundredth of a millimetre.
#
# **Goals.** You will be able to
# - turn the equations of the scaled boundary finite element method into a working solver;
# - write numerical code that JAX can compile and differentiate;
# - find a crack by the iteratively regularised Gauss–Newton method, on your own forward model.
#
# **Prerequisites.** Notebooks [1](01_excitation_and_ewm.ipynb), [2](02_prismatic_elements.ipynb),
# [3](03_polygon_and_crack_elements.ipynb) and [4](04_forward_model.ipynb) for stages 1 to 6, and
# [6](06_algorithmic_differentiation.ipynb) and [7](07_irgnm_with_noise.ipynb) for stages 7 and 8.
# Each equation that you need is stated again here; a number such as (3.5) leads to its derivation.
#
# **Running time.** A day to work through, or two stages an evening. With blank stubs it runs in
# seconds, and with all of them filled in about a minute.
#
# ## How it works
#
# Each stage has its equations, a cell of *stubs* for you to fill, and a cell that checks them. The
# check says what is off, and never shows the answer. Once it passes, the same cell draws a picture
# with your code. After you change a stub, run both cells again. A check supplies its own inputs,
# but your functions call each other, so always mend the first ✗ first.
#
# JAX will later *trace* your functions: it calls them with placeholders that have a shape but no
# values, to compile and to differentiate them. The checks try that too. Three rules follow.
#
# 1. Whatever depends on a function's array arguments must go through `jnp`, not `np` or `scipy`.
#    Constants, such as Gauss points, may come from NumPy. `inv` and `solve` below are JAX's.
# 2. Arrays cannot be changed. For `A[i] += b`, write `A = A.at[i].add(b)`; there is also `.set`.
#    For a block, the index is `np.ix_(rows, columns)`.
# 3. No `if`, `while` or boolean mask may depend on the values. A `for` loop of fixed length is
#    fine. JAX unrolls it, so whole-array operations compile faster.

# %%
import json
from collections.abc import Callable
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from checks import nb10
from jax.numpy.linalg import inv, solve  # noqa: F401 (for your functions)
from numpy.polynomial import legendre  # noqa: F401
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import expm
from scipy.optimize import lsq_linear  # noqa: F401
from threadpoolctl import threadpool_limits

from sbfemlib import course
from sbfemlib.core.prism import chain_nodes

jax.config.update("jax_enable_x64", True)
threadpool_limits(1)  # threads only slow matrices of this size down
Array = jax.Array | np.ndarray
Arrays = tuple[Array, ...]
progress = nb10.Progress()

# %% [markdown]
# ## The set-up
#
# It is the paper's crack case. A source presses on both faces of a steel plate around $x = 0$, and
# sends the mode S0. A sensor at $x_s = 50$ mm reads $u_y$ on the top face. Somewhere between 200
# and 2200 mm, a crack rises from the bottom face.
#
# Everything is scaled as in (2.6): **lengths are in plate thicknesses $h$, stresses in shear moduli
# $\mu$, times in $h/c_T$, and the density is 1.** The time factor is $e^{+i\omega t}$. Unknowns are
# ordered $u_x, u_y$ of node 0, then of node 1, and so on. Your functions may use any of the
# constants below. `D`, `LX` and `LY` are $\mathbf D$, $\mathbf L_x$ and $\mathbf L_y$ of (2.3) and
# (2.2), and `PULSE` is (1.1). A crack's position and tip are `LOW + (q - 1) * SPAN`, for scaled
# parameters $\mathbf q$ between 1 and 2. The rest are explained where they are first needed.

# %%
# The set-up: 5 mm of steel, pressed on both faces for |x| ≤ 1/2 by a pulse of 1 Pa and 200 kHz.
THICKNESS, YOUNG, POISSON, DENSITY, CARRIER = 5e-3, 200e9, 0.3, 7850.0, 200e3  # SI
MU = YOUNG / (2 * (1 + POISSON))
SECOND = np.sqrt(MU / DENSITY) / THICKNESS  # one second in our unit of time
LAME = 2 * POISSON / (1 - 2 * POISSON)
D = np.array([[LAME + 2, LAME, 0], [LAME, LAME + 2, 0], [0, 0, 1]])
LX, LY = np.array([[1, 0], [0, 0], [0, 1]]), np.array([[0, 0], [0, 1], [1, 0]])
SENSOR = 10.0  # reads u_y on the top face
LOW, SPAN = np.array([40, -0.1, -0.45]), np.array([400, 0.2, 0.45])  # position, tip_x, tip_y

# The mesh: a cut through the plate, and a ring round the crack from its mouth back to its mouth.
DEGREE = 4
CUT = np.array([(0, -0.5), (0, 0), (0, 0.5)])
HALF = np.array([(0, -0.5), (0.1, -0.5), (0.22, -0.5), (0.5, -0.5), (0.5, 0), (0.5, 0.5)])
RING = np.vstack([HALF, (0, 0.5), HALF[::-1] * (-1, 1)])
UNKNOWNS = np.arange(98).reshape(49, 2)
LEFT, RIGHT = UNKNOWNS[36:27:-1].ravel(), UNKNOWNS[12:21].ravel()  # the ring's two cuts, upwards
MIRROR = np.diag([-1.0, 1.0] * 9)

# The record, and its complex frequencies from 110 to 290 kHz, where only S0 and A0 propagate.
PERIOD, SAMPLES, BAND = 1280e-6 * SECOND, 2560, np.arange(141, 372)
TIME = np.arange(SAMPLES) * PERIOD / SAMPLES
ZETA = np.pi / PERIOD
OMEGA = 2 * np.pi / PERIOD * BAND - 1j * ZETA
CYCLES = CARRIER * TIME / SECOND
PULSE = np.sin(2 * np.pi * CYCLES) * np.exp(-((CYCLES - 5) ** 2) / 2)

# A crack's reflection is smooth in ω, so it is solved at a few Chebyshev points and interpolated.
KNOTS = OMEGA.mean() + np.ptp(OMEGA.real) / 2 * np.cos(np.pi * (np.arange(10) + 0.5) / 10)
INTERPOLATE = BarycentricInterpolator(KNOTS.real, np.eye(len(KNOTS)))(OMEGA.real)

# %% [markdown]
# There are two meshed lines, both of elements of degree 4. `CUT` holds the element corners of a cut
# through the thickness: 9 nodes from bottom to top, and so 18 unknowns. `RING` holds those of a
# square round the crack, with the mouth at $x = 0$: 49 nodes, anticlockwise from the mouth back to
# the mouth. The ring is *not* closed. Nodes 0 and 48 lie in one place, on the crack's two faces.
#
# Move the tip. No node moves with it: only the rays from the scaling centre do.

# %%
fig, ax = course.figure(height=3.8)
ring_nodes = chain_nodes(RING, DEGREE)
ax.plot(*ring_nodes.T, ".-", color=course.BLACK, label="nodes of the ring")
ax.plot(*RING.T, "s", color=course.BLACK, label="element corners")
for side, sign in ("LEFT", -1), ("RIGHT", 1):
    ax.fill_between([0.5 * sign, 1.5 * sign], -0.5, 0.5, color=course.GREY, alpha=0.2, lw=0)
    ax.text(0.56 * sign, 0, f"cut {side}", rotation=90, ha="center", va="center")
    ax.text(1.05 * sign, 0, "prism,\nto infinity", ha="center", va="center")
for node, shift in {0: 0.05, 12: 0, 20: 0, 28: 0, 36: 0, 48: -0.06}.items():
    ax.text(*ring_nodes[node] * (1, 1.16) + (shift, 0), str(node), ha="center", va="center")
ax.set(aspect=1, xlim=(-1.5, 1.5), ylim=(-0.68, 0.68), xlabel="x − position (h)", ylabel="y (h)")
fig.legend(loc="outside upper center", ncols=2)


def draw_rays(ax, tip_x, tip_y):
    for x, y in RING[1:-1]:
        ax.plot([tip_x, x], [tip_y, y], color=course.GREY, lw=0.7)
    ax.plot([0, tip_x], [-0.5, tip_y], "o-", color=course.GREEN, lw=2.5, markevery=[1])
    return f"The crack is {np.hypot(tip_x, tip_y + 0.5) * THICKNESS / course.MM:.2f} mm long."


course.live(
    ax,
    draw_rays,
    tip_x=course.slider("tip_x (h)", -0.1, 0.1, 0.06, step=0.01),
    tip_y=course.slider("tip_y (h)", -0.45, 0, -0.1, step=0.01),
)

# %% [markdown]
# ## Stage 1: shape functions and coefficient matrices
#
# **`shape_functions`.** An element of degree $p$ has its $p + 1$ nodes $\eta_0 < \dots < \eta_p$ at
# the Gauss–Lobatto points (2.7): at $-1$, at $+1$, and at the roots of $dP_p/d\eta$, where $P_p$ is
# the Legendre polynomial. The Lagrange function $N_j(\eta)$ is the polynomial of degree $p$ that is
# 1 at node $j$ and 0 at the others (2.8). Return $N_j$ and $dN_j/d\eta$ at the points `eta`, with a
# row for each point and a column for each $j$.
#
# This function only ever sees constants, so plain NumPy will do. `legendre.Legendre.basis(p)` is
# $P_p$, and `np.polynomial.Polynomial.fromroots` makes a polynomial from its roots. Both can be
# called, and have the methods `deriv` and `roots`.
#
# **`coefficients`.** One function serves both super elements, because both sweep a meshed line over
# their area. A prism shifts each point of the line along $\vec r = (1, 0)$. A polygon moves it
# along the ray from the scaling centre, $\vec r = (x_b, y_b)$. The arguments `corners` and `rays`
# hold the point $\vec x_e$ and the direction $\vec r_e$ of each element corner, one to a row. A
# polygon's corners are measured from its scaling centre, so they are its rays too. The degree $p$
# is `DEGREE`. In the element between corners $e$ and $e + 1$, the tangent and the ray are
#
# $$
# \vec t = \frac{\vec x_{e+1} - \vec x_e}2,\qquad
# \vec r(\eta) = \frac{1 - \eta}2\,\vec r_e + \frac{1 + \eta}2\,\vec r_{e+1},\qquad
# J_b = r_xt_y - r_yt_x . \tag{10.1}
# $$
#
# With the $2 \times 2(p + 1)$ matrix $\mathbf N = (N_0\mathbf I, \dots, N_p\mathbf I)$, which
# `np.kron` makes from a row of $N_j$, the strain matrices (3.5) are
#
# $$
# \mathbf B_1 = \frac{t_y\mathbf L_x - t_x\mathbf L_y}{J_b}\,\mathbf N,\qquad
# \mathbf B_2 = \frac{r_x\mathbf L_y - r_y\mathbf L_x}{J_b}\,\frac{d\mathbf N}{d\eta}. \tag{10.2}
# $$
#
# For a prism they turn into (2.10). The element's four matrices (3.6) are
#
# $$
# \begin{aligned}
# \mathbf E_0 &= \int_{-1}^1\mathbf B_1^{\mathsf T}\mathbf D\mathbf B_1\,J_b\,d\eta, &
# \mathbf E_1 &= \int_{-1}^1\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_1\,J_b\,d\eta,\\
# \mathbf E_2 &= \int_{-1}^1\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_2\,J_b\,d\eta, &
# \mathbf M_0 &= \int_{-1}^1\mathbf N^{\mathsf T}\mathbf N\,J_b\,d\eta .
# \end{aligned} \tag{10.3}
# $$
#
# The $p + 1$ Gauss points and weights of `legendre.leggauss(DEGREE + 1)` integrate them exactly.
# Add up the elements as in any finite element code. Element $e$ owns the nodes $ep$ to $ep + p$, so
# it shares one with each neighbour, and the line's two ends stay apart. Return the four matrices as
# a tuple. The derivative with respect to the tip will pass through `corners` and `rays`, so the
# three rules apply.


# %%
def shape_functions(degree: int, eta: Array) -> Arrays:
    """N_j(η) and dN_j/dη on the Gauss–Lobatto points, each as (point, j)."""
    return None


def coefficients(corners: Array, rays: Array) -> Arrays:
    """E0, E1, E2, M0 of a line of elements whose corners are swept in the directions `rays`."""
    return None


# %%
if progress.check(1, shape_functions, coefficients):
    tip = np.array([0.06, -0.1])
    E_cut = coefficients(CUT, np.array([(1.0, 0)] * 3))
    E_ring = coefficients(RING - tip, RING - tip)  # the tip is the scaling centre

    fig, (ax, ax_matrix) = course.figure(1, 2, width_ratios=(3, 2))
    eta = np.linspace(-1, 1, 200)
    ax.plot(eta, shape_functions(DEGREE, eta)[0], label=[f"$N_{j}$" for j in range(DEGREE + 1)])
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    ax.set(xlabel="η", ylabel="shape function", title="Each is 1 at its node and 0 at the others")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    ax_matrix.spy(E_ring[0], precision=1e-12)
    ax_matrix.set(title="The ring's $E_0$: a block for each element", ylabel="unknown")
    plt.show()

# %% [markdown]
# ## Stage 2: the prism
#
# From here on, `E` is the tuple $(\mathbf E_0, \mathbf E_1, \mathbf E_2, \mathbf M_0)$, and
# $\mathbf G = \mathbf E_0^{-1}$.
#
# **`hamiltonian`.** Along a prism, the nodal displacements $\mathbf u$ and the internal forces
# $\mathbf f$ on a cut obey (2.14), which `jnp.block` can put together:
#
# $$
# \frac d{dx}\begin{pmatrix}\mathbf u\\ \mathbf f\end{pmatrix}
# = \mathbf Z\begin{pmatrix}\mathbf u\\ \mathbf f\end{pmatrix},\qquad
# \mathbf Z = \begin{pmatrix}-\mathbf G\mathbf E_1^{\mathsf T} & \mathbf G\\
# \mathbf E_2 - \mathbf E_1\mathbf G\mathbf E_1^{\mathsf T} - \omega^2\mathbf M_0 &
# \mathbf E_1\mathbf G\end{pmatrix}. \tag{10.4}
# $$
#
# **`prism`.** Each eigenvalue $\lambda$ of $\mathbf Z$ belongs to a mode $e^{\lambda x}$. Our
# frequencies are complex, $\omega = \omega_r - i\zeta$, so every wave fades as it travels. Hence
# exactly half of the modes have $\operatorname{Re}\lambda < 0$, and those go to the right. Keep
# them, **the least damped first**, that is, by falling $\operatorname{Re}\lambda$. A mask would
# break rule 3, so sort with `jnp.argsort` and take one half.
#
# The upper halves of their eigenvectors, from `jnp.linalg.eig`, are the columns of $\mathbf U$, and
# the lower halves those of $\mathbf F$. Any scaling of the eigenvectors will do. A prism that runs
# to $x = +\infty$ holds only these modes, so its end has the dynamic stiffness (2.16)
#
# $$
# \mathbf S_\infty = -\mathbf F\mathbf U^{-1}. \tag{10.5}
# $$
#
# This is the paper's eigenproblem of full size. Once it works, you may halve it by (2.14a).
#
# Your reward is the dispersion diagram. In the shaded band, which holds 99.99 % of the pulse's
# energy, only A0 and S0 propagate. Stage 5 will make use of that.


# %%
def hamiltonian(E: Arrays, omega: Array | complex) -> Array:
    """Z in [u; f]' = Z [u; f]."""
    return None


def prism(E: Arrays, omega: Array | complex) -> Arrays:
    """λ and U of the right-going modes U exp(λx), least damped first, and the stiffness S_∞."""
    return None


# %%
if progress.check(2, hamiltonian, prism):
    kilohertz = np.arange(10, 800, 8)
    omegas = 2 * np.pi * kilohertz * 1e3 / SECOND - 1e-6j
    exponents = np.asarray(jax.lax.map(lambda omega: prism(E_cut, omega)[0], omegas))
    propagating = np.where(exponents.real > -1e-3, abs(exponents.imag), np.nan)

    fig, ax = course.figure()
    ax.plot(kilohertz, propagating, ".", color=course.BLACK, ms=3)
    ax.axvspan(110, 290, color=course.GREY, alpha=0.2, lw=0)
    for name, spot in {"A0": (190, 3.0), "S0": (190, 1.5), "A1": (420, 0.6)}.items():
        ax.text(*spot, name, color=course.mode_colour(name))
    ax.set(xlabel="frequency (kHz)", ylabel="wavenumber |Im λ| (1/h)", title="Your plate's modes")
    plt.show()

# %% [markdown]
# ## Stage 3: the polygon
#
# At $\omega = 0$ a polygon obeys (10.4) too, with its own $\mathbf E_0, \mathbf E_1, \mathbf E_2$
# and with $\xi\,d/d\xi$ in place of $d/dx$; see (3.7). Its modes are powers $\xi^\lambda$ of the
# radial coordinate. The static stiffness $\mathbf K$ belongs to those that stay finite at the
# scaling centre. Their eigenvectors are nearly parallel for a short crack, so we get it as notebook
# 3 does: we double a thin band round the boundary until its hole is gone.
#
# **`static_stiffness`.** First a spring $\mathbf E_0\mathbf H$ holds the two rigid translations
# $\mathbf U_0$, by (3.9a). Then the band's outer and inner ring have the stiffness (3.9b), for
# which we take $\gamma = 8$:
#
# $$
# \begin{gathered}
# \mathbf U_0 = \begin{pmatrix}1&0&1&0&\cdots\\0&1&0&1&\cdots\end{pmatrix}^{\mathsf T},\qquad
# \mathbf H = \mathbf U_0\,(\mathbf U_0^{\mathsf T}\mathbf E_0\mathbf U_0)^{-1}\,
# \mathbf U_0^{\mathsf T}\mathbf E_0,\\
# \tilde{\mathbf E}_2 = \mathbf E_2 + \mathbf E_0\mathbf H - \mathbf E_1\mathbf H
# -(\mathbf E_1\mathbf H)^{\mathsf T},\\
# \mathbf K_{oo},\ \mathbf K_{ii} = \frac{\tilde{\mathbf E}_2}{2\gamma} + \frac{\gamma\mathbf E_0}2
# \pm\frac{\mathbf E_1 + \mathbf E_1^{\mathsf T}}2,\qquad
# \mathbf K_{io} = \frac{\tilde{\mathbf E}_2}{2\gamma} - \frac{\gamma\mathbf E_0}2
# +\frac{\mathbf E_1 - \mathbf E_1^{\mathsf T}}2 .
# \end{gathered} \tag{10.6}
# $$
#
# Each pass of (3.9c) doubles the band. It has $\mathbf K_j = \mathbf K_{ii} + \mathbf K_{oo}$, and
# the old blocks on every right side:
#
# $$
# \begin{gathered}
# \mathbf K_{oo} \leftarrow \mathbf K_{oo}
# -\mathbf K_{io}^{\mathsf T}\mathbf K_j^{-1}\mathbf K_{io},\qquad
# \mathbf K_{ii} \leftarrow \mathbf K_{ii}
# -\mathbf K_{io}\mathbf K_j^{-1}\mathbf K_{io}^{\mathsf T},\\
# \mathbf K_{io} \leftarrow -\mathbf K_{io}\mathbf K_j^{-1}\mathbf K_{io} .
# \end{gathered} \tag{10.7}
# $$
#
# After eight passes, take the spring off: $\mathbf K = \mathbf K_{oo} - \mathbf E_0\mathbf H$.
#
# The picture pulls at both cuts. No node lies on the crack, yet it opens with the round tip of
# $\sqrt r$.


# %%
def static_stiffness(E: Arrays) -> Array:
    """K, by doubling a thin band round the boundary until its hole is gone."""
    return None


# %%
if progress.check(3, static_stiffness):
    K = static_stiffness(E_ring)
    pull = np.zeros(98)
    pull[RIGHT] = E_cut[3] @ np.tile([1.0, 0], 9)  # the nodal forces of a uniform traction
    pull[LEFT] = -pull[RIGHT]
    u = np.linalg.pinv(K, 1e-9) @ pull
    radial = np.linalg.solve(E_ring[0], K - E_ring[1].T)  # ξ du/dξ = radial u, by (3.9)
    xi = np.linspace(0.02, 1, 15) ** 2
    inside = np.array([expm(np.log(scale) * radial) @ u for scale in xi]).reshape(-1, 49, 2)
    x, y = (tip + xi[:, None, None] * (ring_nodes - tip) + 0.04 * inside).T

    fig, ax = course.figure(height=3.8)
    ax.plot(x, y, x.T, y.T, color=course.GREY, lw=0.5)
    ax.plot(x[[0, -1]].T, y[[0, -1]].T, color=course.GREEN, lw=2)
    lowest = ", ".join(f"{abs(value):.4f}" for value in np.sort(np.linalg.eigvals(radial).real)[:6])
    ax.set(aspect=1, xlabel="x (h)", ylabel="y (h)", title=f"Your lowest exponents: {lowest}")
    plt.show()

# %% [markdown]
# ## Stage 4: the continued fraction
#
# **`lyapunov`.** Inertia comes from a series of Lyapunov equations
# $\mathbf{AX} + \mathbf{XA}^{\mathsf T} = \mathbf C$. Solve them by Smith's doubling, (3.15) and
# (3.16), which needs no eigenvectors. With $\mathbf H = (\mathbf A + \gamma\mathbf I)^{-1}$, start
# from $\mathbf X = 2\gamma\,\mathbf{HCH}^{\mathsf T}$ and
# $\mathbf W = \mathbf H(\mathbf A - \gamma\mathbf I)$, and repeat
#
# $$
# \mathbf X \leftarrow \mathbf X + \mathbf{WXW}^{\mathsf T},\qquad\text{then}\quad
# \mathbf W \leftarrow \mathbf W^2. \tag{10.8}
# $$
#
# The eigenvalues of our $\mathbf A$, here and in stage 7, lie between $\frac12$ and about 160 in
# size. For those, $\gamma = 8$ and 8 passes are enough.
#
# **`fraction`.** Write $\mathbf A_j = (\mathbf K - \mathbf E_1)\mathbf G + j\,\mathbf I$, and
# $\operatorname{lyap}(\mathbf A, \mathbf C)$ for the solution above. The mass (3.13) is
# $\mathbf M = \operatorname{lyap}(\mathbf A_1, \mathbf M_0)$. From $\mathbf P_1 = \mathbf I$ and
# $\mathbf Q_1 = \mathbf M$, the levels $i = 1, 2$ follow by (3.19) and (3.20):
#
# $$
# \begin{aligned}
# \mathbf X_i &= \operatorname{lyap}(\mathbf A_{2i},
# \ \mathbf Q_i^{\mathsf T}\mathbf G\mathbf Q_i),\\
# \mathbf Y_i &= \operatorname{lyap}(\mathbf A_{2i+1},
# \ \mathbf X_i\mathbf P_i^{\mathsf T}\mathbf G\mathbf Q_i
# +\mathbf Q_i^{\mathsf T}\mathbf G\mathbf P_i\mathbf X_i),\\
# \mathbf P_{i+1} &= \mathbf Q_i\mathbf X_i^{-1},\qquad
# \mathbf Q_{i+1} = \mathbf P_{i+1}\mathbf Y_i - \mathbf P_i\mathbf X_i .
# \end{aligned} \tag{10.9}
# $$
#
# Mind that $\mathbf Q_{i+1}$ needs both the new $\mathbf P$ and the old one. Return the flat tuple
# `(M, X1, Y1, X2, Y2)`. None of them depends on the frequency.
#
# **`dynamic_stiffness`.** It gets that tuple as `terms`, and evaluates the fraction (3.17) from the
# inside out, with $\chi = -\omega^2$ and $\mathbf R_3 = \mathbf 0$:
#
# $$
# \mathbf S = \mathbf K + \chi\mathbf M - \chi^2\mathbf R_1,\qquad
# \mathbf R_i = \mathbf X_i\,(\mathbf X_i + \chi\mathbf Y_i - \chi^2\mathbf R_{i+1})^{-1}
# \mathbf X_i . \tag{10.10}
# $$
#
# The bracket is nearly singular, so `solve` keeps a few more digits than `inv`. Either will do.
#
# The picture puts $\mathbf S$ into the equation (3.12) that it should solve. What is left falls as
# $\omega^2$ with $\mathbf K$ alone, as $\omega^4$ with the mass, and as $\omega^{12}$ with your two
# levels, until it meets the solvers' own error.


# %%
def lyapunov(A: Array, C: Array) -> Array:
    """X in A X + X Aᵀ = C, by Smith's doubling. The eigenvalues of A must have Re λ > 0."""
    return None


def fraction(E: Arrays, K: Array) -> Arrays:
    """The mass M and two levels X_1, Y_1, X_2, Y_2 of the continued fraction."""
    return None


def dynamic_stiffness(K: Array, terms: Arrays, omega: Array | complex) -> Array:
    """S = K + χM − χ²R_1, with R_i = X_i (X_i + χY_i − χ²R_i+1)⁻¹ X_i and χ = −ω²."""
    return None


# %%
if progress.check(4, lyapunov, fraction, dynamic_stiffness):
    terms = fraction(E_ring, K)

    def residual(stiffness, omega):
        E0, E1, E2, M0 = E_ring
        S, change = jax.jvp(stiffness, (omega,), (omega,))  # ω dS/dω is 2χ dS/dχ
        rest = (S - E1) @ jnp.linalg.solve(E0, S - E1.T) - E2 + change + omega**2 * M0
        return jnp.linalg.norm(rest) / jnp.linalg.norm(E2)

    fig, ax = course.figure()
    kilohertz = np.geomspace(50, 600, 15)
    for label, stiffness in {
        "K": lambda omega: K,
        "K + χM": lambda omega: K - omega**2 * terms[0],
        "two levels": lambda omega: dynamic_stiffness(K, terms, omega),
    }.items():
        rests = [residual(stiffness, 2 * np.pi * f * 1e3 / SECOND) for f in kilohertz]
        ax.loglog(kilohertz, rests, label=label)
    ax.axvspan(110, 290, color=course.GREY, alpha=0.2, lw=0, label="the band")
    ax.set_xticks([50, 100, 200, 400], ["50", "100", "200", "400"])
    ax.minorticks_off()
    ax.set(xlabel="frequency (kHz)", ylabel="relative residual of (3.12)")
    ax.legend(loc="lower right")
    plt.show()

# %% [markdown]
# ## Stage 5: assembly
#
# Notebook 4 joined all super elements in one system. An inversion needs many signals, so here we
# assemble two small systems, one at the source and one at the crack, and let the modes carry the
# wave between them. The position then enters only through $e^{\lambda x}$, and moving the crack
# costs next to nothing. All three functions work at one frequency.
#
# A plate looks the same from the left and from the right. The mirror
# $\boldsymbol\Pi = \operatorname{diag}(-1, 1, -1, 1, \dots)$, which is `MIRROR`, turns the
# right-going modes $\mathbf Ue^{\lambda x}$ into the left-going ones,
# $\boldsymbol\Pi\mathbf Ue^{-\lambda x}$. So a prism that runs to $x = -\infty$ has the stiffness
# $\mathbf S_{-\infty} = \boldsymbol\Pi\mathbf S_\infty\boldsymbol\Pi$.
#
# **`source`.** The source presses with a traction of 1 on both faces. So the load $\mathbf g$ per
# length is $+1$ for $u_y$ of the cut's bottom node, $-1$ for $u_y$ of its top node, and otherwise
# zero. Look first at a thin strip $ds$ of it, at $x = s$. The two halves of the plate share its
# load, so the cut there moves by $(\mathbf S_{-\infty} + \mathbf S_\infty)^{-1}\mathbf g\,ds$.
# Multiplying by $\mathbf U^{-1}$ splits that into modes, and each goes on as $e^{\lambda(x - s)}$.
# Now add up the strips from $s = -\frac12$ to $\frac12$. To the right of the source the wave is
# $\mathbf u(x) = \sum_j\mathbf U_j\,e^{\lambda_jx}c_j$, where $\mathbf U_j$ is column $j$ and
#
# $$
# c_j = \frac{2\sinh(\lambda_j/2)}{\lambda_j}\,
# \big[\mathbf U^{-1}(\mathbf S_{-\infty} + \mathbf S_\infty)^{-1}\mathbf g\big]_j . \tag{10.11}
# $$
#
# **`reflection`.** The polygon, with the $98 \times 98$ stiffness $\mathbf S$, sits between two
# endless prisms. `LEFT` and `RIGHT` list the ring's unknowns on its two cuts, from bottom to top as
# a prism has them. Let $\mathbf T_l$ and $\mathbf T_r$ be those rows of the identity matrix, so
# that $\mathbf T_l\mathbf u$ is the left cut's displacement. The ring's other nodes carry no load.
#
# A wave arrives from the left, and would move the left cut by $\mathbf u_\text{in}$ if there were
# no crack. It pushes on the polygon with the force $\mathbf S_\infty\mathbf u_\text{in}$, as it
# would on more plate. The rest of that cut's motion, $\mathbf T_l\mathbf u - \mathbf u_\text{in}$,
# is the echo. It goes left, so the left prism resists it with $\mathbf S_{-\infty}$. The right
# prism resists all of $\mathbf T_r\mathbf u$, with $\mathbf S_\infty$. The forces balance if
#
# $$
# \big(\mathbf S + \mathbf T_l^{\mathsf T}\mathbf S_{-\infty}\mathbf T_l
# +\mathbf T_r^{\mathsf T}\mathbf S_\infty\mathbf T_r\big)\,\mathbf u
# = \mathbf T_l^{\mathsf T}(\mathbf S_{-\infty} + \mathbf S_\infty)\,\mathbf u_\text{in}.
# \tag{10.12}
# $$
#
# Return the $18 \times 18$ *reflection matrix* $\mathbf R$, for which
# $\mathbf T_l\mathbf u - \mathbf u_\text{in} = \mathbf R\,\mathbf u_\text{in}$ whatever arrives.
# (It is no relation of the fraction's $\mathbf R_i$.)
#
# **`echo`.** Follow the wave there and back. For a crack at $x_d$, which is `position`, the
# polygon's left cut is at $x_l = x_d - \frac12$. The echo there is split into left-going modes,
# with the amplitudes $\mathbf b$, which travel to the sensor at $x_s$, which is `SENSOR`:
#
# $$
# \mathbf u_\text{in} = \sum_j\mathbf U_j\,e^{\lambda_jx_l}c_j,\qquad
# \boldsymbol\Pi\mathbf U\,\mathbf b = \mathbf R\,\mathbf u_\text{in},\qquad
# \mathbf u(x_s) = \sum_j\boldsymbol\Pi\mathbf U_j\,e^{\lambda_j(x_l - x_s)}b_j . \tag{10.13}
# $$
#
# Return one number: the last entry of $\mathbf u(x_s)$, which is $u_y$ of the top node. Only the
# first two modes survive such distances. Dropping the other 16 from both sums changes nothing, and
# makes the search in stage 8 several times faster. But solve for $\mathbf b$ with all 18, since the
# echo at the cut holds them all. The source reflects nothing, since it is a load and not an
# obstacle, so this one echo is all there is.
#
# The picture's ripple is interference. The crack answers S0 with both S0 and A0, and the two
# arrive at different times.


# %%
def source(exponents: Array, U: Array, S_inf: Array) -> Array:
    """The amplitudes c of the wave U exp(λx) c that the source sends towards x > 1/2."""
    return None


def reflection(S: Array, S_inf: Array) -> Array:
    """R, which turns a wave's displacements on the polygon's left cut into those of its echo."""
    return None


def echo(position: Array, R: Array, exponents: Array, U: Array, c: Array) -> Array:
    """u_y of the echo at the sensor. Only the first two modes get to the crack and back."""
    return None


# %%
if progress.check(5, source, reflection, echo):

    def direct_and_echo(omega):
        exponents, U, S_inf = prism(E_cut, omega)
        c = source(exponents, U, S_inf)
        R = reflection(dynamic_stiffness(K, terms, omega), S_inf)
        return U[-1] @ (jnp.exp(exponents * SENSOR) * c), echo(60.0, R, exponents, U, c)

    fig, ax = course.figure()
    kilohertz = OMEGA[::2].real * SECOND / (2e3 * np.pi)
    responses = np.abs(jax.lax.map(direct_and_echo, OMEGA[::2])) * THICKNESS / MU
    ax.plot(kilohertz, responses.T / 1e-15, label=["direct wave", "echo of a crack at 300 mm"])
    ax.set(xlabel="frequency (kHz)", ylabel="|$u_y$| at the sensor (fm/Pa)", ylim=(0, None))
    ax.legend()
    plt.show()

# %% [markdown]
# ## Stage 6: the exponential window
#
# The record has the length $T$, which is `PERIOD`, and is sampled at `TIME`. We solve at the
# complex frequencies $\omega_n = 2\pi n/T - i\zeta$ of (1.7). `BAND` holds the $n$ that we keep,
# `OMEGA` those $\omega_n$, and `ZETA` is $\zeta$.
#
# **`analyze`** transforms samples $y_k$, taken at times $t_k$ that are $\Delta t$ apart (1.8):
#
# $$
# \hat y(\omega_n) = \Delta t\sum_ky_k\,e^{-i\omega_nt_k}. \tag{10.14}
# $$
#
# The window $e^{-\zeta t}$ is already in it, since $\omega_n$ is complex. Take $t_k$ and $\Delta t$
# from the argument `time`, so that a record of another length or step can be read. One product of
# a matrix and a vector does it, and NumPy will do.
#
# **`synthesize`** goes back (1.9), from one value for each $n$ in `BAND` to one for each $t$ in
# `TIME`:
#
# $$
# z(t) = \frac2T\sum_n\hat y(\omega_n)\,e^{i\omega_nt}
# = \frac2T\,e^{\zeta t}\sum_n\hat y(\omega_n)\,e^{2\pi int/T}. \tag{10.15}
# $$
#
# Leave $z$ complex. It has only positive frequencies, so its real part is the signal, and its
# modulus is the envelope (1.2). The search calls this function thousands of times, so use the
# second form: put the values at the places `BAND` in an array of `SAMPLES` complex zeros, and apply
# `jnp.fft.ifft`. Mind that `ifft` divides by the array's length.
#
# Our band is narrow, and cuts the pulse's spectrum at 2 % of its peak. That costs no accuracy in a
# fit, because the record goes through `analyze` and `synthesize` too, and loses just the same.


# %%
def analyze(time: Array, values: Array) -> Array:
    """∫ y(t) exp(−iωt) dt at OMEGA, from evenly spaced samples."""
    return None


def synthesize(spectrum: Array) -> Array:
    """(2/T) Σ Y_n exp(iω_n t) at TIME. Its real part is the signal, its modulus the envelope."""
    return None


# %% [markdown]
# Your forward model is complete. The next cell only joins your functions; read it, and run it. In
# it, `jax.lax.map` is a loop over the first axis of its arrays, here over the frequencies.
#
# - `plate` does once what no crack changes. Its result is called `waves` from here on.
# - `forward` maps the scaled parameters $\mathbf q$, each between 1 and 2, to the echo. It solves
#   the crack at only ten frequencies, `KNOTS`, and interpolates $\mathbf R$ between them. Its first
#   two lines wait for stage 7.
# - `place` moves a crack whose $\mathbf R$ is known. Its `q0` is the first entry of `q`, the
#   position.


# %%
def plate() -> Arrays:
    """What no crack changes: λ, U and the pulse's amplitudes c at OMEGA, and S_∞ at KNOTS."""
    E = coefficients(CUT, np.array([(1, 0)] * 3))
    # lax.map, not vmap: batched factorisations can deadlock JAX 0.10 on a machine with few cores.
    exponents, U, S_inf = jax.lax.map(lambda omega: prism(E, omega), np.r_[OMEGA, KNOTS])
    c = jax.lax.map(lambda modes: source(*modes), (exponents, U, S_inf))
    n = len(OMEGA)
    return exponents[:n], U[:n], c[:n] * analyze(TIME, PULSE)[:, None], S_inf[n:]


def forward(q: Array, waves: Arrays) -> Arrays:
    """The complex echo at TIME of the crack with the scaled parameters q, and its R at OMEGA."""
    stiffness = jax.custom_jvp(static_stiffness)
    stiffness.defjvp(lambda E, dE: (K := stiffness(E[0]), stiffness_tangent(E[0], K, dE[0])))
    corners = RING - (LOW + (q - 1) * SPAN)[1:]
    E = coefficients(corners, corners)
    K = stiffness(E)
    terms, knots = fraction(E, K), (KNOTS, waves[3])
    R = jax.lax.map(lambda k: reflection(dynamic_stiffness(K, terms, k[0]), k[1]), knots)
    R = jnp.tensordot(INTERPOLATE, R, 1)
    return place(q[0], R, waves), R


def place(q0: Array, R: Array, waves: Arrays) -> Array:
    """The complex echo at TIME of a crack whose R is known, at the scaled position q0."""
    position = LOW[0] + (q0 - 1) * SPAN[0]
    return synthesize(jax.lax.map(lambda each: echo(position, *each), (R, *waves[:3])))


# %% [markdown]
# The picture shows one crack at nine positions. The farther away it is, the more the slow A0 echo
# falls behind the S0 echo. A0 is the louder, since it moves the face up and down.

# %%
if progress.check(6, analyze, synthesize):
    waves = plate()
    microseconds = TIME / SECOND / course.US
    R = jax.jit(lambda q: forward(q, waves)[1])(np.array([1.0, 1.8, 1.8]))
    places = np.linspace(1, 2, 9)
    echoes = np.asarray(jax.vmap(lambda q0: place(q0, R, waves))(places))

    fig, ax = course.figure(height=4)
    millimetres = (LOW[0] + (places - 1) * SPAN[0]) * THICKNESS / course.MM
    traces = millimetres + 115 * echoes.real.T / abs(echoes).max()
    ax.plot(microseconds, traces, color=course.BLACK, lw=0.6)
    ax.set(xlabel="time (µs)", ylabel="position of the crack (mm)", title="Your echoes")
    plt.show()

# %% [markdown]
# ## Stage 7: the derivative
#
# The fit needs the derivative of the echo with respect to $\mathbf q$. JAX can work it out through
# nearly all that you wrote. The prism's eigenvectors are no obstacle, because they do not depend on
# $\mathbf q$. The exception is $\mathbf K$. Through the polygon's eigenvectors its derivative would
# be wrong without a warning, because eigenvalues are repeated; through eight doublings it
# would be slow. So we differentiate the *equation* that $\mathbf K$ solves,
# and not the solver. That is the Riccati equation (3.9):
#
# $$
# \boldsymbol\Phi(\mathbf K, \mathbf E)
# = (\mathbf K - \mathbf E_1)\,\mathbf G\,(\mathbf K - \mathbf E_1^{\mathsf T}) - \mathbf E_2
# = \mathbf 0 . \tag{10.16}
# $$
#
# Move the tip a little, so that the coefficient matrices change by $d\mathbf E$ and the stiffness
# by $d\mathbf K$. The two changes of $\boldsymbol\Phi$ must cancel. By the product rule,
#
# $$
# \mathbf A_0\,d\mathbf K + d\mathbf K\,\mathbf A_0^{\mathsf T} = -d_E\boldsymbol\Phi,\qquad
# \mathbf A_0 = (\mathbf K - \mathbf E_1)\,\mathbf G, \tag{10.17}
# $$
#
# where $d_E\boldsymbol\Phi$ is the change of $\boldsymbol\Phi$ when $\mathbf K$ is held fixed. This
# is one more Lyapunov equation. You can get its right side by hand, with
# $d\mathbf G = -\mathbf G\,d\mathbf E_0\,\mathbf G$. Or leave it to JAX:
# `jax.jvp(f, (E,), (dE,))` returns the pair of `f(E)` and its change along `dE`.
#
# One catch is left. The translations give $\mathbf A_0$ two eigenvalues 0, which makes (10.17)
# singular. But a translation needs no force wherever the tip is, so
# $\mathbf U_0^{\mathsf T}d\mathbf K = \mathbf 0$. We may therefore add
# $\mathbf U_0\mathbf U_0^{\mathsf T}/(n/2)$ to $\mathbf A_0$ without changing the equation, where
# $n/2$ is the number of nodes. That moves the two zeros to 1, and leaves the other eigenvalues.
# Doubling happens to survive without this; a solver that divides by sums of eigenvalues would not.
#
# **`stiffness_tangent`** returns $d\mathbf K$. Like `E`, `dE` is a tuple of four matrices. In
# `forward`, `jax.custom_jvp` tells JAX to call your rule whenever it needs the derivative of
# `static_stiffness`.
#
# The picture shows the three columns of your Jacobian, with central differences as dots. The
# columns of `position` and `tip_x` have nearly the same shape. Leaning the crack looks much like
# moving it, so noise will confuse those two.


# %%
def stiffness_tangent(E: Arrays, K: Array, dE: Arrays) -> Array:
    """dK, from the differentiated Riccati equation. No eigenvector is differentiated."""
    return None


# %%
if progress.check(7, stiffness_tangent):
    signal = jax.jit(lambda q: forward(q, waves)[0].real * THICKNESS / MU / 1e-15)
    q = np.array([1.05, 1.7, 1.5])
    jacobian = np.asarray(jax.jacfwd(signal)(q))

    fig, axes = course.figure(3, 1, height=4.4, sharex=True)
    for i, (ax, name) in enumerate(zip(axes, ["position", "tip_x", "tip_y"], strict=True)):
        step = 1e-6 * np.eye(3)[i]
        differences = (signal(q + step) - signal(q - step)) / 2e-6
        ax.plot(microseconds, jacobian[:, i], lw=1, label="your derivative")
        ax.plot(microseconds[::2], differences[::2], ".", ms=3, label="central differences")
        ax.set(xlim=(110, 200), ylabel=name)
    axes[-1].set_xlabel("time (µs)")
    fig.supylabel("$∂u_y / ∂q$ (fm)", size="medium")
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    plt.show()

# %% [markdown]
# ## Stage 8: the iteratively regularised Gauss–Newton method
#
# We want the $\mathbf q$ whose prediction $\mathcal F(\mathbf q)$ matches the data $\mathbf y$.
# Step $k$ of the IRGNM replaces $\mathcal F$ by its tangent at $\mathbf q_k$, with the Jacobian
# $\mathbf J_k$. It adds a Tikhonov term that pulls towards the *start* $\mathbf q_0$, with a weight
# $\alpha_k$ that shrinks from step to step:
#
# $$
# \mathbf q_{k+1} = \arg\min_{1 \le \mathbf q \le 2}\;
# \|\mathcal F(\mathbf q_k) + \mathbf J_k(\mathbf q - \mathbf q_k) - \mathbf y\|^2
# +\alpha_k\|\mathbf q - \mathbf q_0\|^2 . \tag{10.18}
# $$
#
# Without the bounds, the normal equations of (10.18) are the paper's Algorithm 2. The bounds keep
# the tip inside the plate. Cutting off an unbounded step would not do, because the other parameters
# would still make up for a move that was not taken. So write (10.18) as one linear least-squares
# problem in $\mathbf q$. Its `matrix` has $\sqrt{\alpha_k}\,\mathbf I$ stacked below $\mathbf J_k$,
# and its `target` collects all terms without $\mathbf q$, $\mathbf J_k\mathbf q_k$ among them. Then
# `lsq_linear(matrix, target, (1, 2), method="bvls").x` solves it within the bounds.
#
# **`irgnm`** takes one step for each entry of `alphas`. `linearise(q)` returns the pair
# $\mathcal F(\mathbf q)$, $\mathbf J$, both real. Return an array with a row for each iterate,
# `start` included, for any number of parameters. Nothing here is traced, so use NumPy.


# %%
def irgnm(linearise: Callable[[Array], Arrays], data: Array, start: Array, alphas: Array) -> Array:
    """The iterates within the box [1, 2], `start` first. `linearise(q)` gives F(q) and F'(q)."""
    return None


# %% [markdown]
# A descent finds the nearest minimum, so it needs a good start. `reconstruct`, below, runs your
# `irgnm` twice. Before each run it slides a trial crack along the plate in steps of 1 mm, and
# starts where the echo is most like the data.
#
# 1. The first run fits the **envelope**, as the paper does. Its valley is wide, so a rough guess of
#    the tip is enough (notebook 5).
# 2. The second fits the **waveform**, which has a minimum for every cycle but is about ten times
#    sharper. Here $\alpha_k$ stops falling at the level of the noise, so that what the data cannot
#    tell stays near its start.


# %%
def reconstruct(data: Array, waves: Arrays) -> Arrays:
    """Fit a complex echo's envelope, then its waveform. Return the iterates and the last echo."""
    evaluate = jax.jit(jax.jacfwd(lambda q: ((both := forward(q, waves))[0], both), has_aux=True))
    scan = jax.jit(jax.vmap(lambda q0, R: place(q0, R, waves), (0, None)))

    def fit(view: Callable, tip: list, alphas: Array) -> Arrays:
        def linearise(q: Array) -> Arrays:
            J, (z, _) = evaluate(q)
            return view(z), jax.vmap(lambda dz: jax.jvp(view, (z,), (dz,))[1], 1, 1)(J)

        positions = np.linspace(1, 2, 2000)  # start where the echo is most like the data
        trials = np.asarray(view(scan(positions, evaluate(np.r_[1, tip])[1][1])))
        best = positions[np.argmax(trials @ view(data) / np.linalg.norm(trials, axis=1))]
        path = irgnm(linearise, view(data), np.r_[best, tip], alphas)
        return path, evaluate(path[-1])[1][0]

    alphas = np.linalg.norm(data) ** 2 * 0.1 ** np.arange(3, 9)
    first, z = fit(jnp.abs, [1.5, 1.3], alphas[:4])
    floor = 50 * np.median(np.abs(data - z)) ** 2  # about var(noise) / var(q in its box)
    second, z = fit(jnp.real, [1.5, first[-1, 2]], np.maximum(alphas, floor))
    return np.vstack([first, second]), z


# %% [markdown]
# ## Find the crack
#
# `data/crack.csv` was simulated by a finite element code that shares nothing with yours. We take
# away the direct wave, which your `source` predicts, and hand over the rest. In the right picture,
# the second run starts afresh at the grey line, and ends closer to the truth than the first.

# %%
if progress.check(8, irgnm):
    seconds, metres = np.loadtxt("data/crack.csv", delimiter=",", skiprows=1).T
    time, values = seconds * SECOND, metres / THICKNESS * MU  # our traction of 1 is MU pascals
    exponents, U, c, _ = waves
    direct = jnp.sum(U[:, -1] * jnp.exp(exponents * SENSOR) * c, axis=1)
    data = synthesize(analyze(time, values) - direct)
    path, fitted = reconstruct(data, waves)

    truth = json.loads(Path("data/truth.json").read_text())["crack"]
    found = (LOW + (path - 1) * SPAN) * THICKNESS / course.MM
    fig, (ax, ax_error) = course.figure(1, 2, width_ratios=(3, 2))
    femtometre = 1e-15 * MU / THICKNESS
    ax.plot(
        microseconds, data.real / femtometre, color=course.GREY, alpha=0.5, lw=5, label="record"
    )
    ax.plot(microseconds, fitted.real / femtometre, color=course.BLACK, lw=1, label="your fit")
    ax.set(xlim=(150, 250), xlabel="time (µs)", ylabel="$u_y$ of the echo (fm)")
    for steps, (name, true) in zip(found.T, truth.items(), strict=True):
        print(f"{name:8} = {steps[-1]:7.3f} mm   (true: {true / course.MM:7.3f} mm)")
        ax_error.semilogy(abs(steps - true / course.MM), "o-", label=name)
    ax_error.axvline(4.5, color=course.GREY, lw=1)
    ax_error.set_xticks(range(0, len(path), 2))
    ax_error.set(xlabel="iterate: envelope, then waveform", ylabel="error (mm)")
    ax.legend()
    fig.legend(*ax_error.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    plt.show()

# %% [markdown]
# If the three numbers agree, you have written the paper. Your functions, the set-up and the two
# joining cells make a program that needs nothing from `sbfemlib`. Our version of it is
# `solutions/solver.py`, which `python -m sbfemlib DIR --solutions` copies; run it as
# `python solutions/solver.py data/crack.csv`. It has the same functions, if you are stuck on one.
#
# **Next.** Make the solver your own.
#
# - Add noise to `values`. Which two parameters go wrong together, as stage 7's picture predicts?
# - Give `irgnm` a start that is 4 mm off, and fit the waveform. Notebook 5 says where it ends.
# - Send A0: one sign in `source` changes. Stage 5's check will object, so call `plate` yourself.
#   Which echo is the louder now?
# - Open the double node into a V-notch, by moving the first and last corner of `RING` apart. Do
#   your lowest exponents agree with equation (3.10)?
#
# ## Further reading
#
# - Sigmund (2001), [*A 99 line topology optimization code written in
#   Matlab*](https://doi.org/10.1007/s001580050176). The model for teaching a method by one short,
#   complete program.
# - Song (2018), *The Scaled Boundary Finite Element Method: Introduction to Theory and
#   Implementation*. The polygon element at the length of a book.
# - Griewank and Walther (2008), *Evaluating Derivatives: Principles and Techniques of Algorithmic
#   Differentiation*. Derivatives of iterations and of implicit equations, as in stage 7.
# - Kaltenbacher, Neubauer and Scherzer (2008), [*Iterative Regularization Methods for Nonlinear
#   Ill-Posed Problems*](https://doi.org/10.1515/9783110208276). Why the IRGNM converges, and when
#   to stop it.
