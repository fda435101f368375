# %% [markdown]
# # 7. The search: from an echo to a defect, through noise
#
# A misfit has many valleys, and a Jacobian sees only the one that it stands in. So the paper
# searches in two stages. Physics and a few trials find the right valley, and a Gauss–Newton method
# walks to its floor. We build both, and then find out how much noise they bear.
#
# **Goals.** You will be able to
# - estimate a position from a time of flight, and refine it into a start for all parameters;
# - say why the problem is *ill-posed*, and what Tikhonov regularisation does about it;
# - derive the iteratively regularised Gauss–Newton method (IRGNM), and say when to stop it;
# - predict the error that noise causes, and recognise an *inverse crime*.
#
# **Prerequisites.** Notebooks [5](05_objective_landscapes.ipynb) and
# [6](06_algorithmic_differentiation.ipynb).
#
# **Running time.** About a minute to run, and two hours to work through. All data here are
# simulated. "The paper" is Bulling et al., under *Further reading*.

# %%
PAPER_SIZED = False  # True: the delamination too, all targets, a fuller noise study; 5 minutes

import functools
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from checks import nb07
from IPython.display import display
from scipy.signal import correlate, hilbert

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core.objective import envelope
from sbfemlib.course import MM, US, iterates, tables

defects = ["crack", "delamination", "corrosion"] if PAPER_SIZED else ["crack", "corrosion"]
models = {name: sb.paper_model(name) for name in defects}
crack = models["crack"]


def simulate(model, q, level, seed=0):
    """A record with white noise whose deviation is `level` times the direct pulse's peak."""
    return sb.add_noise(model, model.signal(q), level, seed)


# %% [markdown]
# ## Time of flight
#
# The pulse passes the sensor, runs a distance $L$ to the defect with the group velocity $c_+$, and
# its loudest echo returns with $c_-$. That takes the *time of flight*
#
# $$
# t_f = \frac{L}{c_+} + \frac{L}{c_-},\qquad\text{so}\qquad
# L = t_f\,\frac{c_+c_-}{c_+ + c_-}. \tag{7.1}
# $$
#
# For a crack the pulse goes out as S0, and the loudest echo is A0. To measure $t_f$ in noise,
# cut the record where the direct pulse ends, and slide the first part along the second. The
# envelope of this *cross-correlation* peaks where the two look most alike.

# %%
hidden = crack.to_scaled(position=0.9, tip_x=0.2e-3, tip_y=-0.9e-3)
record, time = simulate(crack, hidden, level=0.03), crack.time

direct = time < crack.direct_end
r = abs(hilbert(correlate(record * ~direct, record * direct)))[len(time) - 1 :]
flight = time[r.argmax()]
out, back = crack.group_velocity("S0"), crack.group_velocity("A0")
position = crack.sensor + flight * out * back / (out + back)

assert abs(position - course.position_from_flight(crack, flight)) < 1e-9
assert abs(flight - course.time_of_flight(crack, record)) < 1 * US
assert abs(position - 0.9) < 5 * MM
print(f"A flight of {flight / US:.1f} µs puts the crack at {position / MM:.1f} mm, not 900.")

fig, axes = course.figure(2, height=3.2)
axes[0].plot(time / US, record / 1e-15, linewidth=0.6)
axes[0].axvline(crack.direct_end / US, color=course.GREY, linestyle="--")
axes[0].set(xlim=(0, 700), xlabel="time (µs)", ylabel="$u_y$ (fm)")
axes[1].plot(time / US, r / r.max())
axes[1].set(xlim=(0, 700), xlabel="lag (µs)", ylabel="correlation / peak")
plt.show()

# %% [markdown]
# The correlation has a low peak for the S0 echo and a high one for A0, and far less noise than the
# record. **A slip in the paper:** it takes $L$ as the position, but $L$ counts from the sensor.
#
# ## Algorithm 1: a start for every parameter
#
# From here on $\mathbf F(\mathbf q)$ is the model's envelope and $\mathbf y$ the record's, both
# divided by the norm of the record's. $\mathbf F$ is called the *forward operator*, and $\|\mathbf
# F(\mathbf q) - \mathbf y\|^2$ the *misfit*. Each scaled parameter runs between the *bounds* 1 and
# 2, and the truth is $\mathbf q^*$.
#
# At the estimated position, try ten random shapes and keep the best. Then improve one parameter at
# a time by a *line search*, a minimisation along that one axis. We take a quieter record for this.

# %%
record = simulate(crack, hidden, level=1e-4)
F = course.EnvelopeOperator(crack, record)
position = course.position_from_flight(crack, course.time_of_flight(crack, record))

samples = np.random.default_rng(0).uniform(1, 2, (10, 3))
samples[:, 0] = crack.to_scaled(position=position, tip_x=0, tip_y=0)[0]
best = min(samples, key=F.misfit)
q0 = course.line_search(F, best)

assert F.misfit(q0) < F.misfit(best) / 2
assert abs(q0 - hidden)[[0, 2]].max() < 0.05


def stages(**points):
    rows = [
        [name, *(f"{v / MM:.3f}" for v in crack.to_physical(q).values()), f"{F.misfit(q):.2e}"]
        for name, q in points.items()
    ]
    return course.table(["", *(f"{name} (mm)" for name in crack.names), "‖F − y‖²"], rows)


stages(sampled=best, refined=q0, true=hidden)

# %% [markdown]
# We are in the right valley, but the misfit is still well above that of the truth. More line
# searches would be slow work: in notebook 6 we saw that this valley runs slantwise to the axes.
#
# ## Gauss–Newton, and why the problem is ill-posed
#
# Near an iterate $\mathbf q_n$, replace $\mathbf F$ by its tangent $\mathbf F(\mathbf q_n) +
# \mathbf J\mathbf d$, with the Jacobian $\mathbf J$ of notebook 6. The step $\mathbf d$ that fits
# best solves a linear least-squares problem:
#
# $$
# \mathbf J^{\mathsf T}\mathbf J\,\mathbf d = \mathbf J^{\mathsf T}\mathbf r_n, \qquad
# \mathbf r_n = \mathbf y - \mathbf F(\mathbf q_n). \tag{7.2}
# $$
#
# Repeating this is the *Gauss–Newton method*. To see its weakness, take the singular value
# decomposition of $\mathbf J$. It gives perpendicular unit directions $\mathbf v_i$ among the
# parameters and $\mathbf u_i$ among the data, with $\mathbf J\mathbf v_i = s_i\mathbf u_i$. So the
# *singular value* $s_i$ says how strongly the data feel a move along $\mathbf v_i$. In these terms
# (7.2) reads
#
# $$
# \mathbf d = \sum_i \frac{\mathbf u_i^{\mathsf T}\mathbf r_n}{s_i}\,\mathbf v_i . \tag{7.3}
# $$
#
# Whatever noise lies along $\mathbf u_i$ is divided by $s_i$. Here are ours, with each direction in
# millimetres.

# %%
_, singular, directions = np.linalg.svd(F(q0)[1], full_matrices=False)
assert singular[0] > 1e4 * singular[-1]
moves = directions * np.ptp(crack.bounds, axis=1) / MM
course.table(
    ["singular value", *(f"{name} (mm)" for name in crack.names)],
    [[f"{s:.1e}", *(f"{v:+.2f}" for v in move)] for s, move in zip(singular, moves, strict=True)],
)

# %% [markdown]
# The last direction moves the tip one way and the mouth the other, and the data hardly feel it. A
# change of the data by 0.3 % can swing `tip_x` through its whole range.
#
# A problem is *well-posed* if it has a solution, only one, and one that depends continuously on the
# data. Otherwise it is **ill-posed**. Ours fails in all three respects, at least in practice. No
# crack reproduces a noisy record exactly. A crack and its mirror image have nearly the same
# envelope. And tiny changes of the data move the answer far. (With only three unknowns that
# magnification is large but finite, and a purist says *ill-conditioned*. Describe the defect in
# ever finer detail, and the smallest $s_i$ tends to zero.)
#
# ## Algorithm 2: Tikhonov regularisation and IRGNM
#
# The cure is to add what the data lack: a preference. **Tikhonov regularisation** charges for the
# distance from a first guess, here our start $\mathbf q_0$. The step now minimises
#
# $$
# \|\mathbf J\mathbf d - \mathbf r_n\|^2
# + \alpha_n\|\mathbf q_n + \mathbf d - \mathbf q_0\|^2 , \tag{7.4}
# $$
#
# where $\alpha_n > 0$ is the *regularisation parameter*. Setting the gradient by $\mathbf d$ to
# zero gives
#
# $$
# (\mathbf J^{\mathsf T}\mathbf J + \alpha_n\mathbf I)\,\mathbf d
# = \mathbf J^{\mathsf T}\mathbf r_n + \alpha_n(\mathbf q_0 - \mathbf q_n). \tag{7.5}
# $$
#
# Compared with (7.3), the factor $1/s_i$ has become $s_i/(s_i^2 + \alpha_n)$. Where $s_i^2 \gg
# \alpha_n$, nothing has changed. Where $s_i^2 \ll \alpha_n$, the data are ignored, and that
# direction stays as it is in $\mathbf q_0$.
#
# So a large $\alpha$ is safe from noise but keeps the errors of the start, and a small one does the
# opposite. The *iteratively regularised Gauss–Newton method* (IRGNM) begins with a large one and
# lowers it at each step, which frees the directions one by one. The paper states no values. Ours
# are $\alpha_n = 10^{-2}\cdot 4^{-n}$, and we stop at a step below $10^{-7}$.

# %%
q, path = q0, [q0]
for n in range(30):
    value, J = F(q)
    alpha = 1e-2 * 0.25**n
    step = np.linalg.solve(J.T @ J + alpha * np.eye(3), J.T @ (F.data - value) + alpha * (q0 - q))
    q = q + step
    path.append(q)
    if np.linalg.norm(step) < 1e-7:
        break

history = sb.irgnm(F, F.data, q0, alpha=1e-2, decay=0.25, tolerance=1e-7, bounds=(1, 2))
np.testing.assert_allclose(path[:10], history.q[:10], atol=1e-8)
assert history.converged
assert F.misfit(q) <= F.misfit(hidden)
print(history)
stages(start=q0, found=q, true=hidden)

# %% [markdown]
# The library's `irgnm`, in `sbfemlib/core/irgnm.py`, is this loop, and also keeps each step within
# the bounds. Algorithm 1 is in `sbfemlib/core/objective.py`.
#
# The result fits *better* than the truth, so the optimiser has done its job. Yet its `tip_x` is
# worse than at the start, by far more than notebook 6's error bar of 0.008 mm. Bad luck? Let us
# draw many records, and take one Gauss–Newton step from the truth for each.


# %%
def linear_errors(model, q, level, draws=50):
    """The error of q that one step from the truth gives, for each of many noisy records."""
    clean = np.asarray(model.signal(q))
    F = course.EnvelopeOperator(model, clean)
    value, J = F(q)
    noisy = sb.add_noise(model, np.tile(clean, (draws, 1)), level, seed=1)
    return np.linalg.lstsq(J, (envelope(noisy) / F.scale - value).T)[0].T


misses = linear_errors(crack, hidden, 1e-4)[:, 1]  # tip_x has a range of 1 mm
print(
    f"Error of tip_x: {misses.mean():+.3f} mm on average, with a scatter of {misses.std():.3f} mm."
)
assert misses.mean() > 3 * misses.std()
assert 0.4 < (q - hidden)[1] / misses.mean() < 1.5  # one step only approximates the whole search

# %% [markdown]
# It is a *bias*: an error that does not average out over many records. It comes about in three
# steps.
#
# - Noise averages to zero, but its envelope is never negative. So wherever the plate is quiet,
#   which is most of the record, the data's envelope lies a little above the model's.
# - The model is not perfectly quiet there either. Its echoes have faint tails, whose height depends
#   a little on the crack's shape.
# - The fit can therefore lower the misfit by choosing a shape with higher tails. That pull is
#   feeble, but (7.3) divides it by the smallest $s_i$, so it moves `tip_x` and little else.
#
# The paper does not discuss this. A fit of the waveform has no such bias (exercise 3).
#
# ## When to stop: the discrepancy principle
#
# Even the truth leaves a residual, of the size $\delta = \|\mathbf y - \mathbf F(\mathbf q^*)\|$,
# because of the noise. An iterate that fits better than that is fitting noise. The **discrepancy
# principle** therefore stops at the first $n$ with
#
# $$
# \|\mathbf y - \mathbf F(\mathbf q_n)\| \le \tau\,\delta, \tag{7.6}
# $$
#
# for a safety factor $\tau$ a little above 1. We do not need the truth to know $\delta$, only the
# noise level: simulate a noisy record of any similar crack, and see how far its envelope is from
# the clean one.

# %%
tau = 1.1
delta = np.sqrt(course.EnvelopeOperator(crack, simulate(crack, q0, 1e-4, seed=2)).misfit(q0))
residuals = np.sqrt(history.misfit)
stop = np.flatnonzero(residuals <= tau * delta)[0]

assert abs(delta / np.sqrt(F.misfit(hidden)) - 1) < 0.05
assert 0 < stop < len(history) / 2
off = abs(history.q - hidden) * np.ptp(crack.bounds, axis=1) / MM

fig, axes = course.figure(1, 2, height=2.9)
axes[0].plot(residuals / delta, "o-", markersize=3)
axes[0].axhline(tau, color=course.GREY, linestyle="--", label="τ")
axes[0].set_ylabel("$‖y − F(q_n)‖$ / δ")
for name, column, colour in zip(crack.names, off.T, iterates.COLOURS, strict=False):
    axes[1].plot(column, "o-", color=colour, markersize=3, label=name)
axes[1].set(ylabel="error (mm)", ylim=0)
for ax in axes:
    ax.axvline(stop, color=course.GREY, linestyle=":", label="stop by (7.6)")
    ax.set(xlabel="iteration n", xticks=range(0, len(history), 4))
    ax.legend()
plt.show()

# %% [markdown]
# After the stop the residual hardly falls any more, while `tip_x` and the position wander off. An
# error that first falls and then rises again is called *semi-convergence*, and it is the mark of an
# ill-posed problem. The number of iterations is itself a regularisation parameter.
#
# Stopping early works no miracle. It leaves `tip_x` about where Algorithm 1 put it, which here
# happened to be close; with a poor start, it would keep the poor value. It only declines to move
# what the data cannot tell. The paper iterates until the steps are tiny instead, and so do we from
# here on.
#
# ## Watch it walk
#
# On the left is a slice of the misfit, dark where it is low. The pink star is the hidden defect,
# and the green dots are the iterates. "Size" is the crack's `tip_y`, or else the `length`. **Try**
# these, and step through the iterations:
#
# - Start 40 mm away. Why does the crack shrink before it moves?
# - Raise $\alpha_0$, or slow its decay. Then make it tiny.
# - Raise the noise to 0.001, and watch the error. Where would you stop?
# - Take corrosion, and find a start from which the search ends in a false valley.

# %%
offsets, sizes = np.linspace(-40, 40, 41) * MM, np.linspace(1, 2, 21)
SIZE = {"crack": 2, "delamination": 1, "corrosion": 1}  # the size's place in q


def defect(name, size, offset=0.0):
    """The middle of all ranges, with another size and moved by `offset` metres."""
    q = np.full(len(models[name].names), 1.5)
    q[0] += offset / np.ptp(models[name].bounds[0])
    q[SIZE[name]] = size
    return q


@functools.cache
def slice_envelopes(name):
    model, positions = models[name], models[name].bounds[0].mean() + offsets
    return np.float32([envelope(model.scan(defect(name, s), positions)) * 1e15 for s in sizes])


@functools.lru_cache(1)  # stepping through the iterations needs no new search
def walk(name, true_size, level, alpha, decay, offset, size):
    record = simulate(models[name], defect(name, true_size), level)
    F = course.EnvelopeOperator(models[name], record)
    options = {"alpha": alpha, "decay": decay, "tolerance": 1e-5, "max_iterations": 14}
    misfit = ((slice_envelopes(name) - np.float32(envelope(record) * 1e15)) ** 2).sum(axis=-1)
    return misfit, sb.irgnm(F, F.data, defect(name, size, offset), bounds=(1, 2), **options)


def draw_walk(axes, n, **settings):
    misfit, history = walk(**settings)
    name, true_size = settings["name"], settings["true_size"]
    n, errors = min(n, len(history) - 1), history.q - defect(name, true_size)
    away = errors[: n + 1, 0] * np.ptp(models[name].bounds[0])
    iterates.draw_landscape(axes[0], offsets, sizes, misfit)
    iterates.draw_path(axes[0], away, history.q[: n + 1, SIZE[name]], true_size)
    iterates.draw_errors(axes[1], np.linalg.norm(errors, axis=1), history.alpha, n)
    return (
        f"Iterate {n} is {abs(away[-1]) / MM:.2g} mm off, with a misfit of "
        f"{history.misfit[n]:.1e}. The search stops after {len(history) - 1}: {history.reason}."
    )


course.live(
    iterates.search_axes(offsets[-1], steps=14),
    draw_walk,
    name=course.choice("Hidden defect", list(models)),
    true_size=course.slider("Its scaled size", 1.1, 1.9, 1.6, step=0.05, continuous=False),
    offset=course.slider("Start: offset", -40, 40, -12, unit="mm", continuous=False),
    size=course.slider("Start: scaled size", 1, 2, 1.85, step=0.05, continuous=False),
    alpha=course.slider("α₀", 1e-8, 1e2, 1, log=True, step=1, continuous=False),
    decay=course.slider("Decay of α", 0.05, 0.9, 0.25, step=0.05, continuous=False),
    level=course.slider("Noise level", 1e-6, 1e-1, 1e-5, log=True, step=0.5, continuous=False),
    n=course.integer("Iteration", 0, 14, 14),
)

# %% [markdown]
# <details><summary>What you should see</summary>
#
# - The trial's echo misses the record's, and a wrong echo costs more than none (notebook 5). So the
#   first steps shrink the crack. It grows again only once the two echoes overlap.
# - A larger $\alpha_0$ or a slower decay delays the search. A tiny one gives plain Gauss–Newton,
#   whose first steps throw `tip_x` to a bound.
# - The error falls, and rises again when $\alpha_n$ frees `tip_x`. That is the semi-convergence
#   from above.
# - Set the start's size to 1.1. The search ends at a far too short patch, with a misfit that stays
#   high.
#
# </details>
#
# ## The regularisation sets the pace
#
# Near the truth the problem is linear. Without noise, $\mathbf r_n = \mathbf J(\mathbf q^* -
# \mathbf q_n)$. Put that into (7.5), and $\mathbf q_n$ drops out: one step lands at
#
# $$
# \mathbf q_{n+1} - \mathbf q^*
# = \alpha_n(\mathbf J^{\mathsf T}\mathbf J + \alpha_n\mathbf I)^{-1}(\mathbf q_0 - \mathbf q^*).
# \tag{7.7}
# $$
#
# Along $\mathbf v_i$, the share $\alpha_n/(s_i^2 + \alpha_n)$ of the start's error is left. So a
# direction is held until $\alpha_n$ falls below its $s_i^2$, and then its error falls just as fast
# as $\alpha_n$. The paper observes this rate for a defect in the middle of all ranges, at a noise
# level of $10^{-5}$. We start inside the right valley.

# %%
fig, axes = course.figure(1, len(models), height=3.1, sharey=True)
for ax, (name, model) in zip(axes, models.items(), strict=True):
    true = defect(name, 1.5)
    F_mid = course.EnvelopeOperator(model, simulate(model, true, 1e-5))
    start = true + np.array([2e-4, 0.05 if name != "corrosion" else 0.01, 0.05])[: len(true)]
    J, first = F_mid(true)[1], start - true
    schedules = {"decay 0.5": (1e-2, 0.5), "decay 0.25": (1e-2, 0.25)}
    if name != "crack":
        schedules["α = 0"] = (0, 1)
    for (label, (alpha, decay)), colour in zip(schedules.items(), iterates.COLOURS, strict=False):
        run = sb.irgnm(F_mid, F_mid.data, start, alpha=alpha, decay=decay, max_iterations=16)
        error = np.linalg.norm(run.q - true, axis=1)
        ax.semilogy(error, "o-", color=colour, markersize=3, label=label)
        if alpha == 0:
            print(f"With α = 0 the {name} takes {len(run) - 1} steps: {run.reason}.")
            assert error[:6].min() < 5e-5
            continue
        left = [a * np.linalg.solve(J.T @ J + a * np.eye(len(true)), first) for a in run.alpha]
        theory = np.linalg.norm([first, *left[:-1]], axis=1)
        ax.semilogy(theory, ":", color=colour)
        middle = (np.arange(len(run)) > 3) & (theory > 10 * error[-1])
        np.testing.assert_allclose(error[middle], theory[middle], rtol=0.5)
    ax.set(title=name, xlabel="iteration n", ylim=(1e-7, 1), xticks=range(0, 17, 4))
    ax.legend(loc="lower left" if name == "crack" else "upper right")
axes[0].set_ylabel("$‖q_n − q^*‖$")
plt.show()

# %% [markdown]
# The dotted lines are (7.7). The errors follow them down to a floor that the noise sets. The crack
# lingers first, since its `tip_x` has a tiny $s_i$. The corrosion has no weak direction, so once in
# the right valley it needs no regularisation: with $\alpha = 0$ it is done in a handful of steps.
# The paper finds that for the delamination, which `PAPER_SIZED` adds.
#
# ## Error against noise
#
# Now several records of that middle defect, at several noise levels. `sb.study` gives each run its
# own random numbers, and can spread the runs over processes or a cluster. The short study starts
# Gauss–Newton *at the truth*. So it shows what noise alone does, and cannot show whether a search
# would find the valley. The paper-sized one searches from scratch.
#
# The lines are no fit. They are the scatter that equation (6.8) of notebook 6 predicts for an
# envelope fit.

# %%
levels = np.geomspace(1e-5, 1e-1, 9) if PAPER_SIZED else np.array([1e-5, 1e-3, 3e-2])


def from_truth(model, record, true, tolerance=1e-4):
    F = course.EnvelopeOperator(model, record)
    options = {"alpha": 0, "tolerance": tolerance, "max_iterations": 4, "bounds": (1, 2)}
    return sb.irgnm(F, F.data, true, **options).q[-1]


def noisy_run(model, true, level, rng):
    record = simulate(model, true, level, rng)
    if PAPER_SIZED:
        return sb.reconstruct(model, record, method="paper", seed=rng).q - true
    return from_truth(model, record, true) - true


def deviation_per_level(model, q):
    clean = np.asarray(model.signal(q))
    F = course.EnvelopeOperator(model, clean)
    sigma, J = abs(clean[model.time < model.direct_end]).max() / F.scale, F(q)[1]
    return sigma * np.sqrt(2 * np.diag(np.linalg.inv(J.T @ J)))


fig, axes = course.figure(1, len(models), height=3.4, sharey=True)
for ax, (name, model) in zip(axes, models.items(), strict=True):
    true = defect(name, 1.5)
    trial = functools.partial(noisy_run, model, true)
    runs = sb.study(trial, np.repeat(levels, 3), seed=0, progress=PAPER_SIZED)
    level, error = (np.array(column) for column in zip(*runs.finished, strict=True))
    slopes = deviation_per_level(model, true)
    iterates.draw_noise(ax, model.names, level, abs(error), slopes)
    ax.set(title=name, ylim=(1e-10, 3))

    ratio = (error / np.outer(level, slopes))[level < 2e-3]
    assert 0.3 < np.median(abs(ratio)) < 2  # a normal distribution gives 0.67
    loud = levels[abs(levels - 0.03).argmin()]
    worst = abs(error[level == loud, 0]).max() * np.ptp(model.bounds[0]) / MM
    scatter = loud * slopes[0] * np.ptp(model.bounds[0]) / MM
    print(f"{name}, {loud:.0%} noise: position up to {worst:.1f} mm off; line at {scatter:.1f} mm")
axes[0].set_ylabel("error of the scaled parameter")
plt.show()

# %% [markdown]
# Ten times the noise gives ten times the error, until a bound stops it. The order of the parameters
# is the paper's. The position looks best, partly because one unit of it is two metres. The crack's
# `tip_x` is worst: at a noise level of 0.001 its scatter is already a tenth of its range, and from
# 0.01 on the envelope says nothing about it.
#
# The paper finds the crack's position within 1 mm for noise levels below 3 %. Our three runs at 3 %
# agree, though they started at the truth. But the black line predicts nearly 3 mm there, so why are
# the dots below it? Because position and `tip_x` err *together*, along the weakest direction
# $\mathbf v_3$. We do not allow `tip_x` beyond ±0.5 mm, and when it reaches that bound, the
# position stops drifting too. So that millimetre is owed to what we assumed about the crack, and
# not to the data alone.
#
# ## The paper's three tables
#
# The paper lists ten random targets for each defect, and its error at a noise of $10^{-5}$. We run
# the whole method, from scratch, on the first of the same targets, or on all if `PAPER_SIZED`. Our
# noise is of course not the same.

# %%
for name, model in models.items():
    count = 10 if PAPER_SIZED else {"crack": 2, "corrosion": 1}[name]
    targets = tables.PAPER_TARGETS[name][:count]
    trial = sb.Trial(model, {"method": "paper"})
    runs = sb.study(trial, [(q, 1e-5) for q in targets], seed=0, progress=PAPER_SIZED)
    targets = np.array([q for (q, _), _ in runs.finished])
    ours = np.linalg.norm([fit.q for _, fit in runs.finished] - targets, axis=1)
    expected = np.sqrt([np.mean(linear_errors(model, q, 1e-5) ** 2) * len(q) for q in targets])
    rows = [[f"q*, {p}", *(f"{v:.2f}" for v in targets[:, i])] for i, p in enumerate(model.names)]
    for label, values in [
        ("‖q − q*‖, the paper", tables.PAPER_ERRORS[name][list(runs.results)]),
        ("‖q − q*‖, here", ours),
        ("noise alone, bias included", expected),
    ]:
        rows.append([label, *(f"{v:.0e}" for v in values)])
    display(course.table([name, *(n + 1 for n in runs.results)], rows))
    assert not runs.errors
    assert np.all(ours < 5 * expected)

# %% [markdown]
# For the crack we are in the paper's range, and the last row explains it: these errors are the
# noise, not the optimiser. For corrosion we are far below the paper. Its ten errors are all 8e-4 or
# 9e-4, and noise would not make them so equal; an iteration that stops with $\alpha_n$ still
# pulling might, but we cannot know.
#
# **Where the library differs.** The paper suggests several starts if the echo is ambiguous, and
# with corrosion's many valleys we need them. So `method="paper"` tries further positions and shapes
# until a result explains the data. It also tries a crack's mirror image, whose envelope is nearly
# the same.
#
# ## The inverse crime
#
# So far one solver both made the data and fitted them, so its errors cancelled. That is called an
# *inverse crime*. The paper adds its noise of $10^{-5}$ to avoid it. Is that enough? We fit three
# records of each defect: our own, our own with that noise, and one from a finite-element program.

# %%
truths, rows = json.loads(Path("data/truth.json").read_text()), []
for name, model in models.items():
    true = model.to_scaled(**truths[name])
    foreign = sb.read_signal(f"data/{name}.csv")
    own = [simulate(model, true, level)[: len(foreign.time)] for level in (0, 1e-5)]
    records = [*(sb.Signal(foreign.time, values) for values in own), foreign]
    errors = [np.linalg.norm(from_truth(model, r, true + 1e-4, 1e-6) - true) for r in records]
    difference = np.linalg.norm(own[0] - foreign.values) / np.linalg.norm(foreign.values)
    rows.append([name, *(f"{v:.0e}" for v in (*errors, difference))])
    assert errors[0] < 1e-8
    assert errors[2] < 0.02
header = ["‖q − q*‖", "own data", "own, with noise 1e-5", "other solver", "the solvers differ by"]
course.table(header, rows)

# %% [markdown]
# On its own data the method looks perfect. Noise spoils that a little, but it averages out over
# thousands of samples. A model's error has the shape of an echo and does not average out, so the
# other solver's data give the largest errors, although they have no noise at all. Only that column
# tests the physics, and a real plate differs from our model far more than another program does.
# [Notebook 8](08_your_own_measurement.ipynb) takes that up.
#
# ## Exercises
#
# ### Exercise 1: the wrong echo
# Suppose the time of flight locked on to the S0 echo of our crack at 900 mm, and we took it for A0.
# At which position, in metres, would the search start?

# %%
wrong_position = None

# %%
course.check(
    wrong_position,
    lambda: nb07.mistaken_position(crack, 0.9),
    slips={"that counts from the sensor": nb07.mistaken_position(crack, 0.9) - crack.sensor},
    hint="That echo travels at the speed of S0 both ways. Distances count from the sensor.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# It is 200 mm short, in one of the side valleys of notebook 5: our A0 echo would lie on the
# record's S0 echo. No Jacobian leads out of there.
#
# **Answer:** `wrong_position = 0.70`.
#
# ```python
# c_S0, c_A0 = crack.group_velocity("S0"), crack.group_velocity("A0")
# wrong_position = crack.sensor + (0.9 - crack.sensor) * 2 * c_A0 / (c_S0 + c_A0)
# ```
#
# </details>
#
# ### Exercise 2: when is `tip_x` set free?
#
# For our hidden crack, find the $\alpha$ at which a tenth of the start's error is left in the
# weakest direction. `F(hidden)` returns the envelope and its Jacobian.

# %%
needed_alpha = None

# %%
course.check(
    needed_alpha,
    lambda: nb07.alpha_that_leaves(0.1, F(hidden)[1]),
    rtol=0.01,
    slips={"that leaves half": lambda: nb07.alpha_that_leaves(0.5, F(hidden)[1])},
    hint="Equation (7.7) says which share is left along each direction.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# $\alpha/(s_3^2 + \alpha) = 0.1$ gives $\alpha = s_3^2/9$. Our schedule gets there at $n = 7$,
# which is where the error of `tip_x` has made most of its rise in the figure of the discrepancy
# principle.
#
# **Answer:** `needed_alpha = 9.9e-7`.
#
# ```python
# needed_alpha = np.linalg.svd(F(hidden)[1], compute_uv=False)[-1] ** 2 / 9
# ```
#
# </details>
#
# ### Exercise 3: keep the phase
# The envelope has found the valley, so we no longer need it. Starting from `history.q[-1]`, run
# `sb.irgnm` on the *waveform* `record`, and give the last $\mathbf q$. Is `tip_x` better?

# %%
polished = None

# %%
course.check(
    polished,
    lambda: nb07.waveform_fit(crack, record, hidden),
    rtol=2e-5,
    digits=None,
    slips={"that is still the envelope's result": history.q[-1]},
    hint="crack.signal_and_jacobian is the forward model. Pass alpha=0, or else scale to ‖y‖ = 1.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# With $\alpha = 0$ the data's scale does not matter. The error of `tip_x` is far smaller now: the
# bias is gone, and the scatter is a tenth. The default `sb.reconstruct` ends with a fit of the
# waveform too.
#
# ```python
# polished = sb.irgnm(crack.signal_and_jacobian, record, history.q[-1], alpha=0).q[-1]
# ```
#
# </details>
#
# ### Exercise 4: a problem that is truly ill-posed
#
# A slow sensor blurs a profile of 200 samples: `blurred` is `blur @ profile` plus noise, whose norm
# is `noise_norm`. The singular values of `blur` fall to zero, so `np.linalg.solve` returns
# nonsense; try it. Write Tikhonov's method with the first guess zero. Start at $\alpha = 1$, halve
# it until (7.6) holds with $\tau = 1.1$, and return that profile.

# %%
place = np.linspace(0, 1, 200)
blur = np.exp(-(((place[:, None] - place) / 0.05) ** 2)) / 17.6
profile = 1.0 * (abs(place - 0.3) < 0.1) + np.exp(-(((place - 0.7) / 0.04) ** 2))
noise = 0.01 * np.random.default_rng(0).standard_normal(200)
blurred, noise_norm = blur @ profile + noise, np.linalg.norm(noise)


def deblur(matrix, data, noise_norm):
    return None


# %%
course.check(
    deblur(blur, blurred, noise_norm),
    lambda: nb07.tikhonov(blur, blurred, 1.1 * noise_norm),
    hint="This problem is linear, so one step (7.5) from zero solves it for each α.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The narrow peak regains most of its height. The step's sharp edges do not come back: they lie
# along directions with $s_i^2 \ll \alpha$, about which the data say nothing.
#
# ```python
# def deblur(matrix, data, noise_norm):
#     identity, alpha = np.eye(matrix.shape[1]), 1.0
#     while True:
#         guess = np.linalg.solve(matrix.T @ matrix + alpha * identity, matrix.T @ data)
#         if np.linalg.norm(matrix @ guess - data) <= 1.1 * noise_norm:
#             return guess
#         alpha /= 2
#
#
# fig, ax = course.figure(height=2.5)
# ax.plot(place, profile, color=course.PINK, label="true")
# ax.plot(place, blurred, color=course.GREY, label="data")
# ax.plot(place, deblur(blur, blurred, noise_norm), color=course.GREEN, label="Tikhonov")
# ax.set(xlabel="place", ylabel="profile")
# ax.legend()
# ```
#
# </details>

# %% [markdown]
# **Next.** [Notebook 8](08_your_own_measurement.ipynb) fits an oscilloscope's file.
#
# ## Further reading
#
# - Engl, Hanke and Neubauer (1996), *Regularization of Inverse Problems*. Ill-posed problems,
#   Tikhonov regularisation and the discrepancy principle.
# - Tikhonov and Arsenin (1977), *Solutions of Ill-Posed Problems*. The classic, by the method's
#   author.
# - Bakushinskii (1992), *The problem of the convergence of the iteratively regularized Gauss-Newton
#   method*. Where IRGNM was proposed.
# - Kaltenbacher, Neubauer and Scherzer (2008), [*Iterative Regularization Methods for Nonlinear
#   Ill-Posed Problems*](https://doi.org/10.1515/9783110208276). IRGNM and its stopping rules; the
#   paper's source.
# - Kaipio and Somersalo (2007), [*Statistical inverse problems: Discretization, model reduction and
#   inverse crimes*](https://doi.org/10.1016/j.cam.2005.09.027). Why testing a method on its own
#   data misleads.
