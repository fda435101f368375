# %% [markdown]
# # Start here: find a crack from its echo
#
# Tap a steel plate, and listen at one point. Somewhere in the next two metres is a crack, smaller
# than a grain of rice. From that one record we will find where it is, and where its tip lies.
#
# Choose **Run ▸ Run All Cells**. It takes about 20 seconds, and a minute the first time.

# %%
import matplotlib.pyplot as plt

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.course import MM, game

model = sb.paper_model("crack")  # 5 mm of steel, a 200 kHz pulse, and one unknown crack
model.plot(q=model.to_scaled(position=1.0, tip_x=-0.4e-3, tip_y=-0.3e-3))
plt.show()

# %% [markdown]
# We see the plate from the side, with long stretches left out and one possible crack drawn in. The
# source squeezes the plate for a few cycles, and the sensor records how its top face moves up and
# down. The two faces keep the wave in, so it travels for metres: it is a *guided wave*.
#
# Three numbers describe the crack. `position` is the distance from the source to its *mouth*, where
# it opens into the bottom face. `tip_x` is how far its tip lies to the right of the mouth, so 0 is
# an upright crack. `tip_y` is the tip's height above the middle of the plate, so −2.25 mm is a
# shallow crack, and 0 one that goes halfway through.
#
# ## From a signal to a crack
#
# The signal in `crack.csv` is **simulated**, by a finite-element program that shares nothing with
# our solver. We tell `reconstruct` only that there is a crack from the bottom face.

# %%
data = sb.read_signal("data/crack.csv")
fit = sb.reconstruct(model, data)
fit

# %% [markdown]
# The first packet is the pulse on its way out, and the other two are the crack's echoes. The fit
# lies on the record. Three things here may puzzle you.
#
# - **Why a gain, a delay and an offset?** An instrument has its own amplification, clock and zero,
#   so these are fitted too. The *gain* is the record's size over that of our model, whose source
#   presses with 1 Pa. This file was simulated for 1 Pa as well, so its gain is 1. (So gentle a
#   source moves the plate by femtometres: 1 fm is 10⁻¹⁵ m.)
# - **Why packets in the residual?** The *residual* is the record minus the fit. Mind its scale,
#   which is thousands of times finer. With no noise to cover it, we see the small difference
#   between two programs. In a measurement, packets that stand out of the noise and are not this
#   small mean that the model is wrong; notebook 8 shows such cases.
# - **Why error bars without noise?** No model is exact, so `reconstruct` allows for a small error
#   of its own as well as for noise. Here that allowance is all there is to the error bars.
#
# Now we may open the answer. Throughout the suite, the true defect is pink and the fitted one
# green.

# %%
import json
from pathlib import Path

truth = json.loads(Path("data/truth.json").read_text())["crack"]

fig, ax = course.figure(height=2.9, width=6)
course.compare_defects(ax, model, {"true": model.to_scaled(**truth), "found": fit.q})
plt.show()

error = {name: fit.parameters[name] - truth[name] for name in truth}
assert fit.explains_data
assert max(map(abs, error.values())) < 0.01 * MM
rows = [[n, truth[n] / MM, f"{fit.parameters[n] / MM:.4f}", f"{error[n] / MM:+.4f}"] for n in truth]
course.table(["", "true (mm)", "found (mm)", "error (mm)"], rows)

# %% [markdown]
# The tip is right to a hundredth of a millimetre, from waves more than 10 mm long. That is possible
# because we fit three numbers rather than form an image, and because this signal has no noise and
# its plate is known exactly. A real measurement is less kind.
#
# ## What happens in the plate
#
# Why two echoes from one crack? Watch a deeper one, nearer to the source.

# %%
near = model.replace(defect=model.defect.with_ranges(position=(0.2, 0.3)), samples=None)
sb.WaveField(near, near.to_scaled(position=0.25, tip_x=0.0, tip_y=0.0)).animate()

# %% [markdown]
# The pulse sets out as a stretching wave, called **S0** (blue). The crack cuts into one face only,
# so it turns part of that into a bending wave, **A0** (orange), which is slower. Both return to
# the sensor. Their arrival tells the crack's distance, and their size and phase tell its shape.
#
# ## A game: your turn
#
# A crack is hidden, and its record (grey) now has 1 % of noise. Each move of a slider solves the
# wave equation for *your* crack (black). Get the residual down to the noise.
#
# 1. Move **Position** until your tallest echo lies in the shaded band, which is enlarged below.
# 2. Set **Tip y** so that the echo has the right height.
# 3. Line up the wiggles with **Position, fine**, and polish with **Tip x**.
# 4. Press the button, and compare. Another **Puzzle** hides another crack.

# %%
import numpy as np


def hide(puzzle):
    """A random crack, its noisy record, and the size of the noise."""
    rng = np.random.default_rng(puzzle)
    hidden = rng.uniform([1.01, 1.0, 1.4], [1.99, 2.0, 2.0])  # each parameter runs from 1 to 2
    clean = np.asarray(model.signal(hidden))
    record = sb.add_noise(model, clean, 0.01, rng)
    return hidden, record, np.std(record - clean)


def play(axes, position, fine, tip_y, tip_x, puzzle, solve):
    hidden, record, noise = hide(puzzle)
    yours = model.to_scaled(position=position + fine, tip_x=tip_x, tip_y=tip_y)
    signal = model.signal(yours)
    game.draw_signals(axes, model, record, signal)
    score = f"Your residual is {np.std(record - signal) / noise:.2f} times the noise."
    if not solve:
        game.draw_cracks(axes, model, yours=yours)
        return f"{score} A perfect guess gives 1.00."
    found = sb.reconstruct(model, record)  # it sees the record, and nothing else
    game.draw_cracks(axes, model, hidden=hidden, yours=yours, algorithm=found.q)
    true, you, it = (model.to_physical(q)["position"] / MM for q in (hidden, yours, found.q))
    return (
        f"{score} The algorithm's is {np.std(found.traces[0].residual) / noise:.2f}.\n"
        f"The crack is at {true:.2f} mm. You said {you:.2f} mm, and the algorithm {it:.2f} mm."
    )


course.live(
    game.board(model),
    play,
    position=course.slider("Position", 200, 2200, 600, unit="mm", step=10),
    fine=course.slider("Position, fine", -15, 15, 0, unit="mm", step=0.1),
    tip_y=course.slider("Tip y", -2.25, 0, -1.5, unit="mm"),
    tip_x=course.slider("Tip x", -0.5, 0.5, 0, unit="mm"),
    puzzle=course.integer("Puzzle", 1, 50, 1),
    solve=course.button("Let the algorithm try"),
)

# %% [markdown]
# Did you notice? The wiggles line up again every 8 mm or so, and only the echo's envelope tells
# which of those places is right. And **Tip x** does almost the same as **Position, fine**, so in
# noise the algorithm too is unsure of `tip_x`. Both will keep us busy.
#
# ## A route through the suite
#
# The suite follows "the paper", by Bulling, Jurgelucks, Prager and Walther; the link is at the end.
# Its solver is the scaled boundary finite element method (SBFEM). You need linear algebra and a
# little of finite elements. The manual's page *Symbols and terms* (`docs/symbols.md`) lists the
# notation.
#
# **From defect to signal**
#
# 1. [The pulse and the window](01_excitation_and_ewm.ipynb). How does a pulse become a few hundred
#    frequencies, and come back?
# 2. [Prismatic elements](02_prismatic_elements.ipynb). What are S0 and A0, and why does a metre of
#    plate cost no more than a millimetre?
# 3. [Polygon elements](03_polygon_and_crack_elements.ipynb). How can a crack tip do without a fine
#    mesh?
# 4. [The forward model](04_forward_model.ipynb). Which echoes come from a crack, a delamination and
#    corrosion?
#
# **From signal to defect**
#
# 5. [Objective landscapes](05_objective_landscapes.ipynb). Why compare envelopes first, and
#    waveforms later?
# 6. [Algorithmic differentiation](06_algorithmic_differentiation.ipynb). How do we get exact
#    derivatives, and what do they tell?
# 7. [IRGNM with noise](07_irgnm_with_noise.ipynb). How does the search, a regularised Gauss–Newton
#    method, work, and how much noise can it bear?
#
# **Past the paper**
#
# 8. [Your own measurement](08_your_own_measurement.ipynb). What is in my oscilloscope file, and how
#    sure is that?
# 9. [Beyond the paper](09_beyond_the_paper.ipynb). What about carbon fibre, or a defect of my own
#    design?
#
# **On your own**
#
# 10. [Build your own solver](10_build_your_own_solver.ipynb). Can I write all of this myself, and
#     find the crack above with it?
#
# Read them in order for the whole story. For the numerical method alone, take 1 to 4. For inverse
# problems, skim 4 and take 5 to 7. If you have a file waiting, go straight to 8.
#
# ## Further reading
#
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   "The paper".
# - Bulling et al. (2023), [*Experimental validation of an inverse method for defect reconstruction
#   in a 2D waveguide model*](https://arxiv.org/abs/2306.02880). The same authors find notches in
#   real steel plates.
# - Rose (2014), *Ultrasonic Guided Waves in Solid Media*. A textbook on guided waves and their use
#   in testing.
# - Lamb (1917), [*On waves in an elastic plate*](https://doi.org/10.1098/rspa.1917.0008). Where S0
#   and A0, the *Lamb waves*, come from.
