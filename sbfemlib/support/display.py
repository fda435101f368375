"""What lets a result show itself, without knowing who draws it."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    """A result with pictures. `sbfemlib` sets `artist` to a function that loads what draws them."""

    artist: ClassVar[Callable[[], Any]]


class Drawable(Displayed):
    """A result with a picture, which a notebook shows when the result is a cell's last line."""

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw into the matplotlib axes `ax`, or into a new figure, and return the axes.

        The options of each kind of result are listed in docs/interface.md.
        """
        return Displayed.artist().plot(self, ax, **options)

    def _repr_html_(self) -> str:
        return Displayed.artist().html(self)
