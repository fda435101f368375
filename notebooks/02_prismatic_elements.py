# %% [markdown]
# # 2. Prismatic elements: a long plate for the price of a line
#
# At 200 kHz the shortest wave in our plate is about 12 mm long, and the defect may be two metres
# away. Ordinary finite elements would spend nearly all their unknowns on plate in which nothing
# happens. The scaled boundary finite element method (SBFEM) meshes one line through the thickness
# and solves the rest exactly.
#
# **Goals.** You will be able to
# - go from the equation of elastodynamics to four small matrices, and from those to an
#   eigenproblem;
# - tell propagating from evanescent modes, and read dispersion curves and mode shapes;
# - build the stiffness of a piece of plate of any length, infinity included.
#
# **Prerequisites.** Eigenproblems, stress and strain, one-dimensional finite elements, and the
# complex frequency of [notebook 1](01_excitation_and_ewm.ipynb).
#
# **Running time.** About 10 seconds to run, and two hours to work through. "The paper" is Bulling
# et al. (preprint). Cells that start with `# Toolbox` are parts of the solver that notebook 4 puts
# together.

# %%
import functools
import warnings

import matplotlib.pyplot as plt
from checks import nb02
from scipy.linalg import expm, norm
from scipy.optimize import brentq

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core import prism
from sbfemlib.course import KHZ, MM, Section, modes, sketches

steel = sb.Material(young=200e9, poisson=0.3, density=7850)  # the paper's Table 1
h = 5e-3
plate = sb.Plate(h, steel)
warnings.filterwarnings("ignore", "degree=")  # We try degrees that are too low on purpose.


def mismatch(a, b):
    """The size of a - b, relative to that of b."""
    return norm(a - b) / norm(b)


# %% [markdown]
# ## From a plate to a cross-section
#
# A long, straight source makes waves with straight crests. Every slice along the direction of
# travel then looks the same and nothing moves sideways: this is *plane strain*. We lose what a view
# of the surface would show, such as a defect's width. We keep its depth.

# %%
modes.plate_views("A0", sb.dispersion(plate, 200e3)["A0"], length=40e-3)
plt.show()

# %% [markdown]
# The coloured face on the left is the domain on the right; the motion is greatly magnified. The
# grid is there to show it, and is not a mesh. This is our counterpart of the paper's Figure 1. The
# plate runs along $x$, and its faces are at $y = \pm h/2$.
#
# ## The equation of elastodynamics
#
# The unknown is the displacement $\vec u = (u_x, u_y)^{\mathsf T}$ at each point $(x, y)$.
# Everything varies in time like $e^{i\omega t}$, so the acceleration is $-\omega^2\vec u$. Newton's
# law for a small piece of material of density $\rho$ is then
#
# $$
# \begin{aligned}
# \partial_x\sigma_{xx} + \partial_y\sigma_{xy} + \rho\omega^2u_x &= 0,\\
# \partial_x\sigma_{xy} + \partial_y\sigma_{yy} + \rho\omega^2u_y &= 0 .
# \end{aligned} \tag{2.1}
# $$
#
# We list the stresses as a column
# $\boldsymbol\sigma = (\sigma_{xx}, \sigma_{yy}, \sigma_{xy})^{\mathsf T}$, and the strains
# likewise (*Voigt notation*). Two constant matrices sort the derivatives into their places:
#
# $$
# \boldsymbol\varepsilon
# = \begin{pmatrix}\partial_xu_x\\ \partial_yu_y\\ \partial_yu_x + \partial_xu_y\end{pmatrix}
# = \mathbf L_x\,\partial_x\vec u + \mathbf L_y\,\partial_y\vec u,\qquad
# \mathbf L_x = \begin{pmatrix}1&0\\0&0\\0&1\end{pmatrix},\quad
# \mathbf L_y = \begin{pmatrix}0&0\\0&1\\1&0\end{pmatrix}. \tag{2.2}
# $$
#
# Hooke's law is $\boldsymbol\sigma = \mathbf D\boldsymbol\varepsilon$. For an isotropic material in
# plane strain, with Young's modulus $E$ and Poisson's ratio $\nu$, the *elasticity matrix* is
#
# $$
# \mathbf D = \begin{pmatrix}\Lambda + 2\mu&\Lambda&0\\ \Lambda&\Lambda + 2\mu&0\\0&0&\mu
# \end{pmatrix},\qquad
# \mu = \frac{E}{2(1 + \nu)},\quad \Lambda = \frac{2\nu\mu}{1 - 2\nu}.
# \tag{2.3}
# $$
#
# The shear modulus $\mu$ and $\Lambda$ are *Lamé's constants*. An unbounded body has two kinds of
# wave, longitudinal and shear, with the speeds $c_L = \sqrt{(\Lambda + 2\mu)/\rho}$ and
# $c_T = \sqrt{\mu/\rho}$.
#
# **Boundary conditions.** On a surface with the outward normal $\vec n$, the stress must match the
# applied force per area, the *traction* $\vec g$:
#
# $$
# \begin{pmatrix}\sigma_{xx}n_x + \sigma_{xy}n_y\\ \sigma_{xy}n_x + \sigma_{yy}n_y\end{pmatrix}
# = \vec g . \tag{2.4}
# $$
#
# Under the source $\vec g$ is given. Everywhere else on the faces, and on both faces of a crack,
# $\vec g = \vec 0$: they are *free*. The plate has no ends, so we ask instead that no wave comes in
# from $x = \pm\infty$, the *radiation condition*.
#
# **Virtual work.** Finite elements start from the *weak form*. Multiply (2.1) by any *virtual
# displacement* $\delta\vec u$, integrate over a piece $\Omega$ of the plate, and integrate the
# stress terms by parts. That moves the derivatives onto $\delta\vec u$, where they form its strain
# $\delta\boldsymbol\varepsilon$, and leaves (2.4) on the boundary:
#
# $$
# \int_\Omega\big(\delta\boldsymbol\varepsilon^{\mathsf T}\mathbf D\boldsymbol\varepsilon
# -\omega^2\rho\,\delta\vec u^{\,\mathsf T}\vec u\,\big)\,dx\,dy
# = \oint_{\partial\Omega}\delta\vec u^{\,\mathsf T}\vec g\;ds .
# \tag{2.5}
# $$
#
# A free face adds nothing to the right side, so it needs no treatment at all. Both elements of this
# course come from (2.5).
#
# ## Scaled units
#
# In SI units our matrices would mix stiffnesses near $10^{11}$ with lengths near $10^{-3}$, and an
# eigenvalue solver would lose digits. So we measure lengths and displacements in thicknesses $h$,
# stresses in shear moduli $\mu$, and time in units of $h/c_T$. Marking scaled quantities with a
# tilde,
#
# $$
# (\tilde x, \tilde y) = \frac{(x, y)}h,\quad \tilde u = \frac uh,\quad
# \tilde{\mathbf D} = \frac{\mathbf D}\mu,\quad \tilde g = \frac g\mu,\quad
# \tilde\omega = \frac{\omega h}{c_T},\quad \tilde\rho = 1 . \tag{2.6}
# $$
#
# Insert these into (2.5): since $\rho c_T^2 = \mu$, every term has the same factor $\mu h^2$, which
# cancels. The equations keep their form, so we drop the tildes. **All matrices from here on are
# scaled**, and the plate is $-\tfrac12 \le y \le \tfrac12$.

# %%
# Toolbox: the material
import numpy as np

LX = np.array([[1, 0], [0, 0], [0, 1]])  # (2.2)
LY = np.array([[0, 0], [0, 1], [1, 0]])


def elasticity(poisson):
    """D / μ, from (2.3)."""
    lame = 2 * poisson / (1 - 2 * poisson)
    return np.array([[lame + 2, lame, 0], [lame, lame + 2, 0], [0, 0, 1]])


# %%
D = elasticity(steel.poisson)
mu = steel.young / (2 * (1 + steel.poisson))
c_L, c_T = np.sqrt(mu * D[0, 0] / steel.density), np.sqrt(mu / steel.density)

np.testing.assert_allclose([c_L, c_T], [steel.longitudinal_speed, steel.shear_speed])
print(f"μ = {mu / 1e9:.1f} GPa, c_L = {c_L:.0f} m/s, c_T = {c_T:.0f} m/s")
print(f"200 kHz is the scaled ω = {2 * np.pi * 200e3 * h / c_T:.3f}")

# %% [markdown]
# ## Shape functions through the thickness
#
# The only finite element that we need is a line. It has a local coordinate $-1 \le \eta \le 1$, and
# carries a polynomial of degree $p$, which is fixed by its values at $p + 1$ *nodes*. We take the
# *Gauss–Lobatto points*: both ends, and the extrema of the Legendre polynomial $P_p$,
#
# $$
# (1 - \eta_j^2)\,\frac{dP_p}{d\eta}(\eta_j) = 0,\qquad -1 = \eta_0 < \dots < \eta_p = 1 .
# \tag{2.7}
# $$
#
# For $p = 4$ they are $0$, $\pm\sqrt{3/7}$ and $\pm1$. Node $j$ has as its *shape function* the
# *Lagrange polynomial* that is 1 there and 0 at all other nodes:
#
# $$
# N_j(\eta) = \prod_{l \ne j}\frac{\eta - \eta_l}{\eta_j - \eta_l}.
# \tag{2.8}
# $$

# %%
# Toolbox: shape functions
from numpy.polynomial import Legendre, Polynomial


def lobatto_points(p):
    """Equation (2.7)."""
    return np.r_[-1, Legendre.basis(p).deriv().roots(), 1]


def lagrange(nodes, eta):
    """N_j and dN_j/dη of (2.8), with a row for each η and a column for each node."""
    N, dN = [], []
    for j, node in enumerate(nodes):
        others = np.delete(nodes, j)
        polynomial = Polynomial.fromroots(others) / np.prod(node - others)
        N.append(polynomial(eta))
        dN.append(polynomial.deriv()(eta))
    return np.transpose(N), np.transpose(dN)


# %% [markdown]
# Why not space the nodes evenly? **Try** degree 12 with both kinds.

# %%
fig, ax = course.figure(height=2.6)
ax.set(xlim=(-1.02, 1.02), ylim=(-2, 2), xlabel="local coordinate η", ylabel="shape function")
ax.plot([], [], color=course.GREEN, linewidth=2.5, label="one shape function")
ax.plot([], [], color=course.GREY, linewidth=1, label="the others")
ax.plot([], [], "o", color=course.BLACK, label="nodes")
ax.legend(loc="lower center", ncols=3)


def draw_shape_functions(ax, degree, even):
    eta = np.linspace(-1, 1, 301)
    nodes = np.linspace(-1, 1, degree + 1) if even else lobatto_points(degree)
    N = lagrange(nodes, eta)[0]
    ax.plot(eta, N, color=course.GREY, linewidth=1)
    ax.plot(eta, N[:, degree // 2], color=course.GREEN, linewidth=2.5)
    ax.plot(nodes, 0 * nodes, "o", color=course.BLACK)
    return f"Between the nodes, errors in their values grow up to {abs(N).sum(1).max():.1f}-fold."


course.live(
    ax,
    draw_shape_functions,
    degree=course.integer("Degree p", 1, 14, 4),
    even=course.choice("Nodes", {"Gauss–Lobatto": False, "evenly spaced": True}),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# With even spacing the functions swing wildly near the ends, and magnify errors 89-fold.
# Gauss–Lobatto nodes crowd there, no function exceeds 1, and the factor is 2.3. That makes high
# degrees safe; such elements are called *spectral*.
#
# </details>
#
# ## Four matrices
#
# Take a piece of plate $0 \le x \le L$, and mesh one *cut* through it with two equal line elements
# of degree 4. They share their middle node, so there are nine nodes, which we number from the
# bottom up. Sweeping the cut along $x$ fills the piece. The result is a *prismatic element*, or
# prism. An element that stands for a whole region but has nodes only on its boundary is called a
# *super element*.

# %%
p = 4
y_nodes = np.r_[lobatto_points(p)[:-1] - 1, lobatto_points(p) + 1] / 4
sketches.prism(y_nodes, p)
plt.show()

# %% [markdown]
# Across the plate we interpolate between the nodes. Along it we assume nothing, so each nodal value
# becomes an unknown *function* of $x$:
#
# $$
# \vec u(x, y) = \mathbf N(y)\,\mathbf u(x),\qquad
# \mathbf N = \begin{pmatrix}N_0&0&N_1&0&\cdots\\0&N_0&0&N_1&\cdots\end{pmatrix}.
# \tag{2.9}
# $$
#
# The column $\mathbf u$ holds $u_x$ and $u_y$ of node 0, then of node 1, and so on: $m = 18$
# unknowns. Line element $e$, counted from 0, owns the nodes $ep$ to $ep + p$. Within it their
# functions are those of (2.8), and all others are zero. If it runs from $y_e$ to $y_{e+1}$, then
# $dy = \tfrac12(y_{e+1} - y_e)\,d\eta$.
#
# Insert (2.9) into (2.2), and write a prime for $d/dx$:
#
# $$
# \boldsymbol\varepsilon = \mathbf B_1\mathbf u' + \mathbf B_2\mathbf u,\qquad
# \mathbf B_1 = \mathbf L_x\mathbf N,\qquad
# \mathbf B_2 = \mathbf L_y\frac{d\mathbf N}{dy}
# = \frac{2}{y_{e+1} - y_e}\,\mathbf L_y\frac{d\mathbf N}{d\eta}.
# \tag{2.10}
# $$
#
# The virtual displacement gets the same form. In (2.5), all that depends on $y$ is now known, and
# can be integrated once and for all. That gives the four *coefficient matrices*, each $m \times m$:
#
# $$
# \begin{aligned}
# \mathbf E_0 &= \int\mathbf B_1^{\mathsf T}\mathbf D\mathbf B_1\,dy, &
# \mathbf E_1 &= \int\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_1\,dy,\\
# \mathbf E_2 &= \int\mathbf B_2^{\mathsf T}\mathbf D\mathbf B_2\,dy, &
# \mathbf M_0 &= \int\rho\,\mathbf N^{\mathsf T}\mathbf N\,dy .
# \end{aligned} \tag{2.11}
# $$
#
# In our units $\rho = 1$. All but $\mathbf E_1$ are symmetric, so mind the order of its factors.
# The integrands are polynomials of degree $2p$ at most. *Gauss–Legendre quadrature* with $p + 1$
# points on each element integrates them exactly; its points are not the nodes.


# %%
# Toolbox: the prism's coefficient matrices
def gauss_points(elements, p):
    """For each Gauss point on a chain of elements: e, η, its weight, and N and dN/dη of (2.9)."""
    etas, weights = np.polynomial.legendre.leggauss(p + 1)
    values, slopes = lagrange(lobatto_points(p), etas)
    for e in range(elements):
        for eta, weight, value, slope in zip(etas, weights, values, slopes, strict=True):
            N, dN = np.zeros((2, elements * p + 1))
            own = slice(e * p, e * p + p + 1)
            N[own], dN[own] = value, slope
            yield e, eta, weight, np.kron(N, np.eye(2)), np.kron(dN, np.eye(2))


def prism_coefficients(y_corners, D, p):
    """E0, E1, E2 and M0 of a cut whose elements end at the rising heights `y_corners`."""
    total = 0
    for e, _, weight, N, dN in gauss_points(len(y_corners) - 1, p):
        dy_deta = (y_corners[e + 1] - y_corners[e]) / 2
        B1, B2 = LX @ N, LY @ dN / dy_deta  # (2.10)
        integrands = np.array([B1.T @ D @ B1, B2.T @ D @ B1, B2.T @ D @ B2, N.T @ N])  # (2.11)
        total += integrands * dy_deta * weight
    return total


# %%
coefficients = prism_coefficients([-0.5, 0, 0.5], D, p)
E0, E1, E2, M0 = coefficients
m = len(E0)

section = Section(plate, degree=p)  # the library's cut
assert mismatch(coefficients, np.array(section.coefficients)) < 1e-12

# %% [markdown]
# ## The eigenproblem
#
# With (2.10) and (2.11), the left side of (2.5) is an integral over $x$ alone:
#
# $$
# \int_0^L \delta\mathbf u'^{\mathsf T}(\mathbf E_0\mathbf u' + \mathbf E_1^{\mathsf T}\mathbf u)
# +\delta\mathbf u^{\mathsf T}(\mathbf E_1\mathbf u' + \mathbf E_2\mathbf u
# -\omega^2\mathbf M_0\mathbf u)\;dx .
# $$
#
# The first bracket has a meaning. It equals
# $\int\mathbf N^{\mathsf T}(\sigma_{xx}, \sigma_{xy})^{\mathsf T}dy$: the traction on a cut, shared
# out among its nodes. So it holds the *internal nodal forces*, with which the plate to the right of
# $x$ pulls on the plate to the left:
#
# $$
# \mathbf f = \mathbf E_0\mathbf u' + \mathbf E_1^{\mathsf T}\mathbf u .
# \tag{2.12}
# $$
#
# (The literature calls them $\mathbf q$. We keep that letter for the defect.) Integrating
# $\delta\mathbf u'^{\mathsf T}\mathbf f$ by parts gives
# $[\delta\mathbf u^{\mathsf T}\mathbf f]_0^L$ on the ends, and
# $-\delta\mathbf u^{\mathsf T}\mathbf f'$ under the integral. The faces are free, so the right side
# of (2.5) holds only the work of the forces applied to the two ends. Both sides must agree for
# every $\delta\mathbf u$. On the ends, that says that the applied forces are $-\mathbf f(0)$ and
# $+\mathbf f(L)$, as in the sketch. In between it gives the balance of forces
#
# $$
# \mathbf f' = \mathbf E_1\mathbf u' + (\mathbf E_2 - \omega^2\mathbf M_0)\,\mathbf u .
# \tag{2.13}
# $$
#
# The partial differential equation has become a system of ordinary ones. Solve (2.12) for
# $\mathbf u'$, with $\mathbf G = \mathbf E_0^{-1}$, and insert that into (2.13):
#
# $$
# \begin{pmatrix}\mathbf u\\ \mathbf f\end{pmatrix}'
# = \mathbf Z\begin{pmatrix}\mathbf u\\ \mathbf f\end{pmatrix},\qquad
# \mathbf Z = \begin{pmatrix}-\mathbf G\mathbf E_1^{\mathsf T} & \mathbf G\\
# \mathbf E_2 - \mathbf E_1\mathbf G\mathbf E_1^{\mathsf T} - \omega^2\mathbf M_0 &
# \mathbf E_1\mathbf G\end{pmatrix}. \tag{2.14}
# $$
#
# $\mathbf Z$ is constant, so every solution is a sum of *modes*: an eigenvector of $\mathbf Z$
# times $e^{\lambda x}$, where the *exponent* $\lambda$ is its eigenvalue. With $\lambda = -ik$, a
# mode is the wave $e^{i(\omega t - kx)}$ with the *wavenumber* $k$. Two blocks of $\mathbf Z$ are
# symmetric, and the other two are each other's negative transpose. Such a matrix is called
# *Hamiltonian*, and its $2m$ eigenvalues come in pairs $\pm\lambda$.
#
# One of each pair goes right, and the exponential window tells us which. At the complex frequency
# (1.7), the source's $e^{i\omega t}$ grows like $e^{\zeta t}$. A wave that is farther on set out
# earlier, when the source was weaker. So the right-going modes are the $m$ with
# $\operatorname{Re}\lambda < 0$. We collect the upper halves of their eigenvectors as the columns
# of $\mathbf U$, and the lower halves as those of $\mathbf F$. Their order and scaling do not
# matter.
#
# The paper solves this eigenproblem as it stands. We can halve its size, because the plate looks
# the same from the left and from the right. The mirror $x \to -x$ reverses $u_x$ and $f_y$, and
# leaves $f_x$ and $u_y$ as they are. So collect the first two kinds of entry in a column
# $\mathbf a$, and the others in $\mathbf b$. The mirror also reverses every slope. Hence the slope
# of $\mathbf a$ can depend only on $\mathbf b$, and the other way round, and only two blocks
# $\mathbf P$ and $\mathbf Q$ of the sorted $\mathbf Z$ are not zero:
#
# $$
# \mathbf a' = \mathbf P\mathbf b,\quad \mathbf b' = \mathbf Q\mathbf a,\qquad
# \text{so a mode has}\qquad
# \mathbf P\mathbf Q\,\mathbf a = \lambda^2\mathbf a,\quad \mathbf b = \mathbf Q\mathbf a/\lambda .
# \tag{2.14a}
# $$
#
# Each of the $m$ eigenvalues $\lambda^2$ stands for one pair $\pm\lambda$, and the root with the
# negative real part goes right.
#
# We try it at $\omega = 2\pi\,(200\,000 - 250i)$/s, which is 200 kHz with about the window of
# notebook 1, and list the five least damped modes.


# %%
# Toolbox: the modes
def hamiltonian(coefficients, omega):
    """Z of (2.14), at a scaled omega."""
    E0, E1, E2, M0 = coefficients
    G = np.linalg.inv(E0)
    return np.block([[-G @ E1.T, G], [E2 - E1 @ G @ E1.T - omega**2 * M0, E1 @ G]])


def right_going_modes(coefficients, omega):
    """The exponents λ, and U and F. The scaled omega must have a negative imaginary part."""
    Z, m = hamiltonian(coefficients, omega), len(coefficients[0])
    u_x, u_y, f_x, f_y = np.r_[0:m:2], np.r_[1:m:2], np.r_[m : 2 * m : 2], np.r_[m + 1 : 2 * m : 2]
    a, b = np.r_[u_x, f_y], np.r_[f_x, u_y]  # their places in the column (u, f)
    P, Q = Z[np.ix_(a, b)], Z[np.ix_(b, a)]
    squares, halves = np.linalg.eig(P @ Q)  # (2.14a)
    lam, vectors = -np.sqrt(squares), np.zeros((2 * m, m), complex)
    vectors[a], vectors[b] = halves, Q @ halves / lam
    order = np.argsort(-lam.real)  # least damped first
    return lam[order], vectors[:m, order], vectors[m:, order]


# %%
omega = 2 * np.pi * (200e3 - 250j) * h / c_T  # about the paper's window, scaled by (2.6)
lam, U, F = right_going_modes(coefficients, omega)

modes_of_Z = np.vstack([U, F])  # They solve the paper's eigenproblem of full size.
assert mismatch(hamiltonian(coefficients, omega) @ modes_of_Z, modes_of_Z * lam) < 1e-9
assert mismatch(lam, prism.modes(section.coefficients, omega)[0]) < 1e-9
k = 1j * lam[:5] / h  # in rad/m
course.table(
    ["Re k (rad/mm)", "wavelength (mm)", "falls to 1/e within (mm)"],
    zip(k.real * MM, 2 * np.pi / abs(k.real) / MM, -1 / k.imag / MM, strict=True),
)

# %% [markdown]
# Two modes travel for metres, and only the window damps them: they *propagate*. The first is S0,
# with a wavelength of 26 mm (the paper says about 25), and the second A0. The letters say whether
# the motion is symmetric or antisymmetric about the mid-plane, and the numbers count each kind. All
# other modes are *evanescent*: they fade over millimetres, whatever their wavelength.
#
# The library's version of this notebook, under the same equation numbers, is
# `sbfemlib/core/prism.py`.
#
# The first panel below shows the wavenumbers at a real frequency; those off the real axis are
# evanescent. The second shows the speed $\omega/k$ of the propagating modes. **Try** raising the
# frequency past 313 kHz: where does the third propagating mode come from? Then double the thickness
# and halve the frequency. Which modes move when you change the degree?

# %%
fig, axes = course.figure(1, 2, height=3.2)
axes[0].set(xlim=(-2.5, 2.5), ylim=(-2, 2), xlabel="Re k (rad/mm)", ylabel="Im k (rad/mm)")
axes[0].axhline(0, color=course.GREY, linewidth=0.5)
axes[1].set(xlim=(0, 800), ylim=(0, 12))
modes.dispersion_curves(axes[1], {}, "phase_velocity")
axes[0].plot([], [], "o", color=course.BLACK, markersize=4, label="right-going")
axes[0].plot([], [], "o", color=course.GREY, markersize=4, fillstyle="none", label="left-going")
axes[0].legend(loc="upper left", handletextpad=0, borderaxespad=0.1)
for name in "A0", "S0", "A1", "S1", "S2", "A2":
    axes[1].plot([], [], color=course.mode_colour(name), label=name)
axes[1].plot([], [], color=course.mode_colour("S3"), label="S3, …")
axes[1].plot([], [], color=course.mode_colour("A3"), label="A3, …")
axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
MATERIALS = ["steel", "aluminium", "brass", "titanium"]


@functools.lru_cache(maxsize=1)  # the curves do not change while only the frequency moves
def curves_of(plate, degree):
    return sb.dispersion(plate, np.linspace(4e3, 800e3, 80), degree)


def draw_wavenumbers(axes, frequency, thickness, material, degree):
    chosen = sb.Plate(thickness, sb.Material.named(material))
    mesh = Section(chosen, degree)
    exponents = prism.modes(mesh.coefficients, mesh.scale(2 * np.pi * frequency))[0]
    named = sb.dispersion(chosen, frequency, degree)
    modes.wavenumbers(axes[0], 1j * exponents / thickness, named)
    modes.dispersion_curves(axes[1], curves_of(chosen, degree), "phase_velocity")
    axes[1].axvline(frequency / KHZ, color=course.GREY, linewidth=1)
    for name, branch in named.items():
        axes[1].plot(frequency / KHZ, abs(branch.phase_velocity) / 1e3, "o", c=modes.colour(name))
    return f"Of {len(exponents)} right-going modes, these propagate: {', '.join(named)}."


course.live(
    axes,
    draw_wavenumbers,
    frequency=course.slider("Frequency", 20, 800, 200, unit="kHz", step=2),
    thickness=course.slider("Thickness", 2, 10, 5, unit="mm"),
    material=course.choice("Material", MATERIALS),
    degree=course.integer("Degree p", 1, 8, 4),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# An evanescent mode climbs the imaginary axis, reaches $k = 0$ and turns onto the real axis: A1
# *cuts on*. Twice the thickness at half the frequency halves every $k$ and keeps every speed,
# because by (2.6) only $\omega h$ matters. The degree moves the strongly evanescent modes most,
# since their shapes have the most wiggles through the thickness.
#
# </details>
#
# ## Dispersion, checked against Rayleigh and Lamb
#
# Crests move at the *phase velocity* $\omega/k$; a pulse, and its energy, at the *group velocity*
# $c_g = d\omega/dk$. For one isotropic layer there is an exact answer (Lamb, 1917), which we state
# in SI units. Add longitudinal and shear waves that vary across the plate with the wavenumbers
# $\kappa_L = \sqrt{\omega^2/c_L^2 - k^2}$ and $\kappa_T = \sqrt{\omega^2/c_T^2 - k^2}$, and ask for
# free faces. For symmetric modes that is possible only if
#
# $$
# (\kappa_T^2 - k^2)^2\cos\frac{\kappa_Lh}2\;\frac1{\kappa_T}\sin\frac{\kappa_Th}2
# +4k^2\kappa_L\sin\frac{\kappa_Lh}2\,\cos\frac{\kappa_Th}2 = 0 .
# \tag{2.15}
# $$
#
# For antisymmetric modes, exchange $\kappa_L$ and $\kappa_T$ everywhere but in the first bracket.
# We find the roots of this *Rayleigh–Lamb equation* by bracketing. The curves come from
# `sb.dispersion`, which solves (2.14) at each frequency and names the modes.


# %%
def rayleigh_lamb(family, frequency):
    """The real wavenumbers of the family "S" or "A", largest first."""
    w, d = 2 * np.pi * frequency, h / 2

    def determinant(k):
        a, b = (np.sqrt((w / c) ** 2 - k**2 + 0j) for c in (c_L, c_T))  # κ_L, κ_T
        bracket = (b**2 - k**2) ** 2
        a, b = (a, b) if family == "S" else (b, a)
        first = bracket * np.cos(a * d) * d * np.sinc(b * d / np.pi)
        return np.real(first + 4 * k**2 * a * np.sin(a * d) * np.cos(b * d))

    grid = np.linspace(1, w / 500, 4000)
    changes = np.flatnonzero(np.diff(np.sign(determinant(grid))))
    return np.array([brentq(determinant, *grid[i : i + 2], xtol=1e-13) for i in changes[::-1]])


np.testing.assert_allclose(k[:2].real, [rayleigh_lamb(family, 200e3)[0] for family in "SA"], 1e-5)

curves = sb.dispersion(plate, np.linspace(4e3, 1e6, 250))
ax = curves.plot()
for f in np.arange(40e3, 1e6, 40e3):
    exact = np.concatenate([rayleigh_lamb(family, f) for family in "SA"])
    found = [abs(branch.wavenumber[0]) for branch in sb.dispersion(plate, f).values()]
    np.testing.assert_allclose(np.sort(found), np.sort(exact), rtol=1e-7)
    rings = ax.plot(0 * exact + f / KHZ, 2 * np.pi * f / exact / 1e3, "ko", fillstyle="none")
ax.legend(rings, ["Rayleigh–Lamb"], loc="lower right")
plt.show()

# %% [markdown]
# Every ring lies on a curve, and no mode is missing. At 200 kHz an S0 pulse is much faster than an
# A0 pulse, which is how we will tell their echoes apart. The short dashed piece, S1b, is where the
# curve of S1 turns back. It is a *backward wave*: its crests move against its energy. So at a real
# frequency the direction of a mode must be read from its power and not from the sign of $k$.
#
# How many nodes does this accuracy take?

# %%
degrees = np.arange(1, 9)
fig, ax = course.figure(height=2.8)
for name in "S0", "A0":
    for f, line in (200e3, "o-"), (800e3, "s--"):
        found = np.array([sb.dispersion(plate, f, d)[name].wavenumber[0] for d in degrees])
        error = abs(found / rayleigh_lamb(name[0], f)[0] - 1)
        label = f"{name}, {f / KHZ:.0f} kHz"
        ax.semilogy(degrees, error, line, color=course.mode_colour(name), label=label)
        assert error[3] < (1e-6 if f == 200e3 else 1e-3)
        assert error[7] < 1e-8
ax.set(xlabel="degree p", ylabel="relative error of k")
ax.legend()
plt.show()

# %% [markdown]
# Each degree gains a factor, until rounding takes over: the convergence is *exponential*. The
# paper's degree 4, with nine nodes, gives both wavenumbers at 200 kHz to better than $10^{-6}$.
#
# ## What the modes look like
#
# The eigenvector is the mode's shape. The right panel shows its $u_x$ and $u_y$, which peak a
# quarter period apart. **Try** the play button. S0 stretches the plate and A0 bends it. Our sensor
# measures $u_y$ on the top face: which of the two does it see better at 200 kHz? What do both
# become at 1500 kHz?

# %%
fig, axes = course.figure(1, 2, height=2.5, width_ratios=[4, 1])
axes[0].set(xlim=(-1, 51), ylim=(-7, 7), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
axes[1].set(xlim=(-1.1, 1.1), ylim=(-0.5, 0.5), xlabel="u / its peak", ylabel="y / h")
for line, label in ("k-", "$u_x$"), ("k--", "$u_y$"):
    axes[1].plot([], [], line, label=label)
axes[1].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
axes[1].axvline(0, color=course.GREY, linewidth=0.5)


def draw_mode(axes, name, frequency, thickness, material, phase):
    found = sb.dispersion(sb.Plate(thickness, sb.Material.named(material)), frequency, degree=8)
    if name not in found:
        raise ValueError(f"{name} does not propagate here; only {', '.join(found)} do.")
    mode = found[name]
    modes.deformed_plate(axes[0], name, mode, phase, length=50e-3)
    modes.profile(axes[1], name, mode)
    return (
        f"Wavelength {2 * np.pi / abs(mode.wavenumber[0]) / MM:.1f} mm, phase velocity "
        f"{mode.phase_velocity[0]:.0f} m/s, group velocity {mode.group_velocity[0]:.0f} m/s"
    )


course.live(
    axes,
    draw_mode,
    name=course.choice("Mode", ["S0", "A0", "A1", "S1", "S1b", "S2", "A2"], "A0"),
    frequency=course.slider("Frequency", 20, 1500, 200, unit="kHz", step=5),
    thickness=course.slider("Thickness", 2, 10, 5, unit="mm"),
    material=course.choice("Material", MATERIALS),
    phase=course.play(),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# It sees A0 better. At 200 kHz, A0 moves the faces mostly up and down, and S0 mostly along the
# plate. At 1500 kHz both cling to the faces and travel at 2.9 km/s: each has become a pair of
# *Rayleigh waves*, the surface waves of a half-space.
#
# </details>
#
# ## From modes to stiffness
#
# To join a piece of plate to other elements we need its *dynamic stiffness* $\mathbf S(\omega)$,
# which turns the displacements of its ends into the forces applied there. The recipe is always the
# same. Write both in terms of the modes' *amplitudes* $\mathbf c$, and eliminate the amplitudes.
#
# **Semi-infinite.** In $x \ge 0$ the radiation condition leaves only the right-going modes. The end
# then has $\mathbf u(0) = \mathbf U\mathbf c$ and $\mathbf f(0) = \mathbf F\mathbf c$. The force
# applied to a left end is $-\mathbf f(0)$, so
#
# $$
# \mathbf S_\infty = -\mathbf F\mathbf U^{-1}. \tag{2.16}
# $$
#
# No absorbing layer is needed. A plate that runs to $-\infty$ is the mirror image of this one. The
# mirror $x \to -x$ flips the $x$-component of each displacement and applied force, which we write
# as $\boldsymbol\Pi = \operatorname{diag}(-1, 1, -1, 1, \dots)$. That plate's stiffness is
# therefore $\boldsymbol\Pi\mathbf S_\infty\boldsymbol\Pi$.
#
# **Finite.** In $0 \le x \le L$ both directions are present. The left-going modes are the mirror
# images of the right-going ones. They have the exponents $-\lambda$, the displacements
# $\boldsymbol\Pi\mathbf U$ and the internal forces $-\boldsymbol\Pi\mathbf F$; the minus comes from
# the mirror swapping the two sides of a cut. We measure each amplitude at the end that its mode
# *leaves*: $\mathbf c_+$ at $x = 0$ for those that go right, and $\mathbf c_-$ at $x = L$ for the
# others. A trip of length $x$ multiplies the amplitudes by
# $\mathbf T(x) = \operatorname{diag}(e^{\lambda x})$, so
#
# $$
# \begin{aligned}
# \mathbf u(x) &= \mathbf U\,\mathbf T(x)\,\mathbf c_+
# +\boldsymbol\Pi\mathbf U\,\mathbf T(L - x)\,\mathbf c_-,\\
# \mathbf f(x) &= \mathbf F\,\mathbf T(x)\,\mathbf c_+
# -\boldsymbol\Pi\mathbf F\,\mathbf T(L - x)\,\mathbf c_- .
# \end{aligned}
# $$
#
# No entry of $\mathbf T$ exceeds 1 in size. The stiffness maps $\mathbf u(0)$ and $\mathbf u(L)$ to
# $-\mathbf f(0)$ and $\mathbf f(L)$, so it is the $2m \times 2m$ matrix
#
# $$
# \mathbf S_L = \begin{pmatrix}-\mathbf F & \boldsymbol\Pi\mathbf F\,\mathbf T(L)\\
# \mathbf F\,\mathbf T(L) & -\boldsymbol\Pi\mathbf F\end{pmatrix}
# \begin{pmatrix}\mathbf U & \boldsymbol\Pi\mathbf U\,\mathbf T(L)\\
# \mathbf U\,\mathbf T(L) & \boldsymbol\Pi\mathbf U\end{pmatrix}^{-1}.
# \tag{2.17}
# $$
#
# Both stiffnesses are complex and symmetric, $\mathbf S^{\mathsf T} = \mathbf S$, which is a good
# test of your own. The $\mathsf T$ does not conjugate.


# %%
# Toolbox: the prism's stiffness
def mirror(m):
    """The matrix Π."""
    return np.diag(np.resize([-1, 1], m))


def semi_infinite_stiffness(U, F):
    """Equation (2.16), for a plate that runs to x = +∞."""
    return -F @ np.linalg.inv(U)


def finite_stiffness(lam, U, F, length):
    """Equation (2.17). The left cut's unknowns come first."""
    Pi = mirror(len(lam))
    T = np.exp(lam * length)  # the diagonal of T(L); `U * T` is the product U T(L)
    displacements = np.block([[U, Pi @ U * T], [U * T, Pi @ U]])
    forces = np.block([[-F, Pi @ F * T], [F * T, -Pi @ F]])
    return forces @ np.linalg.inv(displacements)


# %%
S_inf, S_long = semi_infinite_stiffness(U, F), finite_stiffness(lam, U, F, 400)

assert mismatch(S_inf, prism.semi_infinite_stiffness(section.coefficients, omega)) < 1e-9
assert mismatch(S_long, prism.finite_stiffness(section.coefficients, omega, 400.0)) < 1e-9
assert mismatch(S_long, S_long.T) < 1e-9  # symmetric, as every stiffness is: reciprocity

# %% [markdown]
# ## Why length is free
#
# The length appears in one exponential and nowhere else. So two metres cost what a millimetre
# costs, and are as accurate. Here is a test. A finite piece with a semi-infinite one behind it is
# again a semi-infinite plate, so eliminating the joint must give back $\mathbf S_\infty$. (The
# joint carries no load, so its rows of the equations give its displacement from that of the end.
# Exercise 3 has you do this.)
#
# For comparison we try the obvious way too, the transfer matrix $e^{\mathbf ZL}$, which carries
# $(\mathbf u, \mathbf f)$ from one end to the other.

# %%
rows = []
for length in np.array([1e-3, 3e-3, 10e-3, 2.0, 100.0]) / h:
    S = finite_stiffness(lam, U, F, length)
    joined = S[:m, :m] - S[:m, m:] @ np.linalg.solve(S[m:, m:] + S_inf, S[m:, :m])
    assert mismatch(joined, S_inf) < 1e-9

    with np.errstate(all="ignore"):
        back = expm(-hamiltonian(coefficients, omega) * length)
        u_end, f_end = np.split(back @ np.vstack([np.eye(m), -S_inf]), 2)
    finite = np.isfinite(u_end).all()
    naive = mismatch(-f_end @ np.linalg.pinv(u_end), S_inf) if finite else "overflow"
    rows.append([f"{length * h / MM:g}", 2 * m, mismatch(joined, S_inf), naive])
course.table(["length (mm)", "unknowns", "error, modes", "error, transfer matrix"], rows)

# %% [markdown]
# The transfer matrix holds the evanescent modes as *growing* exponentials, which drown the
# propagating ones within a few millimetres. The modal form never sees them grow.
#
# Why keep evanescent modes at all? Two shapes cannot match 18 nodal forces. Push on the top corner
# of a semi-infinite plate, and split the response into modes:

# %%
force = np.zeros(m)
force[-2] = 1.0  # along x, on the top node
amplitudes = np.linalg.solve(U, np.linalg.solve(S_inf, force))

x = np.linspace(0, 50e-3, 200)
sizes = abs(amplitudes * np.linalg.norm(U, axis=0) * np.exp(np.outer(x / h, lam)))
sizes /= sizes[0, 1]
fig, ax = course.figure(height=2.8)
ax.semilogy(x / MM, sizes[:, 2:], color=course.GREY, linewidth=1)[0].set_label("evanescent")
for column, name in enumerate(["S0", "A0"]):
    ax.semilogy(x / MM, sizes[:, column], color=course.mode_colour(name), label=name, linewidth=2)
ax.set(
    xlim=(0, 50),
    ylim=(1e-5, 10),
    xlabel="distance from the end (mm)",
    ylabel="amplitude / that of A0",
)
ax.legend(loc="center right", bbox_to_anchor=(1, 0.4))
plt.show()

# %% [markdown]
# At the plate's end the evanescent modes are as large as the waves. The slowest to fade is A1,
# still below its cut-on. Ten thicknesses away, S0 and A0 are all that is left. The same holds round
# a source or a defect.
#
# ## Exercises
#
# ### Exercise 1: where A1 cuts on
# At a cut-on $k = 0$: nothing varies along the plate, so $\mathbf u' = \mathbf f' = \mathbf 0$. Use
# two of the four matrices to find the lowest cut-on frequency above zero, in Hz.

# %%
cut_on = None

# %%
course.check(
    cut_on,
    nb02.cut_on(plate),
    slips=nb02.cut_on_slips(plate),
    hint="What is left of (2.13) is an eigenproblem for the scaled ω².",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Equation (2.13) shrinks to $\mathbf E_2\mathbf u = \omega^2\mathbf M_0\mathbf u$. Two eigenvalues
# are zero: the rigid translations, where S0 and A0 start. The third is half a shear wave standing
# between the faces, at the frequency $c_T/(2h)$. **Answer:** `cut_on = 313e3`.
#
# ```python
# squares = np.sort(np.linalg.eigvals(np.linalg.solve(M0, E2)).real)
# cut_on = np.sqrt(squares[2]) * c_T / h / (2 * np.pi)
# ```
#
# </details>
#
# ### Exercise 2: a group velocity for free
# `lam` was computed at the complex frequency `omega`. From `lam[0]` and `omega` alone, find the
# group velocity of S0 at 200 kHz in m/s.

# %%
group_velocity = None

# %%
course.check(
    group_velocity,
    nb02.group_velocity(plate, "S0"),
    slips=nb02.group_velocity_slips(plate),
    hint="Expand k(ω − iζ) to first order in ζ. Scaled speeds are in units of c_T.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# For a real $\omega$, $k(\omega - i\zeta) \approx k(\omega) - i\zeta/c_g$, so
# $\operatorname{Re}\lambda = -\zeta/c_g$. The window damps a mode by $e^{-\zeta t}$ over its travel
# time $t = x/c_g$. This also shows why $\operatorname{Re}\lambda < 0$ picks the modes whose
# *energy* goes right, backward waves included. **Answer:** `group_velocity = 5.07e3`.
#
# ```python
# group_velocity = omega.imag / lam[0].real * c_T
# ```
#
# </details>
#
# ### Exercise 3: join two prisms
# Two prisms meet at an unloaded joint. Write a function that assembles their stiffness matrices,
# each $2m \times 2m$, and eliminates the joint. The result must be that of one longer prism.


# %%
def join(left, right):
    return None


# %%
course.check(
    join(finite_stiffness(lam, U, F, 3.0), finite_stiffness(lam, U, F, 40.0)),
    finite_stiffness(lam, U, F, 43.0),
    rtol=1e-8,
    hint="Add both into a 3m × 3m matrix. Solve its middle rows for the joint's displacement.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The forces on the joint add up to zero, which gives its displacement from those of the ends. This
# is *static condensation*, and notebook 4 uses it again. With ordinary elements, two short ones
# would be a finer mesh and give a different answer. Prisms are exact in $x$.
#
# ```python
# def join(left, right):
#     S = np.zeros((3 * m, 3 * m), complex)
#     S[: 2 * m, : 2 * m] += left
#     S[m:, m:] += right
#     ends, joint = np.r_[:m, 2 * m : 3 * m], np.r_[m : 2 * m]
#     follows = np.linalg.solve(S[np.ix_(joint, joint)], S[np.ix_(joint, ends)])
#     return S[np.ix_(ends, ends)] - S[np.ix_(ends, joint)] @ follows
# ```
#
# </details>
#
# ### Exercise 4: find the backward wave
# Give a frequency in Hz at which the crests of some mode of our plate move against its energy. Then
# watch it in the animation above.

# %%
backward_frequency = None

# %%
course.check_that(
    backward_frequency,
    lambda frequency: nb02.backward(plate, frequency),
    hint="The dashed curve covers a narrow band; curves['S1b'] has its numbers.",
    wrong=500e3,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The band runs from where the group velocity of S1 vanishes up to the thickness resonance
# $c_L/(2h)$. Choose S1b in the animation: the energy goes right and the crests left. **Answer:**
# `backward_frequency = 565e3`, for one.
#
# ```python
# branch = curves["S1b"]
# backward_frequency = branch.frequency[np.isfinite(branch.wavenumber)].mean()
# ```
#
# </details>
#
# ### Exercise 5: a plate of two metals
# Replace the upper half of the plate by aluminium, with $E = 70$ GPa, $\nu = 0.33$ and
# $\rho = 2700$ kg/m³. Equation (2.15) no longer holds, but (2.11) does. Build the four matrices,
# and find the wavelengths of the two propagating modes at 200 kHz, in metres, the longer first.

# %%
wavelengths = None

# %%
course.check(
    wavelengths,
    lambda: nb02.clad_wavelengths(steel),
    digits=3,
    slips={"both layers have steel's density": lambda: nb02.clad_wavelengths(steel, 7850)},
    hint="Keep steel's units for both layers. Add two one-element cuts that share a node.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The scaling (2.6) must be one for the whole plate, so aluminium's $\mathbf D$ and $\rho$ are
# measured in steel's $\mu$ and $\rho$. The shared node glues the layers, and (2.5) sees to it that
# their tractions match. The wavelengths hardly differ from steel's, since both metals have nearly
# the same wave speeds. **Answer:** `wavelengths = [0.0263, 0.0110]`.
#
# ```python
# lower = prism_coefficients([-0.5, 0], D, p)
# upper = prism_coefficients([0, 0.5], elasticity(0.33) * 70e9 / (2 * 1.33) / mu, p)
# upper[3] *= 2700 / steel.density  # M0
#
# own = 2 * (p + 1)  # the unknowns of one element
# clad = np.zeros((4, m, m))
# clad[:, :own, :own] += lower
# clad[:, -own:, -own:] += upper
#
# propagating = right_going_modes(clad, omega)[0][:2]
# wavelengths = 2 * np.pi * h / np.sort(abs(propagating.imag))
# ```
#
# </details>

# %% [markdown]
# **Next.** A prism needs the same cut all along its length.
# [Notebook 3](03_polygon_and_crack_elements.ipynb) builds the element for everything else, cracks
# included.
#
# ## Further reading
#
# - Gravenkamp, Song and Prager (2012), [*A numerical approach for the computation of dispersion
#   relations for plate structures using the scaled boundary finite element
#   method*](https://doi.org/10.1016/j.jsv.2012.01.029). The eigenproblem of this notebook, used for
#   dispersion curves.
# - Gravenkamp (2018), [*Efficient simulation of elastic guided waves interacting with notches,
#   adhesive joints, delaminations and inclined edges in plate
#   structures*](https://doi.org/10.1016/j.ultras.2017.07.019). Prisms joined to defects; one of the
#   paper's sources for their stiffness.
# - Kausel and Roësset (1977),
#   [*Semianalytic hyperelement for layered strata*](https://doi.org/10.1061/jmcea3.0002251). An
#   ancestor from soil dynamics: a layered element of any length.
# - Lamb (1917), [*On waves in an elastic plate*](https://doi.org/10.1098/rspa.1917.0008). The exact
#   waves of a free plate.
# - Auld (1990), *Acoustic Fields and Waves in Solids*. Elastodynamics from the start, and the
#   theory of waveguide modes.
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   The paper.
