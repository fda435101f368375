"""Notebook 4 in real JupyterLab. Chromium is found on PATH, or named in SBFEMLIB_CHROMIUM."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.live_figure import LiveFigure
from sbfemlib.course.authoring.lab import open_in_lab, run_all

NOTEBOOK = Path(__file__).resolve().parents[2] / "notebooks" / "04_forward_model.ipynb"
PATIENCE = 120_000  # ms


@pytest.fixture(scope="module")
def page():
    with open_in_lab(NOTEBOOK) as page:
        assert page.locator("img.sbfemlib-live").count() == 0  # a stored figure is not live
        run_all(page)
        yield page


def test_every_cell_runs_without_an_error(page):
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    expect(page.locator("img.sbfemlib-live")).to_have_count(1)


def test_the_figure_and_its_controls_fit_the_screen(page):
    notebook = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer").bounding_box()
    assert LiveFigure(page).output.bounding_box()["height"] <= notebook["height"]


def test_a_slider_changes_the_picture_and_brings_it_back(page):
    figure = LiveFigure(page)
    before = figure.picture()
    figure.step("tip_y")
    assert figure.picture() != before
    figure.step("tip_y", -1)
    assert figure.picture() == before


def test_a_drag_ends_on_the_picture_of_its_last_value(page):
    figure = LiveFigure(page)
    slider = figure.slider("Position")
    slider.locator(".noUi-handle").hover()
    box = slider.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 50, box["y"] + box["height"] / 2, steps=30)
    page.mouse.up()
    expect(slider.locator(".widget-readout")).to_have_text("2200", timeout=PATIENCE)
    # The kernel answers in order, so this returns after all that the drag has caused.
    for _ in range(2):  # the last value is sent only once the one before it has been drawn
        page.evaluate(
            "window.jupyterapp.shell.currentWidget.sessionContext.session.kernel"
            ".requestExecute({code: '', silent: true}).done.then(() => null)"
        )
    dragged = figure.picture()
    figure.step("Position", -1)
    assert figure.picture() != dragged
    figure.step("Position")
    assert figure.picture() == dragged


def test_another_defect_brings_its_own_sliders(page):
    figure = LiveFigure(page)
    before = figure.picture()
    expect(figure.slider("Depth")).to_have_count(0)
    figure.choose("Defect", "corrosion")
    assert figure.picture() != before
    expect(figure.slider("Depth")).to_have_count(1)
    expect(figure.slider("tip_y")).to_have_count(0)
    figure.choose("Defect", "crack")
    assert figure.picture() == before
