"""What keeps a test run short: which tests run, in which order, and how JAX compiles them."""

import os
from importlib.metadata import version

# Each worker takes a whole file at a time. The short files come last, and even out the finish.
LONGEST_FIRST = (
    "tests/test_notebooks.py",
    "notebooks/",
    "tests/inverse/",
    "tests/forward/",
    "tests/fast/",
    "tests/analysis/",
    "tests/test_docs.py",
    "tests/show/",
)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked as slow")
    parser.addoption("--optimised", action="store_true", help="let XLA compile as for users")


def pytest_configure(config):
    """Set what the workers and the notebooks' kernels inherit. JAX is not imported yet."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the other cores have workers of their own
    cache = config.rootpath / "build" / "compiled"
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache))
    # One worker may read an entry that the other is still writing, and then compiles it itself.
    config.addinivalue_line("filterwarnings", "ignore:Error reading persistent compilation cache")
    if not config.getoption("optimised"):
        # The time is spent in LAPACK, so unoptimised code is hardly slower, and compiles in a third
        # of the time. XLA aborts on a flag that it does not know, hence the test of the version.
        flags = "--xla_backend_optimization_level=0"
        if version("jaxlib").startswith("0.10."):
            flags += " --xla_cpu_use_fusion_emitters=false"
        os.environ.setdefault("XLA_FLAGS", flags)
        # The processes share even the smallest compiled functions.
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


def _leaves_out_slow_tests(config):
    named = any("::" in argument for argument in config.args)
    return not (config.getoption("all") or config.getoption("markexpr") or named)


def _rank(item):
    ranks = (rank for rank, start in enumerate(LONGEST_FIRST) if item.nodeid.startswith(start))
    return next(ranks, len(LONGEST_FIRST))


def pytest_collection_modifyitems(config, items):
    if _leaves_out_slow_tests(config):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    items.sort(key=_rank)


def pytest_terminal_summary(terminalreporter, config):
    if _leaves_out_slow_tests(config):
        terminalreporter.line("Tests marked as slow run only with --all.")
