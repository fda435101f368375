"""The live figure and the driver that tests it."""

import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from trial import drive

from sbfemlib import course
from sbfemlib.show import png
from sbfemlib.show.scene import Scene


def fixed_axes():
    _, ax = course.figure(width=3, height=2)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return ax


def level():
    return course.slider("Level", 0.1, 0.9, 0.5)


def draw_level(ax, y):
    ax.axhline(y)


def test_the_library_does_not_import_the_plotting():
    code = "import sbfemlib, sys; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_quick_png_is_lossless():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, 4), dtype=np.uint8)
    np.testing.assert_array_equal(Image.open(io.BytesIO(png.quick(pixels))), pixels)


@pytest.mark.parametrize("change", ["nothing", "limits", "title"])
def test_the_cached_background_gives_the_picture_of_a_full_redraw(change):
    def draw(ax, y):
        ax.plot([0.2, 0.8], [0.5, y])
        if change != "nothing":
            ax.set(**{"limits": {"ylim": (0, 2 * y)}, "title": {"title": y}}[change])

    scene = Scene(fixed_axes(), draw)
    scene.render(0.3)
    pixels, _ = scene.render(0.8)
    assert len(scene.axes.lines) == 1
    scene.figure.canvas.draw()
    np.testing.assert_array_equal(pixels, scene.figure.canvas.buffer_rgba())


def test_animated_artists_move_without_a_new_background():
    ax = fixed_axes()
    (line,) = ax.plot([0, 1], [0, 0], animated=True)
    live = course.live(ax, lambda ax, y: line.set_ydata([y, y]), y=level())
    renders = []
    ax.figure.canvas.mpl_connect("draw_event", renders.append)
    assert drive(live) == []
    assert not renders


def test_sliders_show_their_unit_and_hand_over_si():
    control = course.slider("Depth", 0, 2, 1.5, unit="mm")
    assert (control.widget.description, control.value) == ("Depth (mm)", 1.5e-3)
    with pytest.raises(ValueError, match="unknown unit"):
        course.slider("Depth", 0, 2, 1, unit="inch")


def test_changes_during_a_redraw_are_dropped_but_for_the_last():
    drawn, control = [], level()

    def draw(ax, y):
        drawn.append(y)
        if y == 0.2:
            for later in (0.3, 0.4, 0.6):
                control.widget.value = later

    course.live(fixed_axes(), draw, y=control)
    control.widget.value = 0.2
    assert drawn == [0.5, 0.2, 0.6]


def test_an_impossible_setting_is_a_message_until_it_is_undone():
    def draw(ax, y):
        if y > 0.8:
            raise ValueError("<b>too high</b>")
        ax.axhline(y)

    live = course.live(fixed_axes(), draw, y=level())
    live.set(y=0.9)
    assert (live.refused, live.errors) == (True, [])
    assert "&lt;b&gt;too high" in live.box.children[1].value
    live.set(y=0.2)
    assert (live.refused, live.message) == (False, "")
    assert drive(live) == []


@pytest.mark.parametrize(
    "bug",
    [lambda ax: 1 / 0, lambda ax: np.ones(2) + np.ones(3), lambda ax: ax.plot([1], [1, 2])],
)
def test_the_driver_reports_a_swallowed_bug(bug):
    live = course.live(fixed_axes(), lambda ax, y: bug(ax) if y > 0.8 else ax.axhline(y), y=level())
    live.set(y=0.9)
    assert live.message.startswith("Unexpected")
    live.errors.clear()
    live.set(y=0.5)
    assert any("Traceback" in problem for problem in drive(live))


def test_the_driver_reports_a_dead_control_and_a_reused_name():
    names = {"offset": 0.0}
    live = course.live(
        fixed_axes(), lambda ax, y, dead: ax.axhline(y + names["offset"]), y=level(), dead=level()
    )
    names["offset"] = 0.05
    reused, dead = drive(live)
    assert "reuse a name" in reused
    assert "dead changes nothing" in dead


def test_hidden_controls_and_buttons_are_driven():
    calls = []

    def draw(figure, kind, y, go):
        calls.append((kind, y, go))
        figure.text(0.5, y if kind == "b" else 0.5, kind)

    y = course.slider("Level", 0.1, 0.9, 0.5, when={"kind": "b"})
    live = course.live_redraw(
        draw, (2, 1), kind=course.choice("Kind", "ab"), y=y, go=course.button("Go")
    )
    assert y.widget.layout.display == "none"
    assert drive(live) == []
    assert ("b", 0.1, False) in calls
    assert sum(go for *_, go in calls) == 1


def test_a_film_has_its_frames_and_survives_storing(tmp_path):
    film = course.film(fixed_axes(), draw_level, [0.2, 0.5, 0.8])
    film.save(tmp_path / "film.gif")
    for file in (io.BytesIO(png.small(film._repr_png_())), tmp_path / "film.gif"):
        with Image.open(file) as picture:
            assert picture.n_frames == 3


def test_users_text_stays_text():
    text = r"_a $\notacommand$ <i>"
    ax = fixed_axes()
    ax.plot([0, 1], label=course.plain(text))
    assert len(ax.legend().get_texts()) == 1
    Scene(ax, draw_level).render(0.5)  # mathtext would raise
    html = course.table([text], [[text]]).data
    assert "<i>" not in html
    assert "$\\" not in html
