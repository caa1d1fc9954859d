"""Loops that numba compiles. It is imported when one is first called, and its code is cached.

numba renews that cache when a kernel's own file changes, so keep its helpers in the same file.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from netsolve.physics.arrays import Values

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_in_use = ContextVar("kernels_in_use", default=False)
_unregistered: list[Callable[..., Any]] = []


def kernels_in_use() -> bool:
    return _in_use.get()


@contextmanager
def using_kernels(wanted: bool = True) -> Iterator[None]:
    """Loading numba takes about a second, so only work that repays it asks for kernels."""
    token = _in_use.set(wanted)
    try:
        yield
    finally:
        _in_use.reset(token)


def helper(function: F) -> F:
    """Lets kernels call a function on numbers. Called from Python, it is left as it is."""
    _unregistered.append(function)
    return function


def select(condition: Values, if_true: Values, if_false: Values) -> Values:
    """`numpy.where`, for a helper that serves both arrays and kernels."""
    return np.where(condition, if_true, if_false)


@cache
def _numba() -> Any:
    import numba

    @numba.extending.overload(select, strict=False)
    def _(condition: Any, if_true: Any, if_false: Any) -> Any:
        return lambda condition, if_true, if_false: if_true if condition else if_false

    return numba


class Kernel:
    """Decorates a function of arrays. Calling it runs it compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        numba = _numba()
        while _unregistered:
            numba.extending.register_jitable(forceinline=True, **_OPTIONS)(_unregistered.pop())
        compiled = numba.njit(nogil=True, **_OPTIONS)(self._function)
        # Without a folder that can be written, or with a numba that caches otherwise, do without.
        with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
            from netsolve.kernels.cache import KernelCache

            compiled._cache = KernelCache(self._function)
        return compiled

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)
