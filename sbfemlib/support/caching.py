"""Results that are kept on the object they were computed from, and so never outlive it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST = 8  # results of one function on one object: enough for the lengths of a few records


def kept_on_owner(function: Function) -> Function:
    """Like `functools.lru_cache`, but the results go when the first argument does."""

    @wraps(function, updated=())
    def cached(owner: Any, *arguments: Any) -> Any:
        results = vars(owner).setdefault(f"_kept {function.__name__}", {})
        result = results.pop(arguments) if arguments in results else function(owner, *arguments)
        results[arguments] = result
        for oldest in list(results)[:-_MOST]:
            results.pop(oldest, None)
        return result

    return cached  # type: ignore[return-value]


def read_only(array: np.ndarray) -> np.ndarray:
    """Lock an array that is handed out again and again."""
    array.flags.writeable = False
    return array
