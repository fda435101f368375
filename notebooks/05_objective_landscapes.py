# %% [markdown]
# # 5. Objective landscapes: what "a good fit" should mean
#
# To find a defect, we vary a trial defect until its signal looks like the data. A computer needs
# "looks like" as a number, the *objective*, and then walks downhill on it. Every sensible objective
# is zero at the truth. They differ in everything else, and that decides where the walk ends.
#
# **Goals.** You will be able to
# - explain why comparing waveforms gives a local minimum every few millimetres;
# - say what the spectrum and the envelope each cure, and what they cost;
# - predict where mode conversion digs false valleys, and read the three defects' landscapes.
#
# **Prerequisites.** Echoes and their arrival times from [notebook 4](04_forward_model.ipynb), and
# the Fourier transform.
#
# **Running time.** About 30 seconds to run, and an hour to work through. "The paper" is Bulling et
# al., under *Further reading*.

# %%
PAPER_SIZED = False  # True draws the last section's maps twice as finely each way, in 20 s more

import functools

import matplotlib.pyplot as plt
import numpy as np
from checks import nb05
from scipy.ndimage import minimum_filter
from scipy.signal import find_peaks

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.course import MM, US, landscapes

models = {name: sb.paper_model(name) for name in ("crack", "delamination", "corrosion")}
crack = models["crack"]
time = crack.time
modes = sb.dispersion(crack.plate, 200e3)
k = {name: mode.wavenumber[0] for name, mode in modes.items()}
speed = {name: mode.group_velocity[0] for name, mode in modes.items()}

# %% [markdown]
# ## Three ways to compare signals
#
# Let $y(\mathbf q)$ be the simulated signal and $y^*$ the data. The vector $\mathbf q$ holds the
# defect's parameters, each scaled to run from 1 to 2 over its range. We look at both signals
# through some transformation $V$, a *view*, and add up the squared differences:
#
# $$
# \Phi(\mathbf q) = \frac{\lVert V(y(\mathbf q)) - V(y^*)\rVert^2}
# {\lVert V(y_0) - V(y^*)\rVert^2}. \tag{5.1}
# $$
#
# Such an objective is also called a *misfit*. The paper has only the numerator. We divide by that
# of the undamaged plate's signal $y_0$, which moves no minimum but gives a scale: $\Phi = 0$ is a
# perfect fit, and $\Phi = 1$ is as good as claiming that there is no defect. The views are
#
# - the **response** itself, that is, the waveform;
# - the magnitude of its **spectrum** (the complex spectrum would be nothing new, by Parseval's
#   theorem);
# - its **envelope**. A packet $a(t)\cos\varphi(t)$ is the sum of two counter-rotating halves.
#   Delete the negative frequencies and double the rest: what remains is the *analytic signal*
#   $a\,e^{i\varphi}$, whose magnitude is $a$. Its imaginary part is called the Hilbert transform.
#
# In this notebook the data are simulated by the model itself, without noise, so that every feature
# we find belongs to the objective. As in the paper, each parameter of the true defect is in the
# middle of its range. The library's envelope and misfit are in `sbfemlib/core/objective.py`.


# %%
def envelope(y):
    n = y.shape[-1]
    spectrum = np.fft.rfft(y)  # the frequencies from zero up
    spectrum[..., 1:-1] *= 2
    return abs(np.fft.ifft(spectrum, n))  # the negative ones are filled with zeros


VIEWS = {"response": lambda y: y, "spectrum": lambda y: abs(np.fft.rfft(y)), "envelope": envelope}


def objective(view, signals, data, model):
    """Equation (5.1) for one signal, or for each of a stack."""
    seen = view(data)
    nothing = np.sum((view(model.undamaged_signal()) - seen) ** 2)
    return np.sum((view(signals) - seen) ** 2, axis=-1) / nothing


q_true, x_true = np.full(3, 1.5), 1.2
data = np.asarray(crack.signal(q_true))
assert abs(envelope(data) - crack.envelope(q_true)).max() < 1e-10 * abs(data).max()

# %% [markdown]
# ## The waterfall
#
# Keep the crack's true shape, and slide it along the whole plate in steps of a millimetre.

# %%
positions = np.linspace(0.2, 2.2, 2001)
signals = crack.scan(q_true, positions)
Phi = {name: objective(view, signals, data, crack) for name, view in VIEWS.items()}

landscapes.waterfall(
    crack, q_true, positions, {name: Phi[name] for name in ("response", "envelope")}
)
plt.show()
# %% [markdown]
# This is our counterpart of the paper's Figure 4. The direct pulse, left of the dashed line, knows
# nothing of the crack. The weak S0 echo and the strong A0 echo arrive later as the crack recedes.
# Each point on the right compares one such signal with the data, the pink one. The response's
# objective swings up and down too fast to be drawn at this scale, so we show the band that it
# fills, and enlarge it below.
#
# Both objectives are *flat* almost everywhere, and we can see why. Write $w$ and $w^*$ for the
# echoes of the trial and of the data. The direct pulse cancels in (5.1), so for the response
#
# $$
# \Phi = \frac{\lVert w\rVert^2 - 2\,w\cdot w^* + \lVert w^*\rVert^2}{\lVert w^*\rVert^2}.
# \tag{5.2}
# $$
#
# Echoes that do not overlap have $w\cdot w^* = 0$. A steel plate loses next to nothing on the way,
# so $\lVert w\rVert = \lVert w^*\rVert$ and $\Phi = 2$, whether we are wrong by ten centimetres or
# by a metre. The right crack in the wrong place is twice as bad as no crack at all.

# %%
far_off = abs(positions - x_true) > 0.5
for name in "response", "envelope":
    assert abs(Phi[name][far_off] - 2).max() < 0.05

# %% [markdown]
# ## A local minimum every eight millimetres
#
# Near the truth the echoes do overlap. Moving the crack by $\Delta$ adds $\Delta$ to the way out,
# as S0, and to the way back, mostly as A0. With the wavenumbers $k$, that turns the echo's phase by
# $(k_{S0} + k_{A0})\Delta$. With the group velocities $c$, it delays the envelope by $t_\Delta =
# (1/c_{S0} + 1/c_{A0})\Delta$. The pulse's envelope is the Gaussian $e^{-f_c^2t^2/2}$, where $f_c$
# = 200 kHz. Two of those, $t_\Delta$ apart, have a product whose integral is smaller by
# $e^{-f_c^2t_\Delta^2/4}$ than when they coincide. So (5.2) becomes
#
# $$
# \Phi_\text{response} \approx 2 - 2\,e^{-f_c^2t_\Delta^2/4}\cos\big((k_{S0} + k_{A0})\Delta\big),
# \qquad \Phi_\text{envelope} \approx 2 - 2\,e^{-f_c^2t_\Delta^2/4}. \tag{5.3}
# $$

# %%
shift = np.linspace(-60e-3, 60e-3, 481)
nearby = crack.scan(q_true, x_true + shift)
zoom = {name: objective(view, nearby, data, crack) for name, view in VIEWS.items()}

overlap = np.exp(-((200e3 * shift * (1 / speed["S0"] + 1 / speed["A0"])) ** 2) / 4)
expected = {
    "response": 2 - 2 * overlap * np.cos((k["S0"] + k["A0"]) * shift),
    "envelope": 2 - 2 * overlap,
}

fig, axes = course.figure(1, 3, height=3.0, sharey=True)
for ax, name in zip(axes, VIEWS, strict=True):
    ax.plot(shift / MM, zoom[name], label="computed")
    if name in expected:
        ax.plot(shift / MM, expected[name], "--", color=course.SKY, linewidth=1.2, label="(5.3)")
        assert abs(zoom[name] - expected[name]).max() < 0.4
    ax.set(title=name, xlabel="Δ (mm)")
axes[0].set_ylabel("objective Φ")
axes[2].legend()
plt.show()

dips = shift[find_peaks(-zoom["response"], prominence=0.2)[0]]
spacing = 2 * np.pi / (k["S0"] + k["A0"])
print(
    f"The minima are {np.diff(dips).mean() / MM:.1f} mm apart; we expected {spacing / MM:.1f} mm."
)
assert abs(np.diff(dips).mean() / spacing - 1) < 0.05

# %% [markdown]
# The outer panels are our counterpart of the paper's Figure 5. The formulas leave out dispersion
# and the S0 echo, and still catch the shape.
#
# The **response** has a false, or *local*, minimum wherever the echo is off by a whole cycle;
# seismologists call falling into one *cycle skipping*. One might hope that the **spectrum**'s
# magnitude, which ignores a delay, would help. But the record holds the direct pulse as well. Pulse
# and echo interfere, the fringes move with the crack, and the local minima are back. The
# **envelope** has thrown the carrier away, and has one smooth valley.
#
# The starts from which walking downhill reaches the truth form its *basin of attraction*. How wide
# is that? And how sharp is the bottom?


# %%
def basin(values, places):
    """The length of the stretch from which a slope leads to the lowest point."""
    rise = 1.0005  # a step that changes the objective by less than this factor counts as level
    left = right = values.argmin()
    while left > 0 and values[left - 1] > rise * values[left]:
        left -= 1
    while right < len(values) - 1 and values[right + 1] > rise * values[right]:
        right += 1
    return places[right] - places[left]


basins = {name: basin(Phi[name], positions) for name in VIEWS}
beside = {name: zoom[name][abs(shift - 0.25e-3).argmin()] for name in VIEWS}
assert basins["envelope"] > 5 * max(basins["response"], basins["spectrum"])
assert beside["response"] > 30 * beside["envelope"]
course.table(
    ["view", "basin (mm)", "Φ at Δ = 0.25 mm"],
    [[name, f"{basins[name] / MM:.0f}", f"{beside[name]:.4f}"] for name in VIEWS],
)

# %% [markdown]
# The envelope's basin is many times wider, which is why the paper fits envelopes. The price is in
# the last column: a small error barely raises $\Phi$, so noise moves the minimum farther. A good
# search therefore needs both, the envelope to find the valley and the response to find its bottom.
#
# ## Side valleys
#
# The envelope's curve in the waterfall has two more dips, far from the truth. There are two echoes,
# and the wrong pair can coincide. A trial crack that is too *far* sends its quick S0 echo just when
# the data have their slow A0 echo. With the trial at $x$, the truth at $x^*$ and the sensor at
# $x_s$:
#
# $$
# \frac{x}{c_{S0}} + \frac{x - x_s}{c_{S0}} = \frac{x^*}{c_{S0}} + \frac{x^* - x_s}{c_{A0}}.
# \tag{5.4}
# $$
#
# For a crack that is too near, exchange the two speeds of return.


# %%
def side_valley(true_position, trial_back, true_back):
    """Where the trial's echo in one mode meets the data's echo in another."""
    flight = true_position / speed["S0"] + (true_position - crack.sensor) / speed[true_back]
    return (flight + crack.sensor / speed[trial_back]) / (1 / speed["S0"] + 1 / speed[trial_back])


predicted = np.array([side_valley(x_true, "A0", "S0"), x_true, side_valley(x_true, "S0", "A0")])
valleys = positions[find_peaks(-Phi["envelope"], prominence=0.02)[0]]
np.testing.assert_allclose(valleys, predicted, atol=10e-3)

fig, axes = course.figure(1, 3, height=2.7, width_ratios=[1.5, 1, 1])
axes[0].plot(positions / MM, Phi["envelope"])
axes[0].plot(predicted[::2] / MM, [1.5, 1.5], "^", color=course.SKY, label="(5.4)")
axes[0].set(xlabel="position (mm)", ylabel="Φ, envelope")
axes[0].legend(loc="lower left", handletextpad=0, borderaxespad=0.2)
for ax, valley in zip(axes[1:], valleys[::2], strict=True):
    trial = crack.scan(q_true, valley)[0]
    ax.plot(time / US, envelope(data) * 1e15, color=course.PINK, linewidth=2.5, label="data")
    ax.plot(time / US, envelope(trial) * 1e15, color=course.GREEN, label="trial")
    ax.set(xlim=(330, 850), xlabel="time (µs)", title=f"trial at {valley / MM:.0f} mm")
axes[1].set_ylabel("envelope (fm)")
axes[2].legend(loc="upper left", handlelength=1, borderaxespad=0.2)
plt.show()
# %% [markdown]
# In each side valley a tall packet sits on a low one. The fit is poor, but every small step makes
# it worse, and that is all that an optimiser can see.
#
# ## Walk on the landscape yourself
#
# The left panel is a slice through the landscape that passes through your trial defect, the green
# dot; the pink line marks the truth. The right one is what the objective compares. Sliders for the
# shape compute a new slice, which takes a moment. **Try:**
#
# - The trial starts in the nearest local minimum. How good does the match look? Try the other
#   objectives.
# - With the envelope, shift it by 40 mm and slice along *tip_y or depth*. Where is downhill?
# - Go back to no shift, and slice along *tip_x or length*. Compare the three defects.
# - Slice along the whole plate, and put the trial into a side valley with the coarse shift.

# %%
SLICES = {"position, close up": 0.06, "position, whole plate": 2.0}
SLICES |= {"tip_x or length": 1, "tip_y or depth": 2}


@functools.lru_cache(maxsize=2)  # moving along a slice, or changing the view, needs no new signals
def signals_along(defect, cut, fixed, centre):
    """The parameter's values, and their signals. `fixed` is q without that parameter."""
    model = models[defect]
    if cut.startswith("position"):
        places = np.linspace(*np.clip(centre + np.r_[-1, 1] * SLICES[cut], 0.2, 2.2), 301)
        return places, model.scan([1.5, *fixed], places)
    steps = np.linspace(1, 2, 41 if (defect, cut) == ("corrosion", "tip_x or length") else 11)
    stack = [model.signal(np.insert(fixed, SLICES[cut], step)) for step in steps]
    return np.interp(steps, [1, 2], model.bounds[SLICES[cut]]), np.array(stack)


def draw_slice(axes, defect, view, cut, position, jump, offset, **sizes):
    model = models[defect]
    index = 0 if cut.startswith("position") else SLICES[cut]
    if index >= len(model.names):
        raise ValueError("The delamination has no depth to vary: it lies in the mid-plane.")
    if cut == "position, whole plate" and view != "envelope":
        raise ValueError(f"The {view}'s minima are too narrow for this slice; use the close-up.")
    if abs(position + jump + offset - 1.2) > 1.0001:
        raise ValueError("The trial defect must lie between 200 and 2200 mm.")
    true, tried = (
        model.to_scaled(position=x, **{n: sizes[f"{who}_{defect}_{n}"] for n in model.names[1:]})
        for who, x in (("true", position), ("trial", position + jump + offset))
    )
    measured, simulated = np.asarray(model.signal(true)), np.asarray(model.signal(tried))
    values, stack = signals_along(defect, cut, tuple(np.delete(tried, index)), position + jump)
    along = objective(VIEWS[view], stack, measured, model)
    here = objective(VIEWS[view], simulated, measured, model)
    landscapes.draw_slice(axes[0], model, index, values, along, true, tried, here)
    landscapes.draw_views(axes[1], model, view, VIEWS[view], measured, simulated)
    return f"Φ = {here:.3g}"


shape_sliders = {}
for name, model in models.items():
    for parameter, (low, high) in zip(model.names[1:], model.bounds[1:] / MM, strict=True):
        for who in "true", "trial":
            shape_sliders[f"{who}_{name}_{parameter}"] = course.slider(
                f"{who.title()} {parameter.replace('_', ' ')}",
                *np.round([low, high, (low + high) / 2], 6),
                unit="mm",
                step=round((high - low) / 50, 6),
                continuous=False,
                when={"defect": name},
            )

fig, axes = course.figure(1, 2, height=2.8)
course.live(
    axes,
    draw_slice,
    defect=course.choice("Defect", list(models)),
    view=course.choice("Objective", list(VIEWS)),
    position=course.slider("True position", 200, 2200, 1200, unit="mm", continuous=False),
    cut=course.choice("Slice along", list(SLICES)),
    jump=course.slider("Trial's shift, coarse", -500, 500, 0, unit="mm", continuous=False),
    offset=course.slider("Trial's shift, fine", -60, 60, 8, unit="mm", step=0.5),
    **shape_sliders,
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# - The wiggles agree, and only their heights are off: the trial is one cycle late. The spectrum has
#   a local minimum here too. With the envelope, the same trial lies on a slope that leads to the
#   truth.
# - Downhill is towards a *shallow* crack, away from the true depth.
# - The crack's `tip_x` changes Φ by about a thousandth, the delamination's length gives one clear
#   valley, and the corrosion's length a chain of local minima.
# - The side valleys lie at shifts of about −270 and +350 mm.
#
# </details>
#
# The second experiment is the warning. Outside the valley, downhill means *shrinking the defect*,
# since a wrong echo costs more than none. An optimiser that starts there ends with the smallest
# defect that its bounds allow, anywhere. The position has to be right first.
#
# ## The three landscapes
#
# Now vary the position and one size together, with the envelope. Each row of a map is one solution
# of the defect; the positions along it are nearly free.

# %%
fine = 2 if PAPER_SIZED else 1
whole = np.linspace(0.2, 2.2, 200 * fine + 1)
close = x_true + np.linspace(-60e-3, 60e-3, 60 * fine + 1)
panels = [("crack", 1, 10), ("crack", 2, 10), ("delamination", 1, 10), ("corrosion", 1, 40)]

maps = {}
fig, axes = course.figure(2, 4, height=5.0, sharey="col")
for column, (name, index, steps) in zip(axes.T, panels, strict=True):
    model = models[name]
    middle = np.full(len(model.names), 1.5)
    shapes = np.tile(middle, (steps * fine + 1, 1))
    shapes[:, index] = np.linspace(1, 2, len(shapes))
    target = np.asarray(model.signal(middle))
    rows = [objective(envelope, model.scan(q, np.r_[whole, close]), target, model) for q in shapes]
    wide, narrow = maps[name, model.names[index]] = np.hsplit(np.array(rows), [len(whole)])

    sizes = np.linspace(*model.bounds[index], len(shapes))
    landscapes.surface(column[0], whole, sizes, wide, highest=3)
    colours = landscapes.surface(column[1], close, sizes, narrow, highest=3)
    minima = np.argwhere((narrow == minimum_filter(narrow, 3)) & (narrow < 0.9))
    landscapes.mark_minima(column[1], close, sizes, narrow, minima)
    column[0].set(title=name, ylabel=f"{model.names[index]} (mm)")
    column[1].set(xlabel="position (mm)", ylabel=f"{model.names[index]} (mm)")
    assert (len(minima) > 3) == (name == "corrosion")
fig.colorbar(
    colours, ax=axes, location="top", label="objective Φ", shrink=0.4, ticks=range(4), aspect=30
)
plt.show()


def count_valleys(name, parameter):
    wide = maps[name, parameter][0]
    return len(find_peaks(-wide[len(wide) // 2], prominence=0.02)[0])


assert count_valleys("crack", "tip_x") == 3
assert count_valleys("delamination", "length") == 1
across, down = (maps["crack", p][1][:, len(close) // 2].max() for p in ("tip_x", "tip_y"))
print(f"At the true position the worst tip_x gives Φ = {across:.0e}, the worst tip_y {down:.1f}.")
assert across < down / 100

# %% [markdown]
# The top row shows the whole plate and the bottom row the main valley. The star is the truth, and
# dots are other minima of the map that beat "no defect". The first, third and fourth columns are
# our counterparts of the paper's Figures 6a, 9a and 11a.
#
# - **Crack.** The main valley has its two faint companions. Along `tip_x` its floor is almost
#   level, so noise will move the answer a long way; along `tip_y` it is a proper bowl. (The paper
#   says that $q_3 = 1.5$ keeps the crack upright. By its own table that is $q_2 = 1.5$, since $q_3$
#   is `tip_y`.)
# - **Delamination.** No mode conversion, so no side valleys. Long delaminations all reflect about
#   equally, so the floor levels off near 7 mm; the finer map finds a very shallow dip there.
# - **Corrosion.** Each end sends its own echo. While the two overlap they interfere, so the echo
#   swells and fades with the length. Those are the stripes, and they cut the valley into a chain of
#   false minima. A long trial can also put its near end on the truth's far end: the dots at the top
#   right. This is why the paper draws 100 random starts for corrosion, and 10 for the others.
#
# Our source, sensor and corrosion profile are our own choice (see notebook 4), so the depth of the
# side valleys and the details of the ripples need not be the paper's.
#
# ## Exercises
#
# ### Exercise 1: the delamination's local minima
# How far apart, in metres, are the minima of the *response* objective for the delamination under
# the A0 source? Predict it from `k`; the check measures it on the landscape.

# %%
minimum_spacing = None


# %%
course.check(
    minimum_spacing,
    lambda: nb05.measured_spacing(models["delamination"]),
    rtol=0.04,
    slips={"that is the crack's, whose wave goes out as S0": spacing},
    hint="Which mode goes out, and which returns?",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# A0 travels both ways, so the phase in (5.3) turns by $2k_{A0}\Delta$: a local minimum every half
# wavelength. The start would have to be right to 3 mm in two metres.
#
# **Answer:** `minimum_spacing = 5.8e-3`.
#
# ```python
# minimum_spacing = np.pi / k["A0"]
# ```
#
# </details>
#
# ### Exercise 2: escape from a side valley
# An optimiser has stalled in a side valley at 700 mm, and you see that its trial's *weak* echo sits
# on the data's *strong* one. Where, in metres, should it start again? The check puts a crack there
# and looks for that valley.

# %%
restart = None


# %%
course.check_that(
    restart,
    lambda x: nb05.has_far_valley_at(0.7, x, crack, signals, positions),
    hint="The same two arrival times are equal as before; now the other position is unknown.",
    wrong=0.9,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The trial's S0 echo meets the data's A0 echo, which is (5.4) with $x$ known and $x^*$ wanted.
# `side_valley` solves it with the two modes exchanged. A search can always try these two
# alternatives cheaply.
#
# **Answer:** `restart = 0.55`.
#
# ```python
# restart = side_valley(0.7, "A0", "S0")
# ```
#
# </details>
#
# ### Exercise 3: a wider basin
# Invent a view whose basin along the position is at least a metre long, with its minimum still at
# the truth. It gets a signal or a stack of them, with time on the last axis.


# %%
def my_view(y):
    return None


# %%
course.check_that(
    None if my_view(data) is None else my_view,
    lambda view: nb05.is_wide(objective(view, signals[::10], data, crack), positions[::10], basin),
    hint="The plateau comes from echoes that do not overlap. Let each leave a lasting trace.",
    wrong=envelope,
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Compare the energy that has arrived *so far*. An echo is then a step, and two steps differ for
# the whole time between them, so $\Phi$ grows with the distance all the way. This is close to
# the optimal-transport misfits of seismology, and adding up the envelope works as well. The catch
# is that noise adds up too, and that the echo's shape, which holds the defect's size, is smoothed
# away.
#
# ```python
# def my_view(y):
#     return np.cumsum(y**2, axis=-1)
# ```
#
# </details>
#
# ### Exercise 4: a search on a budget
#
# Our scan took 2001 signals. Write a search that needs at most 70. It gets the envelope's objective
# as a function `phi(position)`, for positions from 0.2 to 2.2 m, and returns the position of the
# crack to 1 mm. The check hides eight cracks.


# %%
def locate(phi):
    return None


# %%
course.check_that(
    None if locate(np.cos) is None else locate,
    lambda search: nb05.finds_cracks(search, crack, signals, positions),
    hint="How coarse may a grid be, if one of its points must lie deeper than the side valleys?",
    wrong=lambda phi: min(np.linspace(0.2, 2.2, 70), key=phi),
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# On a grid of 40 mm, one point is within 20 mm of the truth. There Φ is about 1, below the side
# valleys' 1.6, so the best point lies in the basin. Within it, try a step to either side, and halve
# the step each time. A *global* stage followed by a *local* one is the plan of notebook 7 too.
#
# ```python
# def locate(phi):
#     lowest, best = min((phi(x), x) for x in np.linspace(0.2, 2.2, 51))
#     step = 0.02
#     while step > 0.3e-3:
#         sides = [(phi(x), x) for x in (best - step, best + step)]
#         lowest, best = min((lowest, best), *sides)
#         step /= 2
#     return best
# ```
#
# </details>

# %% [markdown]
# **Next.** Inside the valley we need to know which way is down.
# [Notebook 6](06_algorithmic_differentiation.ipynb) computes the slope exactly, and
# [notebook 7](07_irgnm_with_noise.ipynb) finds the valley and descends.
#
# ## Further reading
#
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   "The paper", whose Figures 4 to 6, 9 and 11 show these landscapes.
# - Virieux and Operto (2009), [*An overview of full-waveform inversion in exploration
#   geophysics*](https://doi.org/10.1190/1.3238367). Fitting waveforms in seismology, and cycle
#   skipping.
# - Bozdağ, Trampert and Tromp (2011), [*Misfit functions for full waveform inversion based on
#   instantaneous phase and envelope
#   measurements*](https://doi.org/10.1111/j.1365-246X.2011.04970.x). Objectives that separate
#   envelope and phase.
# - Engquist and Froese (2014), [*Application of the Wasserstein metric to seismic
#   signals*](https://doi.org/10.4310/CMS.2014.v12.n5.a7). An objective with a wide basin, like that
#   of exercise 3.
