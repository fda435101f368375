"""A model's arguments as JSON data, and back. Reading runs no code and imports nothing."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, is_dataclass
from functools import partial
from typing import Any

from ..experiment import builtin_defects as builtin
from ..experiment.defect import Defect
from ..experiment.materials import Material
from ..experiment.plate import Layer, Plate
from ..experiment.pulses import GaussianPulse, HannBurst, RecordedPulse
from ..experiment.transducers import Piezo, Probe

_PULSES: dict[str, Any] = {
    "GaussianPulse": GaussianPulse,
    "HannBurst": HannBurst,
    "RecordedPulse": RecordedPulse.from_samples,
}
_TRANSDUCERS: dict[str, Any] = {"Probe": Probe, "Piezo": Piezo}


def encode(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of a `Model` as dictionaries, lists, strings and numbers."""
    pulse = arguments["pulse"]
    if type(pulse).__name__ not in _PULSES:
        raise ValueError(f"A {type(pulse).__name__} cannot be stored; use a RecordedPulse of it.")
    return _plain(arguments)


def decode(setup: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments that `encode` was given."""
    try:
        layers = [
            Layer(**layer | {"material": Material(**layer["material"])})
            for layer in setup["plate"]["layers"]
        ]
        parts = {
            "plate": Plate(layers=layers),
            "pulse": _object(_PULSES, setup["pulse"]),
            "defect": _each(_defect, setup["defect"]),
            "excitation": _each(partial(_object, _TRANSDUCERS), setup["excitation"]),
            "sensor": _each(partial(_object, _TRANSDUCERS), setup["sensor"]),
        }
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"The stored set-up is damaged or incomplete: {error!r}.") from error
    return setup | parts


def _each(read: Callable[[dict[str, Any]], Any], stored: Any) -> Any:
    """Read the dictionaries in a value or a list of values, and leave the rest."""
    if isinstance(stored, list):
        return [read(item) if isinstance(item, dict) else item for item in stored]
    return read(stored) if isinstance(stored, dict) else stored


def _object(kinds: dict[str, Any], stored: dict[str, Any]) -> Any:
    return kinds[stored["type"]](**{key: value for key, value in stored.items() if key != "type"})


def _defect(stored: dict[str, Any]) -> Defect:
    return _defect_class(stored)(**stored["ranges"], **stored["options"])


def _plain(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, Defect):
        value = {
            "type": kind.__name__,
            "builtin": kind.__module__ == builtin.__name__,
            "ranges": value.ranges,
            "options": value.options,
        }
    elif isinstance(value, Plate):
        value = asdict(value)
    elif is_dataclass(value) and not isinstance(value, type):  # a pulse or a transducer
        value = {"type": kind.__name__, **asdict(value)}
    if isinstance(value, dict):
        stated = (key for key in value if key != "check_units" or not value[key])
        return {key: _plain(value[key]) for key in stated}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _subclasses(kind: type[Defect]) -> Iterator[type[Defect]]:
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _defect_class(stored: dict[str, Any]) -> type[Defect]:
    known = [
        kind
        for kind in _subclasses(Defect)
        if kind.__name__ == stored["type"]
        and (kind.__module__ == builtin.__name__) == stored["builtin"]
    ]
    if not known:
        raise ValueError(
            f"This set-up uses the defect {stored['type']!r}; define that class first."
        )
    return known[-1]  # In a notebook, the cell that ran last.
