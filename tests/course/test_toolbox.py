"""A notebook's marked cells, and only those, become a module."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sbfemlib.course import toolbox


def saved(path, *sources):
    cells = [new_markdown_cell("# Toolbox in a heading"), *map(new_code_cell, sources)]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def test_later_notebooks_build_on_earlier_ones(tmp_path):
    first = saved(tmp_path / "a.ipynb", "# Toolbox\ndef twice(η):\n    return 2 * η", "1 / 0")
    second = saved(tmp_path / "b.ipynb", "%time 1", "# Toolbox: more\nsix = twice(3)")
    assert toolbox.load(first, second).six == 6


def test_a_missing_or_unmarked_notebook_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"gone\.ipynb"):
        toolbox.load(tmp_path / "gone.ipynb")
    with pytest.raises(ValueError, match=r"old\.ipynb starts with"):
        toolbox.load(saved(tmp_path / "old.ipynb", "x = 1"))
