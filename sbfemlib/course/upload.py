"""A form that reads a user's signal file, and shows what it read."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from ..files import Signal, read_signal
from ..show.controls import Control, choice, text
from ..show.signals import thinned
from ..show.style import KHZ, WIDTH, plain
from ..show.widget import Live, live_redraw


def file_form(example: bytes, name: str, deliver: Callable[[Any], None], channel: str = "") -> Live:
    """Read a path, else an upload, else the `example`. The controls are `read_signal`'s options.

    `deliver` gets each signal that is read, and None while the file cannot be read. Channels
    joined by " + " come as a list, one for each sensor.
    """
    # Jupyter's server drops a larger message, and the kernel never hears of it.
    upload = widgets.FileUpload(description="Upload a file, below 10 MB", layout={"width": "420px"})
    path = text("or a path to it", trial="no such file.csv")
    upload.observe(lambda _: setattr(path.widget, "value", ""), "value")

    def draw(fig: Figure, files: Any, path: str, **options: Any) -> str:
        deliver(None)
        source, label = (files[0]["content"], files[0]["name"]) if files else (example, name)
        channels = [
            _channel(each) if each else None for each in options.pop("channel").split(" + ")
        ]
        for key, parse in ("sample_rate", _rate), ("samples", _rows):
            options[key] = parse(options[key]) if options[key] else None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                options |= {"source": path or source, "name": None if path else label}
                signals = [read_signal(channel=each, **options) for each in channels]
            except (OSError, ImportError) as error:
                raise ValueError(f"The file cannot be read: {error}") from None
        lines = []
        for signal in signals:
            lines += [draw_record(fig, signal)]
            lines += [f"Clock: {signal.clock_source}. Unit: {signal.unit_source}."]
        if len(signals) > 1:
            fig.axes[0].legend(
                [plain(signal.name) for signal in signals],
                loc="lower center",
                bbox_to_anchor=(0.5, 1),
                ncols=2,
            )
        deliver(signals if len(signals) > 1 else signals[0])
        return "\n".join([*lines, *(f"Warning: {warning.message}" for warning in caught)])

    unset = {"as the file says": None}
    return live_redraw(
        draw,
        (WIDTH, 2.7),
        files=Control(upload),
        path=path,
        channel=text("channel", trial="7", hint="a name or number; several: A + B", start=channel),
        time_unit=choice("time_unit", unset | {u: u for u in ("s", "ms", "us", "ns", "ps")}),
        sample_rate=text("sample_rate (1/s)", trial="1e6", hint="such as 5e6"),
        decimal=choice("decimal", unset | {"point": ".", "comma": ","}),
        samples=text("samples", trial="0, 1000", hint="start, stop"),
    )


def draw_record(fig: Figure, signal: Signal) -> str:
    """Draw a signal and its spectrum over any drawn before, and return a line about them."""
    left, right = fig.axes or fig.subplots(1, 2, width_ratios=[3, 1])
    signal.plot(left, label="")
    size = abs(np.fft.rfft(signal.values - signal.values.mean()))
    frequency = np.fft.rfftfreq(len(signal.values), signal.step) / KHZ
    peak = 1 + size[1:].argmax()
    shown = slice(3 * peak + 2)
    right.plot(*thinned(frequency[shown], size[shown] / (size[peak] or 1)), linewidth=0.7)
    right.set(xlabel="frequency (kHz)", ylabel="spectrum / its peak", xmargin=0)
    loud = (size >= size[peak] / 2) & (frequency > 0)
    return (
        f"{signal.name}: {len(signal.time)} samples at {signal.sample_rate / 1e6:.4g} MS/s. "
        f"The spectrum is strongest around {frequency[loud].mean():.3g} kHz."
    )


def _channel(entry: str) -> str | int:
    """Digits are a position, and anything else is a name, with or without quotes."""
    return int(entry) if entry.isdecimal() else re.sub(r"""^(['"])(.*)\1$""", r"\2", entry)


def _rate(entry: str) -> float:
    try:
        return float(entry)
    except ValueError:
        raise ValueError(f"sample_rate must be a number such as 5e6, not {entry!r}.") from None


def _rows(entry: str) -> slice:
    """Read "0, 500", "0:500", or "slice(0, 500)" as the reader's messages write it."""
    end = r"\s*(-?\d+|None|)\s*"
    match = re.fullmatch(rf"(?:samples=)?(?:slice\()?{end}[,:]{end}\)?", entry)
    if match is None:
        raise ValueError(f"samples must be two whole numbers such as 0, 5000, not {entry!r}.")
    return slice(*(None if part in ("", "None") else int(part) for part in match.groups()))
