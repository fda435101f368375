"""Open a copy of a notebook in real JupyterLab, in Chromium, on a laptop-sized screen."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # every cell is in the page
}


@contextmanager
def _server(folder: Path, home: Path) -> Iterator[str]:
    """Serve `folder` on loopback with settings of its own. Yields a URL with {} for the file."""
    for name, values in SETTINGS.items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    token = secrets.token_hex(16)
    environment = {
        **os.environ,
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    log = home / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 120
        while not list(home.glob("runtime/jpserver-*-open.html")):  # written after the .json
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
            time.sleep(0.2)
        port = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def open_in_lab(notebook: Path) -> Iterator[Page]:
    """The page that shows a copy of `notebook`, with its kernel ready and nothing run yet."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        home = Path(temporary)
        folder = home / "notebooks"
        folder.mkdir()
        for file in notebook.parent.glob("*.ipynb"):  # a notebook may load an earlier one's cells
            shutil.copy(file, folder)
        for name in ("data", "checks"):
            if (notebook.parent / name).is_dir():
                shutil.copytree(notebook.parent / name, folder / name)
        with _server(folder, home) as url, sync_playwright() as playwright:
            found = (shutil.which(name) for name in ("chromium", "chromium-browser"))
            program = os.environ.get("SBFEMLIB_CHROMIUM") or next(filter(None, found), None)
            browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
            # What a browser leaves of a 1366 x 768 screen.
            page = browser.new_page(viewport={"width": 1366, "height": 680})
            page.set_default_timeout(120_000)
            page.goto(url.format(notebook.name))
            kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
            page.wait_for_function(f"{kernel}?.status === 'idle'")
            page.wait_for_selector("#jupyterlab-splash", state="detached")
            yield page
            browser.close()


def run_all(page: Page) -> None:
    """Run every cell, and wait for the last."""
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    page.wait_for_timeout(1000)  # for the widgets' views


def screenshots(page: Page) -> Iterator[bytes]:
    """The notebook from top to bottom, a screen at a time."""
    scroller = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer")
    top = 0
    while top < scroller.evaluate("e => e.scrollHeight - e.clientHeight") or top == 0:
        scroller.evaluate("(e, top) => { e.scrollTop = top }", top)
        page.wait_for_timeout(400)
        yield page.screenshot(clip=scroller.bounding_box())
        top += scroller.evaluate("e => e.clientHeight") - 30
