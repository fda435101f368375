# %% [markdown]
# # 3. Polygon elements: a crack tip without a fine mesh
#
# At a crack tip the stress is infinite. Polynomials fit that badly, so ordinary finite elements
# need a fine mesh there, and a new one whenever the tip moves. An inversion moves it all the time.
# The SBFEM polygon has no nodes near the tip at all, and finds the singularity by itself.
#
# **Goals.** You will be able to
# - describe a polygon in scaled boundary coordinates, and get its stiffness from a Riccati
#   equation;
# - read the singularity of a corner or crack from eigenvalues, and get a stress intensity factor;
# - add inertia by a continued fraction, and solve the Lyapunov equations that it needs.
#
# **Prerequisites.** [Notebook 2](02_prismatic_elements.ipynb), whose equations are numbered (2.1)
# and so on. No fracture mechanics is needed.
#
# **Running time.** About 20 seconds to run, and three hours to work through: this is the hardest
# notebook. A good place to rest is before *Inertia*. "The paper" is Bulling et al. (preprint).
#
# We start by loading the `# Toolbox` cells of notebook 2, from its saved file in this folder. All
# quantities are scaled as in (2.6).

# %%
import matplotlib.pyplot as plt
from checks import nb03
from scipy.linalg import norm, pinvh, solve_continuous_lyapunov
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core import polygon
from sbfemlib.core.prism import chain_nodes
from sbfemlib.course import KHZ, MM, sketches, toolbox

threadpool_limits(1, "blas")  # threads only slow down matrices this small
nb2 = toolbox.load("02_prismatic_elements.ipynb")
LX, LY, gauss_points, hamiltonian = nb2.LX, nb2.LY, nb2.gauss_points, nb2.hamiltonian

h, steel = 5e-3, sb.Material.named("steel")
D = nb2.elasticity(steel.poisson)


def mismatch(a, b):
    """The size of a - b, relative to that of b."""
    return float(norm(a - b) / norm(b))


# %% [markdown]
# ## Scaled boundary coordinates
#
# A prism is a meshed line that is *shifted*. A polygon is a meshed line that is *shrunk* towards a
# point, the *scaling centre*. Put the origin there, and let $(x_b, y_b)$ be a point of the
# boundary. Every point inside is a fraction $\xi$ of the way out to some such point:
#
# $$
# x = \xi\,x_b(\eta),\qquad y = \xi\,y_b(\eta),\qquad 0 \le \xi \le 1 .
# \tag{3.1}
# $$
#
# These are like polar coordinates, with $\xi$ for the radius and $\eta$ for the angle. The points
# of one $\xi$ form a *ring*. The boundary is a chain of the line elements of notebook 2, each with
# its own $-1 \le \eta \le 1$. Ours are straight. Element $e$ runs from the corner $(x_e, y_e)$ to
# the next, so
#
# $$
# x_b = \frac{1 - \eta}2\,x_e + \frac{1 + \eta}2\,x_{e+1},\qquad
# x_{b,\eta} = \frac{dx_b}{d\eta} = \frac{x_{e+1} - x_e}2 , \tag{3.2}
# $$
#
# and likewise for $y_b$. Three rules make a valid polygon.
#
# 1. **Corners are measured from the scaling centre.** Subtract its position from each.
# 2. **The chain runs anticlockwise**, and the centre sees all of it, so that each point is covered
#    once. Such a polygon is called *star-convex*.
# 3. **The chain need not close.** If it does not, the rays from the centre to its two ends are part
#    of the surface. They have no nodes, and are free faces.
#
# The third rule gives a crack for nothing. Put the centre at the tip, and let the chain start and
# end at the crack's mouth with two separate nodes in one place: a **double node**. Here is a block
# of plate, $2h$ long, with a crack from its bottom face.

# %%
# Toolbox: imports
import numpy as np


# %%
def cracked_block(tip_x, tip_y, half_length=1.0):
    """Element corners round a piece of plate, seen from the tip. The mouth is at (0, -1/2)."""
    if not (abs(tip_x) < half_length and abs(tip_y) < 0.499):
        raise ValueError("The tip must lie inside the plate, or it cannot see the whole boundary.")
    bottom = [(x, -0.5) for x in (0, 0.1, 0.22, 0.5, 1) if x <= half_length]
    top = [(x, 0.5) for x in (1, 0.5) if x <= half_length]
    right = np.array([*bottom, (half_length, 0), *top])
    left = right[::-1] * [-1, 1]
    return np.array([*right, (0, 0.5), *left]) - [tip_x, tip_y]


corners = cracked_block(0.08, 0.0)
nodes = chain_nodes(corners, 4)  # the Gauss–Lobatto points of each element, in order

sketches.scaled_boundary(nodes, 4)
plt.show()

# %% [markdown]
# Only the dots carry unknowns; the larger ones are the corners. Each line element sweeps a
# triangular *sector*, such as the shaded one. When the tip moves, the sectors change shape, but all
# nodes stay where they are.
#
# ## The polygon's four matrices
#
# We follow the steps of the prism. Round the boundary we interpolate, and along $\xi$ we assume
# nothing:
#
# $$
# \vec u(\xi, \eta) = \mathbf N(\eta)\,\mathbf u(\xi).
# $$
#
# $\mathbf N$ is that of (2.9), with the nodes numbered along the chain. The block has 16 elements
# of degree 4, so 65 nodes and $n = 130$ unknowns. The nodal displacements of the boundary are
# $\mathbf u(1)$.
#
# What is new is that the strain (2.2) needs derivatives by $x$ and $y$, and we have a function of
# $\xi$ and $\eta$. The chain rule on (3.1) gives
#
# $$
# \begin{pmatrix}\partial_\xi\\ \partial_\eta\end{pmatrix}
# = \begin{pmatrix}x_b & y_b\\ \xi\,x_{b,\eta} & \xi\,y_{b,\eta}\end{pmatrix}
# \begin{pmatrix}\partial_x\\ \partial_y\end{pmatrix}.
# $$
#
# The determinant of this *Jacobian matrix* converts areas. It is $\xi$ times a number $J_b$ that
# belongs to the boundary alone:
#
# $$
# dx\,dy = \xi\,J_b\;d\xi\,d\eta,\qquad J_b = x_b\,y_{b,\eta} - y_b\,x_{b,\eta} .
# \tag{3.3}
# $$
#
# On a straight element $J_b$ is constant, and equals the area of the sector. It is positive just if
# the element runs anticlockwise round the centre, which is the reason for rule 2. Inverting the
# $2 \times 2$ matrix gives the derivatives that we need:
#
# $$
# \partial_x = \frac1{J_b}\Big(y_{b,\eta}\,\partial_\xi - \frac{y_b}\xi\,\partial_\eta\Big),\qquad
# \partial_y = \frac1{J_b}\Big(-x_{b,\eta}\,\partial_\xi + \frac{x_b}\xi\,\partial_\eta\Big).
# \tag{3.4}
# $$
#
# Put these into
# $\boldsymbol\varepsilon = \mathbf L_x\partial_x\vec u + \mathbf L_y\partial_y\vec u$, and sort the
# terms by their derivative:
#
# $$
# \begin{gathered}
# \boldsymbol\varepsilon = \mathbf B_1\,\partial_\xi\mathbf u + \frac1\xi\,\mathbf B_2\,\mathbf u,\\
# \mathbf B_1 = \frac{y_{b,\eta}\,\mathbf L_x - x_{b,\eta}\,\mathbf L_y}{J_b}\,\mathbf N,\qquad
# \mathbf B_2 = \frac{x_b\,\mathbf L_y - y_b\,\mathbf L_x}{J_b}\,\frac{d\mathbf N}{d\eta}.
# \end{gathered} \tag{3.5}
# $$
#
# These are **not** the $\mathbf B_1$ and $\mathbf B_2$ of the prism. They play the same parts, but
# hold the geometry of the sector. Neither depends on $\xi$, and that is the point of the scaling.
# So in the virtual work (2.5) the integral over $\eta$ can again be done once and for all. Summed
# over the elements, with $p + 1$ Gauss points on each:
#
# $$
# \begin{aligned}
# \mathbf E_0 &= \sum_e\int_{-1}^1\mathbf B_1^{\mathsf T}\mathbf D\mathbf B_1\,J_b\,d\eta, &
# \mathbf E_1 &= \sum_e\int_{-1}^1\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_1\,J_b\,d\eta,\\
# \mathbf E_2 &= \sum_e\int_{-1}^1\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_2\,J_b\,d\eta, &
# \mathbf M_0 &= \sum_e\int_{-1}^1\rho\,\mathbf N^{\mathsf T}\mathbf N\,J_b\,d\eta .
# \end{aligned} \tag{3.6}
# $$


# %%
# Toolbox: the polygon's coefficient matrices
def polygon_coefficients(corners, D, p):
    """E0, E1, E2 and M0. The `corners` run anticlockwise, and are seen from the scaling centre."""
    total = 0
    for e, eta, weight, N, dN in gauss_points(len(corners) - 1, p):
        x_b, y_b = (1 - eta) / 2 * corners[e] + (1 + eta) / 2 * corners[e + 1]  # (3.2)
        x_eta, y_eta = (corners[e + 1] - corners[e]) / 2
        J_b = x_b * y_eta - y_b * x_eta  # (3.3)
        if J_b <= 0:
            raise ValueError(f"Element {e} does not run anticlockwise round the centre.")
        B1 = (y_eta * LX - x_eta * LY) @ N / J_b  # (3.5)
        B2 = (x_b * LY - y_b * LX) @ dN / J_b
        integrands = np.array([B1.T @ D @ B1, B2.T @ D @ B1, B2.T @ D @ B2, N.T @ N])  # (3.6)
        total += integrands * (J_b * weight)
    return total


# %%
coefficients = polygon_coefficients(corners, D, 4)
E0, E1, E2, M0 = coefficients
n = len(E0)

in_library = polygon.polygon_coefficients(corners, D, 1.0, 4)
assert mismatch(coefficients, np.array(in_library)) < 1e-12

# %% [markdown]
# With the factor $\xi$ from (3.3), the left side of (2.5) is now
#
# $$
# \int_0^1 \partial_\xi\delta\mathbf u^{\mathsf T}
# \big(\mathbf E_0\,\xi\partial_\xi\mathbf u + \mathbf E_1^{\mathsf T}\mathbf u\big)
# +\frac{\delta\mathbf u^{\mathsf T}}\xi\big(\mathbf E_1\,\xi\partial_\xi\mathbf u
# +\mathbf E_2\mathbf u - \omega^2\xi^2\mathbf M_0\mathbf u\big)\;d\xi .
# $$
#
# As in the prism, the first bracket holds the internal nodal forces $\mathbf f$, here on the ring
# at $\xi$. Integrating by parts shows that $\mathbf f(1)$ is the force applied to the boundary's
# nodes, and leaves the balance of forces:
#
# $$
# \mathbf f = \mathbf E_0\,\xi\partial_\xi\mathbf u + \mathbf E_1^{\mathsf T}\mathbf u,\qquad
# \xi\partial_\xi\mathbf f = \mathbf E_1\,\xi\partial_\xi\mathbf u + \mathbf E_2\mathbf u
# -\omega^2\xi^2\mathbf M_0\mathbf u . \tag{3.7}
# $$
#
# This is the *scaled boundary finite element equation*. Compare it with (2.12) and (2.13). The
# prime has become $\xi\partial_\xi$, which does no harm. The inertia has gained a factor $\xi^2$,
# which does, and we put it off by taking $\omega = 0$ first.
#
# ## The static stiffness and the Riccati equation
#
# The operator $\xi\partial_\xi$ is the derivative by $\ln\xi$. So at $\omega = 0$ the polygon is a
# semi-infinite prism in the coordinate $\ln\xi$, with the centre at minus infinity. Its matrix
# $\mathbf Z$ is (2.14) at $\omega = 0$, made from (3.6), and its modes are
# $e^{\lambda\ln\xi} = \xi^\lambda$. The $2n$ exponents fall into three groups.
#
# | Exponents | How many | At the centre | Keep? |
# |---|---|---|---|
# | $\operatorname{Re}\lambda > 0$ | $n - 2$ | vanish | yes |
# | $\lambda = 0$ | 4 | two translations; two point forces, going as $\ln\xi$ | the translations |
# | $\operatorname{Re}\lambda < 0$ | $n - 2$ | infinite | no |
#
# The zeros need care. They have only two eigenvectors between them (they form *Jordan blocks*), and
# rounding scatters them to either side of zero. So their sign must not decide. We keep the $n - 2$
# modes with $\operatorname{Re}\lambda > 0.01$, and split their eigenvectors into $\mathbf U$ and
# $\mathbf F$ as for the prism. The two translations $\mathbf U_0$ we add ourselves, as two more
# columns. They move all nodes alike, along $x$ or along $y$, and take no force. That makes $n$
# modes for $n$ unknowns, and eliminating their amplitudes gives the *static stiffness* in
# $\mathbf f(1) = \mathbf K\mathbf u(1)$:
#
# $$
# \mathbf K = \begin{pmatrix}\mathbf F&\mathbf 0\end{pmatrix}
# \begin{pmatrix}\mathbf U&\mathbf U_0\end{pmatrix}^{-1},\qquad
# \mathbf U_0 = \begin{pmatrix}1&0&1&0&\cdots\\0&1&0&1&\cdots\end{pmatrix}^{\mathsf T}.
# \tag{3.8}
# $$
#
# There is no minus as in (2.16), because the boundary is the outer end.
#
# That is the paper's way, and Exercise 3 has you try it. Its eigenvectors can be nearly parallel,
# which costs a short crack half of its digits. So we look for a way that needs none.
#
# The same $\mathbf K$ has a second description, which we will also need for the inertia. Each mode
# keeps its shape along $\xi$, so $\mathbf f = \mathbf K\mathbf u$ holds on *every* ring: in two
# dimensions, a shrunk copy of a body is just as stiff. Insert this into both halves of (3.7), with
# $\mathbf G = \mathbf E_0^{-1}$. The first gives $\xi\partial_\xi\mathbf u$, and the second then
# holds for all $\mathbf u$ only if $\mathbf K$ obeys a quadratic equation:
#
# $$
# \xi\partial_\xi\mathbf u = \mathbf G(\mathbf K - \mathbf E_1^{\mathsf T})\,\mathbf u,\qquad
# (\mathbf K - \mathbf E_1)\,\mathbf G\,(\mathbf K - \mathbf E_1^{\mathsf T}) = \mathbf E_2 .
# \tag{3.9}
# $$
#
# This is an *algebraic Riccati equation*. It has many solutions, one for each choice of modes, and
# (3.8) is the one that is finite at the centre; it is a symmetric matrix. By the left equation, the
# $n$ kept exponents are the eigenvalues of $\mathbf G(\mathbf K - \mathbf E_1^{\mathsf T})$, and
# their modes' displacements are its eigenvectors.
#
# ## The stiffness by doubling a ring
#
# A polygon is a thin band round its boundary, with a shrunk copy of that band inside, and another
# inside that. All copies are equally stiff. So if we know one band, we can join two and have one of
# twice the width. Ten such steps make 1024 bands, whose hole is too small to matter. This is called
# *cyclic reduction*, and it takes three steps.
#
# **Step 1: hold the translations.** We will hold the hole fixed. The polygon forgets that quickly,
# as its modes die away towards the centre. Only the translations do not die away. So we first tie
# them to a spring $\mathbf K_s$, which moves their exponent from 0 to 1. Inserting
# $\mathbf K + \mathbf K_s$ into (3.9) shows that it solves the same equation with a new
# $\mathbf E_2$:
#
# $$
# \begin{gathered}
# \mathbf K_s = \mathbf E_0\mathbf H,\qquad
# \mathbf H = \mathbf U_0\,(\mathbf U_0^{\mathsf T}\mathbf E_0\mathbf U_0)^{-1}\,
# \mathbf U_0^{\mathsf T}\mathbf E_0,\\
# \mathbf E_2 \leftarrow \mathbf E_2 + \mathbf K_s - \mathbf E_1\mathbf H
# -(\mathbf E_1\mathbf H)^{\mathsf T}.
# \end{gathered} \tag{3.9a}
# $$
#
# **Step 2: one band.** Let it have the width $2/\gamma$ in $\ln\xi$, and the displacements
# $\mathbf u_o$ on its outer ring and $\mathbf u_i$ on its inner one. In the virtual work above
# (3.7), put their mean for $\mathbf u$, and $\gamma(\mathbf u_o - \mathbf u_i)/2$ for
# $\xi\partial_\xi\mathbf u$. That is a linear finite element, and its stiffness has the blocks
#
# $$
# \begin{aligned}
# \mathbf K_{oo},\ \mathbf K_{ii} &= \frac{\mathbf E_2}{2\gamma} + \frac{\gamma\mathbf E_0}2
# \pm\frac{\mathbf E_1 + \mathbf E_1^{\mathsf T}}2,\\
# \mathbf K_{io} = \mathbf K_{oi}^{\mathsf T} &= \frac{\mathbf E_2}{2\gamma}
# -\frac{\gamma\mathbf E_0}2 + \frac{\mathbf E_1 - \mathbf E_1^{\mathsf T}}2 .
# \end{aligned} \tag{3.9b}
# $$
#
# This looks crude, but it costs no accuracy. Across the band a mode falls by the factor
# $(\gamma - \lambda)/(\gamma + \lambda)$ in the place of $e^{-2\lambda/\gamma}$, yet it keeps its
# $\mathbf U$ and $\mathbf F$, and by (3.8) only those decide $\mathbf K$. Any $\gamma > 0$ will
# do. One amid the exponents, such as 8, needs the fewest steps.
#
# **Step 3: double it.** Put a copy into the band's hole. The ring where they meet has the stiffness
# $\mathbf K_j = \mathbf K_{ii} + \mathbf K_{oo}$ and bears no load, so we eliminate it, as
# Exercise 3 of notebook 2 did with two prisms. With the old blocks on every right side,
#
# $$
# \begin{gathered}
# \mathbf K_{oo} \leftarrow \mathbf K_{oo} - \mathbf K_{oi}\mathbf K_j^{-1}\mathbf K_{io},\qquad
# \mathbf K_{ii} \leftarrow \mathbf K_{ii} - \mathbf K_{io}\mathbf K_j^{-1}\mathbf K_{oi},\\
# \mathbf K_{io} \leftarrow -\mathbf K_{io}\mathbf K_j^{-1}\mathbf K_{io} .
# \end{gathered} \tag{3.9c}
# $$
#
# Repeat this until $\mathbf K_{io}$, by which the boundary feels the hole, has vanished. Then
# $\mathbf K = \mathbf K_{oo} - \mathbf K_s$.


# %%
# Toolbox: the static stiffness
def static_stiffness(coefficients, gamma=8.0):
    """K of (3.9), by doubling a ring."""
    E0, E1, E2, _ = coefficients
    U0 = np.tile(np.eye(2), (len(E0) // 2, 1))
    H = U0 @ np.linalg.solve(U0.T @ E0 @ U0, U0.T @ E0)  # (3.9a)
    spring = E0 @ H
    E2 = E2 + spring - E1 @ H - (E1 @ H).T
    hoop, radial = E2 / (2 * gamma), gamma * E0 / 2  # (3.9b)
    K_oo, K_ii = hoop + radial + (E1 + E1.T) / 2, hoop + radial - (E1 + E1.T) / 2
    K_io = hoop - radial + (E1 - E1.T) / 2
    for _ in range(30):
        joint = np.linalg.inv(K_ii + K_oo)  # (3.9c)
        K_oo, K_ii = K_oo - K_io.T @ joint @ K_io, K_ii - K_io @ joint @ K_io.T
        K_io = -K_io @ joint @ K_io
        if abs(K_io).max() < 1e-9:
            return K_oo - spring
    raise ValueError("The doubling does not converge: is the polygon a valid one?")


# %%
def radial_modes(coefficients, K):
    """The n exponents, smallest first, and the displacements of their modes as columns."""
    E0, E1 = coefficients[:2]
    lam, shapes = np.linalg.eig(np.linalg.solve(E0, K - E1.T))
    order = np.argsort(lam.real)
    return lam[order].astype(complex), shapes[:, order]


K, G = static_stiffness(coefficients), np.linalg.inv(E0)
assert mismatch((K - E1) @ G @ (K - E1.T), E2) < 1e-10  # (3.9)
assert mismatch(K, K.T) < 1e-10

rotation = (nodes[:, ::-1] * [-1, 1]).ravel()  # (-y, x) at each node
assert abs(K @ rotation).max() < 1e-8  # we never asked for this: turning costs no force
print("Smallest exponents:", abs(radial_modes(coefficients, K)[0][:10]).round(4))

# %% [markdown]
# If you write your own polygon, these are the numbers to look for: 0, 0, ½, ½, 1, 1, and so on. A
# coarse mesh will do: a square with the tip in its middle and eight equal elements of degree 4
# gives ½ to five digits.
#
# The library does the same, under the same equation numbers, in `sbfemlib/core/polygon.py`.
#
# ## The singularity is an eigenvalue
#
# Look at the exponents. If displacement goes as $\xi^\lambda$, then by (3.5) stress goes as
# $\xi^{\lambda-1}$. The two modes with $\lambda = 1$ are a rotation and a uniform stress along the
# crack. The two with $\lambda = \tfrac12$ have the stress $1/\sqrt r$ of a crack tip at the
# distance $r$, one opening the crack and one sliding it. Nothing in our shape functions knew about
# square roots.
#
# A crack is a corner with 360° of material. For any angle $\theta$ of material between free faces,
# Williams (1952) found that the exact exponents solve
#
# $$
# \sin\lambda\theta = \pm\lambda\sin\theta . \tag{3.10}
# $$
#
# The minus belongs to the modes that open the corner, and the plus to those that slide it. **Try**
# lowering the angle from 360°: when does the second mode stop being singular, and when the first?
# Then lower the degree.

# %%
angles = np.radians(np.linspace(180.01, 359.99, 120))


def williams(angle, sign):
    """The smallest root of sin(λθ) = sign λ sin θ, leaving out the rotation λ = 1."""

    def equation(lam):
        return (np.sin(lam * angle) - sign * lam * np.sin(angle)) / (lam - 1 if sign > 0 else 1)

    grid = np.linspace(0.3, 2.2, 200)
    first = np.flatnonzero(np.diff(np.sign(equation(grid))))[0]
    return brentq(equation, grid[first], grid[first + 1])


def corner(angle, degree):
    """The nodes and the exponents of a fan of six elements."""
    directions = np.linspace(-angle / 2, angle / 2, 7)
    fan = np.c_[-np.sin(directions), np.cos(directions)]
    matrices = polygon_coefficients(fan, D, degree)
    lam = radial_modes(matrices, static_stiffness(matrices))[0]
    return chain_nodes(fan, degree), lam[2:].real  # without the translations


for angle in np.radians([270, 315, 359.99]):
    exact = [williams(angle, -1), williams(angle, +1)]
    np.testing.assert_allclose(corner(angle, 4)[1][:2], exact, atol=1e-4)

fig, axes = course.figure(1, 2, height=3.2, width_ratios=[1, 2])
axes[0].set(xlim=(-5.5, 5.5), ylim=(-5.5, 5.5), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
axes[1].axhspan(0, 1, color=course.GREY, alpha=0.15, label="singular stress")
for sign, line, label in (-1, "k-", "Williams, opening"), (+1, "k--", "Williams, sliding"):
    axes[1].plot(np.degrees(angles), [williams(a, sign) for a in angles], line, label=label)
axes[1].plot([], [], "o", color=course.GREEN, label="polygon")
axes[1].set(xlim=(176, 364), ylim=(0.4, 2.1), xlabel="angle of material θ (°)", ylabel="exponent λ")
axes[1].legend(loc="upper center", ncols=2)


def draw_corner(axes, angle, degree):
    fan, lam = corner(angle, degree)
    sketches.web(axes[0], sketches.undeformed(fan) * h / MM, degree)
    axes[1].plot(np.full(3, np.degrees(angle)), lam[:3], "o", color=course.GREEN, markersize=8)
    return f"Smallest exponent {lam[0]:.6f}; Williams gives {williams(angle, -1):.6f}."


course.live(
    axes,
    draw_corner,
    angle=course.slider("Corner angle", 181, 360, 270, unit="°"),
    degree=course.integer("Degree p", 1, 6, 4),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# The sliding mode passes $\lambda = 1$ at about 257°, and the opening mode only at 180°, where the
# corner is gone. Even degree 1 has the smallest exponent of the 270° corner right to 0.6 %.
#
# </details>
#
# The dots follow the exact curves; the one that stays at 1 is the rotation. Every *re-entrant*
# corner, one with more than 180° of material, is singular. Notebook 4's corroded patch has two, and
# gets a scaling centre in each.
#
# ## The stress intensity factor
#
# This section and the next test the static element; the solver does not need them.
#
# The strength of the singularity decides whether a crack grows. At a distance $r$ behind the tip,
# the gap between the faces is
#
# $$
# \Delta u(r) = \frac{8K_\mathrm{I}}{E'}\sqrt{\frac{r}{2\pi}} + \dots,\qquad
# E' = \frac{E}{1-\nu^2} = \frac{2\mu}{1 - \nu}, \tag{3.11}
# $$
#
# which defines the *stress intensity factor* $K_\mathrm{I}$, a number that has nothing to do with
# the matrix $\mathbf K$. (Nor is the prime on $E$ a derivative.) We need no extrapolation to
# $r = 0$. Split the solution into modes, keep those with $\lambda = \tfrac12$, and read their gap
# at the double node, where $r$ is the crack's length $a$.
#
# We pull the block along $x$ with a stress $\sigma_0$. By the right side of (2.5), the nodal forces
# are $\oint\mathbf N^{\mathsf T}\vec g\,ds$, and here $g_x\,ds = \sigma_0\,dy$. For an upright edge
# crack in a long strip, $K_\mathrm{I} = \beta\sigma_0\sqrt{\pi a}$, and handbooks such as Tada,
# Paris and Irwin (2000) give a fit of the *geometry factor* for $a/h \le 0.6$:
#
# $$
# \beta = 1.12 - 0.231\,\frac ah + 10.55\Big(\frac ah\Big)^2 - 21.72\Big(\frac ah\Big)^3
# +30.39\Big(\frac ah\Big)^4 .
# $$

# %%
E_prime = 2 / (1 - steel.poisson)


def tension(corners, degree):
    """The nodal forces of a unit stress along x."""
    dy_deta = np.diff(corners[:, 1]) / 2
    points = gauss_points(len(corners) - 1, degree)
    return sum(N.T @ [1, 0] * dy_deta[e] * weight for e, _, weight, N, _ in points)


def pull(corners, degree):
    """The exponents, each mode's share of the displacement as (node, 2, mode), and β."""
    matrices = polygon_coefficients(corners, D, degree)
    K = static_stiffness(matrices)
    u = pinvh(K, rtol=1e-9) @ tension(corners, degree)  # the solution without rigid motion
    lam, shapes = radial_modes(matrices, K)
    amplitudes = np.linalg.solve(shapes, u)
    parts = (shapes * amplitudes).reshape(-1, 2, len(u))

    a = norm(corners[0])
    normal = corners[0, ::-1] * [-1, 1] / a
    gaps = normal @ (parts[0] - parts[-1]).real  # of each mode, at the double node
    K_I = gaps[2:4].sum() * E_prime / 8 * np.sqrt(2 * np.pi / a)  # (3.11)
    return lam, parts, K_I / np.sqrt(np.pi * a)


rows = []
for a in 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6:
    beta = pull(cracked_block(0, a - 0.5), degree=4)[2]
    handbook = np.polyval([30.39, -21.72, 10.55, -0.231, 1.12], a)
    rows.append([a * h / MM, beta, handbook, f"{beta / handbook - 1:+.2%}"])
    assert abs(beta / handbook - 1) < 0.01
course.table(["crack length (mm)", "β, one polygon", "β, handbook", "difference"], rows)

# %% [markdown]
# One element agrees with the handbook to better than 1 %, and the handbook's formula is itself only
# a fit. The first row is the paper's shortest crack.
#
# **Try** moving the tip. On the left is the pulled block, its deformation magnified. On the right
# is the gap between the faces, and what the square-root modes alone make of it. How far from the
# tip do they suffice? What happens to $\lambda$ as the tip nears the top face, and why?

# %%
fig, axes = course.figure(1, 2, height=3.1, width_ratios=[3, 2])
axes[0].set(xlim=(-6.5, 6.5), ylim=(-3.6, 3.6), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
axes[1].set(
    xlim=(0, 1), ylim=(0, 1.15), xlabel="distance from tip / a", ylabel="gap / gap at mouth"
)
axes[1].plot([], [], color=course.PINK, label="all modes")
axes[1].plot([], [], "k--", label="λ = ½ only")
axes[1].legend(loc="lower right")


def draw_crack(axes, tip_x, tip_y, degree):
    tip = np.array([tip_x, tip_y]) / h
    block = cracked_block(*tip)
    lam, parts, beta = pull(block, degree)
    lam[:2] = 0  # the translations, free of rounding

    def displacement(xi, modes=slice(None)):
        return np.moveaxis(parts[..., modes] @ (xi + 1e-30) ** lam[modes, None], -1, 0).real

    u = displacement(sketches.RINGS)
    points = sketches.undeformed(chain_nodes(block, degree)) + tip + 0.15 * u / abs(u).max()
    sketches.web(axes[0], points * h / MM, degree)
    xi = np.linspace(0, 1, 40) ** 2
    whole, root = displacement(xi), displacement(xi, slice(2, 4))
    gap, root_gap = (np.linalg.norm(v[:, 0] - v[:, -1], axis=1) for v in (whole, root))
    axes[1].plot(xi, gap / gap[-1], color=course.PINK, linewidth=2.5)
    axes[1].plot(xi, root_gap / gap[-1], "k--")
    length = np.linalg.norm(block[0]) * h / MM
    return f"a = {length:.2f} mm, β = {beta:.4f}, λ = {lam[2].real:.4f}, from {len(lam)} unknowns"


course.live(
    axes,
    draw_crack,
    tip_x=course.slider("tip_x", -1.5, 1.5, 0, unit="mm", step=0.05),
    tip_y=course.slider("tip_y", -2.25, 2.5, -0.5, unit="mm", step=0.05),
    degree=course.integer("Degree p", 1, 6, 4),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# For the crack of 2 mm, the square root alone is right to a few per cent over the first third of
# the crack, and is 8 % short at the mouth. Near the top face $\lambda$ leaves ½. Seen from a tip
# that close, the field changes along the top face over a distance much shorter than its elements,
# and their polynomials cannot follow.
#
# </details>
#
# ## Exponential convergence, despite the singularity
#
# On a fixed mesh of ordinary elements, a crack limits the error in energy to fall like $1/p^2$. Our
# polynomials live on the boundary, where the solution is smooth. We measure the work of the load,
# which is twice the strain energy, against degree 8.

# %%
degrees = np.arange(1, 7)


def work(corners, degree):
    K = static_stiffness(polygon_coefficients(corners, D, degree))
    force = tension(corners, degree)
    return force @ pinvh(K, rtol=1e-9) @ force


fig, ax = course.figure(height=3)
for length, colour in (2.5e-3, course.GREEN), (0.25e-3, course.BLACK):
    block = cracked_block(0, length / h - 0.5)
    uncracked = 2 / E_prime  # the block's area is 2
    extra = np.array([work(block, degree) for degree in (*degrees, 8)]) - uncracked
    error = abs(extra[:-1] / extra[-1] - 1)
    ax.semilogy(degrees, error, "o-", color=colour, label=f"crack of {length / MM:g} mm")
    assert np.all(error[1:] < error[:-1] / 2.5)
ax.semilogy(degrees, error[0] / degrees**2, "k:", label="the rate $1/p^2$")
ax.set(xlabel="degree p", ylabel="relative error of the\nenergy due to the crack")
ax.legend()
plt.show()

# %% [markdown]
# Straight lines on this scale mean exponential convergence, as the paper reports from earlier
# studies. The short crack is the harder one: its tip is close to the boundary, which therefore sees
# a sharp field. That is why our block has small elements beside the mouth.
#
# ## Inertia, and the Lyapunov equation
#
# Now let $\omega \ne 0$, and write $\chi = -\omega^2$. The factor $\xi^2$ in (3.7) means that
# powers of $\xi$ are no longer solutions. So we give up modes, and look for an equation for the
# dynamic stiffness $\mathbf S(\chi)$ itself.
#
# The frequency enters (3.7) only as $\chi\xi^2$. A copy of the polygon that is shrunk by $\xi$
# therefore behaves like the whole polygon at the lower frequency $\omega\xi$, and on each ring
# $\mathbf f = \mathbf S(\chi\xi^2)\,\mathbf u$. Differentiate this product, and then set $\xi = 1$:
#
# $$
# \xi\partial_\xi\mathbf f = 2\chi\,\frac{d\mathbf S}{d\chi}\,\mathbf u
# +\mathbf S\,\xi\partial_\xi\mathbf u,\qquad
# \xi\partial_\xi\mathbf u = \mathbf G(\mathbf S - \mathbf E_1^{\mathsf T})\,\mathbf u .
# $$
#
# Inserting both into the balance of forces gives the Riccati equation with two more terms:
#
# $$
# (\mathbf S - \mathbf E_1)\,\mathbf G\,(\mathbf S - \mathbf E_1^{\mathsf T}) - \mathbf E_2
# +2\chi\frac{d\mathbf S}{d\chi} - \chi\mathbf M_0 = \mathbf 0 .
# \tag{3.12}
# $$
#
# Try $\mathbf S = \mathbf K + \chi\mathbf M + \dots$, and collect equal powers of $\chi$. The
# constant terms are (3.9). The terms in $\chi$ are linear in the *mass matrix* $\mathbf M$, and the
# derivative adds $2\mathbf M$ to them, which we share between the two products:
#
# $$
# \mathbf A_1\mathbf M + \mathbf M\mathbf A_1^{\mathsf T} = \mathbf M_0,\qquad
# \mathbf A_j = (\mathbf K - \mathbf E_1)\,\mathbf G + j\,\mathbf I .
# \tag{3.13}
# $$
#
# $\mathbf A_0$ is the transpose of $\mathbf G(\mathbf K - \mathbf E_1^{\mathsf T})$. So by (3.9)
# the eigenvalues of $\mathbf A_j$ are the kept exponents plus $j$, and their real parts are
# positive for $j \ge 1$. We will meet more equations of this form, with some such $\mathbf A$ and
# some right side $\mathbf C$:
#
# $$
# \mathbf A\mathbf X + \mathbf X\mathbf A^{\mathsf T} = \mathbf C .
# \tag{3.14}
# $$
#
# This is a *Lyapunov equation*. It is linear, but the unknown $\mathbf X$ is multiplied from both
# sides, so no single inverse solves it. Here are two ways that do.
#
# **By eigenvectors**, as in the paper's appendix. Diagonalise
# $\mathbf A = \mathbf V\operatorname{diag}(d)\,\mathbf V^{-1}$, and put
# $\mathbf X = \mathbf V\tilde{\mathbf X}\mathbf V^{\mathsf H}$ and
# $\mathbf C = \mathbf V\tilde{\mathbf C}\mathbf V^{\mathsf H}$, where $\mathsf H$ transposes and
# conjugates. Each entry is then on its own: $(d_k + \bar d_l)\tilde X_{kl} = \tilde C_{kl}$. (The
# appendix ends with $\mathbf V^{\mathsf H}\tilde{\mathbf X}\mathbf V$, which is a slip.)


# %%
def lyapunov_by_eigenvectors(A, C):
    d, V = np.linalg.eig(A)
    V_inv = np.linalg.inv(V)
    X_tilde = V_inv @ C @ V_inv.conj().T / (d[:, None] + d.conj())
    return (V @ X_tilde @ V.conj().T).real


# %% [markdown]
# **By Smith's doubling** (Smith, 1968). For any number $\gamma > 0$, multiplying out shows that
# (3.14) is the same as
#
# $$
# (\mathbf A + \gamma\mathbf I)\,\mathbf X\,(\mathbf A + \gamma\mathbf I)^{\mathsf T}
# -(\mathbf A - \gamma\mathbf I)\,\mathbf X\,(\mathbf A - \gamma\mathbf I)^{\mathsf T}
# = 2\gamma\mathbf C .
# $$
#
# Solve for the first $\mathbf X$:
#
# $$
# \begin{gathered}
# \mathbf X = \mathbf C_\gamma + \mathbf W\mathbf X\mathbf W^{\mathsf T},\qquad
# \mathbf W = (\mathbf A + \gamma\mathbf I)^{-1}(\mathbf A - \gamma\mathbf I),\\
# \mathbf C_\gamma = 2\gamma\,(\mathbf A + \gamma\mathbf I)^{-1}\,\mathbf C\,
# (\mathbf A + \gamma\mathbf I)^{-\mathsf T}.
# \end{gathered} \tag{3.15}
# $$
#
# The eigenvalues of $\mathbf W$ are $(d - \gamma)/(d + \gamma)$, smaller than 1 in size because
# $\operatorname{Re}d > 0$. So inserting (3.15) into itself, again and again, gives a convergent
# series: $\mathbf X = \sum_{k \ge 0}\mathbf W^k\mathbf C_\gamma(\mathbf W^k)^{\mathsf T}$. Its
# first $l$ terms, put between $\mathbf W^l$ and its transpose, are the next $l$. Starting from
# $\mathbf X = \mathbf C_\gamma$, each pass of
#
# $$
# \mathbf X \leftarrow \mathbf X + \mathbf W\mathbf X\mathbf W^{\mathsf T},\qquad
# \mathbf W \leftarrow \mathbf W^2 \tag{3.16}
# $$
#
# therefore doubles the number of terms. Convergence is quickest with $\gamma$ near the geometric
# mean of the smallest and the largest $|d|$, here 1 and about 160. With $\gamma = 8$, ten passes,
# or 1024 terms, are plenty.


# %%
# Toolbox: the Lyapunov equation
def lyapunov(A, C, gamma=8.0):
    """X in A X + X Aᵀ = C, by Smith's doubling."""
    shift = gamma * np.eye(len(A))
    inverse = np.linalg.inv(A + shift)
    X, W = 2 * gamma * inverse @ C @ inverse.T, inverse @ (A - shift)  # (3.15)
    for _ in range(30):
        X, W = X + W @ X @ W.T, W @ W  # (3.16)
        if abs(W).max() < 1e-9:  # the terms that are left are of the size of W²
            return X
    raise ValueError("The doubling does not converge: an eigenvalue of A has Re d ≤ 0.")


# %% [markdown]
# A mass matrix must at least know the mass: a translation by 1 gives the block's area, which is 2.
# Then we compare both solvers with SciPy's `solve_continuous_lyapunov`, while the crack gets
# shorter.

# %%
I = np.eye(n)
M = lyapunov((K - E1) @ G + I, M0)  # (3.13)
along_x = np.resize([1, 0], n)
assert abs(along_x @ M @ along_x - 2) < 1e-10

lengths = np.geomspace(0.1e-3, 2.5e-3, 9)
solvers = {"eigenvectors": lyapunov_by_eigenvectors, "doubling": lyapunov}
errors = {name: [] for name in solvers}
for length in lengths:
    short = polygon_coefficients(cracked_block(0, length / h - 0.5), D, 4)
    A1 = (static_stiffness(short) - short[1]) @ np.linalg.inv(short[0]) + I
    reference = solve_continuous_lyapunov(A1, short[3])
    for name, solver in solvers.items():
        errors[name].append(mismatch(solver(A1, short[3]), reference))
assert max(errors["doubling"]) < 1e-10 < 1e-4 < max(errors["eigenvectors"])

fig, ax = course.figure(height=2.8)
for name, line in zip(solvers, ["o-", "s-"], strict=True):
    ax.loglog(lengths / MM, errors[name], line, label=name)
ax.axvline(0.25, color=course.GREY, linestyle=":", label="the paper's shortest crack")
ax.set_xticks([0.1, 0.25, 0.5, 1, 2.5], ["0.1", "0.25", "0.5", "1", "2.5"])
ax.set(xlabel="crack length (mm)", ylabel="relative error of M")
ax.legend(loc="center")
plt.show()

# %% [markdown]
# Doubling keeps its digits at every length. So does SciPy's solver, which would do for us, but
# doubling needs only products and one inverse, and so runs in JAX too. The eigenvectors are fine
# for a deep crack, but become nearly parallel as the tip nears the boundary, and rounding errors
# grow with the square of the condition number of $\mathbf V$. On this block, for cracks below about
# 0.7 mm, the error is as large as the mass matrix itself; its exact size is an accident of
# rounding. The limit depends on the mesh. A square block fares much better, and so may the paper's.
#
# ## The continued fraction
#
# $\mathbf K - \omega^2\mathbf M$ is an ordinary finite element, good while the polygon is much
# smaller than a wavelength. Ours will be half a wavelength long. More powers of $\chi$ would help
# only up to the first resonance of the polygon with its boundary held, where $\mathbf S$ has a
# pole. A fraction can have poles. So we call the rest of the series the *remainder* $\mathbf R_1$,
# and expand its *inverse* in the same way: a constant term, a linear term and a new remainder.
# Repeating that gives a *continued fraction* (Bazyar and Song, 2008):
#
# $$
# \mathbf S = \mathbf K + \chi\mathbf M - \chi^2\mathbf R_1,\qquad
# \mathbf R_i = \mathbf X_i\,(\mathbf X_i + \chi\mathbf Y_i - \chi^2\mathbf R_{i+1})^{-1}
# \mathbf X_i . \tag{3.17}
# $$
#
# Each *level* $i$ has two constant, symmetric matrices $\mathbf X_i$ and $\mathbf Y_i$. We stop
# after some number of levels, the *order*, by setting the next remainder to zero. The two outer
# factors $\mathbf X_i$ are only a scaling. They make
# $\mathbf R_i = \mathbf X_i - \chi\mathbf Y_i + \dots$, and will keep the equations of all levels
# alike. We find those in three steps.
#
# **Step 1: an equation for the remainder.** Insert the left half of (3.17) into (3.12). The
# constant terms cancel by (3.9), and those in $\chi$ by (3.13). Dividing the rest by $-\chi^2$
# leaves
#
# $$
# \mathbf A_2\mathbf R_1 + \mathbf R_1\mathbf A_2^{\mathsf T} + 2\chi\frac{d\mathbf R_1}{d\chi}
# = (\mathbf M - \chi\mathbf R_1)\,\mathbf G\,(\mathbf M - \chi\mathbf R_1).
# $$
#
# With $\mathbf P_1 = \mathbf I$ and $\mathbf Q_1 = \mathbf M$, this is the case $i = 1$ of
#
# $$
# \mathbf A_{2i}\mathbf R_i + \mathbf R_i\mathbf A_{2i}^{\mathsf T}
# +2\chi\frac{d\mathbf R_i}{d\chi}
# = (\mathbf Q_i - \chi\mathbf P_i\mathbf R_i)^{\mathsf T}\,\mathbf G\,
# (\mathbf Q_i - \chi\mathbf P_i\mathbf R_i). \tag{3.18}
# $$
#
# **Step 2: one level.** Insert $\mathbf R_i = \mathbf X_i - \chi\mathbf Y_i + \dots$ into (3.18).
# The constant terms and the terms in $\chi$ are two Lyapunov equations, to be solved in this order:
#
# $$
# \begin{aligned}
# \mathbf A_{2i}\mathbf X_i + \mathbf X_i\mathbf A_{2i}^{\mathsf T}
# &= \mathbf Q_i^{\mathsf T}\mathbf G\mathbf Q_i,\\
# \mathbf A_{2i+1}\mathbf Y_i + \mathbf Y_i\mathbf A_{2i+1}^{\mathsf T}
# &= \mathbf X_i\mathbf P_i^{\mathsf T}\mathbf G\mathbf Q_i
# +\mathbf Q_i^{\mathsf T}\mathbf G\mathbf P_i\mathbf X_i .
# \end{aligned} \tag{3.19}
# $$
#
# **Step 3: on to the next level.** Insert the whole of $\mathbf R_i$ from (3.17) into (3.18). What
# (3.19) does not cancel is (3.18) again, for $\mathbf R_{i+1}$, with
#
# $$
# \mathbf P_{i+1} = \mathbf Q_i\mathbf X_i^{-1},\qquad
# \mathbf Q_{i+1} = \mathbf P_{i+1}\mathbf Y_i - \mathbf P_i\mathbf X_i .
# \tag{3.20}
# $$
#
# <details><summary>The algebra of step 3</summary>
#
# Drop the index $i$, write $+$ for $i + 1$, and let $\mathbf A = \mathbf A_{2i}$. Call the bracket
# of (3.17) $\mathbf T = \mathbf X + \chi\mathbf Y - \chi^2\mathbf R_+$, so that
# $\mathbf R = \mathbf X\mathbf T^{-1}\mathbf X$. Multiply (3.18) by $\mathbf T\mathbf X^{-1}$ from
# the left and by $\mathbf X^{-1}\mathbf T$ from the right. That clears all inverses of $\mathbf T$,
# also the two from $d\mathbf T^{-1} = -\mathbf T^{-1}d\mathbf T\,\mathbf T^{-1}$:
#
# $$
# \mathbf T\mathbf X^{-1}\mathbf A\mathbf X + \mathbf X\mathbf A^{\mathsf T}\mathbf X^{-1}\mathbf T
# -2\chi\frac{d\mathbf T}{d\chi}
# = (\mathbf Q\mathbf X^{-1}\mathbf T - \chi\mathbf P\mathbf X)^{\mathsf T}\mathbf G\,
# (\mathbf Q\mathbf X^{-1}\mathbf T - \chi\mathbf P\mathbf X).
# $$
#
# With (3.20), the bracket on the right is
# $\mathbf Q + \chi(\mathbf Q_+ - \chi\mathbf P_+\mathbf R_+)$. On the left, the first line of
# (3.19) gives $\mathbf X^{-1}\mathbf A\mathbf X = \mathbf P_+^{\mathsf T}\mathbf G\mathbf Q -
# \mathbf A^{\mathsf T}$. Now the terms without $\chi$ and with one $\chi$ cancel by (3.19), and
# $\mathbf R_+\mathbf P_+^{\mathsf T}\mathbf G\mathbf Q$ and its transpose stand on both sides. The
# rest, divided by $\chi^2$, is
#
# $$
# \mathbf A\mathbf R_+ + \mathbf R_+\mathbf A^{\mathsf T} + 4\mathbf R_+
# +2\chi\frac{d\mathbf R_+}{d\chi}
# = (\mathbf Q_+ - \chi\mathbf P_+\mathbf R_+)^{\mathsf T}\mathbf G\,
# (\mathbf Q_+ - \chi\mathbf P_+\mathbf R_+).
# $$
#
# The term $4\mathbf R_+$ turns $\mathbf A_{2i}$ into $\mathbf A_{2i+2}$.
#
# </details>
#
# So steps 2 and 3 repeat for every level. No equation among them holds $\omega$: they are solved
# once for a shape, and serve all the frequencies of a signal. For each frequency we then evaluate
# (3.17) from the deepest level upwards.


# %%
# Toolbox: the continued fraction
def continued_fraction(coefficients, order):
    """K, M, and a list with X and Y of each level."""
    E0, E1, _, M0 = coefficients
    K, G, I = static_stiffness(coefficients), np.linalg.inv(E0), np.eye(len(E0))
    A0 = (K - E1) @ G
    M = lyapunov(A0 + I, M0)  # (3.13)
    P, Q, levels = I, M, []
    for i in range(1, order + 1):
        X = lyapunov(A0 + 2 * i * I, Q.T @ G @ Q)  # (3.19)
        half = X @ P.T @ G @ Q
        Y = lyapunov(A0 + (2 * i + 1) * I, half + half.T)
        levels.append((X, Y))
        P_next = np.linalg.solve(X.T, Q.T).T  # (3.20)
        P, Q = P_next, P_next @ Y - P @ X
    return K, M, levels


def polygon_stiffness(K, M, levels, omega):
    """S of (3.17), at a real or complex scaled omega."""
    chi, R = -(omega**2), 0
    for X, Y in reversed(levels):
        R = X @ np.linalg.solve(X + chi * Y - chi**2 * R, X)
    return K + chi * M - chi**2 * R


# %%
def scaled(frequency):
    """The scaled ω of a frequency in Hz, by (2.6)."""
    return 2 * np.pi * frequency * h / steel.shear_speed


ours = polygon_stiffness(*continued_fraction(coefficients, 2), scaled(200e3))
library = polygon.dynamic_stiffness(polygon.continued_fraction(in_library, 2), scaled(200e3))
assert mismatch(ours, np.asarray(library)) < 1e-9

# %% [markdown]
# Does it converge to the right thing? An uncracked square is both a polygon and a prism, and the
# prism is exact in $\omega$. To close the polygon, we tie its last node to its first *in the four
# matrices*, by adding up their rows and their columns. Tying them in $\mathbf S$ would only pin the
# mouth of a crack. We leave the square's top and bottom free, and compare how its two ends respond
# to a uniform push on one of them.

# %%
square = [(1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
tie = np.kron(np.eye(48)[np.r_[:48, 0]], np.eye(2))  # degree 6: 49 nodes from 48
closed = tie.T @ polygon_coefficients(np.array(square) / 2, D, 6) @ tie
ends = (2 * np.r_[36:23:-1, 0:13][:, None] + [0, 1]).ravel()  # left, then right; both upwards

cut = nb2.prism_coefficients([-0.5, 0, 0.5], D, 6)
push = np.r_[cut[3] @ np.resize([1.0, 0], 26), np.zeros(26)]  # ∫ Nᵀ dy along x, on the left end
omega = scaled(350e3 - 250j)
exact = np.linalg.solve(nb2.finite_stiffness(*nb2.right_going_modes(cut, omega), 1.0), push)

*static, levels = continued_fraction(closed, 3)
errors = []
for order in range(4):
    S = polygon_stiffness(*static, levels[:order], omega)
    errors.append(mismatch(np.linalg.inv(S)[np.ix_(ends, ends)] @ push, exact))
assert errors[0] > 10 * errors[1] > 100 * errors[2]
assert errors[3] < 1e-4
course.table(["order", "difference from the prism at 350 kHz"], enumerate(errors))

# %% [markdown]
# Two unrelated elements agree, until only the error of the polynomials is left.
#
# Now the cracked square, against a fraction of order 6. **Try** each order: how many levels does
# the pulse's band need? Does a deeper crack need more?

# %%
fig, ax = course.figure(height=3)
ax.set(xscale="log", yscale="log", xlim=(50, 3000), ylim=(1e-14, 10))
ax.set(xlabel="frequency (kHz)", ylabel="relative error of S")
ax.set_xticks([50, 100, 200, 500, 1000, 2000], ["50", "100", "200", "500", "1000", "2000"])
ax.axvspan(50, 350, color=course.GREY, alpha=0.15, label="band of the 200 kHz pulse")
ax.legend(loc="upper left")


def draw_fraction(ax, order, tip_y):
    block = cracked_block(0, tip_y / h, half_length=0.5)
    K, M, levels = continued_fraction(polygon_coefficients(block, D, 3), 6)

    def error(frequency):
        S, full = (
            polygon_stiffness(K, M, some, scaled(frequency)) for some in (levels[:order], levels)
        )
        return mismatch(S, full)

    frequencies = np.geomspace(50e3, 3e6, 25)
    ax.plot(frequencies / KHZ, [error(f) for f in frequencies], "o-", color=course.GREEN)
    return f"At 350 kHz the error is {error(350e3):.0e}."


course.live(
    ax,
    draw_fraction,
    order=course.integer("Order of the fraction", 0, 4, 1),
    tip_y=course.slider("tip_y", -2.25, 1.5, 0, unit="mm", step=0.05),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# At the top of the band, orders 0, 1 and 2 leave about $2\cdot10^{-2}$, $4\cdot10^{-5}$ and
# $10^{-8}$. The crack's depth hardly matters; the polygon's size against the wavelength does.
#
# </details>
#
# At low frequency the error falls like $\omega^{4(\text{order}+1)}$, so each level steepens the
# line and pushes the breakdown to the right. The paper does not state its order. We take two
# levels, which in the pulse's band leave far less error than the polynomials do.
#
# ## Exercises
#
# ### Exercise 1: the corner of a corroded patch
# The paper's deepest corrosion is 1 mm deep, and our model gives it flanks that are 2.5 mm long in
# $x$. Where a flank meets the floor of the pit, the stress goes as $r^{\lambda-1}$. Find $\lambda$
# with `corner`.

# %%
pit_exponent = None

# %%
course.check(
    pit_exponent,
    nb03.pit_exponent(depth=1.0, flank=2.5),
    slips=nb03.pit_slips(depth=1.0, flank=2.5),
    hint="A flat face has 180° of material. Add the slope of the flank, in radians.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The flank adds 21.8°. The singularity is much milder than a crack's, but the stress is still
# infinite, and would spoil the convergence of ordinary elements. **Answer:** `pit_exponent = 0.81`.
#
# ```python
# pit_exponent = corner(np.pi + np.arctan(1 / 2.5), degree=4)[1][0]
# ```
#
# </details>
#
# ### Exercise 2: the same factor from energy
# Under a fixed load, the strain energy rises with the crack's length $a$ at the rate
# $K_\mathrm{I}^2/E'$, the *energy release rate*. Use `work`, which returns twice the strain energy
# for $\sigma_0 = 1$, to find $\beta$ for $a = 0.3h$ without looking at any mode.

# %%
beta_from_energy = None

# %%
from_modes = pull(cracked_block(0, -0.2), 4)[2]
course.check(
    beta_from_energy,
    from_modes,
    slips=nb03.energy_slips(from_modes),
    hint="Move the tip a little either way from tip_y = -0.2.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# A central difference will do. It is smooth because moving the tip changes no mesh, which is just
# what the inversion will rely on. **Answer:** `beta_from_energy = 1.66`.
#
# ```python
# longer, shorter = (work(cracked_block(0, -0.2 + step), 4) / 2 for step in (1e-3, -1e-3))
# release = (longer - shorter) / 2e-3
# beta_from_energy = np.sqrt(release * E_prime / (np.pi * 0.3))
# ```
#
# </details>
#
# ### Exercise 3: the paper's way
# Compute $\mathbf K$ from the eigenvectors of `hamiltonian(coefficients, 0)`, by (3.8).


# %%
def stiffness_by_eigenvectors(coefficients):
    return None


# %%
course.check(
    stiffness_by_eigenvectors(coefficients),
    K,
    rtol=1e-6,
    hint="Keep the modes with Re λ > 0.01, and add the two translations as columns.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The eigenvectors are complex, but they come in conjugate pairs, so $\mathbf K$ is real. For our
# deep crack both ways agree. The last line shows how many digits a crack of 0.25 mm loses.
#
# ```python
# def stiffness_by_eigenvectors(coefficients):
#     lam, vectors = np.linalg.eig(hamiltonian(coefficients, 0))
#     U, F = np.split(vectors[:, lam.real > 0.01], 2)
#     U0 = np.tile(np.eye(2), (len(U) // 2, 1))
#     return (np.hstack([F, 0 * U0]) @ np.linalg.inv(np.hstack([U, U0]))).real
#
#
# shallow = polygon_coefficients(cracked_block(0, -0.45), D, 4)
# print(mismatch(stiffness_by_eigenvectors(shallow), static_stiffness(shallow)))
# ```
#
# </details>
#
# ### Exercise 4: mesh a notch
# A V-notch with a right angle is cut into the middle of the bottom face of a unit square, 0.3 deep.
# Mesh the square as one polygon: give the array of `corners` that `polygon_coefficients` needs.
# With degree 4, its smallest exponent must be right to $10^{-4}$.

# %%
notched = None

# %%
course.check_that(
    notched,
    lambda corners: nb03.notch(corners, D),
    hint="Go through the three rules. The notch's flanks need no elements.",
    wrong=cracked_block(0, -0.2, half_length=0.5),
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The scaling centre is the notch's apex. The chain starts where the right flank meets the bottom
# face, and ends where the left one does. So a notch is a crack whose double node has come apart.
#
# ```python
# right = np.array([(0.3, -0.5), (0.5, -0.5), (0.5, 0), (0.5, 0.5)])
# left = right[::-1] * [-1, 1]
# apex = np.array([0, -0.2])
# notched = np.array([*right, (0, 0.5), *left]) - apex
# ```
#
# </details>

# %% [markdown]
# **Next.** [Notebook 4](04_forward_model.ipynb) joins prisms and polygons into a damaged plate.
#
# ## Further reading
#
# - Wolf and Song (2000), *The scaled boundary finite-element method – a primer: derivations*. The
#   method, derived by its inventors.
# - Song (2018), *The Scaled Boundary Finite Element Method: Introduction to Theory and
#   Implementation*. A textbook on polygon elements, cracks included.
# - Bazyar and Song (2008), [*A continued-fraction-based high-order transmitting boundary for wave
#   propagation in unbounded domains of arbitrary geometry*](https://doi.org/10.1002/nme.2147).
#   Continued fractions for the dynamic stiffness, there of an unbounded domain.
# - Williams (1952), [*Stress singularities resulting from various boundary conditions in angular
#   corners of plates in extension*](https://doi.org/10.1115/1.4010553). The exact exponents of a
#   corner.
# - Tada, Paris and Irwin (2000), *The Stress Analysis of Cracks Handbook*. Stress intensity factors
#   to test against.
# - Smith (1968), [*Matrix equation XA + BX = C*](https://doi.org/10.1137/0116017). The doubling
#   iteration.
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   The paper; its appendix has the Lyapunov solver by eigenvectors.
