"""Draw a simulated record with its fit for each status, for the page on inversion."""

import io
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import hilbert

import sbfemlib as sb
from sbfemlib.show.png import small
from sbfemlib.show.style import BLACK, GREY, US, figure

NOISE = 3e-3

plate = sb.Plate(3e-3, sb.Material.named("aluminium"))
notch = sb.Notch((0.15, 0.35), width=1e-3, depth=(2e-4, 2e-3))
model = sb.Model(plate, notch, pulse=sb.HannBurst(200e3, 5), sensor=0.05)
q = model.to_scaled(position=0.22, depth=1e-3)
signal, intact = np.asarray(model.signal(q)), np.asarray(model.undamaged_signal())


def draw(values: np.ndarray, status: str, time: np.ndarray = model.time) -> None:
    noise = NOISE * abs(values).max() * np.random.default_rng(0).normal(size=len(values))
    fit = sb.reconstruct(model, sb.Signal(time, values + noise))
    assert fit.status == status, fit
    trace, peak = fit.traces[0], abs(fit.traces[0].measured).max()
    _, (left, right) = figure(1, 2, height=1.7, sharex=True)
    left.plot(trace.time / US, trace.measured / peak, color=GREY, linewidth=2, label="record")
    left.plot(trace.time / US, trace.fitted / peak, color=BLACK, linewidth=0.6, label="fit")
    left.set(xlim=(0, 250), xlabel="time (µs)", ylabel="signal / peak")
    left.legend(loc="lower right", ncols=2)
    right.plot(trace.time / US, trace.residual / peak, color=BLACK, linewidth=0.6)
    right.set(xlabel="time (µs)", ylabel="residual / peak")
    plt.savefig(picture := io.BytesIO(), format="png")
    name = f"status-{status.replace(' ', '-')}.png"
    Path(__file__).with_name(name).write_bytes(small(picture.getvalue()))


draw(signal, "ok")
draw(intact, "no echo")
slower = model.replace(plate=plate.with_speeds(0.98, 0.98))
draw(np.asarray(slower.signal(q)), "wave speeds differ", slower.time)
draw(np.real(hilbert(signal) * np.exp(0.8j)), "phase does not fit")
second = np.asarray(model.signal(model.to_scaled(position=0.33, depth=5e-4))) - intact
draw(signal + second, "data not explained")
with patch("sbfemlib.inverse.search.descent._MOST_STEPS", 0):  # This status is rare otherwise.
    draw(signal, "not converged")
