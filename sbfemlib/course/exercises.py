"""Self-checks for exercises. They never raise, so that Run All gets to the end."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ..show.style import GREEN, GREY, RED, escape

# Takes an answer, and returns None if it is right or else what is wrong with it.
Judge = Callable[[Any], str | None]

# An answer that is one of these factors times the right one is told why.
FACTORS: dict[str, list[complex]] = {
    "the sign is wrong": [-1],
    "it is off by a power of 1000, so check the units": [1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9],
    "it is twice what it should be": [2],
    "it is half of what it should be": [1 / 2],
    "it is off by a factor 2π, so check f against ω = 2πf": [2 * np.pi, 1 / (2 * np.pi)],
    "it is off by a factor π": [np.pi, 1 / np.pi],
    "it is off by a factor 100, so check for per cent": [100, 1 / 100],
    "it is off by 180/π, so check degrees against radians": [180 / np.pi, np.pi / 180],
    "it is off by a factor i": [1j, -1j],
}
TYPED = 4  # an answer of at most so many numbers may have been typed, and so rounded


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a check; a cell shows it as its last expression."""

    status: str  # "unanswered", "wrong" or "right"
    text: str
    judge: Judge
    wrong_answers: Callable[[], Sequence[Any]]  # the tests see to it that these are rejected

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        colour = {"unanswered": GREY, "wrong": RED, "right": GREEN}[self.status]
        style = f"border-left:4px solid {colour};padding:4px 10px"
        return f'<div style="{style}">{escape(self.text)}</div>'


def _verdict(answer: Any, judge: Judge, hint: str, wrong: Callable[[], Sequence[Any]]) -> Verdict:
    parts = answer if isinstance(answer, list | tuple) and answer else [answer]
    if any(part is None or part is ... for part in parts):
        return Verdict("unanswered", f"Not answered yet. Hint: {hint}", judge, wrong)
    fault = judge(answer)
    if fault is None:
        return Verdict("right", "✓ Correct.", judge, wrong)
    return Verdict("wrong", f"✗ Not yet: {fault}. Hint: {hint}", judge, wrong)


def check(
    answer: Any,
    expected: Any,
    *,
    hint: str,
    rtol: float = 1e-3,
    atol: float = 0.0,
    digits: int | None = 2,
    slips: Mapping[str, Any] | None = None,
) -> Verdict:
    """Compare a number, an array or a word with `expected`. None means not answered yet.

    The tolerance is `atol` plus `rtol` times the largest expected magnitude. A right value also
    passes when it is rounded to `digits` significant digits or more, unless `digits` is None or
    `expected` is an integer.

    A wrong answer is told if it looks like a usual slip: a sign, a unit, 2, 2π, a transpose and so
    on. `slips` adds this exercise's own, as {what went wrong: the value that this gives}. If
    `expected` or such a value is a function without arguments, it is called only when needed.
    """

    def judge(given: Any) -> str | None:
        right = _value(expected)
        if isinstance(right, str):
            faults = {str(_value(v)).casefold(): fault for fault, v in (slips or {}).items()}
            word = str(given).strip().casefold()
            return None if word == right.casefold() else faults.get(word, f"it is not {given!r}")
        return _compare(given, np.asarray(right), rtol, atol, digits, slips or {})

    def wrong() -> list[Any]:
        right, own = _value(expected), [_value(slip) for slip in (slips or {}).values()]
        if isinstance(right, str):
            return [f"not {right}", *own]
        right = np.asarray(right, complex)
        return [1.5 * right, -right, 0 * right, *own] if right.any() else [right + 1, *own]

    return _verdict(answer, judge, hint, wrong)


def _value(value: Any) -> Any:
    return value() if callable(value) else value


def _compare(
    answer: Any,
    right: np.ndarray,
    rtol: float,
    atol: float,
    digits: int | None,
    slips: Mapping[str, Any],
) -> str | None:
    try:
        given = np.asarray(answer, complex)
    except (TypeError, ValueError):
        return f"the answer should be made of numbers, and this is a {type(answer).__name__}"
    if not np.isfinite(given).all():
        return "the answer holds NaN or infinity"
    may_round = right.size <= TYPED and right.dtype.kind not in "biu"
    rounding = _rounding(given, digits) if digits and may_round else 0.0
    right = right.astype(complex)

    def near(value: np.ndarray, atol: float = atol) -> np.ndarray:
        return np.abs(given - value) <= atol + rtol * np.abs(value).max() + rounding

    def matches(value: np.ndarray, atol: float = atol) -> bool:
        return value.shape == given.shape and bool(near(value, atol).all())

    if matches(right):
        return None
    for fault, slip in slips.items():
        if matches(np.asarray(_value(slip), complex)):
            return fault
    for fault, value, scale in _usual_slips(right):
        if matches(value, scale * atol):
            return fault
    if given.shape != right.shape:
        return f"the answer has shape {given.shape}, and should have {right.shape}"
    if right.size == 1:
        return "the value is off"
    factor = np.vdot(right, given) / (np.vdot(right, right) or 1)
    if factor and matches(factor * right, abs(factor) * atol):
        return "all entries are off by the same factor"
    off = np.argwhere(~near(right))
    return f"it is off in {len(off)} of {right.size} entries, first at {off[0].tolist()}"


def _rounding(given: np.ndarray, digits: int) -> np.ndarray:
    """Half a unit in the last digit of each number, taken to have at least `digits` digits."""

    def half_unit(number: complex) -> float:
        if number.imag or not number:
            return 0.0
        typed = Decimal(f"{number.real:.14e}").normalize()  # 5.8 * 1e-3 has two digits too
        return 0.5 * 10.0 ** (typed.adjusted() + 1 - max(digits, len(typed.as_tuple().digits)))

    return np.reshape([half_unit(number) for number in given.flat], given.shape)


def _usual_slips(right: np.ndarray) -> Iterator[tuple[str, np.ndarray, float]]:
    """Each usual slip, the value that it gives, and the factor by which it scales errors."""
    yield "it is the complex conjugate, so check the sign of i", right.conj(), 1
    if right.ndim >= 2:
        yield "it is transposed", right.mT, 1
        yield "it is transposed and conjugated", right.conj().mT, 1
    for fault, factors in FACTORS.items():
        yield from ((fault, factor * right, abs(factor)) for factor in factors)
    yield "the imaginary part is missing", right.real, 1
    if right.ndim == 1:
        yield "the order is reversed", right[::-1], 1
    if right.size == 1 and right.all():
        yield "it is the reciprocal", 1 / right, 0
        yield "it is the square, so a root is missing", right**2, 0
        yield "it is the root, so a square is missing", np.sqrt(right), 0


def check_that(answer: Any, test: Callable[[Any], Any], *, hint: str, wrong: Any) -> Verdict:
    """Accept any answer for which `test(answer)` is true. None means not answered yet.

    With several criteria, `test` returns {what must hold: whether it does}, and the reader is told
    which of them fail. `wrong` is a plausible wrong answer, with which the tests prove that `test`
    can fail.
    """

    def judge(given: Any) -> str | None:
        try:
            result = test(given)
            if not (isinstance(result, Mapping) and result):
                return None if result else "that does not do it"
            failed = [f"“{criterion}”" for criterion, holds in result.items() if not holds]
        except Exception as error:  # the reader's answer may be anything
            return f"trying it gave {type(error).__name__}: {error}"
        if not failed:
            return None
        rest = ", and meets the rest" if len(failed) < len(result) else ""
        return f"it fails {' and '.join(failed)}{rest}"

    return _verdict(answer, judge, hint, lambda: [wrong])
