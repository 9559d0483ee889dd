"""How the kernels are compiled and cached.

Kernels allocate nothing, so they run without numba's reference counting. Only entry points, which Python calls, are
cached; each holds a copy of the kernels beneath it. A kernel must never use a negative index: with
NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR, the tests show one that does.

This reaches into numba's internals, so pyproject.toml admits only versions with which the tests have passed.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import codegen, compiler, event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.np import arrayobj

from aspflat.model.errors import InputError
from aspflat.model.kinds import Json

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of an array of records. A kernel reads and writes its fields in place, as attributes."""
Records = np.ndarray

_CONFIG = vars(numba.config)
_OPTIONS: Json = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRIES: list[Any] = []
_HAS_KERNELS = re.compile(rb"^@(entry|kernel|inlined|merged)\b", re.MULTILINE)


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


class _Unfinished(codegen.JITCodeLibrary):
    """Code that is only linked into entry points, which optimise it and turn it into machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ForLinking(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *rest: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "kernel"), *rest)


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=_ForLinking)


def inlined(function: Function) -> Function:
    """A kernel on the hot path, where passing tuples of arrays would cost more than the work."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=_ForLinking, forceinline=True)


def merged(function: Function) -> Function:
    """A kernel with one caller and much code beneath it, which would be compiled once more for its sake."""
    return _njit(function, inline="always")


def entry(function: Function) -> Function:
    """A kernel that Python calls. `load_entries` finds its signature by the names in its annotations."""
    dispatcher = _compiled(function)
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    with (
        _replaced(numba.config, CACHE_DIR=folder),
        contextlib.suppress(RuntimeError),
    ):  # Raised if no folder is writable.
        dispatcher.enable_caching()
    _ENTRIES.append(dispatcher)
    return dispatcher


def load_entries(*samples: object) -> None:
    """Load or compile each entry point whose arguments are like these samples, before any clock runs."""
    if _CONFIG["DISABLE_JIT"]:
        raise InputError("the heuristic runs only compiled: unset NUMBA_DISABLE_JIT, or use --engine asp")
    by_name = {type(sample).__name__: sample for sample in (*samples, 0)}
    for dispatcher in _ENTRIES:
        kinds = [kind for name, kind in dispatcher.py_func.__annotations__.items() if name != "return"]
        if not dispatcher.signatures and by_name.keys() >= set(kinds):
            _load(dispatcher, tuple(numba.typeof(by_name[kind]) for kind in kinds))


def leave_to_another_process(*entries: object) -> None:
    _ENTRIES[:] = [dispatcher for dispatcher in _ENTRIES if dispatcher not in entries]


def _load(dispatcher: Any, signature: tuple[types.Type, ...]) -> None:
    with (
        global_compiler_lock,
        _replaced(numba.config, LOOP_VECTORIZE=0),
        _replaced(arrayobj, fix_integer_index=_plain),
    ):
        try:
            dispatcher.compile(signature)
        except Exception:  # Unpickling a damaged cache can raise anything. A fault of the kernel is raised again.
            if not dispatcher.signatures:  # Otherwise only saving to the cache has failed.
                try:
                    dispatcher._cache.flush()
                except OSError:
                    dispatcher._cache.disable()
                with contextlib.suppress(OSError):
                    dispatcher.compile(signature)


def _plain(context: Any, builder: Any, kind: types.Type, index: Any, _size: Any) -> Any:
    """An index in compiled code. To count negative ones from the end would take a fifth of a search's time."""
    return context.cast(builder, index, kind, types.intp)


@contextlib.contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once, before the first function that is not in the cache is compiled."""
    pending = [notify]

    class Listener(event.RecordingListener):
        def on_start(self, _: event.Event) -> None:
            if pending:
                pending.pop()()

    with event.install_listener("numba:compile", Listener()):
        yield


def _njit(function: Callable[..., Any], **options: Any) -> Any:
    with _replaced(numba.config, DISABLE_JIT=0):
        return numba.njit(**_OPTIONS, **options)(function)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Calls from other kernels get one version, for 64-bit integers, where numba would compile one for each width and
    each constant."""
    dispatcher = _njit(function, **options)
    template = dispatcher.get_call_template

    def call_template(arguments: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> Any:
        with _replaced(codegen.JITCPUCodegen, set_env=lambda *_: None):  # Unfinished code has no address to set.
            return template(tuple(map(_widened, arguments)), keywords)

    dispatcher.get_call_template = call_template
    return dispatcher


@contextlib.contextmanager
def _replaced(owner: object, **attributes: object) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for name, value in attributes.items():
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


def _widened(kind: types.Type) -> types.Type:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


@cache
def _cache_folder(package: Path) -> str:
    """A folder for this version of a package's kernels, as numba notices changes only in an entry point's module."""
    own = [source for source in package.glob("*.py") if _HAS_KERNELS.search(source.read_bytes())]
    sources = sorted([*own, Path(__file__), Path(__file__).parents[1] / "model/train.py"])
    version = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    home = _CONFIG["CACHE_DIR"] or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(home, "aspflat", version)
