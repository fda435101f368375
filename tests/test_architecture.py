"""Dependencies point one way, and the numerics need no plotting."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sbfemlib"
LAYERS = [
    "core",
    "support",
    "files",
    "experiment",
    "mesh",
    "modes",
    "fast",
    "forward",
    "analysis",
    "inverse",
    "show",
    "course",
]


def imports(file):
    """Each name that a file imports, as a list such as ["sbfemlib", "core", "prism"]."""
    package = list(file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level = getattr(node, "level", 0)
            start = package[: len(package) + 1 - level] if level else []
            for alias in node.names:
                name = f"{getattr(node, 'module', '') or ''}.{alias.name}"
                yield [*start, *name.strip(".").split(".")]


def test_the_layers_are_the_folders_of_the_library_and_of_its_tests():
    def folders(root):
        return {file.relative_to(root).parts[0] for file in root.glob("*/**/*.py")}

    assert folders(PACKAGE) == set(LAYERS)
    assert folders(ROOT / "tests") == {*LAYERS, "browser", "plugins"}
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)/` \|", page, re.MULTILINE) == LAYERS


@pytest.mark.parametrize("layer", LAYERS)
def test_no_import_leads_back_up(layer):
    files = list((PACKAGE / layer).rglob("*.py"))
    used = {"".join(name[1:2]) for f in files for name in imports(f) if name[0] == "sbfemlib"}
    assert files
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
    # Only optional readers of files are imported by their names.
    by_name = [f.name for f in files if re.search("import_module|__import__", f.read_text("utf-8"))]
    assert by_name == ["extras.py"] * (layer == "files")


def test_the_core_needs_only_jax_numpy_and_scipy():
    used = {name[0] for file in (PACKAGE / "core").glob("*.py") for name in imports(file)}
    assert used - sys.stdlib_module_names == {"jax", "numpy", "scipy", "sbfemlib"}


def test_notebooks_import_only_the_package_its_core_and_the_course():
    files = (ROOT / "notebooks").rglob("*.py")
    used = {"".join(name[1:2]) for f in files for name in imports(f) if name[0] == "sbfemlib"}
    assert used == {"", "core", "course"}


def test_importing_loads_neither_plots_nor_widgets():
    code = "import sys, sbfemlib; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
