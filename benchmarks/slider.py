"""From a shape slider in notebook 4 to the new picture, in real JupyterLab and Chromium.

The browser's clock runs from the key press that moves the slider to the frame that shows the new
picture. So the time includes both messages, the solver, drawing, encoding and decoding. Each step
is to a shape that has not been solved before.

    python -m benchmarks.slider
"""

from pathlib import Path
from statistics import median

from sbfemlib.course.authoring.lab import open_in_lab, run_all

from .live_figure import LiveFigure

NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "04_forward_model.ipynb"
SLIDERS = {"delamination": "Length", "corrosion": "Length", "crack": "tip_y"}
STEPS = 15


def latencies() -> dict[str, list[float]]:
    """The seconds that each step took, for each defect."""
    with open_in_lab(NOTEBOOK) as page:
        run_all(page)
        figure, seconds = LiveFigure(page), {}
        for defect, label in SLIDERS.items():
            figure.choose("Defect", defect)
            seconds[defect] = [figure.step(label) for _ in range(STEPS)]
        return seconds


def slider_latency() -> float:
    """The median over all three defects, in seconds."""
    return _overall(latencies())


def _overall(seconds: dict[str, list[float]]) -> float:
    return median(step for steps in seconds.values() for step in steps)


def main() -> None:
    """Print the median for each defect, and for all."""
    seconds = latencies()
    for defect, steps in seconds.items():
        print(f"{defect:<14}{1e3 * median(steps):5.0f} ms, at worst {1e3 * max(steps):.0f} ms")
    print(f"{'median':<14}{1e3 * _overall(seconds):5.0f} ms")


if __name__ == "__main__":
    main()
