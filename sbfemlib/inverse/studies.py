"""Noise sweeps and Monte-Carlo runs, on one core or on any executor."""

import multiprocessing
import signal
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..forward.model import Model
from ..support.progress import progress as waiting
from ..support.saving import FilePath, write_csv
from ..support.threads import one_blas_thread
from .fit import Fit
from .reconstruction import Trial

Run = Callable[[Any, np.random.Generator], Any]


@dataclass(repr=False)
class Study:
    """What `study` returns. `results` and `errors` are keyed by the index of the case, in order."""

    cases: list[Any]
    results: dict[int, Any] = field(default_factory=dict)
    errors: dict[int, BaseException] = field(default_factory=dict)
    interrupted: bool = False
    model: Model | None = None  # of a `Trial`, whose cases are (q, noise level)

    @property
    def finished(self) -> list[tuple[Any, Any]]:
        """The pairs (case, result) of the runs that succeeded."""
        return [(self.cases[index], result) for index, result in self.results.items()]

    def to_csv(self, path: FilePath) -> None:
        """Write a row for each case, with its result or its error.

        A fit gives its parameters, their deviations and its verdict; a dict or a list, its entries.
        """
        rows = [self._row(index) for index in range(len(self.cases))]
        names = dict.fromkeys(name for row in rows for name in row) | {"error": None}
        order = sorted(names, key=lambda name: name == "error")
        write_csv(path, {name: [row.get(name) for row in rows] for name in order})

    def _row(self, index: int) -> dict[str, Any]:
        case, error = self.cases[index], self.errors.get(index)
        row = {"run": index} | _cells("case", case)
        if self.model is not None:
            with suppress(TypeError, ValueError):  # a case that `Trial` refused stays as it came
                q, level = case
                truth = _with_units("true {}", self.model.to_physical(q), self.model)
                row = {"run": index} | truth | {"noise level (1)": level}
        if index in self.results:
            return row | _cells("result", self.results[index])
        return row | {"error": "not run" if error is None else f"{type(error).__name__}: {error}"}

    def __repr__(self) -> str:
        return (
            f"Study({len(self.results)} of {len(self.cases)} runs finished, "
            f"{len(self.errors)} failed{', interrupted' if self.interrupted else ''})"
        )


def _cells(name: str, value: Any) -> dict[str, Any]:
    """A value as the cells of a row, by their headers."""
    if isinstance(value, Fit):
        verdict = "defect", "status", "explains_data", "probability"
        return (
            _with_units("{}", value.parameters, value.model)
            | _with_units("std of {}", value.std, value.model)
            | {"misfit (1)": value.misfit}
            | {key: getattr(value, key) for key in verdict if getattr(value, key) is not None}
        )
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        value = dict(enumerate(value))
    if not isinstance(value, Mapping):
        return {name: value}
    cells: dict[str, Any] = {}
    for key, entry in value.items():
        prefix = f"{name} {key} " if isinstance(entry, Fit) else ""
        cells |= {prefix + k: v for k, v in _cells(f"{name} {key}", entry).items()}
    return cells


def _with_units(form: str, values: dict[str, float], model: Model) -> dict[str, Any]:
    return {f"{form.format(name)} ({model.units[name] or 1})": x for name, x in values.items()}


def study(
    run: Run,
    cases: Iterable[Any],
    *,
    seed: int = 0,
    executor: Executor | None = None,
    workers: int = 1,
    progress: bool = True,
) -> Study:
    """Call `run(case, rng)` for every case.

    Each run's generator depends only on `seed` and on the index of its case, so the results do not
    depend on who computes them. A run that fails is recorded in `errors`, with a warning. An
    interrupt (Ctrl-C, or Jupyter's stop button) returns what has finished, and starts no more.

    `workers` above one starts that many processes, and ends them on return. Or pass any
    `concurrent.futures.Executor`, such as `dask.distributed.Client().get_executor()`; it is left
    open, and after an interrupt it finishes the runs that it has begun.

    >>> runs = study(Trial(model), [(q, level) for level in (1e-3, 1e-2)], seed=1)
    >>> [fit.q for case, fit in runs.finished]
    """
    if workers < 1 or (workers > 1 and executor is not None):
        raise ValueError("Pass either an executor or a positive number of workers.")
    if workers > 1:
        with _processes(workers) as pool:
            return study(run, cases, seed=seed, executor=pool, progress=progress)
    _warn_of_fork(executor)

    outcome = Study(list(cases), model=run.model if isinstance(run, Trial) else None)
    seeds = np.random.SeedSequence(seed).spawn(len(outcome.cases))
    jobs = list(enumerate(zip(outcome.cases, seeds, strict=True)))
    pending: dict[Future, int] = {}

    def keep(index: int, result: Callable[[], Any]) -> None:
        try:
            outcome.results[index] = result()
        except Exception as error:
            outcome.errors[index] = error
        advance()

    def wait_until_fewer_than(count: int) -> None:
        while len(pending) >= count:
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                keep(pending[future], future.result)
                del pending[future]

    with one_blas_thread(), waiting("Study", len(jobs), quiet=not progress) as advance:
        try:
            if executor is None:
                for index, (case, stream) in jobs:
                    keep(index, partial(run, case, np.random.default_rng(stream)))
            else:
                token = uuid.uuid4().hex
                # A process pool cannot cancel what it has queued, so it gets no more than it can
                # start. Dask does not say how many that is, but it can cancel.
                capacity = getattr(executor, "_max_workers", len(jobs))
                for index, (case, stream) in jobs:
                    wait_until_fewer_than(capacity)
                    try:
                        pending[executor.submit(_work, token, run, case, stream)] = index
                    except BrokenExecutor as error:  # a worker died; keep what has finished
                        outcome.errors[index] = error
                wait_until_fewer_than(1)
        except KeyboardInterrupt:
            outcome.interrupted = True
            for future, index in pending.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    keep(index, future.result)

    outcome.results = dict(sorted(outcome.results.items()))
    outcome.errors = dict(sorted(outcome.errors.items()))
    if outcome.errors:
        first = next(iter(outcome.errors.values()))
        warnings.warn(f"{outcome}. The first error: {first!r}", stacklevel=2)
    return outcome


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    """A pool whose processes leave Ctrl-C to their parent, which ends them even within a run."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        processes = list(pool._processes.values())
        pool.shutdown(wait=False, cancel_futures=True)
        if pool._pending_work_items:
            for process in processes:  # as `terminate_workers` does from Python 3.14
                process.terminate()


# Every task brings its own copy of `run`. A worker goes on using the first copy of a study, so
# that the models inside it are set up once per worker and not once per run.
_first_copy: dict[str, Run] = {}


def _work(token: str, run: Run, case: Any, stream: np.random.SeedSequence) -> Any:
    if token not in _first_copy:
        _first_copy.clear()
    with one_blas_thread():
        return _first_copy.setdefault(token, run)(case, np.random.default_rng(stream))


def _warn_of_fork(executor: Executor | None) -> None:
    context = getattr(executor, "_mp_context", None)
    if context is not None and context.get_start_method() == "fork":
        warnings.warn(
            "This executor forks, and JAX can deadlock in a forked process. Use workers=, or "
            'create the executor with mp_context=multiprocessing.get_context("spawn").',
            stacklevel=3,
        )
