"""How kernels are compiled. numba is slow to load, so it is imported at the first call."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, object] = {"error_model": "numpy"}
_IN_PLACE_OPTIONS = _OPTIONS | {"_nrt": False}  # no reference counts
_INNER_OPTIONS = _IN_PLACE_OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile with numba, and keep the machine code on disk if any cache folder is writable."""
    return cast(Function, _Kernel(function, _OPTIONS))


def in_place_kernel(function: Function) -> Function:
    """For a kernel that allocates no array. Calling it and passing arrays on are faster."""
    return cast(Function, _Kernel(function, _IN_PLACE_OPTIONS))


def inner_kernel(function: Function) -> Function:
    """For a kernel that allocates no array, and that only kernels call. It also compiles faster."""
    return cast(Function, _Kernel(function, _INNER_OPTIONS))


def overload_for(function: Function, *arguments: object) -> Function:
    """A kernel's machine code for arguments of these types, which it then does not check.

    numba otherwise works out the types on every call, and is slow at that for arrays of records.
    """
    import numba

    dispatcher: Any = function._compiled if isinstance(function, _Kernel) else function
    return cast(Function, dispatcher.compile(tuple(map(numba.typeof, arguments))))


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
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

        from pdsgd_core.kernel_cache import KernelCache

        function = self._function
        compiled = numba.njit(function, **self._options)
        if self._options is not _INNER_OPTIONS:  # inner kernels are cached inside their callers
            with suppress(RuntimeError):  # a read-only install with no home folder
                compiled._cache = KernelCache(function, (self._options, _INNER_OPTIONS))
        # Callers that look the name up in its module no longer come through here.
        if function.__globals__.get(function.__name__) is self:
            function.__globals__[function.__name__] = compiled
        return compiled
