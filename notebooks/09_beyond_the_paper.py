# %% [markdown]
# # 9. Beyond the paper: choosing a wave, a laminate, and a defect of your own
#
# The paper inspects one steel plate with one sensor, and picks its modes from experience. Given a
# new structure, you have to decide for yourself which wave to send. Here we build the tool for that
# decision, test the paper's choices with it, and then inspect a carbon-fibre laminate.
#
# **Goals.** You will be able to
# - read reflection and transmission coefficients, and check them by energy and reciprocity;
# - choose a mode and a frequency for a defect that you have not yet found;
# - reconstruct a delamination in a layered plate from several sensors;
# - describe a new kind of defect in a dozen lines.
#
# **Prerequisites.** Modes from [notebook 2](02_prismatic_elements.ipynb), polygons from
# [notebook 3](03_polygon_and_crack_elements.ipynb), and echoes from
# [notebook 4](04_forward_model.ipynb).
#
# **Running time.** About a minute to run, and 90 minutes to work through. "The paper" is Bulling et
# al., under *Further reading*.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
from checks import nb09
from threadpoolctl import threadpool_limits

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.course import KHZ, MM, echoes

threadpool_limits(1, "blas")  # threads only slow down matrices this small
models = {name: sb.paper_model(name) for name in ("crack", "delamination", "corrosion")}
crack = models["crack"]
MODES = ["S0", "A0"]

# %% [markdown]
# ## What the defect does, and what the sensor sees
#
# An echo's height mixes three things: how well the source launches a mode, what the defect does to
# it, and how well the sensor hears the mode that returns. To isolate the defect, measure every wave
# by its *power*. A mode's energy is half kinetic and half elastic, and travels at the group
# velocity $c_g$. Take a mode with the nodal displacements $\mathbf u$, and the cross-section's mass
# matrix $\mathbf M_0$ from notebook 2. Its mean kinetic energy per length is
# $\tfrac14\omega^2\mathbf u^{\mathsf H}\mathbf M_0\mathbf u$, where $\mathsf H$ transposes and
# conjugates. So it carries the power
#
# $$
# P = \tfrac12\,\omega^2 c_g\,\mathbf u^{\mathsf H}\mathbf M_0\,\mathbf u . \tag{9.1}
# $$
#
# The *reflection coefficient* $R_{j\to i}$ is the amplitude of the returning mode $i$ over that of
# the incident mode $j$, when both are scaled to $P = 1$. Then $|R|^2$ is a share of power. Our
# sensor reads $u_y$ on the top face, so its *sensitivity* to a mode of unit power is $s = |u_y| /
# \sqrt P$. Hence
#
# $$
# \frac{|\text{echo}|}{|\text{direct pulse}|} = |R_{j\to i}|\;\frac{s_i}{s_j} \tag{9.2}
# $$
#
# at each frequency. That is a recipe for *measuring* $R$: cut the packets out of a record and
# divide their spectra. Let us do so, and compare with `sb.scattering`, which never forms a signal.


# %%
def sensitivity(mode, frequency):
    """s, up to a factor that all modes share."""
    branch = sb.dispersion(crack.plate, frequency, crack.degree)[mode]
    u = branch.shape.reshape(len(branch.frequency), -1)
    inertia = np.einsum("fi,ij,fj->f", u.conj(), crack.section.coefficients.M0, u).real
    return abs(u[:, -1]) / np.sqrt(branch.group_velocity * inertia)


def packet(signal, start, stop, frequency):
    """The size of the spectrum of a paper model's signal between two times."""
    inside = (crack.time > start) & (crack.time < stop)
    return abs(np.exp(-2j * np.pi * np.outer(frequency, crack.time[inside])) @ signal[inside])


q_middle = [1.5, 1.5, 1.5]  # an upright crack, 1.4 mm deep and 1.2 m away
record = np.asarray(crack.signal(q_middle))
band = np.linspace(140e3, 260e3, 7)
s = {mode: sensitivity(mode, band) for mode in MODES}
gates = {"S0": (400e-6, 590e-6), "A0": (590e-6, 800e-6)}

sweep = np.linspace(10e3, 350e3, 52)
found = sb.scattering(crack, q_middle, sweep)

fig, ax = course.figure(height=2.8)
for back in MODES:
    ratio = packet(record, *gates[back], band) / packet(record, 0, crack.direct_end, band)
    measured = ratio * s["S0"] / s[back]
    computed = abs(found.reflection("S0", back))
    np.testing.assert_allclose(measured, np.interp(band, sweep, computed), rtol=0.01)
    ax.plot(sweep / KHZ, computed, color=course.mode_colour(back), label=f"S0 → {back}")
    rings = ax.plot(band / KHZ, measured, "o", color=course.BLACK, fillstyle="none", markersize=7)
rings[0].set_label("from the record, by (9.2)")
ax.set(xlim=(0, 350), ylim=0, xlabel="frequency (kHz)", ylabel="|R|")
ax.legend()
plt.show()
print(f"At 200 kHz the sensor hears A0 {s['A0'][3] / s['S0'][3]:.1f} times as well as S0.")

# %% [markdown]
# The rings lie on the curves. The crack sends back both modes in similar measure; the A0 echo
# towered over the other in notebook 4 because of the sensor. The kink at 313 kHz is A1 cutting on
# and taking its share.
#
# ## Two laws that the coefficients must obey
#
# Collect the coefficients of all propagating modes, from both sides, in the *scattering matrix*
# $\boldsymbol\Sigma$. If $\mathbf a$ holds the incoming amplitudes, the outgoing ones are
# $\boldsymbol\Sigma\mathbf a$.
#
# - **Energy.** Without damping $\lVert\boldsymbol\Sigma\mathbf a\rVert = \lVert\mathbf a\rVert$ for
#   every $\mathbf a$, so $\boldsymbol\Sigma^{\mathsf H}\boldsymbol\Sigma = \mathbf I$.
# - **Reciprocity.** The stiffness matrix is symmetric, so source and receiver can trade places:
#   $\boldsymbol\Sigma = \boldsymbol\Sigma^{\mathsf T}$. In particular $R_{S0\to A0} = R_{A0\to
#   S0}$.
#
# The library does not impose the first law, so it is tempting to take it as proof that a result is
# right. Let us test that idea. Beside the three defects we compute the crack with elements of
# degree 1, which are far too coarse, and compare its reflection with the one that we have just
# measured.


# %%
def violations(found):
    """The largest errors in the balance of energy and in reciprocity."""
    matrix = np.asarray(found.matrix)
    identity = np.tile(found.propagating, 2)[:, None] * np.eye(matrix.shape[1])
    return abs(matrix.conj().mT @ matrix - identity).max(), abs(matrix - matrix.mT).max()


with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "degree=")  # too coarse on purpose
    coarse = crack.replace(degree=1)

rows, results = [], {}
for name, model in (models | {"crack, degree 1": coarse}).items():
    results[name] = sb.scattering(model, np.full(len(model.names), 1.5), band)
    errors = violations(results[name])
    assert max(errors) < 1e-6
    rows.append([name, *(f"{error:.0e}" for error in errors)])

good, bad = (abs(results[name].reflection("S0", "A0")) for name in ("crack", "crack, degree 1"))
print(f"At degree 1, the reflection S0 → A0 is up to {abs(bad / good - 1).max():.0%} wrong.")
assert abs(bad / good - 1).max() > 0.05
course.table(["140 to 260 kHz", "error in energy", "error in reciprocity"], rows)

# %% [markdown]
# The coarse model obeys both laws to rounding error, like the good ones, and its reflection is
# plainly wrong. Real symmetric stiffness and mass matrices conserve energy and are reciprocal on
# *any* mesh: the coarse model is a flawless model of a different, stiffer plate. So the laws do
# catch a wrong sign, a lost mode or a faulty assembly, but they say nothing about accuracy. For
# that, raise the degree until the result stops changing, or compare with another method, as
# notebook 4 does.
#
# Here is where the power goes. Nothing scales the stack to 1; it ends there by itself. **Try** S0
# on the delamination, and change its length. Then look for frequencies at which the corrosion
# reflects nothing.

# %%
fig, ax = course.figure(height=2.8)
course.prepare_shares(ax, sweep, [*MODES, "A1"])


def draw_power(ax, defect, incident, tip_y, split, length, depth):
    shape = {
        "crack": {"tip_x": 0.0, "tip_y": tip_y},
        "delamination": {"length": split},
        "corrosion": {"length": length, "depth": depth},
    }[defect]
    result = sb.scattering(models[defect], models[defect].to_scaled(position=1, **shape), sweep)
    total = course.draw_shares(ax, result, incident, [*MODES, "A1"])
    return f"The shares add up to 1 within {abs(total - 1).max():.0e}."


only = {name: {"defect": name} for name in models}
course.live(
    ax,
    draw_power,
    defect=course.choice("Defect", list(models)),
    incident=course.choice("Incident mode", MODES),
    tip_y=course.slider("Tip y", -2.25, 0, -0.25, unit="mm", step=0.05, when=only["crack"]),
    split=course.slider("Length", 2.5, 7.5, 5, unit="mm", when=only["delamination"]),
    length=course.slider("Length", 7.5, 57.5, 24, unit="mm", step=0.5, when=only["corrosion"]),
    depth=course.slider("Depth", 0.25, 1, 1, unit="mm", when=only["corrosion"]),
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# The delamination lets S0 pass almost untouched, except in narrow spikes. Those are resonances of
# its two flaps, and they move to lower frequencies as it grows longer. The corrosion's reflection
# rises and falls with frequency, and nearly vanishes where the echoes of its two ends cancel. A
# longer patch has more such dips.
#
# </details>
#
# ## Were the paper's modes the right ones?
#
# The paper sends S0 at cracks and corrosion and A0 at delaminations, on the grounds that these
# reflect more, or are more sensitive. That can mean two things: more reflected *power*,
# $\sum_i|R_{j\to i}|^2$, or a larger echo *at the sensor* beside the direct pulse,
# $\sum_i|R_{j\to i}\,s_i/s_j|^2$. We average both over the pulse's spectrum, and plot their roots.


# %%
def over_pulse(squares, frequency, centre):
    """The root of a mean over the last axis, weighted with the power of a Gaussian pulse."""
    weight = abs(sb.GaussianPulse(centre).spectrum(2 * np.pi * frequency)) ** 2
    weight *= np.gradient(frequency)  # the frequencies need not be evenly spaced
    return np.sqrt(squares @ weight / weight.sum())


def reflected(model, shapes, frequency):
    """|R|² as {(incident, returning): (shape, frequency)}."""
    results = [sb.scattering(model, q, frequency) for q in shapes]
    trips = [(out, back) for out in MODES for back in MODES]
    return {trip: np.array([abs(r.reflection(*trip)) ** 2 for r in results]) for trip in trips}


# Which q varies, in how many steps, and how many frequencies its resonances need.
varied = {"crack": (2, 9, 6), "delamination": (1, 11, 64), "corrosion": (1, 26, 9)}
advantage = {}
fig, axes = course.figure(2, 3, height=4.4, sharex="col")
for column, (name, (index, count, tones)) in zip(axes.T, varied.items(), strict=True):
    model = models[name]
    shapes = np.full((count, len(model.names)), 1.5)
    shapes[:, index] = np.linspace(1, 2, count)
    f = np.linspace(140e3, 260e3, tones)
    R2, heard = reflected(model, shapes, f), {mode: sensitivity(mode, f) for mode in MODES}
    for ax, measure in zip(column, ("power", "sensor"), strict=True):
        size = {}
        for out in MODES:
            gain = {i: (heard[i] / heard[out]) ** 2 if measure == "sensor" else 1 for i in MODES}
            size[out] = over_pulse(sum(R2[out, i] * gain[i] for i in MODES), f, 200e3)
            x = np.linspace(*model.bounds[index], count) / MM
            ax.plot(x, size[out], color=course.mode_colour(out), label=f"{out} sent")
        advantage[name, measure] = size.pop(model.excitation) / size.popitem()[1]
        ax.set_ylim(bottom=0)
    column[0].set_title(name)
    column[1].set_xlabel(f"{model.names[index]} (mm)")
axes[0, 0].set_ylabel("√ reflected power")
axes[1, 0].set_ylabel("echo / direct pulse")
axes[0, 0].legend()
plt.show()

assert advantage["delamination", "power"].min() > 1
assert advantage["crack", "power"][0] < 1 < advantage["crack", "power"][-1]
assert min(advantage[name, "sensor"].min() for name in models) > 1
bending = crack.replace(excitation="A0")
direct = {m.excitation: abs(m.undamaged_signal()).max() for m in (crack, bending)}
print(
    f"For the same 1 Pa, the direct A0 pulse is {direct['A0'] / direct['S0']:.0f} times the S0 one."
)
spans = {key: f"{ratio.min():.1f} … {ratio.max():.1f}" for key, ratio in advantage.items()}
course.table(
    ["the paper's mode over the other", "√ reflected power", "echo / direct pulse"],
    [[f"{n}, {m.excitation}", spans[n, "power"], spans[n, "sensor"]] for n, m in models.items()],
)

# %% [markdown]
# The other parameters are in the middle of their ranges. Above 1, the paper's mode wins.
#
# - **Delamination: A0, clearly,** by either measure.
# - **Corrosion: S0, modestly.** It reflects about as much as A0 or somewhat more.
# - **Crack: it depends.** A *shallow* crack reflects more of A0, since bending stress is largest at
#   the surface. S0 wins only beyond about a third of the thickness.
#
# Beside the direct pulse, the paper's mode wins everywhere. For the crack that is mostly the
# sensor's doing: it barely hears S0 go by, and hears the converted echo well. The paper's noise is
# a share of the direct pulse, so in its setting the choices are right. With an amplifier's fixed
# noise and the same traction, the much stronger A0 pulse would be the better one for cracks.
#
# ## A carbon-fibre laminate
#
# The paper ends by naming anisotropic plates as future work. In the SBFEM each line element simply
# takes the elasticity of its own ply. We take the commonest lay-up, `[45/-45/0/90]s`: plies with
# their fibres at these angles to $x$, from the bottom up, and then the same in reverse (`s` for
# symmetric).
#
# The ±45° plies bring something new. Stretch one along $x$ and it shears sideways, so each node
# needs a third displacement, $u_z$, across the section. Nothing depends on $z$, though: the wave
# fronts are straight and parallel to the defect. With $u_z$ comes a third fundamental mode, the
# *shear-horizontal* SH0. All speeds now depend on the direction of travel:

# %%
laminate = sb.Plate.from_layup("[45/-45/0/90]s", sb.Material.named("cfrp"), ply_thickness=0.25e-3)
laminate.plot_polar(100e3, degree=2)
plt.show()

# %% [markdown]
# S0 and SH0 give circles, which is why this lay-up is called *quasi-isotropic*. But bending is
# ruled by the outer plies, so A0 is fastest near their fibres, at 45°. Where its curve is no
# circle, its energy runs askew to its fronts. Our model still holds for a source and a defect that
# run right across the plate. A small transducer's beam could pass beside the sensor.
#
# We suspect a delamination above the third ply. One sensor is near the source, and one beyond the
# stretch that we search.

# %%
suspect = sb.Delamination(position=(0.15, 0.4), length=(5e-3, 20e-3), interface=3)


def inspection(mode, frequency, degree=2):
    """The laminate's set-up. Its plies are so thin that elements of degree 2 will do."""
    source = {"pulse": sb.GaussianPulse(frequency), "excitation": mode, "source_width": 3e-3}
    return sb.Model(laminate, suspect, sensor=[0.04, 0.5], degree=degree, **source)


survey = inspection("A0", 105e3)
survey.plot(q=[1.5, 1.3])
plt.show()

# %% [markdown]
# Each grey is one angle. Off the mid-plane, this delamination does convert modes, even into SH0.
#
# We do not know its length, so we want the wave whose *weakest* echo, over all lengths, is the
# strongest. We count only the echo in the mode that was sent, which no sensor favours or slights.
# We go no lower than 40 kHz, or the pulse would be so long that a near echo runs into it.

# %%
low_band = np.geomspace(24e3, 180e3, 28)
lengths = np.linspace(1, 2, 13)
R2 = reflected(survey, [[1.5, length] for length in lengths], low_band)

centres = np.arange(40e3, 131e3, 10e3)
fig, axes = course.figure(1, 2, height=3.0)
sb.dispersion(laminate, low_band, degree=3).plot(axes[0], quantity="group_velocity")
weakest = {}
for mode in MODES:
    sizes = np.array([over_pulse(R2[mode, mode], low_band, centre) for centre in centres])
    weakest |= {(mode, c): size for c, size in zip(centres, sizes.min(axis=1), strict=True)}
    colour = course.mode_colour(mode)
    low, high = sizes.min(axis=1), sizes.max(axis=1)
    axes[1].fill_between(centres / KHZ, low, high, fc=colour, alpha=0.2, label=f"{mode}, 5–20 mm")
    axes[1].plot(centres / KHZ, low, color=colour, label=f"{mode}, worst length")
axes[1].set(xlabel="centre frequency (kHz)", ylabel="|R|", xmargin=0, ylim=(0, 1))

best = max(weakest, key=weakest.get)
axes[1].plot(
    best[1] / KHZ, weakest[best], "o", color=course.BLACK, clip_on=False, label="our choice"
)
axes[1].legend(loc="upper right", ncols=2)
plt.show()
print(
    f"Send {best[0]} at {best[1] / KHZ:.0f} kHz: every length tried has |R| ≥ {weakest[best]:.2f}."
)
assert best[0] == "A0"
assert best[1] < 100e3

# %% [markdown]
# The bands span all lengths, and the lines are their worst cases. Higher frequencies do *not* help
# A0: the echoes of the two tips cancel for some length or other. S0 sees long delaminations well
# at high frequency, and misses short ones. A0 is also slow and hardly disperses here, so it stays a
# compact packet.
#
# ## Reconstruction from two sensors
#
# We have no measurement, so we *simulate* one. Fitting a model to its own output would flatter it
# (the "inverse crime"), so the data come from elements of a higher degree, and get 1 % of noise.
# They still share the model's physics, which a real plate would not.
#
# A laminate's stiffness is seldom known to better than a few per cent. So we tell the fit that the
# wave speeds may be 2 % off, and it estimates them along with the defect. We also admit that our
# coarse elements may get a wave 1 % wrong.

# %%
eight_ply = inspection(*best)
hidden = {"position": 0.2873, "length": 12.6e-3}
q_hidden = eight_ply.to_scaled(**hidden)
finer = inspection(*best, degree=3)
noisy = sb.add_noise(finer, finer.signal(q_hidden), level=0.01, seed=0)
data = [sb.Signal(finer.time, values, unit="m") for values in noisy]

fit = sb.reconstruct(eight_ply, data, speed_uncertainty=0.02, model_error=0.01)
assert fit.explains_data
for name, value in hidden.items():
    assert abs(fit.parameters[name] - value) < 4 * fit.std[name] < 2e-3
fit

# %% [markdown]
# The near sensor hears the direct pulse and then the echoes; the far one hears what got through.
# The residuals are noise. The found delamination lies on the true one:

# %%
fig, ax = course.figure(height=2.0)
course.compare_defects(ax, eight_ply, {"true": q_hidden, "found": fit.q})
plt.show()
# %% [markdown]
# What was the far sensor good for? An echo's delay cannot tell a slower plate from a farther
# defect. Let us fit again, with the near sensor alone.

# %%
near = eight_ply.replace(sensor=eight_ply.sensors[0])
alone = sb.reconstruct(near, data[0], speed_uncertainty=0.02, model_error=0.01)
assert abs(alone.parameters["position"] - hidden["position"]) < 4 * alone.std["position"]
assert fit.std["position"] < alone.std["position"] / 3

rows = [
    [label, *(f"{one.parameters[n] / MM:.2f} ± {one.std[n] / MM:.2f}" for n in hidden)]
    for label, one in [("near", alone), ("near and far", fit)]
]
rows.append(["truth", *(f"{value / MM:.2f}" for value in hidden.values())])
course.table(["sensors", "position (mm)", "length (mm)"], rows)

# %% [markdown]
# Two sensors a known distance apart measure the speed along with the defect. Bear in mind what this
# simulation leaves out: a real laminate damps its waves (`Material.named` takes a `damping`), and a
# real delamination is a patch, not a strip across the whole plate.
#
# ## A defect of your own
#
# A defect is only geometry: a subclass of `sb.Defect` whose `layout` returns the polygons and
# prisms that replace a stretch of the plate. There are three rules.
#
# 1. Put a polygon's centre on each crack tip or re-entrant corner, and list its boundary. The lines
#    from the centre to the first and to the last point are free faces.
# 2. Pieces that share an edge are bonded, and both ends are straight cuts through the plate.
# 3. Use plain arithmetic on the parameters, so that JAX can differentiate it.
#
# Here is a crack buried in the middle of the plate, which no look at the surface would find. It has
# two tips, so it takes two polygons. Each starts and ends at the crack's middle, a double node.


# %%
class BuriedCrack(sb.Defect):
    name = "buried crack"

    def layout(self, plate, height):
        side = plate.thickness / 2

        def half(face, tip):
            ring = [(0, 0), (side, 0), (side, face), (-side, face), (-side, 0), (0, 0)]
            return sb.Polygon(centre=(0, tip), boundary=ring)

        return [half(plate.top, height / 2), half(plate.bottom, -height / 2)]


buried = crack.replace(defect=BuriedCrack(position=(0.2, 1.0), height=(1e-3, 4e-3)))

result = sb.scattering(buried, [1.5, 1.5], band)
assert max(violations(result)) < 1e-6
assert abs(result.reflection("S0", "A0")).max() < 1e-6  # it is symmetric, so it converts nothing
assert (abs(result.reflection("S0", "S0")) > abs(result.reflection("A0", "A0"))).all()

# %% [markdown]
# That is all. Meshing, the fast solver, derivatives, drawing, `sb.explore` and `sb.reconstruct` now
# work for it.
# **Try** both sources on a small crack. Bending hardly stresses the mid-plane, so which would you
# send?

# %%
axes = echoes.explorer_axes(end=900e-6)
sending = {"S0": buried, "A0": buried.replace(excitation="A0")}


def draw_buried(axes, mode, position, height):
    model = sending[mode]
    q = model.to_scaled(position=position, height=height)
    due = 25e-6 + (2 * position - model.sensor) / model.group_velocity(mode)
    size = echoes.draw_explorer(axes, model, q, model.signal(q), {mode: due})
    return f"The echo is {size:.1%} of the direct pulse."


course.live(
    axes,
    draw_buried,
    mode=course.choice("Excitation", MODES),
    position=course.slider("Position", 200, 1000, 600, unit="mm"),
    height=course.slider("Height", 1, 4, 3, unit="mm", step=0.1),
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# Send S0. For a crack 1 mm high its echo is a few per cent of the direct pulse, and that of A0 is
# smaller still. S0 stretches the whole cross-section evenly, so it opens the crack. In the
# mid-plane A0 has only shear stress, which slides the crack's faces along each other.
#
# </details>
#
# ## Exercises
#
# ### Exercise 1: an echo that you have not simulated
# With the S0 source, the crack's A0 echo is `converted` times the direct pulse at 200 kHz. With the
# A0 source, how large is its S0 echo beside the direct pulse? Use `s`, whose entry 3 is 200 kHz.

# %%
converted = (packet(record, *gates["A0"], band) / packet(record, 0, crack.direct_end, band))[3]
converted_back = None


# %%
course.check(
    converted_back,
    lambda: nb09.converted_echo(bending, 200e3),
    rtol=0.02,
    slips={"R is the same both ways, but the sensor hears the modes differently": converted},
    hint="Write (9.2) for both ways. Reciprocity holds for R.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Both ways have the same $|R|$. The sensor multiplies it by $s_{A0}/s_{S0}$ one way and divides it
# by that the other way. One and the same scattering looks strong or faint.
#
# **Answer:** `converted_back = 0.053`.
#
# ```python
# converted_back = converted * (s["S0"][3] / s["A0"][3]) ** 2
# ```
#
# </details>
#
# ### Exercise 2: a blind spot
# Find a frequency between 30 and 150 kHz, in Hz, at which the hidden delamination in the laminate
# reflects less than 1 % of the power of A0 as A0. Use the model `survey`.

# %%
blind_frequency = None


# %%
course.check_that(
    blind_frequency,
    lambda frequency: nb09.is_blind(frequency, survey, q_hidden),
    hint="Sweep `sb.scattering` in steps of 2 kHz.",
    wrong=60e3,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# There the waves from the two tips cancel, as on an anti-reflection coating. A long, pure tone at
# this frequency would miss the defect. A short pulse covers the frequencies on either side too.
#
# **Answer:** `blind_frequency = 67e3`, or a value near it.
#
# ```python
# tones = np.arange(31e3, 90e3, 2e3)
# spectrum = sb.scattering(survey, q_hidden, tones).reflection("A0", "A0")
# blind_frequency = tones[abs(spectrum).argmin()]
# ```
#
# </details>
#
# ### Exercise 3: a V-notch
# Define a V-shaped groove in the bottom face, `width` wide at the surface and `depth` deep, with
# its apex at $x = 0$. `plate.bottom` and `plate.top` are the faces' $y$. The check looks at its
# outline, and lets the notch close up to see whether it scatters like a crack.


# %%
class VNotch(sb.Defect):
    def layout(self, plate, width, depth):
        return None


# %%
def notched(kind):
    return crack.replace(defect=kind((0.2, 2.2), width=(0.01e-3, 3e-3), depth=(0.5e-3, 2.5e-3)))


written = VNotch((0.2, 2.2), width=1e-3, depth=1e-3).layout(crack.geometry.outline, 1e-3, 1e-3)
course.check_that(
    VNotch if written else None,
    lambda kind: nb09.is_a_v_notch(notched(kind), crack),
    hint="One polygon will do. Its centre is the apex; it starts and ends on the groove's edges.",
    wrong=sb.Notch,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The apex is a re-entrant corner, so it is the centre, and the flanks are the two free faces. The
# boundary runs from one edge of the groove round the plate to the other, half a thickness clear of
# it. The last lines draw the result.
#
# ```python
# class VNotch(sb.Defect):
#     def layout(self, plate, width, depth):
#         edge, side = width / 2, width / 2 + plate.thickness / 2
#         low, high = plate.bottom, plate.top
#         ring = [(edge, low), (side, low), (side, high), (-side, high), (-side, low), (-edge, low)]
#         return [sb.Polygon(centre=(0, low + depth), boundary=ring)]
#
#
# fig, ax = course.figure(height=2.5)
# course.draw_elements(ax, notched(VNotch), [1.5, 1.7, 1.7])
# ```
#
# </details>

# %% [markdown]
# **Next.** In [notebook 10](10_build_your_own_solver.ipynb) you write the whole solver yourself.
#
# ## Further reading
#
# - Auld (1990), *Acoustic Fields and Waves in Solids*. Volume 2 treats power flow, reciprocity and
#   scattering in waveguides.
# - Rose (2014), *Ultrasonic Guided Waves in Solid Media*. Choosing a mode and a frequency, and
#   waves in layered and anisotropic plates.
# - Gravenkamp (2018), [*Efficient simulation of elastic guided waves interacting with notches,
#   adhesive joints, delaminations and inclined edges in plate
#   structures*](https://doi.org/10.1016/j.ultras.2017.07.019). SBFEM models of further kinds of
#   defect.
# - Croxford et al. (2007), *Strategies for guided-wave structural health monitoring*. What a change
#   of temperature, and so of wave speed, does to a monitoring system.
