"""`sb.explore` and the line of progress, in a user's own notebook in real JupyterLab."""

import nbformat
import pytest
from playwright.sync_api import expect

from benchmarks.live_figure import LiveFigure
from sbfemlib.course.authoring.lab import open_in_lab, run_all

PATIENCE = 120_000  # ms
CELLS = [
    """
import time
from pathlib import Path
import sbfemlib as sb

class Groove(sb.Defect):
    other_units = {"opening": "<b>1</b>"}

    def layout(self, plate, opening, depth):
        low, high, x = plate.bottom, plate.top, opening * depth / 2
        side = x + plate.thickness / 2
        ring = [(x, low), (side, low), (side, high), (-side, high), (-side, low), (-x, low)]
        return [sb.Polygon(centre=(0, low + depth), boundary=ring)]

plate = sb.Plate(3e-3, sb.Material.named("aluminium"))
groove = Groove(position=(0.1, 0.2), opening=(0.8, 1.5), depth=(0.5e-3, 1.5e-3))
own = sb.Model(plate, groove, pulse=sb.GaussianPulse(200e3), sensor=0.04)
sb.explore(own)
""",
    """
strip = own.replace(
    defect=[groove, groove],
    excitation=sb.Piezo(0.0, 8e-3),
    sensor=[sb.Piezo(0.04, 8e-3), 0.23],
    edges=(-0.05, 0.26),
)
q = [1.2, 1.5, 1.5, 1.8, 1.5, 1.5]
data = [sb.Signal(strip.time + 4e-6, -1e9 * y, unit="V", name="$<i>") for y in strip.signal(q)]
sb.explore(strip, data, q=q)
""",
    "sb.explore(strip.replace(defect=None))",
    "own",
    """
def wait(case, rng):
    while case and Path("hold").exists():
        time.sleep(0.1)
""",
    "sb.study(wait, range(2))",
]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    file = tmp_path_factory.mktemp("own") / "own.ipynb"
    cells = [nbformat.v4.new_code_cell(cell.strip()) for cell in CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), file)
    with open_in_lab(file) as page:
        run_all(page)
        yield page


def execute(page, code):
    page.evaluate(
        "code => window.jupyterapp.shell.currentWidget.sessionContext.session.kernel"
        ".requestExecute({code}).done.then(() => null)",
        code,
    )


def test_each_cell_shows_one_picture_that_fits_the_screen(page):
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    expect(page.locator(".jp-OutputArea img")).to_have_count(4)
    screen = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer").bounding_box()
    for number in range(3):
        assert LiveFigure(page, number).output.bounding_box()["height"] <= screen["height"]


@pytest.mark.parametrize("label", ["position (mm)", "opening (<b>1</b>)", "depth (mm)"])
def test_a_slider_of_an_own_defect_changes_the_picture_and_brings_it_back(page, label):
    figure = LiveFigure(page)
    before = figure.picture()
    figure.step(label)
    assert figure.picture() != before
    figure.step(label, -1)
    assert figure.picture() == before


def test_two_defects_meet_their_data_at_each_sensor_until_one_moves(page):
    figure = LiveFigure(page, 1)
    expect(figure.output).to_contain_text("residual is 0.")
    figure.choose("Sensor", "2, at 230 mm")
    expect(figure.output).to_contain_text("residual is 0.")
    figure.step("position_2")
    expect(figure.output).not_to_contain_text("residual is 0.")


def test_defects_that_meet_get_a_message(page):
    figure = LiveFigure(page, 1)
    readout = figure.slider("position_2").locator(".widget-readout")
    readout.fill("120")
    readout.press("Enter")
    expect(figure.output).to_contain_text("overlap", timeout=PATIENCE)
    expect(figure.image).to_have_css("opacity", "0.2")


def test_an_intact_plate_has_only_its_sensors_to_choose(page):
    figure = LiveFigure(page, 2)
    before = figure.picture()
    expect(figure.output.locator(".widget-slider")).to_have_count(0)
    figure.choose("Sensor", "2, at 230 mm")
    assert figure.picture() != before


def test_a_long_wait_shows_in_its_cell_and_leaves_only_the_result(page):
    execute(page, "Path('hold').touch()")
    cell = page.locator(".jp-CodeCell").nth(len(CELLS) - 1)
    cell.locator(".cm-content").click()
    page.keyboard.press("Control+Enter")
    output = cell.locator(".jp-OutputArea")
    expect(output).to_contain_text("1/2", timeout=PATIENCE)
    page.evaluate("window.jupyterapp.serviceManager.contents.delete('hold')")
    expect(output).to_contain_text("2 of 2 runs", timeout=PATIENCE)
    expect(output).not_to_contain_text("1/2")
