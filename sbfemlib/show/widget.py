"""The live figure: controls above a picture that a function redraws."""

import base64
import dis
import threading
import traceback
from collections.abc import Mapping
from typing import Any, ClassVar

import ipywidgets as widgets

from . import png
from .controls import Control
from .scene import BlankScene, Draw, Scene
from .style import BLACK, HEIGHT, RED, WIDTH, escape


class Live:
    """What `live` returns; a cell shows it as its last expression.

    Drawing happens inside the handler of the control's message. The browser holds back further
    changes until that handler is done and then sends only the last, so no stale ones queue up.
    """

    instances: ClassVar[list["Live"]] = []  # for the tests, which move every control

    def __init__(self, scene: Scene | BlankScene, controls: Mapping[str, Control]) -> None:
        for name, control in controls.items():
            if not isinstance(control, Control):
                raise TypeError(f"{name} must be a control such as course.slider(...)")
        self.scene, self.controls = scene, dict(controls)
        self.errors: list[str] = []  # tracebacks of all but impossible settings
        self.message = ""  # the text above the picture
        self.refused = False  # whether the picture is out of date, as the message explains
        self._status = ""  # the last message that came with a picture, as HTML
        self._stale = False
        self._busy = threading.Lock()

        width, height = scene.figure.bbox.size
        # A fixed shape keeps the page still while the browser swaps pictures.
        shape = f"aspect-ratio:{width:.0f}/{height:.0f};height:auto"
        self.image = widgets.Image(layout={"width": f"{width:.0f}px", "max_width": "100%"})
        self._class = f"sbfemlib-live-{self.image.model_id}"
        self._style = f"{shape};align-self:flex-start;margin:0"
        self.image.add_class("sbfemlib-live").add_class(self._class)
        self._text = widgets.HTML(layout={"min_height": "24px"})
        # Apart from the text, since a new style sheet makes the browser restyle the whole page.
        self._sheet = widgets.HTML(layout={"display": "none"})
        row = widgets.HBox([c.widget for c in controls.values()], layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([row, self._text, self.image, self._sheet])

        self._draw()  # unguarded: a figure that cannot start is an error of its cell
        for control in controls.values():
            if isinstance(control.widget, widgets.Button):
                control.widget.on_click(self._click)
            else:
                control.widget.observe(lambda change: self.refresh(), "value")
        Live.instances.append(self)

    def set(self, **settings: Any) -> None:
        """Move several controls, in the units that they show, and redraw once."""
        held = self._busy.acquire(blocking=False)  # not when called by the drawing function
        try:
            for name, value in settings.items():
                self.controls[name].widget.value = value
        finally:
            if held:
                self._busy.release()
        self.refresh()

    def refresh(self) -> None:
        """Redraw. Of the changes that come in meanwhile, only the last is drawn."""
        self._stale = True
        while self._stale and self._busy.acquire(blocking=False):
            try:
                self._stale = False
                self._draw()
            except Exception as error:
                if _is_refusal(error, self.scene.draw):
                    self._say(str(error), refused=True)
                else:
                    self.errors.append(traceback.format_exc())
                    self._say(f"Unexpected {type(error).__name__}: {error}", refused=True)
            finally:
                self._busy.release()

    def _click(self, button: Any) -> None:
        button.value = True
        self.refresh()

    def _draw(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        for control in self.controls.values():
            shown = all(values[name] == value for name, value in (control.when or {}).items())
            control.widget.layout.display = None if shown else "none"
            if isinstance(control.widget, widgets.Button):
                control.widget.value = False
        pixels, result = self.scene.render(**values)
        self.image.value = png.quick(pixels)
        self._say(result if isinstance(result, str) else "", refused=False)

    def _say(self, message: str, *, refused: bool) -> None:
        self.message, self.refused = message, refused
        picture, text = self._style, "line-height:1.4;white-space:pre-wrap"
        if refused:  # The message lies over the faded picture, so that nothing shifts.
            picture += ";opacity:0.2"
            text += f";position:absolute;z-index:1;margin:60px;padding:12px;border:2px solid {RED}"
            text += f";background:white;color:{BLACK}"
        else:
            self._status = f'<div style="{text}">{escape(message)}</div>'
        notice = f'<div style="{text}">{escape(message)}</div>' if refused else ""
        self._sheet.value = f"<style>img.{self._class}{{{picture}}}</style>"
        status = f'<div style="opacity:{0.2 if refused else 1}">{self._status}</div>'
        self._text.value = notice + status

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        shown = [c for c in self.controls.values() if c.widget.layout.display != "none"]
        settings = "; ".join(control.describe() for control in shown)
        bundle = {
            **self.box._repr_mimebundle_(),
            "image/png": base64.b64encode(self.image.value).decode(),
            "text/plain": f"Live figure: {settings}",
        }
        return bundle, {"sbfemlib": {"settings": settings, "message": self.message}}


def _is_refusal(error: Exception, draw: Draw) -> bool:
    """Whether sbfemlib or the notebook raised a ValueError on purpose.

    NumPy and matplotlib raise ValueError too, for mismatched shapes say, and that is a bug.
    """
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if not isinstance(error, ValueError) or last is None:
        return False
    module = last.tb_frame.f_globals.get("__name__", "")
    ours = module.split(".")[0] in ("sbfemlib", "__main__") or module == draw.__module__
    return ours and dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


def live(axes: Any, draw: Draw, /, **controls: Control) -> Live:
    """A figure that calls `draw(axes, name=value, ...)` whenever a control moves.

    What is on `axes` already stays, as a cached background; what `draw` adds lasts for one
    picture. `draw` may return a line of text, and raises ValueError for an impossible setting.
    """
    return Live(Scene(axes, draw), controls)


def live_redraw(
    draw: Draw, size: tuple[float, float] = (WIDTH, HEIGHT), /, **controls: Control
) -> Live:
    """Like `live`, but `draw(figure, name=value, ...)` gets an empty figure each time."""
    return Live(BlankScene(size, draw), controls)
