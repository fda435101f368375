"""Let a notebook use the functions that earlier notebooks derived."""

import json
from pathlib import Path
from types import ModuleType

MARK = "# Toolbox"


def load(*notebooks: str | Path) -> ModuleType:
    """Run each code cell that starts with ``# Toolbox``, and return what these define as a module.

    The notebooks are read as they were last saved, so a reader's own changes carry over.
    """
    module = ModuleType("toolbox")
    for notebook in map(Path, notebooks):
        if not notebook.is_file():
            raise FileNotFoundError(
                f"There is no {notebook} in {Path.cwd()}. Keep the notebooks in one folder; "
                "`python -m sbfemlib DIR` copies those that are missing."
            )
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        marked = [source for source in sources if source.lstrip().startswith(MARK)]
        if not marked:
            raise ValueError(
                f"No cell of {notebook} starts with {MARK!r}. If it is an older copy, rename it "
                "and get a fresh one with `python -m sbfemlib DIR`."
            )
        for number, source in enumerate(marked, 1):
            exec(compile(source, f"<{notebook.name}, toolbox cell {number}>", "exec"), vars(module))
    return module
