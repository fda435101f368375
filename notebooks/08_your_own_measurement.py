# %% [markdown]
# # 8. Your own measurement
#
# No laboratory has the paper's bench. Its source pushes on both faces and sends one pure mode, its
# sensor is a perfect point, and its plate has no end. You have a strip of aluminium, three ceramics
# and an oscilloscope. This notebook gets from their two files to a notch with error bars, or to a
# clear statement that the record shows none.
#
# **Goals.** You will be able to
# - describe a bench with real transducers and free edges;
# - extend least squares by the instrument's unknowns and their priors, and calibrate the bench;
# - subtract a baseline, size a notch, and say what each neglected effect would have cost;
# - tell a defect from model error, and plan a first experiment.
#
# **Prerequisites.** [Notebook 0](00_start_here.ipynb) to use the fit. Its derivation builds on the
# least squares of [notebook 7](07_irgnm_with_noise.ipynb).
#
# **Running time.** Two minutes to run, and an hour to work through. In a hurry? Run all cells,
# go to *Your bench*, and read *What this model cannot know* before you quote a number.

# %%
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from checks import nb08
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.course import MM, US, sketches
from sbfemlib.course.bench import Bench
from sbfemlib.course.upload import file_form

# %% [markdown]
# ## Two records of one strip
#
# The records are **simulated, not measured**, by finite elements and with much that our model
# lacks. The ceramics are meshed solids, 0.5 mm thick, which reflect waves themselves. The amplifier
# rings, the trigger is off, and there are crosstalk, an offset and noise. The first record is of
# the intact strip. For the second a notch was cut, and the strip was slightly warmer.

# %%
folder = Path("data/bench")
intact, notched = (
    [sb.read_signal(folder / name, channel=channel) for channel in ("Near", "Far")]
    for name in ("piezo_intact.csv", "piezo_notch.csv")
)
time = intact[0].time

fig, axes = course.figure(2, height=3.6, sharex=True)
for ax, before, after, name in zip(axes, intact, notched, ["near", "far"], strict=True):
    ax.plot(time / US, before.values, color=course.GREY, linewidth=1, label="intact")
    ax.plot(time / US, after.values - before.values, linewidth=1, label="notched − intact")
    ax.set(ylabel=f"{name} sensor (V)", xmargin=0)
axes[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
axes[1].set_xlabel("time (µs)")
plt.show()

# %% [markdown]
# Both sensors show a burst right after the trigger, although one is five times as far away as the
# other. That is *crosstalk*: the driving voltage leaks through the cables. At the near sensor S0
# and A0 follow, since a source on one face sends both. All later packets of the grey record have
# come back from the strip's ends. The notch's echoes (black) hide among them, and only the
# difference of the two records shows them.
#
# ## Describe the bench
#
# `sb.Piezo` is the *pin-force model* of a bonded ceramic: as a source it pushes outwards at its two
# ends, and as a sensor it reads the strain between them. We state the material as anyone would,
# from a handbook. The notch comes from a 1 mm saw, so we know its width; its position and depth are
# ranges to search.

# %%
handbook = sb.Plate(3e-3, sb.Material(young=70e9, poisson=0.33, density=2700))
strip = sb.Model(
    handbook,
    sb.Notch(position=(0.13, 0.44), width=1e-3, depth=(0.1e-3, 2.4e-3)),
    pulse=sb.HannBurst(180e3, cycles=5),
    excitation=sb.Piezo(0.0, width=8e-3),
    sensor=[sb.Piezo(0.09, width=8e-3), sb.Piezo(0.48, width=8e-3)],
    edges=(-0.2, 0.6),
)

strip

# %% [markdown]
# The orange blocks are the ceramics; long stretches of plain strip are left out. The library treats
# this as a chain. Along plain strip each mode is multiplied by $e^{\lambda L}$, as in notebook 2.
# An edge or a defect turns arriving modes into leaving ones, and one small linear system holds all
# their echoes of echoes.
#
# ## From least squares to a real record
#
# Notebook 7 minimised $\|\mathbf y - \mathbf F(\mathbf q)\|^2$, and the defect's parameters
# $\mathbf q$ were the only unknowns. That fails here even for the intact strip, because we know
# neither the amplifier nor the glue. The remedy is always the same: **whatever we do not know
# becomes one more unknown.** We try this by hand, on the first 80 µs of the near sensor.
#
# | Unknown | Why it is needed | What it does to the signal |
# |---|---|---|
# | Gain $g$ | The model gives a strain, and the oscilloscope volts | Multiplies it |
# | Delay $t_0$ | The trigger is not exact | Multiplies its spectrum by $e^{-i\omega t_0}$ |
# | A0 against S0 | Pin forces misjudge each mode's strength | Multiplies the A0 part |
# | Crosstalk $c$ | The driving voltage leaks | Adds $c$ times the pulse |
# | Response $R(\omega)$ | The electronics prefer some frequencies | Filters it, smoothly |
# | Wave speeds | The handbook is about 1 % off | Makes each mode arrive earlier or later |
#
# Two of them need the modes apart. Moving the source to the other face reverses A0 and leaves S0
# as it is, so a sum and a difference separate them.

# %%
plain = strip.replace(defect=None, sensor=strip.sensor[0])
top = np.asarray(plain.undamaged_signal())
bottom = np.asarray(plain.replace(excitation=sb.Piezo(0.0, 8e-3, "bottom")).undamaged_signal())
S0, A0 = (CubicSpline(plain.time, (top + sign * bottom) / (2 * abs(top).max())) for sign in (1, -1))

t = time[time < 80 * US].clip(0)  # Nothing happens before the trigger.
y = intact[0].values[: len(t)] - intact[0].values.mean()
omega = 2 * np.pi * np.fft.rfftfreq(len(t), intact[0].step)
detuning = np.tanh(omega / (2 * np.pi * strip.pulse.frequency) - 1)  # 0 in the middle of the band


def predict(x):
    gain, delay, more_A0, crosstalk, *response, faster_S0, faster_A0 = x
    waves = S0(t * (1 + faster_S0)) + np.exp(more_A0) * A0(t * (1 + faster_A0))
    log_R = np.polyval(np.array(response).view(complex), detuning)
    spectrum = np.fft.rfft(waves + crosstalk * strip.pulse(t))
    return gain * np.fft.irfft(spectrum * np.exp(log_R - 1j * omega * delay), len(t))


# %% [markdown]
# With enough unknowns, a model fits anything, and would explain a defect's echo away. But we do
# know something of each: a handbook is not 20 % off. So each unknown $x_j$ gets a *prior*, a normal
# distribution about zero with the width $w_j$. If the errors of the record are normal too, with the
# variances $V_k$, then the most probable $\mathbf x$ minimises
#
# $$
# \Phi(\mathbf x) = \frac12\sum_k \frac{\big(y_k - F_k(\mathbf x)\big)^2}{V_k}
# + \frac12\sum_j \frac{x_j^2}{w_j^2}. \tag{8.1}
# $$
#
# This is Bayes' rule: $\Phi$ is the negative logarithm of the *posterior* probability. It has the
# form of (7.4), but now each unknown has a regularisation of its own, with a physical meaning. A
# width of zero holds an unknown. So we can free them one after another, and watch the residual.
# Like the position in notebook 5, the delay has a minimum for each cycle, so we try several starts.

# %%
widths = {
    "gain": [10],
    "delay": [10 * US],
    "A0 against S0": [0.7],
    "crosstalk": [0.5],
    "response": [1, 1, 1, 1, 0, 3],  # ln R is a complex quadratic; its real constant is the gain
    "wave speeds": [0.02, 0.02],
}
error = 0.03 * abs(y).max()  # the square root of V, for now the same at all times


def residual_with(free):
    w = np.concatenate([np.multiply(width, name in free) for name, width in widths.items()])

    def terms(u):  # x = w u, so that (8.1) is half the sum of these terms' squares
        return np.concatenate([(y - predict(w * u)) / error, u])

    starts = [np.r_[0.1, delay, np.zeros(len(w) - 2)] for delay in np.linspace(-0.4, 0.4, 4)]
    best = min(
        (least_squares(terms, start, ftol=1e-3) for start in starts), key=lambda found: found.cost
    )
    return y - predict(w * best.x)


residuals = {name: residual_with(list(widths)[: n + 1]) for n, name in enumerate(widths)}
left = [np.linalg.norm(residual) / np.linalg.norm(y) for residual in residuals.values()]
assert left[-1] < left[0] / 5

fig, axes = course.figure(2, 3, height=3.8, sharex=True, sharey=True)
for ax, name, share in zip(axes.flat, residuals, left, strict=True):
    ax.plot(time[: len(t)] / US, y, color=course.GREY, linewidth=1, label="record")
    ax.plot(time[: len(t)] / US, residuals[name], linewidth=1, label="residual")
    ax.set_title(f"+ {name}: {share:.0%} left")
plt.setp(axes[1], xlabel="time (µs)")
plt.setp(axes[:, 0], ylabel="near sensor (V)")
axes[1, 2].legend(loc="lower left", handlelength=1)
plt.show()

# %% [markdown]
# Read the panels row by row. Each unknown removes a part of the residual that the others could not.
# What stays after 65 µs is an echo from a ceramic, which the model does not have.
#
# ## Calibrate on the intact strip
#
# The library minimises the same $\Phi$, for all sensors and the whole record. Sensor $s$ records
#
# $$
# \hat v_s(\omega) = \hat\tau(\omega)\,e^{-i\omega t_0}
# \Big(C_s(\omega) + \sum_{j,\,k} R_{sjk}(\omega)\,H_{sjk}(\omega)\Big).
# \tag{8.2}
# $$
#
# $\hat\tau$ is the pulse's spectrum, and $C_s$ the crosstalk. $H_{sjk}$ is the plate's frequency
# response for waves that leave the source as mode $k$ and reach the sensor as mode $j$, each S0 or
# A0. It depends on the defect and the wave speeds, and on two more unknowns: the plate's damping,
# and the true places of the ceramics and edges. `response="fit"` frees all of these, with the
# [manual's table of widths](../docs/inversion.md#the-priors). Without a defect, that is a
# calibration.

# %%
calibration = sb.reconstruct(strip.replace(defect=None), intact, response="fit")
calibration

# %% [markdown]
# The first packets are matched closely, but the residual grows with time, and it is no noise: it
# consists of wave packets. They are the echoes of the ceramics themselves, which pin forces do not
# have. This is **model error**. It is a fifth of the record, and far above the noise. Even
# so, the calibration finds the speeds, which we can check because the strip is simulated.

# %%
truth = json.loads((folder / "truth.json").read_text())["piezo_notch"]
plates = {
    "handbook": handbook,
    "calibrated": calibration.plate,
    "true": sb.Plate(3e-3, sb.Material(**truth["material"])),
}
speeds = {
    name: [sb.dispersion(plate, 180e3)[mode].group_velocity[0] for mode in ("S0", "A0")]
    for name, plate in plates.items()
}
assert np.allclose(speeds["calibrated"], speeds["true"], rtol=0.005)
assert not np.allclose(speeds["handbook"], speeds["true"], rtol=0.005)
course.table(["group velocity (m/s)", "S0", "A0"], [[name, *both] for name, both in speeds.items()])

# %% [markdown]
# ## Subtract, and size the notch
#
# Most of the model error is the same with and without the notch. A *baseline*, the record
# $v_\text{b}$ of the intact strip, lets us cancel it. The baseline itself is compared with the
# intact model, as above. The notch only has to explain the change since then:
#
# $$
# v(t) - v_\text{b}\big((1 + \beta)\,t\big) \approx v_\text{model}(t;\ \mathbf q)
# - v_\text{model, intact}(t).
# \tag{8.3}
# $$
#
# Warmth slows all waves alike, which stretches the record in time. So the stretch $\beta$ is one
# more unknown. The left side of (8.3) is nearly the black curve of the first figure.

# %%
fit = sb.reconstruct(strip, notched, response="fit", baseline=intact)
fit

# %%
notch = {name: truth["defects"][0][name] for name in strip.names}
assert fit.status == "ok"
assert all(abs(fit.parameters[name] - notch[name]) < 3 * fit.std[name] for name in notch)
assert abs(fit.parameters["depth"] / notch["depth"] - 1) < 0.1

fig, ax = course.figure(height=2.1)
course.compare_defects(ax, strip, {"true": strip.to_scaled(**notch), "fitted": fit.q})
plt.show()

# %% [markdown]
# The fitted notch lies within a millimetre of the true one. The residual is now nearly silent until
# the first echo arrives, and what remains is the model's error *in the echoes*.
#
# How sharp is that answer? The sliders below start at the fit, on the calibrated plate, but with
# ideal transducers and no baseline, so more is left over. **Try** moving the notch by a few
# millimetres, and then halving its depth. Which spoils the match on the right sooner?

# %%
sb.explore(strip.replace(plate=fit.plate), notched, q=fit.q)

# %% [markdown]
# <details><summary>Answer</summary>
#
# The position. A few millimetres turn the echo's phase by half a cycle, while the depth mostly sets
# its size. That is why an error in the wave speeds matters so much.
#
# </details>
#
# ## Where the error bars come from
#
# We have not yet said what the variances $V_k$ in (8.1) are. If they held only the noise, thousands
# of samples would give tiny error bars, and those would be false. Model error does not average out
# like noise, because all samples of one wave packet are wrong together. So the library first
# reduces the record to about one complex number for each cycle: its amplitude and phase. For each
# of these it expects the noise $\sigma$, a tenth of the amplitude $a_k$ at that time, and a little
# of the loudest wave:
#
# $$
# V_k = \sigma^2 + (0.1\,a_k)^2 + (0.03\,a_\text{max})^2. \tag{8.4}
# $$
#
# The amplitudes are those of the *record*, not of a fit. So every candidate is judged by the same
# weights, and a wrong one cannot excuse itself by calling the true echo an error. The
# [manual](../docs/inversion.md#the-errors) has the full form of (8.4).
#
# Near its minimum, $\Phi$ is a parabola. The posterior is then a normal distribution, and its
# covariance is the inverse of that parabola's curvature:
#
# $$
# \mathbf C = \big(\mathbf J^{\mathsf T}\mathbf V^{-1}\mathbf J + \mathbf W^{-2}\big)^{-1}.
# \tag{8.5}
# $$
#
# $\mathbf V$ and $\mathbf W$ have the $V_k$ and the widths on their diagonals. This is notebook 6's
# $\sigma^2(\mathbf J^{\mathsf T}\mathbf J)^{-1}$, but $\mathbf J$ has a column for every unknown.
# If more damping could mimic a shallower notch, the depth's error bar grows by itself.
#
# ## Is there a defect at all?
#
# A notch adds unknowns, so it always lowers $\Phi$ a little. A fair comparison needs the
# probability of the record under each hypothesis, averaged over the priors. That is the *evidence*
#
# $$
# Z \approx e^{-\Phi_\text{min}}\,\frac{\sqrt{\det\mathbf C}}{\det\mathbf W}. \tag{8.6}
# $$
#
# The first factor rewards a good fit. The second is the share of the priors' room that fits so
# well, and it punishes a hypothesis that had to be tuned finely. `sb.identify` ranks by $Z$. Let us
# offer the *intact* record a notch.

# %%
ranking = sb.identify([strip], intact, response="fit")
assert ranking[0].defect is None
print(ranking[0].notes[-1])
ranking

# %% [markdown]
# Some notch always fits a little of the residual, but none stands out from the rest of it. "No
# defect" is worth only as much as the record could have shown, so it comes with that depth. Without
# a baseline the limit is large.
#
# ## What each neglected effect would have cost
#
# We fit the notched strip again, and each time get one thing wrong.

# %%
right = {"model": strip, "data": notched, "response": "fit", "baseline": intact}
mistakes = {
    "no baseline": {"baseline": None},
    "handbook speeds, called exact": {"speed_uncertainty": 0},
    "an endless strip": {"model": strip.replace(edges=None)},
    "ideal transducers": {"response": None, "speed_uncertainty": 0},
}
cases = {"nothing": fit} | {name: sb.reconstruct(**right | m) for name, m in mistakes.items()}

rows = []
for name, case in cases.items():
    errors = {key: case.parameters[key] - notch[key] for key in notch}
    cells = [f"{errors[key] / MM:+.2f} ± {case.std[key] / MM:.2f}" for key in notch]
    rows.append([name, case.status, *cells])
    is_covered = all(abs(errors[key]) < 3 * case.std[key] for key in notch)
    assert is_covered or not case.explains_data  # never confident and wrong
course.table(["neglected", "status", "error of position (mm)", "error of depth (mm)"], rows)

# %% [markdown]
# Read each row from the left. Without the baseline the notch is still found, with wider error bars.
# The other mistakes leave more in the residual than a real bench may, and the status
# says so: then do not quote the numbers, even if they happen to be near.
#
# ## Your bench
#
# Upload a record: text, NumPy, MATLAB, UFF, TDMS, Excel or an oscilloscope's own file. Jupyter
# drops an upload above 10 MB without a word, so type the path of such a file instead. If the file
# is ambiguous, a message names an argument such as `channel`: enter it in the box of that name. For
# several sensors, join their channels with ` + `. Check the clock and the spectrum before you go
# on.


# %%
def candidates(kinds, plate, span, face, **options):
    """One model for each kind of defect. The sizes to search are in proportion to the thickness."""
    h, where = plate.thickness, {"position": span, "face": face}
    tip_y = (-0.45 * h, 0) if face == "bottom" else (0, 0.45 * h)
    defects = {
        "notch": sb.Notch(**where, width=1e-3, depth=(h / 30, 0.8 * h)),
        "crack": sb.Crack(**where, tip_x=(-h / 10, h / 10), tip_y=tip_y),
        "corrosion": sb.Corrosion(
            **where, length=(1.5 * h, 11.5 * h), depth=(h / 20, h / 5), flank=h / 2
        ),
        "delamination": sb.Delamination(**where, length=(h / 2, 1.5 * h)),
        "edge": sb.Edge(span),
    }
    return [sb.Model(plate, defects[kind], **options) for kind in kinds]


bench = Bench(candidates, notch=True, crack=False, corrosion=False, delamination=False, edge=False)
file_form((folder / "piezo_notch.csv").read_bytes(), "simulated notch", bench.take, "Near + Far")

# %% [markdown]
# Then the baseline, if you have one.

# %%
example = (folder / "piezo_intact.csv").read_bytes()
file_form(example, "simulated baseline", bench.take_baseline, "Near + Far")

# %% [markdown]
# Positions count from the middle of the source, which lies on the top face. Fill in the form and
# press **Fit the record**; do not run the cells again, since that clears the forms. The ranking,
# the fit and a link to download it appear below, after some seconds. On a wide plate with round
# transducers, tick *waves spread*, and end the time window before the first echo from a side.

# %%
bench.form(
    thickness=3,
    material="aluminium",
    edges="-200, 600",
    excitation="a ceramic",
    source_width=8,
    frequency=180,
    shape="Hann burst",
    sensor="90, 480",
    sensor_kind="a ceramic",
    sensor_width=8,
    near=130,
    far=440,
    real=True,
    subtract=True,
)

# %% [markdown]
# The download holds the fit, the record and the whole set-up, and `sb.read_fit` reads it back. In
# code, the ranked fits are `bench.fits`. Other sizes of defect are one edit in `candidates` away. A
# recorded excitation (`sb.RecordedPulse`), several defects and laminates need `sb.Model` itself.
#
# ## A first experiment
#
# This recipe copies the simulated bench. **It has not been tried: no measured defect has been sized
# with this library yet.**
#
# 1. **Buy** an aluminium strip, 800 mm long and 3 mm thick, with square-cut ends; three PZT plates,
#    8 mm long and at most 0.5 mm thick, that span its whole width; and cyanoacrylate glue. You need
#    a function generator and an oscilloscope that averages. The model has no side faces, and a
#    narrow strip has modes of its own, so take one of 100 mm or more, and tile the ceramics across.
# 2. **Measure** the thickness with a micrometer. An error in it looks like an error in the speeds.
# 3. **Glue** the ceramics square across one face, with a thin film, 200, 290 and 680 mm from one
#    end. Measure where their middles and both ends really are, to 0.2 mm. Keep the cables apart.
# 4. **Rest** the strip on foam, and do not touch it or the cables again.
# 5. **Drive** the first ceramic with a Hann burst of 5 cycles at 180 kHz and about 10 V, slowly
#    enough for the strip to fall silent between bursts. Trigger on the generator.
# 6. **Save the baseline:** both sensors from −20 to 280 µs, at 5 MS/s, averaged, and not clipped.
#    Calibrate on it before you cut. A model error above 30 % means that the description is wrong.
# 7. **Cut** a notch 1 mm wide and about 1 mm deep across the other face, between the sensors.
# 8. **Save the second record** with the same settings, once the strip has cooled. Fit it, and only
#    then measure the notch.
#
# ## What this model cannot know
#
# The model is a two-dimensional slice in *plane strain*: nothing varies across the plate's width.

# %%
sketches.plate_views()
plt.show()

# %% [markdown]
# In this sketch, the slice on the right is the dashed line in the middle. It shows depth, which a
# view from above cannot. `spreading=True` makes the wave fronts circles, as on the left, but the
# defect still runs straight across. So the model cannot know:
#
# - **How wide the defect is.** A real pit or short crack returns only part of the wave, and may be
#   taken for a shallower one. **A fitted depth can therefore be too small, which is the unsafe
# side.**
# - **Direction.** There is no left or right of the line through the transducers, no oblique defect,
#   no echo from a side, and no shear-horizontal wave.
# - **Welds, clamps and supports.** End the time window before their echoes, or use a baseline.
# - **Real defects.** Cracks are rough and may be pressed shut; corrosion is no trapezoid. Paint and
#   liquid change the waves too.
#
# Try the method on a known notch in a like plate first, and do not base a decision about safety
# on it.
#
# ## Exercises
#
# ### Exercise 1: an awkward file
# A colleague's export has two channels and no clock. "The far sensor is the second, and we ran at
# 5 MS/s," she says. Read the far sensor's signal from the bytes `awkward`. Try first with no
# argument.

# %%
lines = (f"{a:.5f}\t{b:.5f}" for a, b in zip(intact[0].values, intact[1].values, strict=True))
awkward = "\n".join(["near\tfar", *lines]).encode()

far = None

# %%
course.check_that(
    far,
    lambda signal: nb08.same_signal(signal, intact[1]),
    hint="Each message of sb.read_signal names the argument that settles it.",
    wrong=intact[0],
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The reader refuses twice rather than guess, because a wrong clock would give a wrong position that
# looks perfectly good.
#
# ```python
# far = sb.read_signal(awkward, channel="far", sample_rate=5e6)
# ```
#
# </details>
#
# ### Exercise 2: the first echo
# When, in seconds on the oscilloscope's clock, does the middle of the notch's first echo reach the
# near sensor? Use `fit.parameters`, `fit.plate` and `fit.delay`. Then look at the first figure: why
# would you have missed this echo without the baseline?

# %%
arrival = None

# %%
course.check(
    arrival,
    lambda: nb08.first_echo(fit),
    rtol=0.01,
    hint="Which mode is the fastest? The way starts at the source and ends at the sensor.",
    slips={"that is the echo's start": lambda: nb08.first_echo(fit) - strip.pulse.duration / 2},
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# S0 runs to the notch and back to the sensor. The burst's middle leaves half its duration after the
# delay. The echo arrives together with a far larger one, S0 from the strip's left end.
#
# ```python
# s0 = sb.dispersion(fit.plate, 180e3)["S0"].group_velocity[0]
# way = 2 * fit.parameters["position"] - 0.09
# arrival = fit.delay + strip.pulse.duration / 2 + way / s0
# ```
#
# </details>
#
# ### Exercise 3: a warm afternoon
# `warm` is the intact record `cold` on a warmer day, with every wave late by the same share of its
# time. Plot `warm - cold` beside the notch's echoes: it would pass for a defect. Then find that
# share, as (8.3) does: stretch `cold` in time by trial shares up to 1 %, and keep the one that
# leaves least.

# %%
cold = intact[0].values - intact[0].values.mean()
warm = CubicSpline(time, cold)(time / np.random.default_rng(8).uniform(1.002, 1.005))

share = None

# %%
course.check(
    share,
    lambda: nb08.slowing(time, cold, warm),
    rtol=0.05,
    hint="CubicSpline(time, cold) gives the record at any times. A late wave is an earlier sample.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The search needs fine steps: at 250 µs, a share of 0.1 % turns the carrier by 0.3 rad. A few
# thousandths leave a difference as large as the notch's echoes.
#
# ```python
# trials, baseline = np.linspace(0, 0.01, 501), CubicSpline(time, cold)
# left = [np.linalg.norm(warm - baseline(time / (1 + trial))) for trial in trials]
# share = trials[np.argmin(left)]
# ```
#
# </details>

# %% [markdown]
# **Next.** [Notebook 9](09_beyond_the_paper.ipynb) leaves metal for carbon fibre.
#
# ## Further reading
#
# - Giurgiutiu (2014), *Structural Health Monitoring with Piezoelectric Wafer Active Sensors*. The
#   pin-force model, and how a ceramic's length chooses between S0 and A0.
# - Croxford et al. (2007), *Strategies for guided-wave structural health monitoring*. Why
#   temperature limits the subtraction of a baseline.
# - Bulling et al. (2023), [*Experimental validation of an inverse method for defect reconstruction
#   in a 2D waveguide model*](https://arxiv.org/abs/2306.02880). The paper's authors take their
#   method to the laboratory.
