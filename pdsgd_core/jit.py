"""How kernels are compiled. numba is slow to load, so it is imported at the first call."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy"}
_INNER_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile with numba, and keep the machine code on disk if any cache folder is writable."""
    return cast(Function, _Kernel(function, inner=False))


def inner_kernel(function: Function) -> Function:
    """For one that only kernels call and that makes no array. It compiles and runs faster."""
    return cast(Function, _Kernel(function, inner=True))


class _Kernel:
    def __init__(self, function: Callable[..., Any], inner: bool) -> None:
        update_wrapper(self, function)
        self._function = function
        self._inner = inner

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel calls this one."""
        return self._compiled._numba_type_

    @cached_property
    def _compiled(self) -> Any:
        import numba

        from pdsgd_core.kernel_cache import KernelCache

        function = self._function
        if self._inner:  # its machine code is kept inside its callers'
            compiled = numba.njit(function, **_OPTIONS, **_INNER_OPTIONS)
        else:
            compiled = numba.njit(function, **_OPTIONS)
            with suppress(RuntimeError):  # a read-only install with no home folder
                compiled._cache = KernelCache(function, (_OPTIONS, _INNER_OPTIONS))
        # Callers that look the name up in its module no longer come through here.
        if function.__globals__.get(function.__name__) is self:
            function.__globals__[function.__name__] = compiled
        return compiled
