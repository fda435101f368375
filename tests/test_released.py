"""The import paths of the releases fad9030 and b49a2c8 still lead somewhere."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import sbfemlib as sb
from sbfemlib import _released, course
from sbfemlib.core import prism

# All that their notebooks take from below `sbfemlib`, but for the contents of the lessons.
USED = {
    "basics.arrays": "matrix_function",
    "basics.spectral": "chain_nodes lobatto_points shape_functions",
    "basics.window": "Window analytic envelope",
    "elements.coefficients": "Coefficients polygon_coefficients prism_coefficients",
    "elements.equations": "by_doubling by_eigendecomposition lyapunov",
    "elements.polygon": "continued_fraction dynamic_stiffness radial_modes",
    "elements.prism": "finite_stiffness hamiltonian modes semi_infinite_stiffness",
    "elements.section": "Section",
    "forward.assembly": "Medium defect_elements",
    "forward.field": "WaveField",
    "inverse": "EnvelopeOperator PAPER_ERRORS PAPER_TARGETS cramer_rao initial_guesses "
    "line_search position_from_flight time_of_flight",
    "show": "BLACK GREEN GREY KHZ MM ORANGE PINK RED SKY US button check check_that choice escape "
    "figure integer live mode_colour play slider table "
    "echoes game iterates landscapes modes polygons uncertainty views waves",
    "show.bench": "Bench",
    "show.fit": "ranking_table",
    "show.geometry": "compare_defects defect_edges draw_elements draw_setup element_legend patches",
    "show.lessons": "echoes game iterates landscapes modes polygons sketches toolbox uncertainty "
    "views waves",
    "show.lessons.bench": "Bench",
    "show.lessons.upload": "file_form",
    "show.power": "draw_shares prepare_shares",
    "show.upload": "file_form",
}


@pytest.mark.parametrize("module", USED)
def test_what_the_released_notebooks_import(module):
    exec(f"from sbfemlib.{module} import {', '.join(USED[module].split())}", {})


def test_every_entry_of_the_table_leads_to_names():
    for old, new in _released.MOVED.items():
        assert bool(import_module(f"sbfemlib.{old}").__all__) == bool(new), old


def test_old_paths_give_the_same_objects_in_every_way():
    names = {}
    exec("from sbfemlib.show import *", names)
    assert names["check"] is course.check
    assert sb.elements.prism.modes is prism.modes
    with pytest.raises(ImportError, match="nothing"):
        exec("from sbfemlib.elements.prism import nothing")
    with pytest.raises(ModuleNotFoundError):
        import_module("sbfemlib.elements.nothing")


def test_a_pickle_with_old_paths_opens():
    pulse = sb.HannBurst(2e5)
    old = pickle.dumps(pulse, protocol=0).replace(b"experiment.pulses", b"basics.pulses")
    assert b"sbfemlib.basics.pulses" in old
    assert pickle.loads(old) == pulse


@pytest.mark.parametrize(
    ("module", "word"),
    [("show", "screens"), ("show.lessons.waves", ".gif"), ("show.waves", ".gif")],
)
def test_old_commands_run(module, word):
    command = [sys.executable, "-m", f"sbfemlib.{module}", "--help"]
    assert word in subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
