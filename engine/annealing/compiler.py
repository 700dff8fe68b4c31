"""How the annealer's functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from engine.annealing.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FOLDER = Path(__file__).parent
# The kernels, and the files whose constants they freeze.
_SOURCES = [
    *sorted(_FOLDER.rglob("*.py")),
    *(_FOLDER.parent / "model" / name for name in ("constraints.py", "sums.py")),
]

# Reference counts are off (_nrt): threads would fight over those of the shared matrix, and nothing here
# allocates. Sums may be reordered so that they vectorise.
_OPTIONS = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "nnan", "arcp"},
}


def entry(function: _Function) -> _Function:
    """A function that Python calls. Its machine code is cached on disk."""
    # numba looks only at the function's own file, and would keep stale code after a change in another.
    sources = b"".join(path.read_bytes() for path in _SOURCES)
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:8]
    kernel = njit(**_OPTIONS)(function)
    kernel._cache = KernelCache(function)  # All that cache=True does, with numba's own class.
    return cast(_Function, kernel)


def inner(function: _Function) -> _Function:
    """A function that only compiled code calls."""
    return cast(_Function, njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """An inner function too small to be worth passing its arguments to."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(**options, **_OPTIONS)(function))
