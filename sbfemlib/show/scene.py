"""Turn a drawing function into pixels, again and again."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .style import use_style

Draw = Callable[..., Any]


class Scene:
    """Axes whose ticks, labels and fixed curves are rendered once and kept as a background.

    `draw(axes, ...)` adds artists, which last for one picture, or updates artists that were made
    with `animated=True`. The background is rendered anew when it changes a limit or a label.
    """

    def __init__(self, axes: Any, draw: Draw) -> None:
        first = np.ravel(list(axes.values()) if isinstance(axes, Mapping) else axes)[0]
        if not isinstance(first, Axes):
            raise TypeError("pass the axes that course.figure returned, not the figure")
        self.axes, self.draw = axes, draw
        self.figure = cast(Figure, first.figure)
        plt.close(self.figure)  # or the notebook would show it a second time
        self._canvas = FigureCanvasAgg(self.figure)
        self._fixed = set(self._artists())
        self._containers = {ax: list(ax.containers) for ax in self.figure.axes}
        self._view: list[Any] | None = None
        self._background: Any = None
        self._legends: list[Any] = []

    def render(self, *arguments: Any, **values: Any) -> tuple[np.ndarray, Any]:
        """The picture as (height, width, 4) bytes, and whatever `draw` returned."""
        self._wipe()
        result = self.draw(self.axes, *arguments, **values)
        if self.figure.axes != list(self._containers):
            raise RuntimeError(
                "make all axes and colour bars beforehand, or use course.live_redraw"
            )
        moving = [a for a in self._artists() if a not in self._fixed or a.get_animated()]
        moving = [artist for artist in moving if artist.get_visible()]
        if self._view != self._current_view():
            self._render_background(moving)
        self._canvas.restore_region(self._background)
        for artist in moving:
            self.figure.draw_artist(artist)
        for legend in self._legends:
            self._canvas.restore_region(legend)
        return np.array(self._canvas.buffer_rgba()), result

    def _artists(self) -> list[Artist]:
        """Everything that `draw` might have added, in drawing order."""
        groups = [ax.get_children() for ax in self.figure.axes]
        groups.append([*self.figure.texts, *self.figure.legends, *self.figure.artists])
        return [artist for group in groups for artist in sorted(group, key=Artist.get_zorder)]

    def _wipe(self) -> None:
        for artist in self._artists():
            if artist not in self._fixed:
                artist.remove()
        for ax, containers in self._containers.items():
            ax.containers[:] = containers
            ax.set_prop_cycle(None)
            if ax.get_autoscalex_on() or ax.get_autoscaley_on():
                ax.relim()

    def _current_view(self) -> list[Any]:
        return [
            (
                (ax.get_xlim(), ax.get_xscale(), ax.get_xlabel()),
                (ax.get_ylim(), ax.get_yscale(), ax.get_ylabel()),
                (ax.axison, [ax.get_title(side) for side in ("left", "center", "right")]),
            )
            for ax in self.figure.axes
        ]

    def _render_background(self, moving: list[Artist]) -> None:
        if self._view is None:  # Lay out once: axes that shift under a slider look like flicker.
            self._canvas.draw()
            self.figure.set_layout_engine("none")
        for artist in moving:
            artist.set_visible(False)
        self._canvas.draw()
        for artist in moving:
            artist.set_visible(True)
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        legends = [ax.get_legend() for ax in self.figure.axes]
        self._legends = [
            self._canvas.copy_from_bbox(legend.get_window_extent())
            for legend in legends
            if legend in self._fixed and legend not in moving
        ]
        self._view = self._current_view()


class BlankScene:
    """A figure that `draw(figure, ...)` fills from nothing each time: simple, but slower."""

    def __init__(self, size: tuple[float, float], draw: Draw) -> None:
        use_style()
        self.figure, self.draw = Figure(figsize=size), draw
        self._canvas = FigureCanvasAgg(self.figure)

    def render(self, *arguments: Any, **values: Any) -> tuple[np.ndarray, Any]:
        """The picture as (height, width, 4) bytes, and whatever `draw` returned."""
        self.figure.clear()
        result = self.draw(self.figure, *arguments, **values)
        self._canvas.draw()
        return np.array(self._canvas.buffer_rgba()), result
