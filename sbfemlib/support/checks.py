"""Checks of users' numbers, with messages that name the argument."""

import math
import numbers
from dataclasses import field
from typing import Any

import numpy as np

OVERRULE = "If it is meant as it stands, pass check_units=False."


def number(name: str, value: Any) -> float:
    """Return value as a finite float."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    return result


def positive(name: str, value: Any) -> float:
    """Return value as a positive float."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """Return value as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise ValueError(f"{name}={value} is over the limit of {most}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return value as a bool."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def units_switch() -> Any:
    """Return the field `check_units`, which says nothing about the thing itself."""
    return field(default=True, kw_only=True, compare=False, repr=False)


def doubt_units(check_units: Any, is_doubtful: bool, why: str) -> None:
    """Refuse a value that looks like a mistake of unit, unless the user has overruled that."""
    if flag("check_units", check_units) and is_doubtful:
        raise ValueError(f"{why} {OVERRULE}")


def mm(length: float) -> str:
    """Format a length in metres for a message."""
    return f"{1e3 * length:.5g} mm"
