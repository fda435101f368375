"""Make a notebook's .ipynb from its .py twin."""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext  # type: ignore[import-untyped]
import nbformat
from nbclient import NotebookClient

from ...show import png
from ...show.style import escape

WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def execute(notebook: Any, folder: Path) -> None:
    """Run the notebook in `folder`. Raises at the first cell that fails."""
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=1200,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    ).execute()


def build(twin: Path) -> Path:
    """Run `twin` and write the .ipynb beside it. If a cell fails, nothing is written."""
    notebook = jupytext.read(twin)
    execute(notebook, twin.parent)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("lines_to_next_cell", None)
        if cell.cell_type == "code":
            cell.outputs = [kept for output in cell.outputs for kept in _stored(output)]
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    target = twin.with_suffix(".ipynb")
    nbformat.write(notebook, target)
    return target


def _stored(output: Any) -> Iterator[Any]:
    """What to keep of one output."""
    data = output.get("data", {})
    # A stored widget has no kernel behind it, and JupyterLab would show an error in its place.
    if data.pop(WIDGET, None) and set(data) <= {"text/plain"}:
        return
    if "image/png" in data:
        data["image/png"] = base64.b64encode(
            png.small(base64.b64decode(data["image/png"]))
        ).decode()
    yield output
    if live := output.get("metadata", {}).get("sbfemlib"):
        note = f"<i>Run the notebook to move the controls: {escape(live['settings'])}.</i>"
        lines = [*map(escape, live["message"].splitlines()), note]
        yield nbformat.v4.new_output("display_data", {"text/html": "<br>".join(lines)})


def pictures(notebook: Any) -> Iterator[tuple[int, bytes]]:
    """Each stored PNG, with the number of its cell."""
    for number, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                yield number, base64.b64decode(output.data["image/png"])
