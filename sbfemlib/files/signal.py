"""A uniformly sampled record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.display import Drawable
from ..support.saving import FilePath, write_csv
from .clock import uniform_clock
from .units import quantity_of

QUANTITIES = ("displacement", "velocity", None)


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Drawable):
    """Samples of one sensor on an evenly spaced clock.

    Attributes
    ----------
    time : (n,) read-only float64 array
        Seconds; negative before the trigger. Rounding jitter is tolerated, gaps are not.
    values : (n,) read-only float64 array
    quantity : "displacement", "velocity" or None
        What the sensor measured, where that is known.
    unit : str
        The unit of `values`, such as "m" or "V"; empty when unknown.
    name : str
        A label for plots and messages.
    clock_source, unit_source : str
        Where `read_signal` found the clock and the unit, in words.
    """

    time: NDArray[np.float64]
    values: NDArray[np.float64]
    quantity: str | None = None
    unit: str = ""
    name: str = ""
    clock_source: str = ""
    unit_source: str = ""

    def __post_init__(self) -> None:
        time, values = _samples(self.time, "time"), _samples(self.values, "values")
        if len(time) != len(values):
            raise ValueError(f"time has {len(time)} samples, but values has {len(values)}.")
        if len(time) < 2:
            raise ValueError(f"A signal needs at least 2 samples; this one has {len(time)}.")
        if self.quantity not in QUANTITIES:
            raise ValueError(f"quantity must be one of {QUANTITIES}, not {self.quantity!r}.")
        uniform_clock(time)
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "values", values)

    @property
    def step(self) -> float:
        """Time between two samples (s)."""
        return float(self.time[-1] - self.time[0]) / (len(self.time) - 1)

    @property
    def sample_rate(self) -> float:
        """Samples per second."""
        return 1 / self.step

    def to_csv(self, path: FilePath) -> None:
        """Write time and values with their units, as `read_signal` reads them."""
        label = self.name or "signal"
        if self.quantity and self.quantity != quantity_of(label, self.unit):
            label += f" {self.quantity}"
        write_csv(path, {"time (s)": self.time, f"{label} ({self.unit or '-'})": self.values})

    def __repr__(self) -> str:
        return (
            f"Signal({len(self.time)} samples from {self.time[0]:.6g} s in steps of "
            f"{self.step:.6g} s, quantity={self.quantity!r}, unit={self.unit!r}, "
            f"name={self.name!r})"
        )


def _samples(data: ArrayLike, name: str) -> NDArray[np.float64]:
    """A read-only float64 copy of a finite real vector."""
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        array = np.array(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers: {error}.") from None
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has the shape {array.shape}.")
    finite = np.isfinite(array)
    if not finite.all():
        first = int(finite.argmin())
        what = "NaN" if np.isnan(array[first]) else "infinite"
        raise ValueError(f"{name} is {what} at sample {first} (counting from 0).")
    array.flags.writeable = False
    return array
