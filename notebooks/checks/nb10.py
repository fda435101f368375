"""The checks of notebook 10. Reading them spoils some stages.

Each tries the reader's functions on inputs that the library computes, so that a slip in one stage
is not blamed on the next. Each yields (what was looked at, what is off with it or None).
"""

import traceback
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy.linalg
from IPython.display import HTML, display
from numpy.linalg import inv, norm, solve
from scipy.optimize import lsq_linear

import sbfemlib as sb
from sbfemlib import course
from sbfemlib.core import polygon, prism
from sbfemlib.core.polygon import polygon_coefficients
from sbfemlib.core.prism import Coefficients
from sbfemlib.course import Section

Findings = Iterator[tuple[str, str | None]]

SECTION = Section(sb.Plate(5e-3, sb.Material.named("steel")))
CUT = np.array([(0, -0.5), (0, 0), (0, 0.5)])
HALF = np.array([(0, -0.5), (0.1, -0.5), (0.22, -0.5), (0.5, -0.5), (0.5, 0), (0.5, 0.5)])
RING = np.vstack([HALF, (0, 0.5), HALF[::-1] * (-1, 1)])
DEEP, SHORT = (0.04, -0.1), (0.02, -0.45)  # tips
MIRROR = np.diag([-1.0, 1.0] * 9)
TRANSLATIONS = np.tile(np.eye(2), (49, 1))
OMEGA = 2.1 - 0.01j


class Unwritten(Exception):
    """A stub still returns None."""


class WrongParts(Exception):
    """A function does not return the parts that it should. The message names them."""


class Progress:
    """Checks the stages, and remembers which of them have passed."""

    def __init__(self) -> None:
        self.passed: dict[int, bool] = {}

    def check(self, stage: int, *functions: Callable) -> bool:
        """Show what is off. True if this stage and all before it pass, so its picture can run."""
        lines = review(stage, *functions)
        self.passed[stage] = all(line.startswith("✓") for line in lines)
        waiting = [str(s) for s in range(1, stage) if not self.passed.get(s)]
        if self.passed[stage] and waiting:
            lines.append(f"The picture waits for the check of stage {', '.join(waiting)}.")
        wrong = any(line.startswith("✗") for line in lines)
        colour = course.RED if wrong else course.GREEN if self.passed[stage] else course.GREY
        style = f"border-left:4px solid {colour};padding:4px 10px"
        html = HTML(f'<div style="{style}">{"<br>".join(map(course.escape, lines))}</div>')
        display({"text/html": html.data, "text/plain": "\n".join(lines)}, raw=True)
        return self.passed[stage] and not waiting


def review(stage: int, *functions: Callable) -> list[str]:
    """A line for each function of a stage: ✓, ✗ with what is off, or that it is not written yet."""
    lines = []
    for (name, check), function in zip(STAGES[stage].items(), functions, strict=True):
        try:
            faults = [f"✗ {name}, {what}: {fault}." for what, fault in check(function) if fault]
        except Unwritten:
            faults = [f"{name} is not written yet."]
        except WrongParts as parts:
            faults = [f"✗ {name}: it must return the tuple ({parts})."]
        except Exception as error:  # the reader's code may do anything
            faults = [f"✗ {name}: {_explain(error)}"]
        lines += faults or [f"✓ {name}"]
    return lines


def _explain(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename != __file__ and "-packages" not in f.filename]
    where = f" at `{own[-1].line}`" if own and own[-1].line else ""
    if isinstance(error, jax.errors.JAXTypeError):
        return (
            f"JAX cannot trace it{where}. On what depends on the "
            "arguments, use jnp in place of np or scipy, and no `if`, `while` or boolean mask."
        )
    return f"it raised {type(error).__name__}{where}: {str(error).partition(chr(10))[0]}"


def _call(function: Callable, *arguments: Any, returns: str = "") -> Any:
    """The result in NumPy. `returns` names its parts, if it has several."""
    result = function(*arguments)
    if result is None:
        raise Unwritten
    if not returns:
        return np.asarray(result)
    has_parts = isinstance(result, tuple | list) or np.ndim(result) == 3  # or stacked matrices
    if not has_parts or len(result) != returns.count(",") + 1:
        raise WrongParts(returns)
    return [np.asarray(part) for part in result]


def _off(given: Any, right: Any, slips: dict[str, Any] | None = None, rtol: float = 1e-6) -> Any:
    """What is off with `given`, or None. `rtol` must allow any sound method, `inv` included."""
    fault = course.check(given, right, hint="", rtol=rtol, digits=None, slips=slips).judge(given)
    if fault and fault.startswith("it is off in"):
        if right.ndim == 2 and _symmetric(right) and not _symmetric(given):
            return "it should be symmetric, and is not"
        if (error := norm(given - right) / norm(right)) < 1e-3:
            return f"it is close, but off by {error:.0e} of its size"
    return fault


def _symmetric(A: np.ndarray) -> bool:
    return A.shape == A.T.shape and bool(norm(A - A.T) < 1e-6 * norm(A))


def _in_turn(*groups: Callable[[], Findings]) -> Findings:
    """The findings of the first group that has a fault. Later ones would only repeat it."""
    for group in groups:
        if faults := [finding for finding in group() if finding[1]]:
            yield from faults
            return


def _traced(function: Callable, *arguments: Any, derivative: bool = True) -> Findings:
    """Raise if JAX cannot trace the function, or cannot differentiate it."""
    traced = (lambda *a: jax.jvp(function, a, a)) if derivative else (lambda *a: function(*a))
    jax.eval_shape(traced, *arguments)
    yield from ()


def _jax(*arrays: Any) -> tuple:
    return tuple(map(jnp.asarray, arrays))


def _ring(tip: Any) -> Coefficients:
    return polygon_coefficients(RING - tip, SECTION.materials[0][0], 1.0, 4)


@cache
def _fraction(tip: tuple[float, float]) -> Any:
    return jax.tree.map(np.asarray, polygon.continued_fraction(_ring(tip), 2))


def _waves() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    exponents, U, F = prism.modes(SECTION.coefficients, OMEGA)
    return exponents, U, -F @ inv(U)


def shape_functions(function: Callable) -> Findings:
    eta = np.array([-1, -0.8, -0.3, 0.1, 0.5, 0.9, 1])

    def of_degree(degree: int) -> Findings:
        N, dN = _call(function, degree, eta, returns="N, dN")
        right, slope = prism.shape_functions(degree, eta)
        others = {
            "its nodes are evenly spaced": np.linspace(-1, 1, degree + 1),
            "its nodes are the Gauss points": np.polynomial.legendre.leggauss(degree + 1)[0],
            "its nodes run from +1 to −1": prism.lobatto_points(degree)[::-1],
        }
        slips = {k: right @ inv(prism.shape_functions(degree, v)[0]) for k, v in others.items()}
        yield f"N of degree {degree}", (fault := _off(N, right, slips))
        yield f"dN of degree {degree}", None if fault else _off(dN, slope)

    return _in_turn(lambda: of_degree(4), lambda: of_degree(3))


def _cut_slips() -> dict[str, list[np.ndarray]]:
    """The cut's four matrices after each usual slip."""
    E, D = SECTION.coefficients, SECTION.materials[0][0]
    eta, _ = np.polynomial.legendre.leggauss(5)
    N, dN = (np.kron(f[:, None], np.eye(2)) for f in prism.shape_functions(4, eta))
    B1, B2 = np.eye(3)[:, [0, 2]] @ N, 4 * np.eye(3)[:, [2, 1]] @ dN
    pairs = (B1, D @ B1), (B2, D @ B1), (B2, D @ B2), (N, N)
    unweighted = [(a.mT @ b).sum(axis=0) / 4 for a, b in pairs]
    overwritten = [np.array(matrix) for matrix in E]
    for matrix in overwritten:
        matrix[8:10, 8:10] = matrix[:2, :2]  # the middle node keeps the upper element's share
    by_direction = np.arange(18).reshape(-1, 2).T.ravel()

    def scaled(*factors: float) -> list[np.ndarray]:
        return [factor * matrix for factor, matrix in zip(factors, E, strict=True)]

    return {
        "it has all u_x first, but u_x and u_y should alternate": [
            matrix[np.ix_(by_direction, by_direction)] for matrix in E
        ],
        "it is 4 times too large, so check the factor J_b in (10.3)": scaled(4, 4, 4, 4),
        "it is 4 times too small, so check the factors J_b": scaled(1 / 4, 1 / 4, 1 / 4, 1 / 4),
        "B1 and B2 are not divided by J_b": scaled(1 / 16, 1 / 16, 1 / 16, 1),
        "it is off by a factor 2, so check the ½ in the tangent": scaled(2, 1, 1 / 2, 2),
        "the Gauss weights are missing": [
            np.pad(e, (0, 8)) + np.pad(e, (8, 0)) for e in unweighted
        ],
        "the elements overwrite each other at their shared node, and should add up": overwritten,
    }


def coefficients(function: Callable) -> Findings:
    def compare(shape: str, corners: Any, rays: Any, right: Coefficients, slips: dict) -> Findings:
        given = _call(function, *_jax(corners, rays), returns="E0, E1, E2, M0")
        for i, name in enumerate(right._fields):
            own = {fault: matrices[i] for fault, matrices in slips.items()}
            yield f"{name} of {shape}", _off(given[i], right[i], own)

    return _in_turn(
        lambda: compare("the cut", CUT, [(1.0, 0)] * 3, SECTION.coefficients, _cut_slips()),
        lambda: compare("the ring (the cut is right)", RING - DEEP, RING - DEEP, _ring(DEEP), {}),
        lambda: _traced(function, RING - DEEP, RING - DEEP),
    )


def hamiltonian(function: Callable) -> Findings:
    E = SECTION.coefficients
    Z, right = _call(function, _jax(*E), OMEGA), prism.hamiltonian(E, OMEGA)
    if Z.shape != right.shape:
        yield "Z", _off(Z, right)
        return
    slips = {
        "E1 and its transpose are swapped": prism.hamiltonian(E._replace(E1=E.E1.T), OMEGA),
        "the inertia has the wrong sign": prism.hamiltonian(E, 1j * OMEGA),
        "ω is not squared": prism.hamiltonian(E, OMEGA**0.5),
        "it has |ω|² for ω²": prism.hamiltonian(E, abs(OMEGA)),
        "the inertia is missing": prism.hamiltonian(E, 0.0),
    }
    for row, rows in ("upper", slice(18)), ("lower", slice(18, 36)):
        for column, columns in ("left", slice(18)), ("right", slice(18, 36)):
            own = {fault: slip[rows, columns] for fault, slip in slips.items()}
            yield f"{row} {column} block", _off(Z[rows, columns], right[rows, columns], own)


def prism_modes(function: Callable) -> Findings:
    E, (right, _, S_right) = SECTION.coefficients, _waves()
    exponents, U, S_inf = _call(function, _jax(*E), OMEGA, returns="exponents, U, S_inf")

    def choice() -> Findings:
        if exponents.shape == right.shape and (exponents.real > 0).any():
            yield "exponents", "some have Re λ > 0, and those modes go left"
        elif exponents.shape == right.shape and (np.diff(exponents.real) > 1e-9).any():
            yield "exponents", "they are not sorted with the least damped first"
        else:
            yield "exponents", _off(exponents, right)

    def shapes() -> Findings:
        def are_modes(U: np.ndarray) -> bool:
            rest = (E.E1.T - E.E1) @ U * right + (OMEGA**2 * E.M0 - E.E2) @ U
            return bool((norm(E.E0 @ U * right**2 + rest, axis=0) < 1e-6 * norm(U, axis=0)).all())

        if U.shape != (18, 18):
            yield "U", f"it has shape {U.shape}, and should have (18, 18)"
        elif not are_modes(U):
            other = "its columns are not the displacements of these exponents, in their order"
            yield "U", "it is transposed" if are_modes(U.T) else other
        slips = {"it is that of the half that runs to the left": MIRROR @ S_right @ MIRROR}
        if U.shape == (18, 18):
            slips["it is −U⁻¹F, and should be −FU⁻¹"] = np.linalg.pinv(U) @ S_right @ U
        yield "S_inf", _off(S_inf, S_right, slips)

    return _in_turn(choice, shapes, lambda: _traced(function, tuple(E), OMEGA, derivative=False))


def static_stiffness(function: Callable) -> Findings:
    def cause(K: np.ndarray, right: np.ndarray) -> str:
        if np.linalg.matrix_rank(K - right, 1e-6 * norm(right)) <= 2:
            return "only the translations are off, so check U0, and that you take the spring off"
        return "the modes are off, so check U0, the first band, and that the doubling converged"

    def compare(crack: str, tip: tuple[float, float]) -> Findings:
        E, right = _ring(tip), _fraction(tip).K
        K = _call(function, _jax(*E))
        fault = _off(K, right)
        if fault and any(vague in fault for vague in ("symmetric", "entries,", "close")):
            fault = cause(K, right)
        yield f"K of a {crack} crack", fault

    return _in_turn(
        lambda: compare("deep", DEEP),
        lambda: compare("short", SHORT),
        lambda: _traced(function, tuple(_ring(DEEP)), derivative=False),
    )


def _doubling(A: Any, C: Any, square: Callable = lambda W: W @ W, power: int = 1) -> np.ndarray:
    """(10.8), with room for slips."""
    H = inv(A + 8 * np.eye(98))
    X, W = 16 * H @ C @ H.T, np.linalg.matrix_power(np.eye(98) - 16 * H, power)
    for _ in range(8):
        X, W = X + W @ X @ W.T, square(W)
    return X


def lyapunov(function: Callable) -> Findings:
    E = _ring(SHORT)
    A, C = (_fraction(SHORT).K - E.E1) @ inv(E.E0) + np.eye(98) / 2, E.M0
    X = _call(function, *_jax(A, C))
    slips = {
        "W is squared before X is updated, and should be after": _doubling(A, C, power=2),
        "W * W squares each entry, and W @ W is meant": _doubling(A, C, lambda W: W * W),
        "W is never squared": _doubling(A, C, lambda W: W),
        "it solves Aᵀ X + X A = C": scipy.linalg.solve_continuous_lyapunov(A.T, C),
        "it solves A X + X A = C": scipy.linalg.solve_sylvester(A, A, C),
    }
    right = scipy.linalg.solve_continuous_lyapunov(A, C)
    return _in_turn(lambda: iter([("X", _off(X, right, slips))]), lambda: _traced(function, A, C))


def fraction(function: Callable) -> Findings:
    E, (K, M, levels) = _ring(DEEP), _fraction(DEEP)
    names = "M, X1, Y1, X2, Y2"
    terms = _call(function, _jax(*E), jnp.asarray(K), returns=names)
    A = (K - E.E1) @ inv(E.E0)
    rights = [M, *levels[0], *levels[1]]
    G, (X1, Y1) = inv(E.E0), levels[0]
    P2 = solve(X1, M).T
    wrong_Q2 = {
        "Q2 has the new P in both its terms, but the second needs the old one": P2 @ (Y1 - X1),
        "Q2 has the old P in both its terms, but the first needs the new one": Y1 - X1,
        "the two terms of Q2 are added, and should be subtracted": P2 @ Y1 + X1,
        "P2 is X⁻¹Q, and should be QX⁻¹": P2.T @ Y1 - X1,
    }
    for shift, (name, term, right) in enumerate(zip(names.split(", "), terms, rights, strict=True)):
        own = A + (shift + 1) * np.eye(98)
        C = own @ right + right @ own.T
        others = {
            "A is transposed": own.T,
            "the multiple of I in A_j is one too large": own + np.eye(98),
            "the multiple of I in A_j is one too small": own - np.eye(98) * (1 - 1e-9),
        }
        slips = {k: scipy.linalg.solve_continuous_lyapunov(v, C) for k, v in others.items()}
        if name == "X1":
            slips["i counts from 0, and should count from 1"] = _doubling(A, C)
        if name == "X2":
            for slip, Q in wrong_Q2.items():
                slips[slip] = scipy.linalg.solve_continuous_lyapunov(own, Q.T @ G @ Q)
        if fault := _off(term, right, slips, 1e-5):
            yield f"{name} (the first term that is off)", fault
            return
    yield from _traced(function, tuple(E), K)


def dynamic_stiffness(function: Callable) -> Findings:
    right, omega = _fraction(DEEP), 4.0 - 0.01j
    terms = right.M, *right.levels[0], *right.levels[1]
    S = _call(function, jnp.asarray(right.K), _jax(*terms), omega)

    def at(omega: complex, levels: int = 2) -> np.ndarray:
        short = right._replace(levels=right.levels[:levels])
        return np.asarray(polygon.dynamic_stiffness(short, omega))

    X2, Y2 = right.levels[1]
    flipped = right._replace(levels=(right.levels[0], (-X2, -Y2)))
    slips = {
        "R2 has the wrong sign": np.asarray(polygon.dynamic_stiffness(flipped, omega)),
        "χ has the wrong sign": at(1j * omega),
        "R1 has the wrong sign": 2 * at(omega, 0) - at(omega),
        "it stops after the mass": at(omega, 0),
        "it stops after the first level": at(omega, 1),
    }
    return _in_turn(
        lambda: iter([("S", _off(S, at(omega), slips))]),
        lambda: _traced(function, right.K, terms, omega),
    )


def source(function: Callable) -> Findings:
    exponents, U, S_inf = _waves()
    c = _call(function, *_jax(exponents, U, S_inf))
    both, width = S_inf + MIRROR @ S_inf @ MIRROR, 2 * np.sinh(exponents / 2) / exponents
    bottom, top = np.eye(18)[[1, 17]]

    def sent(S: np.ndarray = both, load: np.ndarray = bottom - top) -> np.ndarray:
        return solve(U, solve(S, load))

    slips = {
        "it is that of a line load, without the source's width": sent(),
        "only one half of the plate carries the load": sent(S_inf) * width,
        "the left half is not mirrored": sent(2 * S_inf) * width,
        "both faces are pushed the same way, which sends A0": sent(load=-bottom - top) * width,
        "both faces are pushed upwards, which sends A0": sent(load=bottom + top) * width,
    }
    near = np.exp(exponents / 2)  # at the source's edge no amplitude dwarfs the others
    slips = {fault: slip * near for fault, slip in slips.items()}
    given = c * near if c.shape == near.shape else c
    return _in_turn(
        lambda: iter([("c", _off(given, sent() * width * near, slips))]),
        lambda: _traced(function, exponents, U, S_inf, derivative=False),
    )


def reflection(function: Callable) -> Findings:
    S, S_inf = np.asarray(polygon.dynamic_stiffness(_fraction(DEEP), OMEGA)), _waves()[2]
    R = _call(function, *_jax(S, S_inf))
    rows, S_left = np.eye(98).reshape(49, 2, 98), MIRROR @ S_inf @ MIRROR
    left, right = rows[36:27:-1].reshape(18, 98), rows[12:21].reshape(18, 98)

    def total(before: Any = S_left, behind: Any = S_inf, load: Any = S_left + S_inf) -> np.ndarray:
        whole = S + left.T @ before @ left + right.T @ behind @ right
        return left @ solve(whole, left.T @ load)

    totals = {
        "it is the whole displacement, with the incident wave still in it": total() + np.eye(18),
        "the left half is not mirrored": total(S_inf, load=2 * S_inf),
        "the two halves are swapped": total(S_inf, S_left),
        "the right half is missing": total(behind=0 * S_inf),
        "the load lacks the left half's stiffness": total(load=S_inf),
        "the load lacks the incident wave's own force": total(load=S_left),
    }
    slips = {fault: u - np.eye(18) for fault, u in totals.items()}
    return _in_turn(
        lambda: iter([("R", _off(R, total() - np.eye(18), slips))]),
        lambda: _traced(function, S, S_inf),
    )


def echo(function: Callable) -> Findings:
    exponents, U, _ = _waves()
    random = np.random.default_rng(0)
    R, c, position = random.normal(size=(18, 18)) + 0j, random.normal(size=18) + 0j, 47.3
    u_y = _call(function, jnp.asarray(position), *_jax(R, exponents, U, c))

    def heard(cut: float = position - 0.5, sensor: float = 10, row: int = 17, flip: Any = MIRROR):
        arriving = U @ (np.exp(exponents * cut) * c)
        return U[row] @ (np.exp(exponents * (cut - sensor)) * solve(U, flip @ R @ arriving))

    slips = {
        "the wave turns at the crack, but R belongs to the polygon's left cut": heard(position),
        "it is heard at the source, not at the sensor": heard(sensor=0),
        "the sensor is on the wrong side of the source": heard(sensor=-10),
        "it is u_y of the bottom face": heard(row=1),
        "the echo's modes are not mirrored": heard(flip=np.eye(18)),
        "b is fitted with two modes, and must be solved with all 18": heard(
            flip=U[:, :2] @ np.linalg.pinv(U[:, :2]) @ MIRROR
        ),
    }
    return _in_turn(
        lambda: iter([("u_y", _off(u_y, np.asarray(heard()), slips))]),
        lambda: _traced(function, position, R, exponents, U, c),
    )


def _window() -> tuple[np.ndarray, np.ndarray, float]:
    """The notebook's sample times, complex frequencies and period."""
    period = 1280e-6 / SECTION.scale(1.0)
    return np.arange(2560) * period / 2560, np.pi / period * (2 * np.arange(141, 372) - 1j), period


def analyze(function: Callable) -> Findings:
    own_time, omega, _ = _window()

    def compare(record: str, time: np.ndarray) -> Findings:
        values = np.random.default_rng(0).normal(size=len(time))
        given = _call(function, time, values)

        def at(omega: np.ndarray) -> np.ndarray:
            return np.exp(-1j * np.outer(omega, time)) @ values * time[1]

        slips = {
            "the factor Δt is missing": at(omega) / time[1],
            "the window is missing": at(omega.real),
            "the window grows, and should decay": at(omega.conj()),
            "the exponent has the wrong sign": at(-omega),
        }
        yield record, _off(given, at(omega), slips)

    return _in_turn(
        lambda: compare("at TIME", own_time),
        lambda: compare("of a record with another step and length", 0.8 * own_time[:2000]),
    )


def synthesize(function: Callable) -> Findings:
    time, omega, period = _window()
    spectrum = np.random.default_rng(0).normal(size=(len(omega), 2)) @ [1, 1j]
    given = _call(function, jnp.asarray(spectrum))

    def at(omega: np.ndarray, values: np.ndarray = spectrum) -> np.ndarray:
        return 2 / period * np.exp(1j * np.outer(time, omega)) @ values

    right = at(omega)
    slips = {
        "the window is not undone": at(omega.real),
        "the window is applied again, and should be undone": at(omega.conj()),
        "the spectrum starts at n = 0, and not at BAND": at(omega - omega[0].real),
        "ifft divides by the number of samples, and that is not undone": right / len(time),
        "the spectrum has lost its imaginary part, so make the zeros complex": at(
            omega, spectrum.real
        ),
        "the factor 2/T is missing": right * period / 2,
        "it is the envelope, and should still be complex": abs(right),
    }
    return _in_turn(
        lambda: iter([("z", _off(given, right, slips))]), lambda: _traced(function, spectrum)
    )


def stiffness_tangent(function: Callable) -> Findings:
    step = np.array([6e-6, 8e-6])
    above, below = tuple(DEEP + step), tuple(DEEP - step)
    E, K = _ring(DEEP), _fraction(DEEP).K
    dE = tuple((a - b) / 2e-5 for a, b in zip(_ring(above), _ring(below), strict=True))
    dK = _call(function, _jax(*E), jnp.asarray(K), _jax(*dE))
    right = (_fraction(above).K - _fraction(below).K) / 2e-5
    A = (K - E.E1) @ inv(E.E0)
    shifted = A + TRANSLATIONS @ TRANSLATIONS.T / 49
    parts = {"dE0": A @ dE[0] @ A.T, "dE1": dE[1] @ A.T + A @ dE[1].T, "dE2": dE[2]}
    slips = {}
    for name, part in parts.items():
        share = scipy.linalg.solve_continuous_lyapunov(shifted, part)
        slips[f"the share of {name} is missing"] = right - share
        slips[f"the share of {name} has the wrong sign"] = right - 2 * share
    fault = _off(dK, right, slips, 1e-5)
    if norm(dK) < 1e-6 * norm(right):
        fault = "it is zero, so check that you take the change from jax.jvp, and not the value"
    return _in_turn(
        lambda: iter([("dK against central differences", fault)]),
        lambda: _traced(function, tuple(E), K, dE, derivative=False),
    )


def irgnm(function: Callable) -> Findings:
    t, start, alphas = np.linspace(0, 2, 9), np.array([1.4, 1.6]), np.array([0.5, 0.1, 0.02])

    def linearise(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        decay = np.exp(-q[1] * t)
        return q[0] * decay, np.stack([decay, -q[0] * t * decay], axis=1)

    def walk(
        data: Any, weights: Any = alphas, pull: float = 1, box: str = "solve", lost: float = 0
    ) -> np.ndarray:
        path = [start]
        for alpha in weights:
            q, (value, J) = path[-1], linearise(path[-1])
            matrix = np.vstack([J, alpha**0.5 * np.eye(2)])
            target = np.r_[data - value - lost * J @ q, pull * alpha**0.5 * (start - q)]
            bounds = (1 - q, 2 - q) if box == "solve" else (-np.inf, np.inf)
            q = q + lsq_linear(matrix, target, bounds, method="bvls").x
            path.append(q if box == "none" else q.clip(1, 2))
        return np.array(path)

    def compare(what: str, truth: list[float]) -> Findings:
        data = linearise(np.array(truth))[0]
        path, right = _call(function, linearise, data, start.copy(), alphas), walk(data)
        slips = {
            "it lacks the start": right[1:],
            "it is the last iterate alone": right[-1],
            "nothing pulls towards the start, which is Levenberg–Marquardt": walk(data, pull=0),
            "it is pushed away from the start": walk(data, pull=-1),
            "the target lacks J q": walk(data, lost=1),
            "J q has the wrong sign in the target": walk(data, lost=2),
            "α is squared, so a root is missing": walk(data, alphas**2),
            "α has no effect, which is plain Gauss–Newton": walk(data, 0 * alphas),
            "it leaves the box": walk(data, box="none"),
            "each step is cut off at the box, and not solved within it": walk(data, box="clip"),
        }
        yield what, _off(path, right, slips, 1e-5)

    return _in_turn(
        lambda: compare("the path to a point inside the box", [1.8, 1.2]),
        lambda: compare("the path to a point outside the box", [2.6, 1.7]),
    )


STAGES: dict[int, dict[str, Callable[[Callable], Findings]]] = {
    1: {"shape_functions": shape_functions, "coefficients": coefficients},
    2: {"hamiltonian": hamiltonian, "prism": prism_modes},
    3: {"static_stiffness": static_stiffness},
    4: {"lyapunov": lyapunov, "fraction": fraction, "dynamic_stiffness": dynamic_stiffness},
    5: {"source": source, "reflection": reflection, "echo": echo},
    6: {"analyze": analyze, "synthesize": synthesize},
    7: {"stiffness_tangent": stiffness_tangent},
    8: {"irgnm": irgnm},
}
