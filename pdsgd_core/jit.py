"""How kernels are compiled. numba is slow to load, so it is imported at the first call."""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with numba, and keep the machine code on disk if any cache folder is writable."""
    return cast(Function, _Kernel(function, cache=True))


def inner_kernel(function: Function) -> Function:
    """For one that only kernels call and that makes no array. It compiles and runs faster."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, _Kernel(function, **options))


class _Kernel:
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel calls this one."""
        return self._compiled._numba_type_

    @cached_property
    def _compiled(self) -> Any:
        import numba

        function, njit = self._function, partial(numba.njit, error_model="numpy", **self._options)
        try:
            compiled = njit(function)
        except RuntimeError:  # a read-only install with no home folder
            compiled = njit(function, cache=False)
        # Callers that look the name up in its module no longer come through here.
        if function.__globals__.get(function.__name__) is self:
            function.__globals__[function.__name__] = compiled
        return compiled
