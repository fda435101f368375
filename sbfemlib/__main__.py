"""``python -m sbfemlib DIR``: copy the notebooks and their data into DIR and open them."""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

FIRST_NOTEBOOK = "00_start_here.ipynb"
SOLUTIONS = "solutions"
CACHE_BYTES = 2**28  # of compiled code: several times what the whole course needs


def notebook_folder() -> Path:
    """The shipped notebooks: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "notebooks"
    return installed if installed.is_dir() else package.parent / "notebooks"


def copy_notebooks(
    source: Path, target: Path, *, solutions: bool = False
) -> tuple[list[Path], list[Path]]:
    """Copy the files that `target` lacks. Return those, and the existing ones that differ."""
    if not source.is_dir():
        raise FileNotFoundError(f"this installation has no notebooks in {source}")
    copied, kept = [], []
    for file in sorted(source.rglob("*")):
        name = file.relative_to(source)
        hidden = any(part.startswith((".", "__")) for part in name.parts)
        twin = file.suffix == ".py" and file.with_suffix(".ipynb").exists()
        withheld = name.parts[0] == SOLUTIONS and not solutions
        if hidden or twin or withheld or not file.is_file():
            continue
        copy = target / name
        if not (copy.exists() or copy.is_symlink()):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
            copied.append(name)
        elif not copy.is_file() or copy.read_bytes() != file.read_bytes():
            kept.append(name)
    return copied, kept


def lab_command(folder: Path, options: list[str]) -> list[str]:
    """The command that serves `folder`, whatever folders the user's Jupyter configuration names."""
    folder = folder.resolve()
    ours = {"--LabApp.default_url": f"/lab/tree/{FIRST_NOTEBOOK}"}  # for the link that it prints
    given = {option.split("=")[0] for option in options}
    if not any(name.endswith(("root_dir", "notebook-dir", "notebook_dir")) for name in given):
        ours["--ServerApp.root_dir"] = ours["--FileContentsManager.root_dir"] = str(folder)
        ours["--FileContentsManager.preferred_dir"] = "/"
    settings = [f"{name}={value}" for name, value in ours.items() if name not in given]
    return [sys.executable, "-m", "jupyterlab", str(folder / FIRST_NOTEBOOK), *settings, *options]


def environment() -> dict[str, str]:
    """This process's environment, with a bounded cache of compiled code unless it names its own."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(base or Path.home() / ".cache", "sbfemlib", "compiled").absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # no home, or a read-only one: compile on every start
        return dict(os.environ)
    ours = {
        "JAX_COMPILATION_CACHE_DIR": str(folder),
        "JAX_COMPILATION_CACHE_MAX_SIZE": str(CACHE_BYTES),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0.1",
    }
    # JAX can bound a cache only with filelock, which a clone that was installed earlier may lack.
    is_wanted = "JAX_COMPILATION_CACHE_DIR" not in os.environ and importlib.util.find_spec(
        "filelock"
    )
    return (ours if is_wanted else {}) | dict(os.environ)


def launch(folder: Path, options: list[str], *, cwd: Path | None = None) -> int:
    """Serve `folder` in JupyterLab until that is shut down."""
    if importlib.util.find_spec("jupyterlab") is None:
        sys.exit("JupyterLab is not installed. Install it with: python -m pip install jupyterlab")
    process = subprocess.Popen(lab_command(folder, options), cwd=cwd or folder, env=environment())
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # JupyterLab gets Ctrl-C too, and asks before it stops.


def main(arguments: list[str] | None = None) -> int:
    """The command line. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m sbfemlib",
        description="Copy the notebooks, their data and the homework into DIR and open them in "
        "JupyterLab. Files that are already there are never overwritten.",
        epilog="Further options, after DIR, go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="created if it does not exist")
    parser.add_argument("--no-launch", action="store_true", help="only copy")
    parser.add_argument("--solutions", action="store_true", help="copy the solutions too")
    chosen, lab_options = parser.parse_known_args(arguments)
    if chosen.no_launch and lab_options:
        parser.error(f"unrecognized arguments: {' '.join(lab_options)}")
    folder = chosen.folder.expanduser()
    if folder.resolve() == notebook_folder() and not chosen.no_launch:  # `python run.py lab`
        return launch(folder, lab_options, cwd=Path.cwd())
    try:
        copied, kept = copy_notebooks(notebook_folder(), folder, solutions=chosen.solutions)
    except OSError as error:
        sys.exit(f"Could not copy the notebooks into {folder}: {error}")
    print(f"Copied {len(copied)} files into {folder}.", flush=True)
    for name in kept:
        print(f"Kept your {name}. Rename it and run this again for a fresh copy.", flush=True)
    return 0 if chosen.no_launch else launch(folder, lab_options)


if __name__ == "__main__":
    sys.exit(main())
