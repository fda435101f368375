"""BLAS threads, which are switched off while the library works."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import scipy.linalg  # noqa: F401  (loads the BLAS that JAX calls, so that it can be found)
from threadpoolctl import ThreadpoolController

from ..core.arrays import is_traced


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(blas: Any, count: int) -> None:
    blas.set_num_threads(count)
    # From 3.8, threadpoolctl ignores all other threads until the one that set OpenBLAS lets go.
    if hasattr(blas, "clear_controlling_thread"):
        blas.clear_controlling_thread()


def _is_numpys(blas: Any) -> bool:
    return bool({"numpy", "numpy.libs"} & set(Path(blas.filepath).parts))


def _is_set_per_thread(blas: Any) -> bool:
    return blas.internal_api == "mkl" or getattr(blas, "threading_layer", None) == "openmp"


_lock = threading.Lock()
_inside: set[int] = set()  # the threads that are within `one_blas_thread`
_usual_count: dict[Any, int] = {}  # of each BLAS library, from before the first of them came


@contextmanager
def one_blas_thread(*values: object) -> Iterator[None]:
    """A context without BLAS threads, which only slow matrices of this size down.

    On a busy machine they cost a factor of ten. The setting belongs to the whole process, so the
    last thread to leave restores it. If `values` are traced, the work will run later, outside any
    context. Then the BLAS that JAX calls, SciPy's, keeps one thread from here on.
    """
    thread = threading.get_ident()
    if thread in _inside:
        yield
        return
    try:
        with _lock:
            if not _inside:
                _usual_count.update({blas: blas.get_num_threads() for blas in _blas_libraries()})
            _inside.add(thread)
            for blas in _usual_count:
                _set_threads(blas, 1)
                if is_traced(*values) and not _is_numpys(blas):
                    _usual_count[blas] = 1
        yield
    finally:
        with _lock:
            _inside.discard(thread)
            for blas, count in _usual_count.items():
                if not _inside or _is_set_per_thread(blas):
                    _set_threads(blas, count)
