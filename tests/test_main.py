"""python -m sbfemlib DIR"""

import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from sbfemlib import __main__ as command

HANDED_OUT = {"00_a.ipynb", "data/a.csv", "checks/nb00.py", "homework/hw1.ipynb"}
SOLUTIONS = {"solutions/solver.py", "solutions/homework/hw1.ipynb"}


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    folder = tmp_path / "shipped"
    for name in {*HANDED_OUT, *SOLUTIONS, "00_a.py", ".ipynb_checkpoints/00_a.ipynb"}:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    monkeypatch.setattr(command, "notebook_folder", lambda: folder)
    return folder


def test_checkout_has_the_notebook_folder():
    assert (command.notebook_folder() / "data" / "crack.csv").is_file()


@pytest.mark.parametrize(("options", "more"), [([], set()), (["--solutions"], SOLUTIONS)])
def test_copies_the_solutions_only_on_request(shipped, tmp_path, options, more):
    course = tmp_path / "my course" / "week 1"
    assert command.main([str(course), "--no-launch", *options]) == 0
    found = {file.relative_to(course).as_posix() for file in course.rglob("*.*")}
    assert found == HANDED_OUT | more


def test_keeps_edits_and_restores_deleted_files(shipped, tmp_path, capsys):
    course = tmp_path / "course"
    command.main([str(course), "--no-launch"])
    (course / "00_a.ipynb").write_text("my solution")
    (course / "data/a.csv").unlink()
    command.main([str(course), "--no-launch"])
    assert (course / "00_a.ipynb").read_text() == "my solution"
    assert (course / "data/a.csv").read_text() == "data/a.csv"
    assert "Kept your 00_a.ipynb" in capsys.readouterr().out


def test_opens_jupyterlab_in_the_folder(shipped, tmp_path, monkeypatch):
    popen = Mock()
    popen.return_value.wait.side_effect = [KeyboardInterrupt, 3]
    monkeypatch.setattr(command.subprocess, "Popen", popen)
    assert command.main([str(tmp_path / "course"), "--port", "8890"]) == 3
    (arguments,), keywords = popen.call_args
    first = str(tmp_path / "course" / "00_start_here.ipynb")
    assert arguments[:4] == [sys.executable, "-m", "jupyterlab", first]
    assert arguments[-2:] == ["--port", "8890"]
    assert keywords == {"cwd": tmp_path / "course", "env": command.environment()}


# JupyterLab as far as it gets before it serves, which is where it exits on a root that is off.
START_LAB = """
import json, sys
from jupyterlab.labapp import LabApp

server = LabApp.initialize_server(argv=sys.argv[1:])
files = server.contents_manager
print(json.dumps([files.root_dir, files.preferred_dir, server._resolve_file_to_run_and_root_dir()]))
"""


@pytest.mark.parametrize(
    ("configured", "own_root"),
    [
        ("ServerApp.root_dir ServerApp.preferred_dir", False),
        pytest.param("ServerApp.notebook_dir", False, marks=pytest.mark.slow),
        pytest.param("ContentsManager.root_dir", False, marks=pytest.mark.slow),
        pytest.param(
            "ServerApp.root_dir ContentsManager.preferred_dir", False, marks=pytest.mark.slow
        ),
        pytest.param("ServerApp.root_dir", True, marks=pytest.mark.slow),
    ],
)
def test_jupyterlab_starts_whatever_folder_the_user_has_configured(tmp_path, configured, own_root):
    course, elsewhere = tmp_path / "my course", tmp_path / "elsewhere"
    course.mkdir()
    elsewhere.mkdir()
    (course / command.FIRST_NOTEBOOK).touch()
    lines = [f"c.{name} = {str(elsewhere)!r}" for name in configured.split()]
    (tmp_path / "jupyter_server_config.py").write_text("\n".join(lines))
    options = ["--ip=127.0.0.1", "--port=0", *["--notebook-dir", str(tmp_path)] * own_root]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("CONFIG", "DATA", "RUNTIME")}
    done = subprocess.run(
        [sys.executable, "-c", START_LAB, *command.lab_command(course, options)[3:]],
        env=os.environ | folders,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    root, preferred, first = json.loads(done.stdout)
    assert (Path(root), preferred) == (tmp_path if own_root else course, "")
    assert Path(root, first) == course / command.FIRST_NOTEBOOK


def test_a_file_in_the_way_is_a_message(shipped, tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(SystemExit, match="Could not copy the notebooks"):
        command.main([str(tmp_path / "taken"), "--no-launch"])
