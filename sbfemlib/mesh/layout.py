"""A defect's `layout`, recorded once as a JAX program from its parameters to its coordinates.

A model is computed from this record alone. So it stays as it was built, even if the defect, or a
global variable that its `layout` reads, is changed later.
"""

import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np

from ..core.arrays import Array, is_traced
from ..experiment.defect import Defect, Outline, Polygon, Prism
from ..experiment.plate import Plate
from .sketch import flatten


@dataclass(frozen=True)
class _Program:
    """Programs with the same text share their compiled code. Arrays in them are passed apart."""

    text: str
    jaxpr: Any = field(compare=False)


class Layout:
    """A private copy of a `defect`, in the `outline` of a plate. Its shapes are in SI units."""

    def __init__(self, defect: Defect, plate: Plate) -> None:
        self.defect, self.outline = copy.deepcopy(defect), Outline.of(plate, defect.face)
        self.ranges = {k: ends for k, ends in defect.ranges.items() if k != "position"}

    def shape(self, scaled: Array) -> dict[str, Array]:
        """Return all shape parameters, the fixed ones too, from q without its position."""
        shares = {name: scaled[i] - 1 for i, name in enumerate(self.defect.names[1:])}
        return {k: low + (high - low) * shares.get(k, 0) for k, (low, high) in self.ranges.items()}

    @cached_property
    def parts(self) -> list[Polygon | Prism]:
        """The polygons and prisms of a shape in the middle of the ranges."""
        middle = self.shape(np.full(len(self.defect.names) - 1, 1.5))
        return list(self.defect.layout(self.outline, **middle))

    def numbers(self, shape: dict[str, Array]) -> Array:
        """Return the x and y of all points of the `parts`, in thicknesses."""
        if is_traced(shape):
            return _run(*self._recorded, shape)
        with jax.core.eval_context():  # Numbers stay numbers while a caller's function is traced.
            return np.asarray(_run(*self._recorded, {k: np.float64(v) for k, v in shape.items()}))

    def derivatives(self, scaled: np.ndarray) -> np.ndarray:
        """Return the derivatives of the `numbers`, with a row for each scaled parameter."""
        by_name = _derivatives(*self._recorded, self.shape(scaled))
        searched = self.defect.names[1:]
        return np.array([np.asarray(by_name[k]) * np.ptp(self.ranges[k]) for k in searched])

    @cached_property
    def _recorded(self) -> tuple[_Program, list[Array], Array]:
        def numbers(levels: Array, shape: dict[str, Array]) -> Array:
            return flatten(self.defect, Outline(levels, self.outline.skin_layers), shape)

        levels, shape = self.outline.levels, dict.fromkeys(self.ranges, np.float64(1))
        try:
            with jax.disable_jit():  # A compiled helper would hide its arrays from the text.
                traced = jax.make_jaxpr(numbers)(levels, shape)
        except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError) as error:
            raise ValueError(
                f"{type(self.defect).__name__}.layout cannot be differentiated. Use arithmetic and "
                "jax.numpy on its arguments, not math, numpy, min, max or if."
            ) from error
        arrays = [np.array(each) for each in traced.consts]
        return _Program(str(traced.jaxpr), traced.jaxpr), arrays, levels


@partial(jax.jit, static_argnums=0)
def _run(program: _Program, arrays: list[Array], levels: Array, shape: dict[str, Array]) -> Array:
    return jax.core.eval_jaxpr(program.jaxpr, arrays, *jax.tree.leaves((levels, shape)))[0]


_derivatives = jax.jit(jax.jacfwd(_run, argnums=3), static_argnums=0)
