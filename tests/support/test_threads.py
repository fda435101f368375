"""What the library does to its process: the number of BLAS threads."""

from concurrent.futures import ThreadPoolExecutor

import jax
import pytest
from threadpoolctl import ThreadpoolController

import sbfemlib as sb
from sbfemlib.support.threads import one_blas_thread

BLAS = ThreadpoolController().select(user_api="blas")


def counts():
    return [blas["num_threads"] for blas in BLAS.info()]


def set_counts(values):
    for blas, count in zip(BLAS.lib_controllers, values, strict=True):
        blas.set_num_threads(count)


def in_a_passing_thread(function, *arguments):
    """threadpoolctl lets only one thread set OpenBLAS, for as long as that thread lives."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()


@pytest.fixture
def usual():
    """Three threads for each BLAS."""
    if {blas.get("threading_layer") for blas in BLAS.info()} != {"pthreads"}:
        pytest.skip("needs a BLAS with one setting for the whole process")
    with one_blas_thread():  # lets go, if an earlier test has left this thread in control
        pass
    before = counts()
    in_a_passing_thread(set_counts, [3] * len(before))
    yield [3] * len(before)
    in_a_passing_thread(set_counts, before)


def test_threads_come_back_after_nested_calls_and_an_error(usual):
    def fail():
        with one_blas_thread():
            with one_blas_thread():
                pass
            raise ValueError(counts())

    with pytest.raises(ValueError, match=r"^\[1(, 1)*\]$"):
        fail()
    assert counts() == usual


@pytest.mark.parametrize("first_out", [0, 1])
def test_the_last_of_two_threads_brings_them_back(usual, first_out):
    with ThreadPoolExecutor(1) as a, ThreadPoolExecutor(1) as b:
        calls = [(a, one_blas_thread()), (b, one_blas_thread())]
        for thread, context in calls:
            thread.submit(context.__enter__).result()
        seen = []
        for thread, context in (calls[first_out], calls[1 - first_out]):
            thread.submit(context.__exit__, None, None, None).result()
            seen.append(counts())
    assert seen == [[1] * len(usual), usual]


def test_a_study_on_threads_brings_them_back(usual):
    with ThreadPoolExecutor(3) as pool:
        runs = sb.study(lambda case, rng: max(counts()), range(30), executor=pool, progress=False)
    assert set(runs.results.values()) == {1}
    assert counts() == usual


def test_after_tracing_only_numpy_has_its_threads_back(usual):
    def traced(x):
        with one_blas_thread(x):
            return x

    with one_blas_thread():  # the library's own compiled functions run inside its calls
        jax.make_jaxpr(lambda x: traced(x))(1.0)
    assert counts() == usual
    jax.make_jaxpr(traced)(1.0)
    assert counts() == [3 if "numpy" in blas["filepath"] else 1 for blas in BLAS.info()]
