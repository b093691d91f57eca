"""Kernels' machine code on disk, in numba's cache folders.

numba's own cache checks only the file that defines a kernel, though the machine code also holds
the kernels that it calls and the constants that they read. This one is keyed on all of those, as
they are in memory. A file that is stale, damaged or unreadable is a miss, and is written again.
"""

import inspect
import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__
_COVERED_BY_VERSIONS = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"
_CHECKSUM_BYTES = sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature and processor. Raises RuntimeError if no folder is writable."""

    def __init__(self, function: Any, options: object) -> None:
        self._function = function
        self._codec = CompileResultCacheImpl(function)
        self._module = function.__module__.rpartition(".")[-1]
        self._prefix = f"{self._module}.{function.__name__}-{_digest(_VERSIONS, options, function)}"

    @property
    def cache_path(self) -> str:
        return str(self._codec.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(OSError), open(self._path(signature, context.codegen()), "rb") as file:
            checksum, payload = file.read(_CHECKSUM_BYTES), file.read()
            # Damaged machine code may still unpickle. The checksum also catches a racing write.
            if checksum == sha256(payload).digest():
                return self._codec.rebuild(context, pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._codec.check_cachable(compiled):
            return
        payload = dumps(self._codec.reduce(compiled))
        with suppress(OSError):
            self._remove_stale_files()
        with suppress(OSError), open(self._path(signature, compiled.codegen), "wb") as file:
            file.write(sha256(payload).digest() + payload)

    def _path(self, signature: Any, codegen: Any) -> str:
        """With numba's suffix, so that whatever clears its cache clears this too."""
        variant = _digest(signature, codegen.magic_tuple())
        return os.path.join(self.cache_path, f"{self._prefix}.{_PYTHON}.{variant}.nbi")

    def _remove_stale_files(self) -> None:
        """Those of this kernel's other versions, and of kernels that its module no longer has."""
        for name in os.listdir(self.cache_path):
            if match := re.fullmatch(rf"{self._module}\.(\w+)-\w+\.{_PYTHON}\b.*\.nb[ic]", name):
                replaced = match[1] == self._function.__name__ and not name.startswith(self._prefix)
                if replaced or match[1] not in self._function.__globals__:
                    os.remove(os.path.join(self.cache_path, name))


def _digest(*values: object) -> str:
    return sha256("\0".join(_describe(values, (), set())).encode()).hexdigest()[:16]


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """All that numba could compile in from a value, for code that mentions these names."""
    value = inspect.unwrap(value)  # a kernel or an intrinsic stands for its function
    if isinstance(value, FunctionType | ModuleType | type):
        yield value.__name__
        package = getattr(value, "__module__", value.__name__).partition(".")[0]
        key = value if isinstance(value, FunctionType) else (value, names)
        if package not in _COVERED_BY_VERSIONS and key not in seen:
            seen.add(key)
            yield from _describe_inside(value, names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, tuple | numba.types.BaseTuple):
        # The type of a named tuple does not print its fields, whose order is compiled in.
        yield repr((len(value), getattr(value, "_fields", getattr(value, "fields", ()))))
        for each in value:
            yield from _describe(each, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    else:
        yield repr(value)


def _describe_inside(
    value: FunctionType | ModuleType | type, names: tuple[str, ...], seen: set[object]
) -> Iterator[str]:
    if isinstance(value, FunctionType):
        names, scope = tuple(_names_in(value.__code__)), value.__globals__
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        yield from _describe((value.__code__, value.__defaults__, cells), names, seen)
    else:
        scope = dict(vars(value))
        yield repr(scope.get("_fields"))
    yield from _describe(tuple(scope[name] for name in names if name in scope), names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    """Of globals and attributes, those in nested functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
