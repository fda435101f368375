# %% [markdown]
# # 4. The forward model: from a defect to its echo
#
# We have a way to turn a pulse into frequencies, an element for long stretches of plate, and one
# for cracks and corners. Put together they answer the *forward* question: given a defect, what does
# the sensor record? The rest of the suite asks it backwards, thousands of times, so the answer has
# to be both right and quick.
#
# **Goals.** You will be able to
# - join the super elements that you derived into one system of equations, and so get a signal;
# - predict which echoes a defect sends back, and when;
# - say how far the model can be trusted, and why it can follow a slider.
#
# **Prerequisites.** The window of [notebook 1](01_excitation_and_ewm.ipynb), and the stiffness
# matrices of [notebook 2](02_prismatic_elements.ipynb) and
# [notebook 3](03_polygon_and_crack_elements.ipynb).
#
# **Running time.** About 30 seconds to run, twice that the first time, and two hours to work
# through. "The paper" is Bulling et al. (preprint).

# %%
PAPER_SIZED = False  # True compares degrees 4 and 5 for all three defects: a minute more

import functools
import itertools
import json
from pathlib import Path
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
from checks import nb04
from scipy.interpolate import BarycentricInterpolator
from threadpoolctl import threadpool_limits

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core import prism
from sbfemlib.core.objective import envelope
from sbfemlib.core.prism import chain_nodes
from sbfemlib.course import KHZ, MM, US, echoes, sketches, toolbox, waves

threadpool_limits(1, "blas")  # threads only slow down matrices this small


def mismatch(a, b):
    """The size of a - b, relative to that of b."""
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


# %% [markdown]
# ## What we are about to compute
#
# The film of [notebook 0](00_start_here.ipynb) showed the experiment. A source squeezes an endless
# steel plate, a crack scatters the pulse, and a sensor records the surface. We now compute that
# record for the crack whose simulated signal lies in `data/crack.csv`.
#
# - **Plate:** $h = 5$ mm; $E = 200$ GPa, $\nu = 0.3$, $\rho = 7850$ kg/m³; plane strain.
# - **Source:** a pressure of 1 Pa times the pulse $\tau(t)$ of (1.1), on both faces, from
#   $x = -2.5$ to $2.5$ mm.
# - **Sensor:** $u_y$ on the top face at $x_s = 50$ mm.
# - **Crack:** straight, with its mouth on the bottom face at the `position` $x_d = 412$ mm. Its tip
#   is `tip_x` = 0.2 mm to the right of the mouth, at `tip_y` = −0.9 mm. Heights count from the
#   mid-plane, so the crack is 1.6 mm deep.
# - **Record:** 4096 samples, 0.5 µs apart; the file holds the first 1280 µs. The window has the
#   strength ½ and the threshold $10^{-5}$.
#
# All the parts are ready. The next cell runs the `# Toolbox` cells of notebooks 1 to 3, from their
# saved files in this folder, and collects their functions under the name `own`. If you change one
# of them there and save, it changes here.

# %%
own = toolbox.load(
    "01_excitation_and_ewm.ipynb",
    "02_prismatic_elements.ipynb",
    "03_polygon_and_crack_elements.ipynb",
)

h, young, poisson, density = 5e-3, 200e9, 0.3, 7850
sensor, position, tip = 50e-3, 412e-3, np.array([0.2e-3, -0.9e-3])
mu = young / (2 * (1 + poisson))  # (2.3)
c_T = np.sqrt(mu / density)
D, p = own.elasticity(poisson), 4

# %% [markdown]
# ## The mesh
#
# We cut the plate wherever something changes: at both edges of the source, at the sensor so that it
# has a node, and either side of the crack. Each of these five cuts is that of notebook 2, with two
# elements of degree 4, nine nodes and $m = 18$ unknowns.

# %%
y_corners = np.array([-0.5, 0, 0.5])
cut_coefficients = own.prism_coefficients(y_corners, D, p)
m = len(cut_coefficients[0])
x_cuts = np.array([-2.5e-3, 2.5e-3, sensor, position - h / 2, position + h / 2]) / h

sketches.chain(chain_nodes(y_corners, p), p)
plt.show()

# %% [markdown]
# The sketch is not to scale: the three finite prisms have $L = 1$, 9.5 and 71.9 thicknesses. Each
# super element is labelled with its stiffness. We have those of the five prisms, (2.16) and (2.17).
# The crack's $\mathbf S_c$ is still to be made.
#
# The crack lies in a square polygon of side $h$, with the mouth in the middle of its bottom side.
# Its left and right sides must be meshed exactly like a cut, so that their nodes meet the prisms'
# nodes. The top and bottom are ours to choose; as in notebook 3, the elements shrink towards the
# mouth. We take two equal ones on the top, and six on the bottom, with corners at $0.1h$ and
# $0.22h$ either side of the mouth. That makes twelve line elements.
#
# Here are their corners, anticlockwise from the mouth back to the mouth, in thicknesses from the
# middle of the square. We subtract the tip, which is the scaling centre, and compute two levels of
# the continued fraction.

# %%
bottom_right = [(0, -0.5), (0.1, -0.5), (0.22, -0.5)]
right_side = [(0.5, -0.5), (0.5, 0), (0.5, 0.5)]
left_side = [(-0.5, 0.5), (-0.5, 0), (-0.5, -0.5)]
bottom_left = [(-0.22, -0.5), (-0.1, -0.5), (0, -0.5)]
corners = np.array([*bottom_right, *right_side, (0, 0.5), *left_side, *bottom_left])

fraction = own.continued_fraction(own.polygon_coefficients(corners - tip / h, D, p), order=2)

# %% [markdown]
# ## From a ring of nodes to two cuts
#
# The polygon's stiffness (3.17) belongs to a *ring* of $12p + 1 = 49$ nodes, numbered
# anticlockwise. The prisms know only cuts, numbered from the bottom up. So we must find the two
# cuts in the ring.
#
# Counting from 0, corner number $j$ is node number $jp$. The right side runs from corner 3 to
# corner 5, so it has the nodes 12 to 20, and they go upwards. The left side runs from corner 7 to
# corner 9, with the nodes 28 to 36. But there the ring goes *down*, so **the left cut is these
# nodes in reverse**. No sign changes, since every element measures $u_x$ and $u_y$ along the same
# axes.

# %%
right_nodes = np.arange(3 * p, 5 * p + 1)
left_nodes = np.arange(7 * p, 9 * p + 1)[::-1]

ring = chain_nodes(corners, p)  # where the nodes are
for side in left_nodes, right_nodes:
    np.testing.assert_allclose(ring[side, 1], chain_nodes(y_corners, p), atol=1e-12)

sketches.ring_and_cuts(ring - tip / h, left_nodes, right_nodes)
plt.show()

# %% [markdown]
# The elements are drawn apart. Each dotted line joins one node's two numbers: on the ring, and on
# the cut.
#
# Node $j$ has the unknowns $2j$ and $2j + 1$. Collect those of the left cut and then those of the
# right cut in a list $a$, and all others in a list $b$. The others are the hollow nodes, the double
# node among them. They lie on free faces and touch no other element, so no force is applied to
# them. Sorted in this way, the polygon's equations are
#
# $$
# \begin{pmatrix}\mathbf S_{aa}&\mathbf S_{ab}\\ \mathbf S_{ba}&\mathbf S_{bb}\end{pmatrix}
# \begin{pmatrix}\mathbf u_a\\ \mathbf u_b\end{pmatrix}
# = \begin{pmatrix}\mathbf f_a\\ \mathbf 0\end{pmatrix}.
# $$
#
# The second row says how the hollow nodes follow the cuts:
# $\mathbf u_b = -\mathbf S_{bb}^{-1}\mathbf S_{ba}\mathbf u_a$. Inserting that into the first gives
# $\mathbf f_a = \mathbf S_c\mathbf u_a$, with
#
# $$
# \mathbf S_c = \mathbf S_{aa} - \mathbf S_{ab}\,\mathbf S_{bb}^{-1}\,\mathbf S_{ba} .
# \tag{4.1}
# $$
#
# This is *static condensation*, and $\mathbf S_c$ is a *Schur complement*. Despite the name it is
# exact, since we do it anew at each frequency. Do not just delete the rows and columns $b$: that
# would clamp the faces. The cracked square is now a $2m \times 2m$ matrix, left cut first, and from
# outside it looks like one more prism.


# %%
def crack_stiffness(fraction, omega):
    """S_c of (4.1), at a scaled omega."""
    S = own.polygon_stiffness(*fraction, omega)
    on_cuts = np.r_[left_nodes, right_nodes]
    a = np.c_[2 * on_cuts, 2 * on_cuts + 1].ravel()
    b = np.setdiff1d(np.arange(len(S)), a)
    return S[np.ix_(a, a)] - S[np.ix_(a, b)] @ np.linalg.solve(S[np.ix_(b, b)], S[np.ix_(b, a)])


# %% [markdown]
# ## Assembly
#
# Each super element turns the displacements of its cuts into the forces on them. Where two meet,
# they share the displacements, and their forces must add up to the load that is applied from
# outside. So we add every element's matrix into the rows and columns of its cuts, exactly as with
# ordinary finite elements. Cut $j$ has the unknowns $jm$ to $jm + m - 1$, and the five together
# obey
#
# $$
# \mathbf S_\text{all}(\omega)\,\mathbf u = \mathbf f_\text{ext} . \tag{4.2}
# $$
#
# The element between cuts $j$ and $j + 1$ adds a $2m \times 2m$ block on the diagonal. The two
# semi-infinite prisms add an $m \times m$ block to the first and to the last cut.


# %%
def assemble(elements, S_inf):
    """S_all of (4.2), for a row of elements between two semi-infinite prisms."""
    size = (len(elements) + 1) * m
    S = np.zeros((size, size), complex)
    for j, element in enumerate(elements):
        S[j * m : (j + 2) * m, j * m : (j + 2) * m] += element
    S[:m, :m] += own.mirror(m) @ S_inf @ own.mirror(m)
    S[-m:, -m:] += S_inf
    return S


# %% [markdown]
# ## The source
#
# Only the load $\mathbf f_\text{ext}$ is missing. The source acts on the *faces* of the prism
# between cuts 0 and 1, and notebook 2 took those to be free. So go back to the right side of the
# virtual work (2.5). On the bottom face only the shape function of node 0 is not zero, and on the
# top face only that of node 8. The traction therefore adds
# $\int\delta\mathbf u^{\mathsf T}\mathbf g\,dx$, where the column $\mathbf g$ has the bottom face's
# traction in its first two entries, the top face's in its last two, and zeros between. A unit
# pressure pushes the bottom face up and the top face down:
#
# $$
# \mathbf g = (0, 1, 0, \dots, 0, -1)^{\mathsf T}.
# $$
#
# The balance of forces (2.13) gains one term:
# $\mathbf f' = \mathbf E_1\mathbf u' + (\mathbf E_2 - \omega^2\mathbf M_0)\mathbf u - \mathbf g$.
# As with any linear differential equation, we need one *particular solution*. The load does not
# vary along $x$, so we try one that does not either. With $\mathbf u' = \mathbf f' = \mathbf 0$,
# the balance and (2.12) give
#
# $$
# \mathbf u_g = (\mathbf E_2 - \omega^2\mathbf M_0)^{-1}\mathbf g,\qquad
# \mathbf f_g = \mathbf E_1^{\mathsf T}\mathbf u_g . \tag{4.3}
# $$
#
# What is left, $\mathbf u - \mathbf u_g$ with the forces $\mathbf f - \mathbf f_g$, is free of
# load. So it obeys the stiffness $\mathbf S_L$ of this prism:
#
# $$
# \begin{pmatrix}-(\mathbf f(0) - \mathbf f_g)\\ \mathbf f(L) - \mathbf f_g\end{pmatrix}
# = \mathbf S_L\begin{pmatrix}\mathbf u(0) - \mathbf u_g\\ \mathbf u(L) - \mathbf u_g\end{pmatrix}.
# $$
#
# The forces on its ends are thus those of an unloaded prism, less a known vector. Moved to the
# right side of (4.2), that vector is the load on cuts 0 and 1. On the other cuts the load is zero.
#
# $$
# \mathbf f_\text{ext} = \mathbf S_L\begin{pmatrix}\mathbf u_g\\ \mathbf u_g\end{pmatrix}
# -\begin{pmatrix}-\mathbf f_g\\ \mathbf f_g\end{pmatrix}. \tag{4.4}
# $$

# %%
squeeze = np.zeros(m)  # g
squeeze[1], squeeze[-1] = 1, -1


def source_load(g, S_source, omega, size):
    """The right side of (4.2), if g acts on the first prism, whose stiffness is `S_source`."""
    _, E1, E2, M0 = cut_coefficients
    u_g = np.linalg.solve(E2 - omega**2 * M0, g)  # (4.3)
    f_g = E1.T @ u_g
    load = np.zeros(size, complex)
    load[: 2 * m] = S_source @ np.r_[u_g, u_g] - np.r_[-f_g, f_g]  # (4.4)
    return load


# %% [markdown]
# ## The signal
#
# The sensor reads $u_y$ of the top node of cut 2, which is unknown number $3m - 1$. It remains to
# undo the scaling (2.6). Our scaled traction of 1 stands for $\mu$ pascals, and a scaled
# displacement of 1 for $h$ metres. The frequency response, in metres per pascal, is therefore
#
# $$
# H(\omega) = \frac h\mu\;u_{3m-1},\qquad
# \text{with (4.2) solved at the scaled frequency } \omega h/c_T .
# \tag{4.5}
# $$
#
# One eigenproblem serves all five prisms, since they have the same cut.


# %%
def system(omega, g):
    """S_all and the load of (4.2), at a scaled omega."""
    lam, U, F = own.right_going_modes(cut_coefficients, omega)
    prisms = [own.finite_stiffness(lam, U, F, length) for length in np.diff(x_cuts[:4])]
    S = assemble([*prisms, crack_stiffness(fraction, omega)], own.semi_infinite_stiffness(U, F))
    return S, source_load(g, prisms[0], omega, len(S))


def response(omega, g=squeeze):
    """H of (4.5), for a complex omega in 1/s."""
    u = np.linalg.solve(*system(omega * h / c_T, g))
    return u[3 * m - 1] * h / mu


H = response(2 * np.pi * (200e3 - 250j))
print(f"At 200 kHz, with ζ = 2π × 250/s: H = {H:.4e} m/Pa")

# %% [markdown]
# If you write your own solver, compare with this number first. With another mesh of the square,
# three digits should still agree. The exponential window of notebook 1 does the rest: it calls
# `response` at each of some 630 relevant frequencies.

# %%
time = 0.5e-6 * np.arange(4096)
start = perf_counter()
our_signal = own.time_signal(response, own.gaussian_pulse(time), step=0.5e-6)
our_seconds = perf_counter() - start

S, _ = system(2 * np.pi * (200e3 - 250j) * h / c_T, squeeze)
assert mismatch(S, S.T) < 1e-8  # reciprocity

fig, axes = course.figure(1, 2, height=3.0, width_ratios=[1, 2])
image = axes[0].imshow(np.log10(np.where(S == 0, np.nan, abs(S))), vmin=-3, vmax=1)
fig.colorbar(image, label="$\\log_{10}$ of an entry's size", extend="min")
middles = m * np.arange(0.5, 5)
axes[0].set(xticks=middles, xticklabels=range(5), yticks=middles, yticklabels=range(5))
axes[0].set(xlabel="cut", ylabel="cut")
axes[1].plot(time / US, our_signal * 1e15, linewidth=1)
axes[1].set(xlim=(0, 280), xlabel="time (µs)", ylabel="$u_y$ (fm)")
plt.show()

# %% [markdown]
# The matrix is a chain of dense blocks, one for each element; white is zero. It is symmetric, and
# complex even at a real frequency, because the outer prisms carry energy away. The signal has three
# packets: the direct pulse and two echoes. It is in femtometres because the source presses with
# just 1 Pa. The model is linear: the signal scales with the load, and the crack's faces may pass
# through each other.
#
# That is the whole forward model, and the library has computed none of it. Its own version is
# `sbfemlib/core/assembly.py`, which `model.plain_signal` runs. Now it may check our result. So may
# the file, which comes from an unrelated finite-element code.

# %%
models = {name: sb.paper_model(name) for name in ("crack", "delamination", "corrosion")}
crack = models["crack"]
truth = json.loads(Path("data/truth.json").read_text())
q_true = {name: model.to_scaled(**truth[name]) for name, model in models.items()}

simulated = sb.read_signal("data/crack.csv").values
from_library = mismatch(our_signal, crack.signal(q_true["crack"]))
from_file = mismatch(our_signal[: len(simulated)], simulated)
print(f"Our signal differs from the library's by {from_library:.0e}, the file's by {from_file:.0e}")
assert max(from_library, from_file) < 3e-4

# %% [markdown]
# ## Three defects, a handful of elements
#
# From here on we use the library, which does the same for other defects, and much faster. A
# *delamination* is a split along the plate, here in its mid-plane, and *corrosion* thins it from
# one face. Each defect replaces a short stretch of plate. Every singular point, a crack's tip or a
# re-entrant corner, is the scaling centre of a polygon. All the rest is prisms, the outer two
# without end.

# %%
examples = {"crack": [1.5, 1.9, 1.7], "delamination": [1.5, 2.0], "corrosion": [1.5, 1.1, 2.0]}
fig, axes = course.figure(3, height=6.0)
for ax, (name, model) in zip(axes, models.items(), strict=True):
    model.plot(ax, q=examples[name], elements=True)
course.element_legend(axes[-1])
plt.show()

# %% [markdown]
# These are our counterparts of the paper's Figures 3, 8 and 10; zigzags stand for plate that is
# left out. There are no nodes inside any element, and none along the metre of plate before the
# defect. A double node is two nodes in one place, one for each face of a crack.
#
# A defect is described by a vector $\mathbf q$ of *scaled parameters*. Each entry runs from 1 to 2
# over a range, so that two metres of position and a millimetre of depth look alike to an optimiser.
# The ranges are those of the paper's Tables 2, 4 and 6.

# %%
rows = []
for (name, model), in_paper in zip(models.items(), (180, 226, 210), strict=True):
    ranges = zip(model.names, model.bounds / MM, strict=True)
    text = "; ".join(f"{parameter} {low:g} … {high:g}" for parameter, (low, high) in ranges)
    unknowns = model.geometry.mesh.size + 3 * 2 * len(model.section.y)  # and three cross-sections
    rows.append([name, model.excitation, text, unknowns, in_paper])
course.table(["defect", "source", "q: ranges in mm", "unknowns", "in the paper"], rows)

# %% [markdown]
# **Where we differ from the paper.** Its text leaves open the source's width, the sensor's place,
# the record and the corrosion's shape (here a trapezoid with 2.5 mm flanks). Those are this
# project's choice, so our signals resemble the paper's without being equal to them. Our source is a
# prism with a uniform load, where the paper has a polygon. Delamination and corrosion have one
# polygon at each end and prisms between. And line elements shrink towards the nearest scaling
# centre, which the shortest crack needs. Hence the other counts of unknowns, which are taken before
# any condensation. (The paper puts the crack in $\Omega_4$ once and in $\Omega_5$ otherwise;
# $\Omega_5$ is meant.)
#
# ## Which echoes, and when
#
# The plate is its own mirror image about the mid-plane, so symmetric and antisymmetric motion never
# mix in it. Squeezing both faces sends S0 and no A0; pushing both the same way sends A0 and no S0.
# A defect that shares the symmetry, such as our delamination, keeps them apart too. A crack from
# one face does not: a pull on what is left of the section is off centre, and bends the plate. That
# is *mode conversion*.
#
# Each leg of the trip is made at the group velocity $c_g$ of its own mode. With the defect at
# $x_d$, the sensor at $x_s$ and the pulse's peak at $t_c$, an echo arrives at
#
# $$
# t = t_c + \frac{x_d}{c_{g,\text{out}}} + \frac{x_d - x_s}{c_{g,\text{back}}} .
# \tag{4.6}
# $$

# %%
speed = {mode: crack.group_velocity(mode) for mode in ("S0", "A0")}
t_c = 5 / crack.pulse.frequency


def arrival(position, out, back):
    return t_c + position / speed[out] + (position - sensor) / speed[back]


@functools.cache
def set_up(defect, excitation):
    model = models[defect]
    return model if excitation == model.excitation else model.replace(excitation=excitation)


heights = {}
for name, out in itertools.product(models, speed):
    model = set_up(name, out)
    middle = np.full(len(model.names), 1.5)  # 1.2 m away, where the echoes are well apart
    direct = model.undamaged_signal()
    echo = envelope(np.asarray(model.signal(middle)) - direct) / envelope(direct).max()
    for back in speed:
        heights[name, out, back] = echo[abs(model.time - arrival(1.2, out, back)) < 15e-6].max()
    assert max(heights[name, out, back] for back in speed) == echo.max()  # it comes when due

assert heights["delamination", "A0", "S0"] < 1e-3 * heights["delamination", "A0", "A0"]
assert heights["crack", "S0", "A0"] > 2 * heights["crack", "S0", "S0"]
trips = list(itertools.product(speed, speed))
course.table(
    ["echo / direct pulse", *(f"{out} → {back}" for out, back in trips)],
    [[name, *(f"{heights[name, *trip]:.3f}" for trip in trips)] for name in models],
)

# %% [markdown]
# A column names the mode that goes out and the one that comes back. Each entry is the envelope's
# peak when that echo is due. In every row, the largest goes out as the paper's source for that
# defect, and comes back as A0, which moves the surface up and down far more than S0 does.
# [Notebook 9](09_beyond_the_paper.ipynb) separates what the defect does from what the sensor
# prefers. The delamination converts nothing: its entry under S0 → A0 is the tail of the S0 echo,
# since its two flaps go on ringing.
#
# Now drive the model yourself. Every picture is a new solution; the dotted lines are (4.6). (For a
# model of your own, `sb.explore(model)` gives such sliders in one line.)
# **Try:**
# - Change the crack's depth with `tip_y`, and then change `tip_x`. Which of the two could you tell
#   from the envelope?
# - Lengthen the corrosion until its two ends answer separately.
# - Send S0 at the delamination. Why is the echo so weak? Change the length to tune its ringing.

# %%
axes = echoes.explorer_axes(end=1650e-6)


def draw_signal(axes, defect, excitation, position, tip_x, tip_y, split, length, depth):
    model = set_up(defect, excitation)
    shape = {
        "crack": {"tip_x": tip_x, "tip_y": tip_y},
        "delamination": {"length": split},
        "corrosion": {"length": length, "depth": depth},
    }[defect]
    q = model.to_scaled(position=position, **shape)
    due = {back: arrival(position, excitation, back) for back in speed}
    height = echoes.draw_explorer(axes, model, q, model.signal(q), due)
    return f"The strongest echo is {height:.1%} of the direct pulse."


only = {name: {"defect": name} for name in models}
course.live(
    axes,
    draw_signal,
    defect=course.choice("Defect", list(models)),
    excitation=course.choice("Excitation", ["S0", "A0"]),
    position=course.slider("Position", 200, 2200, 900, unit="mm"),
    tip_x=course.slider("tip_x", -0.5, 0.5, 0.2, unit="mm", step=0.05, when=only["crack"]),
    tip_y=course.slider("tip_y", -2.25, 0, -0.9, unit="mm", step=0.05, when=only["crack"]),
    split=course.slider("Length", 2.5, 7.5, 5, unit="mm", when=only["delamination"]),
    length=course.slider("Length", 7.5, 57.5, 24, unit="mm", step=0.5, when=only["corrosion"]),
    depth=course.slider("Depth", 0.25, 1, 0.7, unit="mm", when=only["corrosion"]),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# - `tip_y` changes the echo's height, while `tip_x` changes next to nothing. Remember that when we
#   try to recover both.
# - The far end answers later by about its distance times $1/c_{g,\text{S0}} + 1/c_{g,\text{A0}}$,
#   or half a microsecond per millimetre. The pulse is some 12 µs wide, so two peaks show from about
#   20 mm on. In shorter patches the two echoes overlap, and add or cancel according to the length.
# - S0 mostly pulls along the plate, and a split along the plate hardly interrupts that. The two
#   flaps do vibrate, at frequencies that their length sets. Near 4 mm one of these lies in the
#   pulse's band, and the echo rings for hundreds of microseconds.
#
# </details>
#
# ## Seeing the modes apart
#
# We have named the echoes by their speed. A scanning vibrometer could check that: it records the
# surface at many points, which gives a *B-scan* $u_y(x, t)$. A mode $e^{i(\omega t - kx)}$ becomes
# a single point $(k, \omega)$ in the scan's two-dimensional Fourier transform, so a pulse becomes a
# patch on its dispersion curve. Here an upright crack reaches the mid-plane, 250 mm from the
# source.

# %%
field = waves.nearby_field(crack, crack.to_scaled(position=0.25, tip_x=0.0, tip_y=0.0))
x_scan, t_scan = np.arange(0, 400e-3, 1e-3), np.arange(0, 180e-6, 0.5e-6)
scan = field.at(x_scan, h / 2, t_scan)[:, 1]

before = (x_scan > 10e-3) & (x_scan < 240e-3)  # between source and crack
k, f = np.linspace(-900, 900, 361), np.linspace(50e3, 350e3, 121)
over_x = np.exp(1j * np.outer(k, x_scan[before])) * np.hanning(before.sum())
over_t = np.exp(-2j * np.pi * np.outer(t_scan, f))
transform = abs(over_x @ scan[before] @ over_t)

wavenumber = {name: b.wavenumber[0] for name, b in sb.dispersion(crack.plate, 200e3).items()}
line = transform[:, abs(f - 200e3).argmin()]
assert abs(k[(line * (k > 0)).argmax()] - wavenumber["S0"]) < 5  # what goes right is S0
assert abs(k[(line * (k < 0)).argmax()] + wavenumber["A0"]) < 5  # most of what returns is A0

fig, axes = course.figure(1, 2, height=3.6)
waves.b_scan(axes[0], x_scan, t_scan, scan)
waves.frequency_wavenumber(axes[1], k, f, transform, sb.dispersion(crack.plate, f[::3], degree=4))
plt.show()

# %% [markdown]
# On the left, a steeper track is a slower wave; four tracks leave the crack at 250 mm. The right
# panel transforms only the stretch between source and crack. There, all that travels towards the
# crack ($k > 0$) lies on the S0 curve, and what returns lies on both. The A0 curve for $k > 0$ is
# empty: the crack made that mode, and not the source.
#
# ## Is it right?
#
# The folder `data` holds a signal for each of the three defects. They were *simulated* by a
# finite-element code that filled the whole plate with triangles of degree 6 and refined them
# towards every tip and corner.

# %%
fig, axes = course.figure(3, height=5.0)
spans = {"crack": (160, 245), "delamination": (315, 400), "corrosion": (180, 275)}
for ax, (name, model) in zip(axes, models.items(), strict=True):
    data = sb.read_signal(f"data/{name}.csv")
    ours = np.asarray(model.signal(q_true[name]))[: len(data.time)]
    error = mismatch(ours, data.values)
    assert error < 1e-3
    shown = (data.time > spans[name][0] * US) & (data.time < spans[name][1] * US)
    echoes.draw_comparison(ax, data.time[shown], data.values[shown], ours[shown])
    ax.set_title(f"{name}: the whole records differ by {error:.3%}", loc="left")
axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1)
axes[-1].set_xlabel("time (µs)")
plt.show()

# %% [markdown]
# The pictures show the echoes. The difference has to be magnified a thousandfold to be seen.
#
# Without a second code, one raises the degree and watches what changes. The paper chose degree 4
# because degree 5 changed its signals by less than 0.1 % for the smallest and the largest defects.

# %%
rows = []
for name in models if PAPER_SIZED else ["crack"]:
    model, finer = models[name], sb.paper_model(name, degree=5)
    extremes = [np.r_[1.5, np.full(len(model.names) - 1, end)] for end in (1.0, 2.0)]
    changes = [mismatch(model.signal(q), finer.signal(q)) for q in extremes]
    assert max(changes) < 1e-3
    rows.append([name, *(f"{change:.3%}" for change in changes)])
course.table(["degree 4 against 5", "smallest", "largest"], rows)

# %% [markdown]
# ## Why the slider can keep up
#
# Our loop took seconds. So does the paper's code, at "under 4 seconds" for a signal of its
# delamination. `model.signal` solves the same equations, but avoids doing anything twice. Three
# observations do it.
#
# **1. Most of the plate never changes.** Its modes, what the source puts into each, and what the
# sensor hears of each do not depend on $\mathbf q$. They are computed once.
#
# **2. Position is a phase.** Moving the defect by $\Delta x$ lengthens the way out and the way
# back. The echo that goes out with the exponent $\lambda_\text{out}$ and returns with
# $\lambda_\text{back}$ is multiplied by $e^{(\lambda_\text{out} + \lambda_\text{back})\Delta x}$,
# and nothing else happens. (Both exponents are those of right-going modes.) The delamination has
# only one such echo worth counting, so we can move it by half a metre without solving anything:

# %%
model, window = models["delamination"], crack.window
band = window.omega * h / c_T
direct = model.undamaged_signal()
near, far = (model.signal(model.to_scaled(position=x, length=5e-3)) - direct for x in (0.4, 0.9))

exponents = prism.modes(crack.section.coefficients, band)[0][:, :3] / h  # the least damped
bending = np.take_along_axis(exponents, abs(exponents.imag).argmax(axis=1)[:, None], axis=1)[:, 0]
moved = window.synthesize(window.analyze(near) * np.exp(2 * bending * 0.5))
print(f"The moved echo differs from the solved one by {mismatch(moved, far):.0e}.")
assert mismatch(moved, far) < 1e-3

# %% [markdown]
# The library keeps every mode that survives the trip, evanescent ones too if the defect is near,
# and `model.scan` gives many positions of one shape this way.
#
# **3. A small defect changes slowly with frequency.** So why solve it at hundreds of frequencies,
# if a polynomial through a few would do? Let us try that on the two ingredients.

# %%
stiffnesses = {
    "the crack's polygon": lambda omega: own.polygon_stiffness(*fraction, omega),
    "the semi-infinite plate": lambda omega: own.semi_infinite_stiffness(
        *own.right_going_modes(cut_coefficients, omega)[1:]
    ),
}
counts, errors = [4, 6, 8, 12, 16, 24, 32], {}
fig, axes = course.figure(1, 2, height=3.0)
for (label, stiffness), colour in zip(
    stiffnesses.items(), (course.GREEN, course.BLACK), strict=True
):
    exact = np.array([stiffness(omega) for omega in band[::3]])
    errors[label] = []
    for count in counts:
        nodes = np.interp(np.polynomial.chebyshev.chebpts1(count), [-1, 1], band.real[[0, -1]])
        samples = [stiffness(node + 1j * band[0].imag) for node in nodes]
        errors[label].append(
            mismatch(BarycentricInterpolator(nodes, samples)(band[::3].real), exact)
        )
    slope = np.linalg.norm(np.diff(exact, axis=0), axis=(1, 2))
    axes[0].plot(window.omega.real[3::3] / (2 * np.pi * KHZ), slope / slope.mean(), color=colour)
    axes[1].semilogy(counts, errors[label], "o-", color=colour, label=label)
axes[0].set(xlabel="frequency (kHz)", ylabel="|dS/dω| / its mean", ylim=0)
axes[1].set(xlabel="frequencies solved", ylabel="error of the polynomial")
axes[1].legend()
plt.show()
assert errors["the semi-infinite plate"][-1] > 100 * errors["the crack's polygon"][-1]

# %% [markdown]
# It works for the polygon and fails for the plate. The spike at 313 kHz is where A1 cuts on. Its
# exponent goes as the square root of the distance from that frequency, a *branch point*, and no
# polynomial follows a square root.
#
# But only one mode in 18 is to blame. So the plate's stiffness is a smooth matrix plus a rough one
# of *low rank*: one that is made from just a few mode shapes. The library treats the two parts
# differently.
#
# 1. It solves the defect with only the smooth part attached at each end. The result is smooth too,
#    so a few frequencies and a polynomial through them give it at all others.
# 2. It adds the rough part afterwards, exactly and at every frequency. If a matrix changes by a
#    term of rank 3, say, the new solution follows from the old one and a $3 \times 3$ system. This
#    is the *Sherman–Morrison–Woodbury formula*, and it costs almost nothing.
#
# The prisms inside a long defect resonate, which is rough as well, so their few travelling modes
# are treated like the plate's. When a model is set up, frequencies are added until the signals of
# trial shapes from all over the parameter ranges stop changing.

# %%
rows = []
for name, model in models.items():
    q = q_true[name]
    start = perf_counter()
    for _ in range(10):
        model.signal(q)
    middle = perf_counter()
    model.scan(q, np.linspace(0.2, 2.2, 500))
    seconds = (middle - start) / 10, (perf_counter() - middle) / 500
    solved = f"{len(model.fast_path.nodes)} of {len(window.omega)}"
    rows.append([name, solved, *(f"{1e3 * each:.3g}" for each in seconds)])
rows.append(["crack, our loop", "all", *[f"{1e3 * our_seconds:.0f}"] * 2])
course.table(["", "frequencies solved", "a new shape (ms)", "a new position (ms)"], rows)

# %% [markdown]
# The times are those of the machine that ran this notebook. Nothing is tabulated in advance, so the
# same holds for any plate and defect.
#
# ## Exercises
#
# ### Exercise 1: the other source
# Write the column $\mathbf g$ that pushes both faces *down* with 1 Pa. The check puts it into our
# `response` and compares with the library's A0 source.

# %%
push = None

# %%
course.check_that(
    push,
    lambda g: nb04.pushes_down(g, response, set_up("crack", "A0"), q_true["crack"]),
    hint="Start from `squeeze`. Which of its entries acts on the bottom face?",
    wrong=squeeze,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Only the nodes on the faces are loaded, since all other shape functions vanish there. This load
# changes sign under the mirror $y \to -y$, so it does no work on any symmetric mode.
#
# ```python
# push = np.zeros(m)
# push[1] = push[-1] = -1
# ```
#
# </details>
#
# ### Exercise 2: lightning and thunder
# Someone has cut the start off a record, so that you know neither when the pulse was sent nor when
# it passed the sensor. Find the crack's position in metres from the two echoes in `snippet`, whose
# samples are 0.5 µs apart.

# %%
snippet = envelope(sb.read_signal("data/crack.csv").values)[271:600]
crack_position = None

# %%
course.check(
    crack_position,
    nb04.crack_position(),
    rtol=0.03,
    slips=nb04.position_slips(sensor),
    hint="Write (4.6) for both echoes. scipy.signal.find_peaks finds them.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The way out is shared, so the delay is $(x_d - x_s)(1/c_{g,\text{A0}} - 1/c_{g,\text{S0}})$. The
# result is a few millimetres off, because a dispersive packet's peak does not move at exactly the
# group velocity of 200 kHz. Fitting the whole signal will do far better. **Answer:**
# `crack_position = 0.41`.
#
# ```python
# from scipy.signal import find_peaks
#
# first, second = find_peaks(snippet, height=0.1 * snippet.max())[0]
# delay = (second - first) * 0.5e-6
# crack_position = sensor + delay / (1 / speed["A0"] - 1 / speed["S0"])
# ```
#
# </details>
#
# ### Exercise 3: turn the plate over
# `from_below` is the signal of a crack 1.2 m away that starts from the bottom face. Without solving
# anything, turn it into the signal of the mirrored crack, which starts from the top. Source and
# sensor stay where they are.

# %%
from_below = np.asarray(crack.signal([1.5, 1.5, 1.5]))
from_above = None

# %%
course.check(
    from_above,
    lambda: nb04.from_above(crack),
    rtol=0.02,
    slips={"this is still the crack from below": from_below},
    hint="What does the mirror y → -y do to a symmetric wave, and what to an antisymmetric one?",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The mirror leaves the source and all symmetric waves as they are, and reverses all antisymmetric
# ones. So only the converted echo changes, in sign. Both cracks have the *same envelope*: a method
# that fits envelopes cannot tell which face is cracked.
#
# ```python
# between = (arrival(1.2, "S0", "S0") + arrival(1.2, "S0", "A0")) / 2
# from_above = np.where(crack.time < between, from_below, -from_below)
# ```
#
# </details>
#
# ### Exercise 4: listen behind the crack
# Build another model from the same pieces, without the library. The crack is that of the B-scan:
# upright, up to the mid-plane, at 250 mm. The source is the same, but the sensor is *behind* the
# crack, on the top face at 350 mm. Return $H$ in m/Pa, for a complex $\omega$ in 1/s.


# %%
def transmitted(omega):
    return None


# %%
middle = len(field.model.window.omega) // 2  # near 200 kHz
course.check(
    transmitted(field.model.window.omega[middle]),
    lambda: nb04.behind(field, 0.35, middle),
    hint="List the cuts from left to right, and the elements between them. Which is the sensor's?",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# There are again five cuts, but the crack is now the third element, and the sensor's cut is the
# last. The polygon keeps its corners and gets a new centre. Measuring behind a defect is called
# *pitch–catch*, and in front of it *pulse–echo*.
#
# ```python
# upright = own.continued_fraction(own.polygon_coefficients(corners - [0, 0], D, p), order=2)
#
#
# def transmitted(omega):
#     omega = omega * h / c_T
#     lam, U, F = own.right_going_modes(cut_coefficients, omega)
#     lengths = np.diff([-2.5e-3, 2.5e-3, 247.5e-3, 252.5e-3, 350e-3]) / h
#     elements = [own.finite_stiffness(lam, U, F, length) for length in lengths]
#     elements[2] = crack_stiffness(upright, omega)
#     S = assemble(elements, own.semi_infinite_stiffness(U, F))
#     u = np.linalg.solve(S, source_load(squeeze, elements[0], omega, len(S)))
#     return u[-1] * h / mu
# ```
#
# </details>

# %% [markdown]
# **Next.** We can compute the signal of any defect. [Notebook 5](05_objective_landscapes.ipynb)
# asks how to measure its distance from the signal that we were given.
#
# ## Further reading
#
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   Its section 2 is this forward model.
# - Gravenkamp (2018), [*Efficient simulation of elastic guided waves interacting with notches,
#   adhesive joints, delaminations and inclined edges in plate
#   structures*](https://doi.org/10.1016/j.ultras.2017.07.019). More defects from a few super
#   elements.
# - Bulling et al. (2023), [*Experimental validation of an inverse method for defect reconstruction
#   in a 2D waveguide model*](https://arxiv.org/abs/2306.02880). The method tried on measured
#   signals.
# - Rose (2014), *Ultrasonic Guided Waves in Solid Media*. Reflection and mode conversion at
#   defects, from the side of the experiment.
