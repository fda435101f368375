# %% [markdown]
# # 1. The pulse and the exponential window
#
# An ultrasonic test happens in time: send a pulse, and listen for echoes. Our solver works one
# frequency at a time. The fast Fourier transform (FFT) seems the obvious bridge, and used plainly
# it invents echoes that are not there. This notebook lets it fail, and then repairs it with one
# exponential.
#
# **Goals.** You will be able to
# - tell from a pulse's spectrum which modes it excites, and which frequencies must be solved;
# - recognise wrap-around, and remove it with the exponential window method (EWM);
# - choose the window's strength, and say what goes wrong on either side.
#
# **Prerequisites.** Complex numbers and the Fourier transform.
#
# **Running time.** About half a minute to run, and an hour to work through. "The paper" is Bulling
# et al. (preprint), under *Further reading*.
#
# Notebooks 1 to 4 build one solver in plain NumPy. Its parts stand in the cells that start with
# `# Toolbox`, and notebook 4 loads and joins those very cells. The library `sbfemlib` checks them,
# and drives some of the pictures.

# %%
import matplotlib.pyplot as plt
from checks import nb01

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core.objective import envelope
from sbfemlib.course import KHZ, US, Window

plate = sb.Plate(5e-3, sb.Material.named("steel"))
step = 0.5e-6  # Δt, between samples


def mismatch(a, b):
    """The largest difference, relative to the peak of b."""
    return float(abs(a - b).max() / abs(b).max())


# %% [markdown]
# ## The pulse
#
# A short pulse separates echoes well. A narrow band excites few modes, and keeps its shape as it
# travels. We cannot have both, and a Gaussian is the best compromise. The paper's source presses on
# the plate with 1 Pa times
#
# $$
# \tau(t) = \sin(2\pi f_c t)\,\exp\!\Big(-\tfrac12 f_c^2\,(t - t_c)^2\Big),\qquad
# f_c = 200\text{ kHz},\quad t_c = 5/f_c . \tag{1.1}
# $$
#
# The bell round the oscillation is its *envelope*. Any signal $y(t)$ has one:
#
# $$
# \operatorname{env} y = |y + i\mathcal H y| . \tag{1.2}
# $$
#
# The *Hilbert transform* $\mathcal H$ delays each frequency by a quarter period, so it turns
# $\cos\omega t$ into $\sin\omega t$. Then $y + i\mathcal Hy$, the *analytic signal*, is
# $e^{i\omega t}$, whose size does not oscillate. The inversion will compare envelopes.

# %%
# Toolbox: the pulse
import numpy as np


def gaussian_pulse(t, f_c=200e3):
    """Equation (1.1)."""
    return np.sin(2 * np.pi * f_c * t) * np.exp(-((f_c * t - 5) ** 2) / 2)


# %%
f_c = 200e3
pulse = sb.GaussianPulse(f_c)
t = step / 5 * np.arange(500)
bell = np.exp(-((f_c * t - 5) ** 2) / 2)

assert mismatch(pulse(t), gaussian_pulse(t)) < 1e-12
assert mismatch(envelope(pulse(t)), bell) < 1e-4

fig, ax = course.figure(height=2.4)
ax.plot(t / US, pulse(t), label="pulse τ")
ax.plot(t / US, envelope(pulse(t)), "--", label="envelope")
ax.set(xlabel="time (µs)", ylabel="traction (Pa)")
ax.legend()
plt.show()

# %% [markdown]
# About five cycles are visible, as in the paper's Figure 2a. The delay $t_c$ lets the pulse start
# from almost exactly zero.
#
# ## Which frequencies matter?
#
# The plate is linear, and does not change with time. So a load $e^{i\omega t}$, with
# $\omega = 2\pi f$, makes the sensor read $H(\omega)\,e^{i\omega t}$. The complex number $H$ is the
# *frequency response*; computing it is the work of notebooks 2 to 4. A pulse is a sum of such
# loads, and its Fourier transform, or *spectrum*, $\hat\tau$ says how much it holds of each. The
# signal $y$ is the same sum of the answers:
#
# $$
# \hat\tau(\omega) = \int\tau(t)\,e^{-i\omega t}\,dt,\qquad
# \hat y(\omega) = H(\omega)\,\hat\tau(\omega),\qquad
# y(t) = \frac1{2\pi}\int\hat y(\omega)\,e^{i\omega t}\,d\omega .
# \tag{1.3}
# $$
#
# The transform of a Gaussian is a Gaussian, and the sine shifts it to $f_c$:
#
# $$
# \frac{|\hat\tau(2\pi f)|}{\max|\hat\tau|} \approx \exp\!\Big(-2\pi^2\,(f/f_c - 1)^2\Big).
# \tag{1.4}
# $$
#
# Every frequency costs one solution of the plate. So we solve only the *relevant* ones, at which
# (1.4) exceeds a threshold.
#
# A plate carries waves in *modes*: S0 stretches it, and A0 bends it. More join in as the frequency
# rises, A1 first, each at its own *cut-on* frequency. A pulse of one mode moves at that mode's
# *group velocity*, which depends on the frequency. Below, the spectrum lies over these *dispersion
# curves* for 5 mm of steel, as in the paper's Figure 2b. [Notebook 2](02_prismatic_elements.ipynb)
# computes them.
#
# **Try** 300 kHz: how many modes are excited? Then 50 kHz: which mode's speed varies across the
# band, so that its pulse will smear out?

# %%
curves = sb.dispersion(plate, np.linspace(1e3, 750e3, 250))
cut_on = plate.material.shear_speed / (2 * plate.thickness)  # where the mode A1 starts

fig, axes = course.figure(2, 1, height=3.9, sharex=True)
curves.plot(axes[0], quantity="group_velocity")
axes[0].set(xlabel="", ylim=(0, 5.8), ylabel="group velocity\n(km/s)")
axes[0].fill_between([], [], color=course.GREY, alpha=0.35, label="spectrum")
axes[1].fill_between([], [], color=course.GREEN, alpha=0.3, label="relevant")
axes[1].plot([], [], "--", color=course.GREEN, label="threshold")
for ax in axes:
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.2)
axes[1].set(xlim=(0, 750), yscale="log", ylim=(1e-9, 3))
axes[1].set(xlabel="frequency (kHz)", ylabel="spectrum / peak")


def draw_spectrum(axes, frequency, threshold):
    pulse = sb.GaussianPulse(frequency)
    band = Window.for_pulse(pulse, 4096, step, threshold=threshold).omega.real / (2 * np.pi)

    def size(f):
        return abs(pulse.spectrum(2 * np.pi * f) / pulse.spectrum(2 * np.pi * frequency))

    f = np.linspace(1e3, 750e3, 500)
    axes[0].fill_between(f / KHZ, 5.8 * size(f), color=course.GREY, alpha=0.35, linewidth=0)
    axes[1].plot(f / KHZ, size(f), color=course.BLACK)
    axes[1].fill_between(band / KHZ, 1e-9, size(band), color=course.GREEN, alpha=0.3, linewidth=0)
    axes[1].axhline(threshold, color=course.GREEN, linestyle="--")
    return (
        f"{len(band)} of 2048 frequencies are relevant: {band[0] / KHZ:.0f} to "
        f"{band[-1] / KHZ:.0f} kHz. Where A1 starts, the spectrum is at {size(cut_on):.1e}."
    )


course.live(
    axes,
    draw_spectrum,
    frequency=course.slider("Centre frequency", 50, 400, 200, unit="kHz", step=5),
    threshold=course.slider("Threshold", 1e-8, 1e-1, 1e-5, log=True),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# At 300 kHz the bell covers three modes: S0, A0 and A1. At 50 kHz it covers two. The speed of S0 is
# nearly constant there, but that of A0 rises from 2.1 to 2.7 km/s across the bell, so an A0 pulse
# spreads as it travels.
#
# </details>
#
# At 200 kHz the grey bell covers only S0 and A0, as the paper says. The logarithmic panel adds a
# detail: A1 starts at 313 kHz, where the spectrum still has 0.2 % of its peak. That is invisible in
# a plot, but matters to a signal that should be right to 0.1 %. The paper gives no threshold; ours
# is $10^{-5}$, so our band includes some A1.
#
# ## A plain FFT fails
#
# To judge a method we need a case with a known answer. Take a bar that delays the pulse by
# $t_0 = 60$ µs and then rings: every $t_r = 170$ µs it returns, with $r = 0.7$ of its size. By
# (1.3), a delay $t_0$ multiplies the spectrum by $e^{-i\omega t_0}$, so the bar's frequency
# response is a geometric series:
#
# $$
# y(t) = \sum_{j\ge0} r^j\,\tau(t - t_0 - jt_r)\quad\Longleftrightarrow\quad
# H(\omega) = \frac{e^{-i\omega t_0}}{1 - r\,e^{-i\omega t_r}} .
# \tag{1.5}
# $$
#
# Now do (1.3) on a computer. Sample a record of length $T$ every $\Delta t$. The FFT `rfft` returns
# the spectrum at the frequencies $n\Delta\omega$, with $\Delta\omega = 2\pi/T$ and
# $n = 0, 1, \dots, T/(2\Delta t)$. Multiply by $H$, and transform back with `irfft`, which supplies
# the negative frequencies as complex conjugates.


# %%
def bar_response(omega):
    return np.exp(-1j * omega * 60e-6) / (1 - 0.7 * np.exp(-1j * omega * 170e-6))


def bar_signal(pulse, time):
    return sum(0.7**j * pulse(time - 60e-6 - j * 170e-6) for j in range(40))


samples = 1200
time, T = step * np.arange(samples), step * samples
real_omega = 2 * np.pi / T * np.arange(samples // 2 + 1)

plain = np.fft.irfft(bar_response(real_omega) * np.fft.rfft(pulse(time)))
exact = bar_signal(pulse, time)

fig, axes = course.figure(2, 1, sharex=True, sharey=True)
axes[0].plot(time / US, exact, linewidth=1)
axes[1].plot(time / US, plain, linewidth=1)
axes[1].plot(time / US, plain - exact, color=course.PINK, linewidth=1)
axes[1].legend(axes[1].lines[1:], ["its error"], loc="upper right", borderaxespad=0)
axes[0].set(ylabel="exact y")
axes[1].set(ylabel="y by plain FFT", xlabel="time (µs)")
plt.show()

# %% [markdown]
# The FFT shows extra echoes, one even *before* the pulse can have arrived. In a real test each
# would be read as a defect.
#
# The cause is that we used only the frequencies $n\Delta\omega$. All of them repeat after the
# record's length $T$, so their sum does too. We have computed the response to a pulse that has been
# fired every $T$ for ever:
#
# $$
# y_\text{FFT}(t) = y(t) + y(t + T) + y(t + 2T) + \dots \tag{1.6}
# $$
#
# Whatever comes after the end *wraps round* to the start. A longer record helps only if the echoes
# die out, and it needs more frequencies in proportion.
#
# ## The exponential window
#
# Instead, make the echoes die out (Kausel and Roësset, 1992). Ask for $y(t)\,e^{-\zeta t}$ in the
# place of $y(t)$, with some decay rate $\zeta > 0$. Its Fourier transform is
#
# $$
# \int y(t)\,e^{-\zeta t}e^{-i\omega t}\,dt = \hat y(\omega - i\zeta)
# = H(\omega - i\zeta)\,\hat\tau(\omega - i\zeta),
# $$
#
# so the solver only has to accept the complex frequencies
#
# $$
# \omega_n = n\Delta\omega - i\zeta . \tag{1.7}
# $$
#
# The method has three steps. First, multiply the pulse by the window and take its FFT. The sum runs
# over the sample times $t = 0, \Delta t, \dots, T - \Delta t$:
#
# $$
# \hat\tau(\omega_n) \approx \Delta t\sum_t \tau(t)\,e^{-\zeta t}\,e^{-in\Delta\omega\,t} .
# \tag{1.8}
# $$
#
# Second, solve for $H(\omega_n)$ at the relevant $n$, where (1.8) reaches the threshold times its
# peak, and take zero at all others. Third, transform back and undo the window:
#
# $$
# y_\text{EWM}(t) = e^{\zeta t}\,\frac2T\operatorname{Re}\sum_n
# H(\omega_n)\,\hat\tau(\omega_n)\,e^{in\Delta\omega\,t} . \tag{1.9}
# $$
#
# (A term with $n = 0$ would count half.) The pair `rfft` and `irfft` takes care of the factors
# $\Delta t$ and $2/T$. The windowed signal has wrapped round as in (1.6), but the factor
# $e^{\zeta t}$ restores only its first term in full:
#
# $$
# y_\text{EWM}(t) = y(t) + e^{-\zeta T}y(t + T) + e^{-2\zeta T}y(t + 2T) + \dots
# \tag{1.10}
# $$
#
# So no damping is left in the result. We call $\zeta/\Delta\omega$ the window's *strength*. The
# paper takes ½, so that $e^{-\zeta T} = e^{-\pi} \approx 4\,\%$.


# %%
# Toolbox: the exponential window method
def time_signal(response, load, step, strength=0.5, threshold=1e-5):
    """The signal that the sampled `load` causes. `response` maps one complex ω in 1/s to H(ω)."""
    time = step * np.arange(len(load))
    spacing = 2 * np.pi / (step * len(load))
    zeta = strength * spacing
    spectrum = np.fft.rfft(load * np.exp(-zeta * time))  # (1.8)
    H = np.zeros_like(spectrum)
    for n in np.flatnonzero(abs(spectrum) >= threshold * abs(spectrum).max()):
        H[n] = response(n * spacing - 1j * zeta)  # (1.7)
    return np.fft.irfft(H * spectrum, len(load)) * np.exp(zeta * time)  # (1.9)


# %% [markdown]
# The library has these equations in `sbfemlib/core/window.py`. Its `Window` applies them to one
# record: `omega` holds the relevant $\omega_n$, and `synthesize` is (1.9). We check against it, and
# against the two sums that predict the errors.

# %%
windowed = time_signal(bar_response, gaussian_pulse(time), step)

window = Window.for_pulse(pulse, samples, step, strength=0.5, threshold=1e-8)
library = window.synthesize(bar_response(window.omega) * pulse.spectrum(window.omega))
assert mismatch(windowed, library) < 1e-4

later = np.array([bar_signal(pulse, time + j * T) for j in range(10)])
assert mismatch(plain, later.sum(axis=0)) < 1e-4  # (1.6)
assert mismatch(windowed, np.exp(-np.pi * np.arange(10)) @ later) < 1e-4  # (1.10)
print(f"Error: plain FFT {mismatch(plain, exact):.1%}, window {mismatch(windowed, exact):.1%}")

# %% [markdown]
# **A slip in the paper.** The two exponentials of (1.9) make $e^{+i\omega_nt}$, which grows with
# time. That is the sign throughout this suite. The paper's sum has $e^{-i\omega_nt}$, which would
# decay.
#
# ## Too much window
#
# Why not make $\zeta$ huge? Equation (1.9) multiplies the end of the record by $e^{\zeta T}$, and
# every error with it. Our largest error is that we leave out the frequencies below the threshold.
#
# **Try** these in turn, and watch where in the record the error sits.
# 1. Set $\zeta$ to zero, and raise it slowly. The false echoes sink, and then the end blows up.
# 2. With $\zeta/\Delta\omega = 3$, lower the threshold as far as it goes. Does the end recover?
# 3. Go back to $\zeta = 0$ and cure the signal by the record's length alone. What does it cost?


# %%
def solve_bar(frequency, strength, duration, threshold):
    """The window, the signal that it gives, and the exact signal."""
    pulse = sb.GaussianPulse(frequency)
    if duration < 60e-6 + pulse.duration:
        raise ValueError("The record ends before the first pulse has passed. Make it longer.")
    samples = 2 * round(duration / step / 2)
    window = Window.for_pulse(pulse, samples, step, strength=strength, threshold=threshold)
    signal = window.synthesize(bar_response(window.omega) * pulse.spectrum(window.omega))
    return window, signal, bar_signal(pulse, window.time)


fig, axes = course.figure(2, 1, height=3.7, sharex=True)
axes[0].set(ylim=(-1.2, 1.2), ylabel="signal y")
axes[1].set(yscale="log", ylim=(1e-8, 10), xlabel="time (µs)", ylabel="size of the error")


def draw_window(axes, frequency, strength, duration, threshold):
    window, signal, exact = solve_bar(frequency, strength, duration, threshold)
    axes[0].plot(window.time / US, np.clip(signal, -2, 2), linewidth=0.8)
    blocks = len(signal) // 20 * 20  # the largest error in every 10 µs
    error = abs(signal - exact)[:blocks].reshape(-1, 20).max(axis=1)
    axes[1].fill_between(window.time[10:blocks:20] / US, 1e-9, error, color=course.PINK)
    axes[1].set_xlim(0, duration / US)
    return (
        f"Largest error {mismatch(signal, exact):.1e}, from {len(window.omega)} frequencies. "
        f"exp(−ζT) = {np.exp(-window.zeta * window.period):.1e}"
    )


course.live(
    axes,
    draw_window,
    strength=course.slider("Strength ζ / Δω", 0, 3, 0.5, step=0.05),
    threshold=course.slider("Threshold", 1e-8, 1e-1, 1e-5, log=True),
    duration=course.slider("Record length", 100, 3000, 600, unit="µs", step=20),
    frequency=course.slider("Centre frequency", 50, 400, 200, unit="kHz", step=5),
)

# %% [markdown]
# <details><summary>Answer</summary>
#
# 1. The error falls from 24 % to about $2\cdot10^{-4}$ at a strength of 1.1. Beyond that it grows,
#    from the end of the record.
# 2. Mostly. At a threshold of $10^{-8}$ the error is back at 0.3 %, for 232 frequencies in the
#    place of 183.
# 3. A record of 3000 µs still leaves 0.16 %, and needs 917 frequencies. The window did better with
#    a fifth of them.
#
# </details>
#
# Wrap-around falls like $e^{-\zeta T}$, and the error from the omitted frequencies rises like
# $e^{+\zeta T}$. The best window lies where the two meet.

# %%
strengths = np.linspace(0, 3, 61)
fig, ax = course.figure(height=3)
for threshold, line in (1e-3, "-"), (1e-5, "--"), (1e-8, "-."):
    errors = np.array([mismatch(*solve_bar(f_c, s, T, threshold)[1:]) for s in strengths])
    ax.semilogy(strengths, errors, line, label=f"threshold {threshold:.0e}")
    assert errors.min() < np.sqrt(threshold) < min(errors[0], errors[-1])
ax.axvline(0.5, color=course.GREY, linestyle=":", label="the paper's ζ")
ax.set(xlabel="strength ζ / Δω", ylabel="largest error", ylim=(1e-6, 10))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# The least error falls roughly like the square root of the threshold. For this ringing bar the
# paper's window is on the weak side. It suits an endless plate, whose few echoes fit into the
# record, so that hardly anything is left to wrap round.
#
# ## The real plate
#
# Now replace the bar by a cracked plate, which the next three notebooks model with the scaled
# boundary finite element method (SBFEM). Nothing else changes. The signal is the vertical
# displacement $u_y$ of a point on the top face. We compare with a signal simulated by an unrelated
# finite-element code.

# %%
model = sb.paper_model("crack")
q = model.to_scaled(position=0.412, tip_x=2e-4, tip_y=-9e-4)
reference = sb.read_signal("data/crack.csv").values


def plate_signal(samples, strength):
    window = Window.for_pulse(pulse, samples, step, strength=strength)
    response = np.asarray(model.frequency_response(q, window.omega))
    return window.synthesize(response * pulse.spectrum(window.omega))


full = plate_signal(4096, 0.5)
assert mismatch(full[: len(reference)], reference) < 1e-3

fig, axes = course.figure(3, 1, height=4.2, sharex=True, sharey=True)
cases = {
    "record of 2048 µs, ζ = 0.5 Δω": full[:700],
    "record of 128 µs, ζ = 0.01 Δω": plate_signal(256, 0.01),
    "record of 128 µs, ζ = 0.5 Δω": plate_signal(256, 0.5),
}
for ax, (label, signal) in zip(axes, cases.items(), strict=True):
    ax.plot(step * np.arange(700) / US, reference[:700] * 1e15, color=course.GREY, linewidth=2.5)
    ax.plot(step * np.arange(len(signal)) / US, signal * 1e15, linewidth=0.9)
    error = mismatch(signal, reference[: len(signal)])
    ax.set_title(f"{label}: error {100 * error:.2g} %", loc="right", pad=0)
    ax.set_ylabel("$u_y$ (fm)")
fig.legend(axes[0].lines, ["finite elements", "SBFEM"], loc="outside upper left", ncols=2)
axes[2].set_xlabel("time (µs)")
plt.show()

# %% [markdown]
# At the top, the direct pulse and the crack's two echoes lie on the reference; the load of 1 Pa
# moves the surface by femtometres. In the middle the record is too short and there is almost no
# window: both echoes wrap round, and one sits where a crack much closer to the sensor would put it.
# At the bottom the same short record is nearly clean.
#
# ## Exercises
#
# ### Exercise 1: a window to order
# Which strength $\zeta/\Delta\omega$ weakens whatever wraps round by a factor of 1000? Does it
# depend on the record's length?

# %%
needed_strength = None

# %%
course.check(
    needed_strength,
    nb01.needed_strength(1000),
    hint="Look at the second term of (1.10), and write ζT in terms of ζ / Δω.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# $\zeta T = 2\pi\,\zeta/\Delta\omega$, whatever $T$ is. That is why the window is stated as a
# multiple of $\Delta\omega$. **Answer:** `needed_strength = 1.1`.
#
# ```python
# needed_strength = np.log(1000) / (2 * np.pi)
# ```
#
# </details>
#
# ### Exercise 2: stay below A1
# Find the highest centre frequency, in Hz, at which the spectrum has fallen to $10^{-5}$ of its
# peak by A1's cut-on frequency, which `cut_on` holds.

# %%
highest_frequency = None

# %%
course.check(highest_frequency, nb01.highest_frequency(cut_on, 1e-5), hint="Solve (1.4) for f_c.")

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# $2\pi^2(f/f_c - 1)^2 = \ln10^5$ gives $f = 1.76f_c$. The band grows in proportion to $f_c$,
# because the pulse always has the same number of cycles. **Answer:** `highest_frequency = 177.5e3`.
#
# ```python
# highest_frequency = cut_on / (1 + np.sqrt(np.log(1e5) / 2) / np.pi)
# ```
#
# </details>
#
# ### Exercise 3: velocity
# A laser vibrometer often measures velocity. `bar_spectrum` holds $\hat y$ at `window.omega`. Get
# $dy/dt$ at `window.time` from it, with `window.synthesize` and without differences in time.

# %%
bar_spectrum = bar_response(window.omega) * pulse.spectrum(window.omega)
velocity = None

# %%
course.check(
    velocity,
    nb01.velocity(window, bar_spectrum),
    rtol=1e-5,
    slips=nb01.velocity_slips(window, bar_spectrum),
    hint="Differentiate each term of (1.9), the factor in front of the sum included.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# Each term of the sum gains the factor $i\omega_n = in\Delta\omega + \zeta$. With the real part of
# $\omega_n$ alone, the result would be off by $\zeta y$.
#
# ```python
# velocity = window.synthesize(1j * window.omega * bar_spectrum)
# ```
#
# </details>
#
# ### Exercise 4: accuracy on a budget
# Find a pair `(strength, threshold)` that solves the bar at 200 kHz over 600 µs with an error below
# $10^{-4}$, from at most 215 frequencies.

# %%
setting = None

# %%
course.check_that(
    setting,
    lambda setting: nb01.budget(solve_bar, setting),
    hint="Spend the budget on the threshold first, then look for the best strength.",
    wrong=(1.1, 1e-5),
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The band widens only like $\sqrt{\ln(1/\text{threshold})}$, so a lower threshold is cheap. It buys
# room for a stronger window, which costs nothing.
#
# ```python
# setting = (1.3, 3e-7)
# ```
#
# </details>
#
# ### Exercise 5: your own envelope
# Write (1.2) for a real signal with an even number of samples, with `np.fft.fft` and `np.fft.ifft`
# alone. Start from one frequency: what does $y \mapsto y + i\mathcal Hy$ do to each half of
# $\cos\omega t = \tfrac12e^{i\omega t} + \tfrac12e^{-i\omega t}$? The check adds an offset to the
# bar's signal, so think of $\omega = 0$ too.


# %%
def my_envelope(y):
    return None


# %%
course.check(
    my_envelope(windowed + 0.1),
    envelope(windowed + 0.1),
    slips={"the frequency zero is doubled": envelope(windowed + 0.2)},
    hint="The first half of an FFT holds the positive frequencies, and the second the negative.",
)

# %% [markdown]
# <details><summary>Worked solution</summary>
#
# The analytic signal has the positive frequencies doubled, and the negative ones removed. The
# frequency zero and the highest one, in the middle of the FFT, belong to both halves and stay as
# they are.
#
# ```python
# def my_envelope(y):
#     middle = len(y) // 2
#     weights = np.zeros(len(y))
#     weights[1:middle] = 2
#     weights[[0, middle]] = 1
#     analytic = np.fft.ifft(weights * np.fft.fft(y))
#     return abs(analytic)
# ```
#
# </details>

# %% [markdown]
# **Next.** [Notebook 2](02_prismatic_elements.ipynb) starts on the solver behind $H(\omega)$.
#
# ## Further reading
#
# - Bulling et al. (preprint), [*Defect reconstruction in a 2D semi-analytical waveguide model via
#   derivative-based
#   optimization*](https://deepai.org/publication/defect-reconstruction-in-a-2d-semi-analytical-waveguide-model-via-derivative-based-optimization).
#   The paper that this course follows.
# - Kausel and Roësset (1992), *Frequency domain analysis of undamped systems*. The exponential
#   window method, for structures that never stop ringing.
# - Kausel (2017), [*Advanced Structural Dynamics*](https://doi.org/10.1017/9781316761403). The
#   textbook from which the paper takes the window.
# - Rose (2014), *Ultrasonic Guided Waves in Solid Media*. Guided waves as they are used in testing,
#   and how to choose a mode and a frequency.
