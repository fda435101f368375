# %% [markdown]
# # 6. Algorithmic differentiation: how the echo depends on the defect
#
# Lengthen the crack by a hair, and the echo changes by a hair. The ratio is a column of the
# *Jacobian* $\mathbf J = \partial\mathbf y/\partial\mathbf q$. It tells a search which way to go,
# and it tells us beforehand which parameters the data can determine at all. But between
# $\mathbf q$ and $\mathbf y$ lie eigenproblems, a Riccati equation and hundreds of solves.
#
# **Goals.** You will be able to
# - explain why a finite difference has a best step, and why algorithmic differentiation needs none;
# - differentiate eigen-, Riccati and Lyapunov problems, and spot where the obvious way fails;
# - turn a Jacobian into error bars.
#
# **Prerequisites.** Notebooks [2](02_prismatic_elements.ipynb) and
# [3](03_polygon_and_crack_elements.ipynb) for the elements, and [4](04_forward_model.ipynb) for the
# model.
#
# **Running time.** About a minute to run, and two hours to work through. "The paper" is Bulling et
# al., under *Further reading*.

# %%
import functools
import json
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg
from checks import nb06

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core import polygon, prism
from sbfemlib.core.equations import matrix_function
from sbfemlib.core.objective import analytic, deviations
from sbfemlib.core.polygon import polygon_coefficients
from sbfemlib.core.prism import prism_coefficients
from sbfemlib.course import MM, US, iterates

model = sb.paper_model("crack")
section, h = model.section, model.plate.thickness
D = section.materials[0][0]  # as in notebook 2: lengths in h, stresses in shear moduli, density 1
FM = 1e-15


def mismatch(a, b):
    """The size of a - b, relative to that of b."""
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


# %% [markdown]
# ## What a Jacobian looks like
#
# Here is the echo of a crack, and what one more millimetre of each parameter would do to it, to
# first order. The library works with scaled parameters $\mathbf q$ that run from 1 to 2, so we
# divide by each range.

# %%
q = model.to_scaled(position=0.4, tip_x=0.2e-3, tip_y=-0.9e-3)
y, J = model.signal_and_jacobian(q)
ranges = np.ptp(model.bounds, axis=1)

fig, axes = course.figure(4, height=4.4, sharex=True)
axes[0].plot(model.time / US, y / FM)
axes[0].set(xlim=(140, 260), ylabel="$u_y$ (fm)")
for ax, name, column in zip(axes[1:], model.names, (J / ranges).T, strict=True):
    ax.plot(model.time / US, column * MM / FM, color=course.GREEN)
    ax.set_ylabel(f"by {name}\n(fm/mm)")
axes[-1].set_xlabel("time (µs)")
plt.show()

# %% [markdown]
# A deeper crack (`tip_y`) gives a louder echo, so that column looks much like the echo itself. A
# farther crack gives a later echo, so that column is the echo a quarter of a cycle out of step. The
# column of `tip_x` is almost a copy of that one. Keep this in mind for the end.
#
# ## The dilemma of finite differences
#
# Why not just move one parameter $q$ by a step $s$, and take $[\mathbf y(q + s) - \mathbf y(q)]/s$?
# Taylor's series says that this *one-sided* difference is wrong by $\tfrac12 s\,\mathbf y''$, so
# $s$ should be small. In the *central* difference $[\mathbf y(q + s) - \mathbf y(q - s)]/2s$ that
# term cancels, and the next is left. But each signal carries a rounding error $\varepsilon$, which
# the quotient magnifies to $\varepsilon/s$, so $s$ should be large:
#
# $$
# \text{one-sided error} \approx \tfrac12 s\,|\mathbf y''| + \frac{\varepsilon}{s}, \qquad
# \text{central error} \approx \tfrac16 s^2|\mathbf y'''| + \frac{\varepsilon}{s}. \tag{6.1}
# $$
#
# **Try** to find the best step for `tip_x`, then keep it and switch to `position`.


# %%
def differences(index, step):
    """The one-sided and the central estimate of one column of J."""
    ahead, behind = (np.asarray(model.signal(q + s * np.eye(3)[index])) for s in (step, -step))
    return (ahead - y) / step, (ahead - behind) / (2 * step)


steps = 10.0 ** np.arange(-14, -1)
errors = np.array(
    [[[mismatch(d, J[:, i]) for d in differences(i, s)] for s in steps] for i in range(3)]
)
assert errors.min(axis=(1, 2)).max() < 1e-6  # at their best, the differences confirm J
orders = np.log10(errors[0, -4] / errors[0, -5])
np.testing.assert_allclose(orders, [1, 2], atol=0.05)

fig, axes = course.figure(1, 2, height=3.2)
axes[0].set(xscale="log", yscale="log", xlim=(3e-15, 3e-2), ylim=(1e-11, 1e3))
axes[0].set(xlabel="step s in q", ylabel="relative error")
axes[0].plot([], [], color=course.ORANGE, label="one-sided")
axes[0].plot([], [], color=course.BLACK, label="central")
axes[0].legend(loc="upper center", ncols=2)
axes[1].set(xlim=(195, 245), ylim=(-2, 2.4), xlabel="time (µs)", ylabel="column / its peak")
axes[1].plot([], [], color=course.GREY, linewidth=3, label="exact")
axes[1].plot([], [], color=course.ORANGE, label="one-sided")
axes[1].legend(loc="upper center", ncols=2)


def draw_step(axes, index, step):
    exact, estimates = J[:, index], differences(index, step)
    now = [mismatch(estimate, exact) for estimate in estimates]
    for curve, error, colour in zip(
        errors[index].T, now, (course.ORANGE, course.BLACK), strict=True
    ):
        axes[0].plot(steps, curve, color=colour)
        axes[0].plot(step, error, "o", color=colour, markersize=8)
    axes[1].plot(model.time / US, exact / abs(exact).max(), color=course.GREY, linewidth=3)
    axes[1].plot(model.time / US, estimates[0] / abs(exact).max(), color=course.ORANGE)
    moved = step * ranges[index] / MM
    return f"A step of {moved:.1e} mm. One-sided error {now[0]:.0e}, central {now[1]:.0e}."


course.live(
    axes,
    draw_step,
    index=course.choice("Parameter", {name: i for i, name in enumerate(model.names)}, "tip_x"),
    step=course.slider("Step s", 1e-14, 1e-2, 1e-12, log=True),
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# For `tip_x` the central difference is best near $s = 10^{-4}$, where it is right to about nine
# digits. The same step gives the position's column to only two or three digits; its best step is
# near $10^{-7}$.
#
# </details>
#
# Each curve is a V, as (6.1) says: rounding on the left, Taylor's error on the right. The best
# steps for the two parameters lie decades apart, since a unit of $q$ is 1 mm for the tip and some
# 250 carrier cycles for the position. And we could find them only because we knew the answer.
#
# **Where we differ from the paper.** It found finite differences too poor for its search. With our
# solver, a well-chosen step for each parameter would do. The case against them is the choosing,
# and that it must be done again for every new plate.
#
# ## Differentiate the program instead
#
# A program is a chain of small operations, and we know the derivative of each. So let every number
# carry its derivative, its *tangent*, along. That is *forward-mode* algorithmic differentiation
# (AD), and this is all there is to it:


# %%
@dataclass
class Dual:
    value: complex
    tangent: complex = 0.0

    def __add__(a, b):
        return Dual(a.value + b.value, a.tangent + b.tangent)

    def __mul__(a, b):
        return Dual(a.value * b.value, a.tangent * b.value + a.value * b.tangent)

    def exp(a):
        return Dual(np.exp(a.value), np.exp(a.value) * a.tangent)


# An echo's phase: out as S0 over L, back as A0 over L - sensor.
branches = sb.dispersion(model.plate, 200e3)
out, back = (-1j * branches[name].wavenumber[0] for name in ("S0", "A0"))
L = Dual(0.4, tangent=1.0)
by_hand = (Dual(out) * L + Dual(back) * (L + Dual(-model.sensor))).exp()

_, by_jax = jax.jvp(lambda L: jnp.exp(out * L + back * (L - model.sensor)), (0.4,), (1.0,))
assert mismatch(by_hand.tangent, by_jax) < 1e-12
print(f"The phase turns once every {2 * np.pi / abs(by_hand.tangent) / MM:.2f} mm of position.")

# %% [markdown]
# There is no step, and nothing nearly equal is subtracted. `jax.jvp` does the same for any program
# written with JAX's arrays; the paper uses ADiMat for MATLAB.
#
# One forward pass gives one column of $\mathbf J$. *Reverse mode* runs the chain backwards, and one
# pass gives $\mathbf J^{\mathsf T}\mathbf r$ for a vector $\mathbf r$: the gradient of a misfit,
# however many parameters there are. We have three parameters and want all 4096 rows, so forward
# mode suits us. But the two must agree, through the whole solver. (This cell compiles for a while.)

# %%
data = sb.read_signal("data/crack.csv").values  # finite elements, for a crack 12 mm farther on
count, truth = len(data), json.loads(Path("data/truth.json").read_text())["crack"]
assert mismatch(model.signal(model.to_scaled(**truth))[:count], data) < 1e-3  # the right function

reverse = jax.grad(lambda q: jnp.sum((model.signal(q)[:count] - data) ** 2) / FM**2)(q)
forward = 2 * J[:count].T @ (y[:count] - data) / FM**2
np.testing.assert_allclose(reverse, forward, rtol=1e-6)
rows = zip(model.names, forward, abs(np.asarray(reverse) / forward - 1), strict=True)
course.table(["", "gradient of the misfit (fm²)", "reverse against forward"], rows)

# %% [markdown]
# ## Eigenproblems
#
# An eigensolver iterates until it is content, and differentiating those iterations would be slow
# and fragile. The better way serves for the rest of this notebook: **differentiate the equation,
# not its solver.** This is called *implicit differentiation*. We write $d$ for the tangent of
# whatever follows it.
#
# Let $\mathbf Z\mathbf V = \mathbf V\boldsymbol\Lambda$, with the eigenvectors in the columns of
# $\mathbf V$ and the eigenvalues $\lambda_i$ on the diagonal of $\boldsymbol\Lambda$. The product
# rule gives $d\mathbf Z\,\mathbf V + \mathbf Z\,d\mathbf V = d\mathbf V\,\boldsymbol\Lambda +
# \mathbf V d\boldsymbol\Lambda$. Write the change of the eigenvectors in their own basis, $d\mathbf
# V = \mathbf V\mathbf C$, and multiply by $\mathbf V^{-1}$ from the left:
#
# $$
# \mathbf W := \mathbf V^{-1}d\mathbf Z\,\mathbf V
# = d\boldsymbol\Lambda + \mathbf C\boldsymbol\Lambda - \boldsymbol\Lambda\mathbf C. \tag{6.2}
# $$
#
# The last two terms cancel on the diagonal, and the first is zero off it. So
#
# $$
# d\lambda_i = W_{ii},\qquad C_{ij} = \frac{W_{ij}}{\lambda_j - \lambda_i}\quad(i \ne j). \tag{6.3}
# $$
#
# $C_{ii}$ stays open, as does an eigenvector's length; we take zero. This is the direct formula
# that the paper uses for its prisms.
#
# Let us ask it what corrosion does: how does a wavenumber $k$ change with the thickness $h$? We can
# check the answer, because $kh$ depends only on $\omega h$. With the group velocity $c_g =
# d\omega/dk$, it follows that $h\,dk/dh = \omega/c_g - k$.


# %%
def eig_with_tangent(Z, dZ):
    lam, V = np.linalg.eig(Z)
    W, gap = np.linalg.solve(V, dZ @ V), lam - lam[:, None]
    return lam, V, np.diag(W), V @ (W / np.where(gap == 0, np.inf, gap))


def prism_matrix(thickness):
    c = prism_coefficients(section.levels * thickness, D, 1.0, degree=4)
    return prism.hamiltonian(c, section.scale(2 * np.pi * 200e3))


lam, _, dlam, _ = eig_with_tangent(*map(np.asarray, jax.jvp(prism_matrix, (1.0,), (1.0,))))

rows = []
for name in "S0", "A0":
    k, c_g = branches[name].wavenumber[0].real, branches[name].group_velocity[0]
    i = abs(lam + 1j * k * h).argmin()  # λ = -ikh
    ours, expected = (dlam[i] / lam[i]).real, 2 * np.pi * 200e3 / (c_g * k) - 1
    assert abs(ours / expected - 1) < 1e-3
    rows.append([name, ours, expected])
course.table(["mode", "(h/k) dk/dh, by (6.3)", "from the group velocity"], rows)

# %% [markdown]
# Thinning the plate by 1 % shortens the A0 wave by a quarter of a per cent, and hardly touches S0.
#
# ### When eigenvalues meet
#
# Equation (6.3) divides by a gap, and eigenvalues do meet: dispersion curves cross. Eigenvectors
# then have no derivative. Yet a stiffness does not care how they are chosen, because it needs only
# *matrix functions* $g(\mathbf Z) = \mathbf V g(\boldsymbol\Lambda)\mathbf V^{-1}$. The product
# rule turns this into
#
# $$
# \mathbf V^{-1}dg(\mathbf Z)\,\mathbf V = g'(\boldsymbol\Lambda)\,d\boldsymbol\Lambda
# + \mathbf C\,g(\boldsymbol\Lambda) - g(\boldsymbol\Lambda)\,\mathbf C .
# $$
#
# Put in (6.3), and the gap turns up in a harmless place, a *divided difference*:
#
# $$
# dg(\mathbf Z) = \mathbf V\,(\boldsymbol\Gamma\circ\mathbf W)\,\mathbf V^{-1},\qquad
# \Gamma_{ij} = \frac{g(\lambda_i) - g(\lambda_j)}{\lambda_i - \lambda_j}, \tag{6.4}
# $$
#
# where $\circ$ multiplies entry by entry. As $\lambda_j\to\lambda_i$, $\Gamma_{ij}$ simply tends to
# $g'(\lambda_i)$. The library's prisms take that limit wherever two eigenvalues are close. Here are
# both ways on $e^{\mathbf Z}$, for a 2 × 2 matrix with a given gap.

# %%
change = np.array([[0.0, 1.0], [1.0, 0.0]])
rows = []
for gap in 1e-1, 1e-8, 1e-12, 1e-15, 0.0:
    pair = np.diag([0.5, 0.5 + gap])
    lam, V, dlam, dV = eig_with_tangent(pair, change)
    g, V_inv = np.exp(lam), np.linalg.inv(V)
    naive = (dV * g + V * g * dlam - (V * g) @ V_inv @ dV) @ V_inv
    _, ours = jax.jvp(lambda Z: matrix_function(lambda z, _: jnp.exp(z), Z, 0.0), [pair], [change])
    exact = scipy.linalg.expm_frechet(pair, change)[1]
    assert mismatch(ours, exact) < 1e-9
    rows.append([gap, f"{mismatch(naive, exact):.0e}", f"{mismatch(ours, exact):.0e}"])
course.table(["gap", "error through eigenvectors, (6.3)", "error of (6.4)"], rows)

# %% [markdown]
# Through the eigenvectors we lose as many digits as the gap has zeros. At no gap, our guard against
# dividing by zero returns a derivative that is entirely wrong, and nothing warns us.
#
# ## Riccati and Lyapunov equations
#
# In a polygon, equal eigenvalues are the rule: 0, 0 for the translations, ½, ½ for the crack tip,
# and so on. So we leave eigenvectors out, and differentiate the equations of notebook 3 themselves.
# As there, $\mathbf G = \mathbf E_0^{-1}$ and $\mathbf A_j = (\mathbf K - \mathbf E_1)\mathbf G +
# j\,\mathbf I$.
#
# The static stiffness solves the Riccati equation (3.9), $(\mathbf K - \mathbf E_1)\mathbf
# G(\mathbf K - \mathbf E_1^{\mathsf T}) = \mathbf E_2$. Apply the product rule to its three
# factors, with $d\mathbf G = -\mathbf G\,d\mathbf E_0\,\mathbf G$, and keep the unknown $d\mathbf
# K$ on the left:
#
# $$
# \mathbf A_0\,d\mathbf K + d\mathbf K\,\mathbf A_0^{\mathsf T} = d\mathbf E_2
# + d\mathbf E_1\mathbf A_0^{\mathsf T} + \mathbf A_0\,d\mathbf E_1^{\mathsf T}
# + \mathbf A_0\,d\mathbf E_0\,\mathbf A_0^{\mathsf T}. \tag{6.5}
# $$
#
# The tangent of a quadratic equation solves a linear one, here a Lyapunov equation. There is one
# snag. The two rigid translations, the columns of $\mathbf U_0$, give $\mathbf A_0^{\mathsf
# T}\mathbf U_0 = \mathbf 0$, so $\mathbf A_0$ has the eigenvalue zero, and (6.5) has no unique
# solution. But translating costs no force wherever the tip is, so the solution that we want has
# $d\mathbf K\,\mathbf U_0 = \mathbf 0$. Adding $\mathbf U_0\mathbf U_0^{\mathsf T}$ to $\mathbf
# A_0$ on the left therefore adds nothing to the equation, and it removes the zero eigenvalue.
#
# The mass matrix solves (3.13), $\mathbf A_1\mathbf M + \mathbf M\mathbf A_1^{\mathsf T} = \mathbf
# M_0$. Its tangent solves the same equation with a new right side:
#
# $$
# \mathbf A_1\,d\mathbf M + d\mathbf M\,\mathbf A_1^{\mathsf T}
# = d\mathbf M_0 - d\mathbf A\,\mathbf M - \mathbf M\,d\mathbf A^{\mathsf T}, \tag{6.6}
# $$
#
# where $d\mathbf A = (d\mathbf K - d\mathbf E_1 - \mathbf A_0\,d\mathbf E_0)\,\mathbf G$ is the
# tangent of every $\mathbf A_j$.
#
# We take a cracked square of plate, and let the crack grow upwards.

# %%
ring = np.array([(0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1)]) / 2
solve_lyapunov = scipy.linalg.solve_continuous_lyapunov


def square(length):
    """The coefficient matrices of the square, for a crack of this length in units of h."""
    return polygon_coefficients(ring - jnp.array([0, length - 0.5]), D, 1.0, degree=6)


@jax.jit
def with_tangents(length):
    """The coefficients, the matrix Z and the library's K and M; then the tangents of all four."""

    def chain(length):
        c = square(length)
        return c, prism.hamiltonian(c), *polygon.continued_fraction(c, 0)[:2]

    return jax.jvp(chain, (length,), (1.0,))


(c, _, K, M), (dc, _, library_dK, library_dM) = jax.tree.map(np.asarray, with_tangents(0.3))
n, G = len(K), np.linalg.inv(c.E0)
A, I, U0 = (K - c.E1) @ G, np.eye(n), np.tile(np.eye(2), (n // 2, 1))  # A is A_0

dK = solve_lyapunov(A + U0 @ U0.T, dc.E2 + dc.E1 @ A.T + A @ dc.E1.T + A @ dc.E0 @ A.T)
dA = (dK - dc.E1 - A @ dc.E0) @ G
dM = solve_lyapunov(A + I, dc.M0 - dA @ M - M @ dA.T)

assert mismatch(dK, library_dK) < 1e-8
assert mismatch(dM, library_dM) < 1e-8
print(f"Against the library: dK {mismatch(dK, library_dK):.0e}, dM {mismatch(dM, library_dM):.0e}")

# %% [markdown]
# The library attaches these two rules and (6.4) to its solvers, in `sbfemlib/core/equations.py`,
# and JAX chains them through the continued fraction. The paper also had to supply the Lyapunov
# derivative by hand.
#
# ## Where the naive way fails
#
# What if we had not? The obvious program finds $\mathbf K$ from the eigenvectors of $\mathbf Z$, as
# the modes' forces over their displacements. It finds $\mathbf M$ in the basis of the eigenvectors
# of $\mathbf A_1$, where the Lyapunov equation is one division for each entry. Below is that
# program with the product rule and (6.3) applied to each line, which is what AD makes of it.
#
# To judge it we need a reference that involves no AD at all. We take a central difference of the
# library's $\mathbf M$, with a step that makes it good to about eight digits.


# %%
def through_eigenvectors(c, Z, dc, dZ):
    """M and dM, by differentiating a solver that uses eigenvectors."""
    lam, V, _, dV = eig_with_tangent(Z, dZ)
    modes = np.hstack([V[:, lam.real > 0.01], np.vstack([U0, 0 * U0])])
    dmodes = np.hstack([dV[:, lam.real > 0.01], np.zeros((2 * n, 2))])
    U_inv, G = np.linalg.inv(modes[:n]), np.linalg.inv(c.E0)
    K = (modes[n:] @ U_inv).real
    dK = ((dmodes[n:] - K @ dmodes[:n]) @ U_inv).real
    A = (K - c.E1) @ G

    d, V, dd, dV = eig_with_tangent(A + I, (dK - dc.E1 - A @ dc.E0) @ G)
    V_inv, sums = np.linalg.inv(V), d[:, None] + d
    dV_inv = -V_inv @ dV @ V_inv
    X = V_inv @ c.M0 @ V_inv.T / sums
    dC = dV_inv @ c.M0 @ V_inv.T + V_inv @ dc.M0 @ V_inv.T + V_inv @ c.M0 @ dV_inv.T
    dX = (dC - X * (dd[:, None] + dd)) / sums
    return (V @ X @ V.T).real, (dV @ X @ V.T + V @ dX @ V.T + V @ X @ dV.T).real


lengths, results = np.geomspace(0.25e-3, 2.5e-3, 12), []
for length in lengths / h:
    (c_, Z_, _, M_), (dc_, dZ_, _, dM_) = jax.tree.map(np.asarray, with_tangents(float(length)))
    longer, shorter = (with_tangents(float(length + s))[0][3] for s in (1e-5, -1e-5))
    reference = (longer - shorter) / 2e-5
    naive_M, naive_dM = through_eigenvectors(c_, Z_, dc_, dZ_)
    results.append([mismatch(naive_dM, reference), mismatch(naive_M, M_), mismatch(dM_, reference)])
naive_tangent, naive_value, by_equations = np.transpose(results)
assert by_equations.max() < 1e-5
assert naive_tangent.min() < 1e-4  # the naive program has no bug: for a long crack it is right

fig, ax = course.figure(height=3.1)
ax.loglog(lengths / MM, naive_tangent, "o-", color=course.ORANGE, label="dM through eigenvectors")
ax.loglog(lengths / MM, naive_value, ":", color=course.ORANGE, label="M itself, by eigenvectors")
ax.loglog(lengths / MM, by_equations, "s-", color=course.GREEN, label="dM from (6.5) and (6.6)")
ax.set_xticks([0.25, 0.5, 1, 2.5], ["0.25", "0.5", "1", "2.5"])
ax.minorticks_off()
ax.set(xlabel="crack length (mm)", ylabel="relative error")
ax.legend()
plt.show()

# %% [markdown]
# Read the figure from right to left. For the longest crack, both ways agree with the reference, so
# a test there would pass. As the crack gets shorter, the tip comes close to the polygon's edge.
# Some eigenvectors then become nearly parallel, so inverting $\mathbf V$ magnifies rounding errors,
# and $\mathbf M$ slowly loses digits (dotted). Its derivative divides by the small gaps of (6.3) as
# well, and loses them much faster (solid orange). For short cracks it is wrong by more than its own
# size, without a NaN or a warning.
#
# The green curve stays level. What little it shows is the error of the central difference, not that
# of (6.5) and (6.6).
#
# The lesson: AD differentiates the program that you wrote, and an unstable program has a still less
# stable derivative. How bad it gets depends on the mesh: ours has degree 6, and degree 4 loses some
# digits fewer. The paper reports no such trouble.
#
# ## What the data can determine
#
# Add independent noise $\mathbf n$ of standard deviation $\sigma$ to each sample. To first order, a
# least-squares fit answers with the change $\delta\mathbf q$ that makes $\|\mathbf J\,\delta\mathbf
# q - \mathbf n\|$ least, which is $\delta\mathbf q = (\mathbf J^{\mathsf T}\mathbf J)^{-1}\mathbf
# J^{\mathsf T}\mathbf n$. The mean of $\mathbf n\mathbf n^{\mathsf T}$ is $\sigma^2\mathbf I$, so
# the mean of $\delta\mathbf q\,\delta\mathbf q^{\mathsf T}$, the *covariance*, is
#
# $$
# \operatorname{cov}\mathbf q = \sigma^2(\mathbf J^{\mathsf T}\mathbf J)^{-1}. \tag{6.7}
# $$
#
# The roots of its diagonal are the error bars. For Gaussian noise no unbiased estimate does better:
# this is the *Cramér–Rao bound*. A parameter is poorly determined if its column is small, or if the
# other columns can imitate it.
#
# The paper fits the envelope $|z|$ of the analytic signal $z$ (notebook 5). Its tangent is
# $\operatorname{Re}(\bar z\,dz)/|z|$, the part of $dz$ in phase with the echo; at $z = 0$ there is
# none, and a program needs a guard there. Call the Jacobian of these tangents $\mathbf
# J_\text{env}$. The envelope has lost the carrier, so noise from just below the carrier's frequency
# and noise from just above it land on the same slow wiggle. That doubles the variance:
#
# $$
# \operatorname{cov}\mathbf q
# = 2\sigma^2(\mathbf J_\text{env}^{\mathsf T}\mathbf J_\text{env})^{-1}. \tag{6.8}
# $$
#
# We check both formulas by drawing noise. As in the paper, the *noise level* is $\sigma$ over the
# peak of the direct pulse.


# %%
def covariances(y, J, level):
    """The covariance of q for a fit of the waveform and for one of the envelope."""
    sigma = level * abs(y[model.time < model.direct_end]).max()  # the paper's noise level
    J_envelope = (analytic(J.T) * np.exp(-1j * np.angle(analytic(y)))).real.T
    waveform, envelope = np.linalg.inv(J.T @ J), np.linalg.inv(J_envelope.T @ J_envelope)
    return sigma**2 * waveform, 2 * sigma**2 * envelope


level, rng = 1e-4, np.random.default_rng(0)
waveform, envelope = (np.sqrt(np.diag(cov)) for cov in covariances(y, J, level))
sigma = level * abs(y[model.time < model.direct_end]).max()
np.testing.assert_allclose(waveform, deviations(J, sigma), rtol=1e-6)

noisy = y + sigma * rng.standard_normal((500, len(y)))
size = abs(analytic(y))
J_envelope = (analytic(J.T) * analytic(y).conj() / size).real.T
drawn_waveform = np.linalg.lstsq(J, (noisy - y).T)[0].std(axis=1)
drawn_envelope = np.linalg.lstsq(J_envelope, (abs(analytic(noisy)) - size).T)[0].std(axis=1)
np.testing.assert_allclose([drawn_waveform, drawn_envelope], [waveform, envelope], rtol=0.15)

columns = np.array([waveform, drawn_waveform, envelope, drawn_envelope]) * ranges / 1e-6
course.table(
    [
        "deviation (µm) at noise 1e-4",
        "waveform, (6.7)",
        "500 draws",
        "envelope, (6.8)",
        "500 draws",
    ],
    [[name, *(f"{v:.2f}" for v in row)] for name, row in zip(model.names, columns.T, strict=True)],
)

# %% [markdown]
# `tip_y` is known best. For `position` and `tip_x`, the envelope is far worse than the waveform,
# because it has thrown the phase away. This is only the scatter: notebook 7 finds that the envelope
# has a bias too.
#
# The ellipses below hold 95 % of the errors that noise would cause. **Try** a shorter crack, and
# more noise. When does `tip_x` become anybody's guess? Does the distance matter?

# %%
fig, axes = course.figure(1, 2, height=3.1, sharex=True)
axes[0].set(xlim=(-1.3, 1.3), ylim=(-0.06, 0.06), ylabel="error of tip_y (mm)")
axes[1].set(ylim=(-1.3, 1.3), ylabel="error of position (mm)")
for ax in axes:
    ax.set_xlabel("error of tip_x (mm)")
    ax.axvspan(-0.5, 0.5, color=course.GREY, alpha=0.15, label="width of its range")
axes[1].plot([], [], color=course.GREEN, label="waveform fit")
axes[1].plot([], [], "--", color=course.BLACK, label="envelope fit")
axes[1].legend(loc="upper right")


@functools.lru_cache(1)  # the noise slider needs no new solve
def linearised(position, tip_x, tip_y):
    return model.signal_and_jacobian(model.to_scaled(position=position, tip_x=tip_x, tip_y=tip_y))


def draw_ellipses(axes, tip_y, tip_x, position, level):
    y, J = linearised(position, tip_x, tip_y)
    looks = {"Waveform": {"color": course.GREEN}, "Envelope": {"color": course.BLACK, "ls": "--"}}
    lines = []
    for (name, look), cov in zip(looks.items(), covariances(y, J, level), strict=True):
        cov = cov * np.outer(ranges, ranges) / MM**2
        iterates.ellipse(axes[0], cov[1:, 1:], **look)
        iterates.ellipse(axes[1], cov[1::-1, 1::-1], **look)
        std = np.sqrt(np.diag(cov))
        parts = ", ".join(f"{p} ± {s:.2g} mm" for p, s in zip(model.names, std, strict=True))
        correlation = cov[0, 1] / (std[0] * std[1])
        lines.append(f"{name}: {parts}; position and tip_x correlate by {correlation:+.3f}.")
    return "\n".join(lines)


course.live(
    axes,
    draw_ellipses,
    tip_y=course.slider("Tip y", -2.25, 0, -1.1, unit="mm", step=0.05),
    tip_x=course.slider("Tip x", -0.5, 0.5, 0.2, unit="mm", step=0.05),
    position=course.slider("Position", 200, 2200, 400, unit="mm"),
    level=course.slider("Noise level", 1e-3, 1e-1, 5e-3, log=True),
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# The ellipses grow in proportion to the noise. The envelope's is wider than the range of `tip_x`
# from a noise level of about 0.002, and the waveform's from about 0.02. A shorter crack has a
# weaker echo, and at `tip_y` = −2 mm even the waveform's ellipse overflows at the opening level.
# The distance hardly matters, since this plate has no damping and the wave does not spread
# sideways.
#
# </details>
#
# Mind the scales on the left: `tip_y` is sharp and `tip_x` is not, as the paper found in its noise
# study. The needle on the right says why. Moving the mouth one way and the tip the other leaves the
# crack as a whole in place, and a wave many times longer than the crack sees little else. An
# ellipse that is wider than the grey band only means "unknown": the linearisation does not reach
# that far.
#
# ## Exercises
#
# ### Exercise 1: a better difference
# The central difference is wrong by a multiple of $s^2$. Combine `differences(0, 2e-5)[1]` and
# `differences(0, 1e-5)[1]` so that this term cancels, and get the position's column to 1e-7.

# %%
extrapolated = None

# %%
course.check(extrapolated, J[:, 0], rtol=1e-7, hint="The larger step has four times the error.")

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# This is Richardson extrapolation. It is a good way to *test* a derivative, since it works at steps
# that are too large for rounding to matter.
#
# ```python
# extrapolated = (4 * differences(0, 1e-5)[1] - differences(0, 2e-5)[1]) / 3
# ```
#
# </details>
#
# ### Exercise 2: the next equation
# The first level of the continued fraction leads to one more Lyapunov equation, $\mathbf A_2\mathbf
# X + \mathbf X\mathbf A_2^{\mathsf T} = \mathbf M\mathbf G\mathbf M$. Find $d\mathbf X$ for our
# growing crack, from `A`, `dA`, `M`, `dM`, `G` and `dc.E0`.

# %%
dX = None


# %%
course.check(
    dX,
    lambda: nb06.first_level_tangent((A, M, c.E0), (dA, dM, dc.E0)),
    rtol=1e-6,
    hint="Solve for X first. From G E0 = I follows dG = -G dE0 G.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Each tangent costs one more solve with the same matrix, which is why a column of the Jacobian
# costs about as much as the signal does.
#
# ```python
# X = solve_lyapunov(A + 2 * I, M @ G @ M)
# right_side = dM @ G @ M + M @ G @ dM - M @ G @ dc.E0 @ G @ M
# dX = solve_lyapunov(A + 2 * I, right_side - dA @ X - X @ dA.T)
# ```
#
# </details>
#
# ### Exercise 3: if you could see the mouth
# A crack's mouth is sometimes visible, so that its position is known exactly. By what factor does
# that shrink the error bar of `tip_x` in a waveform fit? Use `J`.

# %%
factor = None

# %%
course.check(
    factor,
    lambda: nb06.gain_from_known_position(J),
    hint="A parameter that is known has no column. The factor is above 1.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The factor is $1/\sqrt{1-\rho^2}$, where $\rho$ is the correlation of `position` and `tip_x`. So
# the echo does feel `tip_x`. It just cannot tell it from a shift.
#
# **Answer:** `factor = 13`.
#
# ```python
# all_free = np.linalg.inv(J.T @ J)[1, 1]
# mouth_known = np.linalg.inv(J[:, 1:].T @ J[:, 1:])[0, 0]
# factor = np.sqrt(all_free / mouth_known)
# ```
#
# </details>
#
# ### Exercise 4: forward mode of your own
#
# `Dual` can only add, multiply and exponentiate. Write a class `Forward(value, tangent)` with `+`,
# `-`, `*`, `/` and a method `sqrt`. The check tries each, and then differentiates a travel time
# with it.


# %%
Forward = None

# %%
course.check_that(
    Forward,
    nb06.differentiates,
    hint="Python calls __sub__ for - and __truediv__ for /. Each returns a new Forward.",
    wrong=Dual,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Each method is one rule from school, and the chain rule comes for free by passing the results on.
# The last two rules are implicit differentiation in miniature: they differentiate $c\,b = a$ and
# $c^2 = a$, and use the result $c$ that is already there.
#
# ```python
# @dataclass
# class Forward:
#     value: float
#     tangent: float = 0.0
#
#     def __add__(a, b):
#         return Forward(a.value + b.value, a.tangent + b.tangent)
#
#     def __sub__(a, b):
#         return Forward(a.value - b.value, a.tangent - b.tangent)
#
#     def __mul__(a, b):
#         return Forward(a.value * b.value, a.tangent * b.value + a.value * b.tangent)
#
#     def __truediv__(a, b):
#         c = a.value / b.value
#         return Forward(c, (a.tangent - c * b.tangent) / b.value)
#
#     def sqrt(a):
#         c = np.sqrt(a.value)
#         return Forward(c, a.tangent / (2 * c))
# ```
#
# </details>

# %% [markdown]
# The library's rules give first derivatives, in both modes. Second derivatives through a prism are
# not supported, and the search does not need them.
#
# **Next.** [Notebook 7](07_irgnm_with_noise.ipynb) lets the Jacobian lead the search.
#
# ## Further reading
#
# - Griewank and Walther (2008), *Evaluating Derivatives: Principles and Techniques of Algorithmic
#   Differentiation*. The standard book on both modes of AD.
# - van der Aa, ter Morsche and Mattheij (2007), *Computation of eigenvalue and eigenvector
#   derivatives for a general complex-valued eigensystem*. The source of the paper's formula (6.3),
#   and what to do where eigenvalues coincide.
# - Higham (2008), [*Functions of Matrices: Theory and
#   Computation*](https://doi.org/10.1137/1.9780898717778). Derivatives of matrix functions, such as
#   (6.4).
# - Kay (1993), *Fundamentals of Statistical Signal Processing: Estimation Theory*. The Cramér–Rao
#   bound.
