"""The notation of lay-ups, such as [45/-45/0/90]s or [(±45)2/0_3]2s."""

import re
import unicodedata

MOST_PLIES = 1000

_SIGNS = {"": (1,), "+": (1,), "-": (-1,), "±": (1, -1), "∓": (-1, 1)}
_SPELLINGS = {"−": "-", "–": "-", "+/-": "±", "-/+": "∓", "+-": "±", "-+": "∓", "°": ""}
# What may stand between two slashes: brackets that open, an angle, and brackets that close.
_ENTRY = re.compile(
    r"(?P<open>[\[( ]*)(?P<sign>[-+±∓]?) *(?P<angle>[0-9]+(?:\.[0-9]+)?)"
    r"(?:_(?P<count>[0-9]+))? *(?P<close>(?:[\])][0-9st_ ]*)*)"
)


def ply_angles(layup: str) -> list[float]:
    """Return the angle of each ply in degrees, in the order in which they are written."""
    if not isinstance(layup, str) or len(layup) > 10 * MOST_PLIES:
        raise ValueError(f'layup must be a short text such as "[0/90]s", not {layup!r:.60}.')
    try:
        return _read(_plain(layup))
    except ValueError as error:
        raise ValueError(
            f"The lay-up {layup!r:.80} cannot be read: {error}. Write it like [45/-45/0/90]s, "
            "[±45/0_2]2s or [(0/90)3/0]T."
        ) from None


def _plain(text: str) -> str:
    """Spell subscripts and signs in one way."""
    text = re.sub("[₀-₉]+", r"_\g<0>", text)
    text = re.sub(r"_\{(\w*)\}", r"_\1", text)
    text = "".join(unicodedata.normalize("NFKC", c) if "₀" <= c <= "ₜ" else c for c in text)
    for spelling, sign in _SPELLINGS.items():
        text = text.replace(spelling, sign)
    return text.lower()


def _read(text: str) -> list[float]:
    groups: list[list[float]] = [[]]  # the plies within each open bracket
    expected = []  # and what closes it
    for entry in re.split("[/,]", text):
        if not (parts := _ENTRY.fullmatch(entry)):
            raise ValueError(f"{entry.strip()!r:.40} is not a ply")
        if float(parts["angle"]) > 180 or re.match("0[0-9]", parts["angle"]):
            raise ValueError(f"{parts['angle']:.9} is no angle up to 180°; a count needs a _")
        for bracket in parts["open"].replace(" ", ""):
            groups.append([])
            expected.append("]" if bracket == "[" else ")")
        plies = [sign * float(parts["angle"]) + 0.0 for sign in _SIGNS[parts["sign"]]]
        groups[-1] += _repeated(plies, parts["count"] or "")
        for bracket, suffix in re.findall(r"([\])])([^\])]*)", parts["close"]):
            if not expected or expected.pop() != bracket:
                raise ValueError("its brackets do not match")
            plies = _repeated(groups.pop(), suffix)
            groups[-1] += plies
        _check_count(sum(map(len, groups)))
    if expected:
        raise ValueError("a bracket is not closed")
    return groups[0]


def _repeated(plies: list[float], suffix: str) -> list[float]:
    """Apply a suffix from left to right: a count repeats, s mirrors, and t (total) does nothing."""
    for step in re.findall("[0-9]+|s", suffix):
        _check_count(len(plies) * (2 if step == "s" else float(step)))
        plies = plies + plies[::-1] if step == "s" else plies * int(step)
    return plies


def _check_count(count: float) -> None:
    if not 1 <= count <= MOST_PLIES:
        raise ValueError(f"it and each of its parts must have from 1 to {MOST_PLIES} plies")
