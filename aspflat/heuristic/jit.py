"""How the kernels are compiled and cached.

Kernels allocate nothing, so they run without numba's reference counting. Only entry points, which Python calls, are
cached; each holds a copy of the kernels beneath it.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event, types

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of an array of records. A kernel reads and writes its fields in place, as attributes."""
Records = np.ndarray

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRIES: list[Any] = []


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A kernel on the hot path, where passing tuples of arrays would cost more than the work."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def entry(function: Function) -> Function:
    """A kernel that Python calls. Its annotations must name types that `load_entries` is given samples of."""
    dispatcher = _compiled(function)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every process.
        dispatcher.enable_caching()
    numba.config.CACHE_DIR = previous
    _ENTRIES.append(dispatcher)
    return dispatcher


def load_entries(*samples: object) -> None:
    """Load or compile every entry point, so that no deadline has to pay for it."""
    missing = [dispatcher for dispatcher in _ENTRIES if not dispatcher.signatures]
    known = {type(sample).__name__: numba.typeof(sample) for sample in (*samples, 0, True)} if missing else {}
    for dispatcher in missing:
        annotations = dispatcher.py_func.__annotations__
        dispatcher.compile(tuple(known[kind] for name, kind in annotations.items() if name != "return"))


@contextlib.contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once, before the first function that is not in the cache is compiled."""
    pending = [notify]

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    """numba would compile a function anew for each width of integer and each constant that it is called with."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(_widened, arguments)), keywords)
    return dispatcher


def _widened(kind: types.Type) -> types.Type:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def _cache_folder() -> str:
    """A folder for this version of the sources: numba itself notices changes only in an entry point's own module."""
    package = Path(__file__).parent
    sources = sorted([*package.glob("*.py"), package.parent / "model/occupancy.py"])
    version = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    home = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(home, "aspflat", version)


_CACHE = _cache_folder()
