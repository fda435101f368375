"""``python -m sbfemlib.course``: build a notebook from its .py twin, or look at it."""

import argparse
import io
import sys
import time
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from PIL import Image

from .authoring.build import build, pictures


def save_pictures(notebook: Path, folder: Path) -> None:
    """Write each stored picture; of a film, four frames one above the other."""
    for count, (cell, png) in enumerate(pictures(nbformat.read(notebook, 4))):
        picture = Image.open(io.BytesIO(png))
        last = getattr(picture, "n_frames", 1) - 1
        frames = sorted({last * n // 3 for n in range(4)})
        sheet = Image.new("RGB", (picture.width, picture.height * len(frames)))
        for row, frame in enumerate(frames):
            picture.seek(frame)
            sheet.paste(picture.convert("RGB"), (0, row * picture.height))
        file = folder / f"{notebook.stem}-picture{count:02}-cell{cell}.png"
        sheet.save(file)
        print(file)


def save_screens(notebook: Path, folder: Path, *, run: bool) -> None:
    """Write screenshots of the notebook in JupyterLab, four screens to a sheet."""
    from .authoring.lab import open_in_lab, run_all, screenshots

    with open_in_lab(notebook) as page:
        if run:
            run_all(page)
        screens = [Image.open(io.BytesIO(png)) for png in screenshots(page)]
    width, height = screens[0].size
    for first in range(0, len(screens), 4):
        sheet = Image.new("RGB", (2 * width, 2 * height), "white")
        for place, screen in enumerate(screens[first : first + 4]):
            sheet.paste(screen, (place // 2 * width, place % 2 * height))
        file = folder / f"{notebook.stem}-{'run' if run else 'stored'}{first // 4:02}.png"
        sheet.save(file)
        print(file)


def main(arguments: list[str] | None = None) -> None:
    """The command line."""
    parser = argparse.ArgumentParser(prog="python -m sbfemlib.course", description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    builder = tasks.add_parser("build", help="run the .py twin and write the .ipynb")
    builder.add_argument("notebook", type=Path)
    for name, text in [("pictures", "save the stored pictures"), ("screens", "take screenshots")]:
        task = tasks.add_parser(name, help=text)
        task.add_argument("notebook", type=Path)
        task.add_argument("folder", type=Path, help="where the files go")
    task.add_argument("--run", action="store_true", help="run all cells first")
    chosen = parser.parse_args(arguments)

    notebook = chosen.notebook.with_suffix(".py" if chosen.task == "build" else ".ipynb")
    if not notebook.is_file():
        parser.error(f"there is no {notebook}")
    if chosen.task == "build":
        start = time.perf_counter()
        try:
            built = build(notebook)
        except CellExecutionError as error:
            sys.exit(str(error))
        seconds = time.perf_counter() - start
        print(f"{built}: {built.stat().st_size / 1e3:.0f} kB, ran in {seconds:.0f} s")
        return
    chosen.folder.mkdir(parents=True, exist_ok=True)
    if chosen.task == "pictures":
        save_pictures(notebook, chosen.folder)
    else:
        save_screens(notebook, chosen.folder, run=chosen.run)


if __name__ == "__main__":
    main()
