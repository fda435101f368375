"""One line that shows a long wait to a person, and nothing to a pipe or a batch run."""

import contextvars
import multiprocessing
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from tqdm import tqdm

PATIENCE, TICK = 2.0, 0.25  # seconds before the line appears, and between its updates


@dataclass
class _Wait:
    what: str
    total: int | None
    done: int = 0
    start: float = field(default_factory=time.monotonic)

    def advance(self) -> None:
        self.done += 1


_waits: list[_Wait] = []  # of the main thread, the outermost first


@contextmanager
def progress(
    what: str, total: int | None = None, *, quiet: bool = False
) -> Iterator[Callable[[], None]]:
    """Show `what` and the time so far if the block takes long, and wipe the line afterwards.

    With `total` there is a bar: call what this yields after each step. A wait within another is
    only named on the outer one's line, and a `quiet` one hides those within it.
    """
    wait = _Wait(what, total)
    if threading.current_thread() is not threading.main_thread():
        yield wait.advance
        return
    show = None if _waits or quiet else _screen()
    over = threading.Event()
    # The context tells a notebook which cell the thread writes to.
    ticker = threading.Thread(target=contextvars.copy_context().run, args=(_tick, show, wait, over))
    try:
        _waits.append(wait)
        if show:
            ticker.start()
        yield wait.advance
    finally:
        over.set()
        _waits.pop()
        if ticker.is_alive():
            ticker.join()


def _tick(show: Callable[[str], None], wait: _Wait, over: threading.Event) -> None:
    if over.wait(PATIENCE):
        return
    while not over.is_set():
        form = "{desc} {bar:20} {n}/{total} [{elapsed}, {remaining} left]"
        form = form if wait.total else "{desc} [{elapsed}]"
        elapsed = time.monotonic() - wait.start
        line = tqdm.format_meter(wait.done, wait.total, elapsed, prefix=wait.what, bar_format=form)
        show(" ".join([line, *(inner.what for inner in _waits[1:][-1:])]))
        over.wait(TICK)
    show("")


def _screen() -> Callable[[str], None] | None:
    """Return what puts a line before the user in place of the last, if anybody is watching."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(getattr(shell, "kernel", None), "get_parent"):
        # A front end with a person offers input(). nbconvert, nbval and widgets' messages do not.
        request = shell.kernel.get_parent()  # type: ignore[union-attr]
        return _in_cell() if request.get("content", {}).get("allow_stdin") else None
    is_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return _on_terminal if is_terminal and not multiprocessing.parent_process() else None


def _on_terminal(line: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def _in_cell() -> Callable[[str], None]:
    from IPython.display import DisplayHandle

    handle, shown = DisplayHandle(), False

    def show(line: str) -> None:
        nonlocal shown
        (handle.update if shown else handle.display)({"text/plain": line}, raw=True)
        shown = True

    return show
