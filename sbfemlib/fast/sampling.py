"""At which frequencies a defect is solved: the nodes of the interpolation.

Polynomials of rising degree are compared on shapes across the box. If no degree is good enough, in
one piece or in two, every frequency is solved.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, is_traced, namespace
from . import feedback
from .chain import Scatterer
from .interpolation import Pieces, leja
from .prism_loops import Loops, most_loops
from .reduction import TOLERANCE, Reduction
from .two_port import COARSE_NODES, Nodes, Samples

_MOST_SHAPES = 11  # the eight corners of a box of three sizes, and three shapes inside it
_FEWEST_NODES = 10  # Hardly any defect needs fewer.
_SIDE_LOBE = 0.01  # Where the weight has fallen this far, the second polynomial begins.
_FAR_OFF = 30  # An error of this many tolerances needs several more nodes, so add them at once.
# The most nodes for one polynomial, for two, and for prisms without loops. Beyond these, the next
# way needs fewer.
_MOST_NODES = 45, 150, 400
# Up to so many nodes, an echo as weak as this share of the direct wave is held to its own size.
_WEAKEST_ECHO = {24: 1 / 30, 40: 1 / 10}


class SampledDefect(NamedTuple):
    """The scatterer of any shape, from solves at the `nodes`, with the estimated `error`."""

    reduction: Reduction
    nodes: Nodes
    closure: feedback.Closure
    error: float

    def scatterer(self, z: Array) -> Scatterer:
        """Return the scatterer for a mesh's coordinates."""
        samples = self.reduction.port.sample(z, self.nodes)
        T = (feedback.compiled_close if is_traced(z) else feedback.close)(samples, z, self.closure)
        return Scatterer(_omega_last(T), self.reduction.facing, self._reach(z))

    def linearised(self, z: np.ndarray, dz: np.ndarray) -> Scatterer:
        """Return the scatterer with its tangent for each row of dz."""
        samples = self.reduction.port.sample_with_tangents(z, dz, self.nodes)
        T, dT = map(_omega_last, feedback.close_with_tangents(samples, z, dz, self.closure))
        return Scatterer(T, self.reduction.facing, self._reach(z), dT)

    def _reach(self, z: Array) -> Array:
        return z[self.closure.ends] * self.reduction.thickness


def sampled(reduction: Reduction, direct: float) -> SampledDefect:
    """Try the cheapest way first. `direct` is the norm of the weakest direct signal.

    A short burst's far side lobes may hold resonances, and then get a polynomial of their own.
    Where a prism's modes cross, they cannot be followed over ω, and so cannot be loops.
    """
    guide, omega, centre = reduction.guide, reduction.guide.omega, reduction.centre
    count = most_loops(guide.section.components) if reduction.port.geometry.mesh.prisms else 0
    loops, no_loops = Loops(float(count), centre), Loops(0.0, centre)
    side_lobes = omega.real[(reduction.weight < _SIDE_LOBE) & (omega.real > centre)]
    one = Pieces(omega)
    two = Pieces(omega, side_lobes[0]) if len(side_lobes) > len(omega) / 10 else one
    # A complex frequency costs more than a real node, but with this many there is nothing to gain.
    worthwhile = 2 * len(omega) // 3
    for way, most in zip([(loops, one), (loops, two), (no_loops, one)], _MOST_NODES, strict=True):
        if found := _converged(reduction, *way, min(most, worthwhile), direct):
            return found
    nodes = Nodes(omega, reduction.termination(omega, guide.stiffness), reduction.loads, no_loops)
    return SampledDefect(reduction, nodes, reduction.closure(no_loops), 0.0)


def _converged(
    reduction: Reduction, loops: Loops, pieces: Pieces, most: int, direct: float
) -> SampledDefect | None:
    """Add nodes until a third more of them change no test shape's echo at any sensor."""
    port, omega = reduction.port, pieces.nodes(reduction.weight, most)
    zs = [port.geometry.coordinates(s) for s in port.geometry.test_shapes[::-1][:_MOST_SHAPES]]
    at_every_frequency, termination = reduction.closure(loops), cache(reduction.termination_at)

    @cache
    def closure(count: int) -> feedback.Closure:
        return at_every_frequency._replace(weights=pieces.weights(omega[:count]))

    def first(count: int, coarse: np.ndarray | None = None) -> Nodes:
        terminations = np.array([termination(node) for node in omega[:count]])
        return Nodes(omega[:count], terminations, reduction.loads, loops, coarse)

    def error(z: np.ndarray, samples: Samples, count: int, reference: np.ndarray) -> float:
        echo = reduction.echo(Samples(*(x[:count] for x in samples)), z, closure(count))
        weakest = next((share for limit, share in _WEAKEST_ECHO.items() if count <= limit), 1)
        size = np.maximum(np.linalg.norm(reference, axis=1), weakest * direct)
        return float((np.linalg.norm(echo - reference, axis=1) / size).max())

    count, worst, references = _FEWEST_NODES, 0.0, []
    for z in zs:
        solved = 0
        while True:
            # A reference gets half as many nodes again, and serves while it has a third more.
            if solved < count + max(4, count // 3):
                if (solved := count + max(8, count // 2)) > most:
                    return None
                samples = port.sample(z, first(solved))
                reference = reduction.echo(samples, z, closure(solved))
            if (change := error(z, samples, count, reference)) < TOLERANCE:
                break
            small_step = max(1, count // 12)  # leaves at most 8 % of the nodes to spare
            count += small_step if change < _FAR_OFF * TOLERANCE else 3 * small_step
        worst = max(worst, change)
        references.append(reference)

    # The polygons alone are smoother still, unless they resonate near the band. R₁ counts as ω⁴.
    squares = pieces.omega.real**2
    quick = first(count, np.sqrt(leja(squares, reduction.weight * squares**2, COARSE_NODES)))
    errors = (
        error(z, port.sample(z, quick), count, r) for z, r in zip(zs, references, strict=True)
    )
    nodes = quick if all(each < 2 * TOLERANCE for each in errors) else first(count)
    return SampledDefect(reduction, nodes, closure(count), worst)


def _omega_last(matrices: Array) -> Array:
    moved = namespace(matrices).moveaxis(matrices, -3, -1)
    return np.ascontiguousarray(moved) if isinstance(moved, np.ndarray) else moved
