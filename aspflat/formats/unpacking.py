"""Pickles and msgpack as inert data. Nothing that a file names is imported or called."""

from __future__ import annotations

import io
import pickle
import pickletools
import re
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from aspflat.formats.reading import printable
from aspflat.model.errors import InputError

# Importing Flatland replaces `msgpack.unpackb` by one that unpickles arrays of objects. These two stay as they are.
try:
    from msgpack._cmsgpack import unpackb
except ImportError:
    from msgpack.fallback import unpackb

# Each release of Flatland has other classes, so any name of that package gets a stand-in. So do these.
_OTHER_CLASSES = {
    "numpy": "dtype ndarray _reconstruct __randomstate_ctor __bit_generator_ctor MT19937 SeedSequence "
    "__pyx_unpickle_SeedSequence",
    "networkx": "DiGraph NodeView OutEdgeView InEdgeView AdjacencyView DiDegreeView",
    "collections": "defaultdict OrderedDict deque",
    "builtins": "dict list int float",
}
_ALLOWED = {(package, name) for package, names in _OTHER_CLASSES.items() for name in names.split()}


class StandIn:
    """Takes the place of an object: it keeps the arguments and the state that the file gives, and does nothing."""

    arguments: tuple[Any, ...]
    saved_state: Any = None

    def __new__(cls, *arguments: Any) -> StandIn:
        stand_in = super().__new__(cls)
        stand_in.arguments = arguments
        return stand_in

    def __setstate__(self, state: Any) -> None:
        self.saved_state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        """The items of observations and of Flatland's own containers are not needed."""

    def extend(self, items: Any) -> None:
        """Takes the items that the unpickler adds, as `__setitem__` does."""


def is_packed(data: bytes) -> bool:
    """Whether the data begins like a pickle, or like a msgpack map or list. No text in UTF-8 does."""
    return bool(data) and (0x80 <= data[0] <= 0x9F or data[:2] == b"\xde\0" or data.startswith((b"(dp0\n", b"}q\0")))


def unpack(data: bytes) -> Any:
    is_pickle = data[0] <= 0x80
    try:
        return _unpickle(data) if is_pickle else _from_msgpack(data)
    except InputError:
        raise
    except Exception as error:  # Damaged data can make either library raise nearly anything.
        kind = "pickle" if is_pickle else "msgpack file"
        raise InputError(f"this {kind} is truncated or damaged ({printable(str(error) or repr(error))})") from None


def as_array(value: Any) -> np.ndarray:
    """Nested lists, an array, or the stand-in of a pickled array."""
    if not isinstance(value, StandIn):
        return np.asarray(value)
    _, shape, dtype, is_fortran, data = value.saved_state
    return _from_buffer(data, dtype, shape, "F" if is_fortran else "C")


def _unpickle(data: bytes) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # The unpickler would allocate whatever a damaged length or index asks for.
        for opcode, argument, _ in pickletools.genops(data):
            if opcode.name in ("PUT", "LONG_BINPUT", "FRAME") and argument and argument > len(data):
                raise ValueError("it refers to more data than it has")
        return _Unpickler(io.BytesIO(data)).load()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0].replace("__builtin__", "builtins")
        if builder := _BUILDERS.get((package, name)):
            return lambda *arguments: builder(*arguments)  # A new object, so that the file cannot alter the builder.
        if package == "flatland" or (package, name) in _ALLOWED:
            return type(name, (StandIn,), {})
        raise InputError(
            f"the pickle asks for {printable(f'{module}.{name}')}, which is not among the classes of a Flatland "
            "environment; nothing in it was run"
        )


def _number_type(code: Any) -> np.dtype:
    if not re.fullmatch(r"[<>|=]?[biuf][1248]", code):
        raise ValueError("an array that does not hold numbers")
    return np.dtype(code)


def _from_buffer(data: bytes, dtype: StandIn, shape: tuple[int, ...], order: Any) -> np.ndarray:
    return np.frombuffer(data, _number_type(dtype.saved_state[1] + dtype.arguments[0])).reshape(shape, order=order)


def _fraction(*parts: Any) -> Fraction:
    return Fraction(*map(int, parts[0].split("/") if isinstance(parts[0], str) else parts))


def _member(enum: Any, name: Any) -> StandIn:
    """Python 3.11.2 pickles a member of an enum as `getattr(Class, "NAME")`. Only a direction's value is needed."""
    if not (isinstance(enum, type) and issubclass(enum, StandIn) and re.fullmatch(r"[A-Z][A-Z_]*", name)):
        raise InputError("the pickle asks for builtins.getattr, and not for a member of an enum; nothing in it was run")
    return enum({"NORTH": 0, "EAST": 1, "SOUTH": 2, "WEST": 3}.get(name))


_BUILDERS: dict[tuple[str, str], Callable[..., Any]] = {
    ("builtins", "getattr"): _member,
    ("builtins", "set"): set,
    ("builtins", "frozenset"): frozenset,
    ("fractions", "Fraction"): _fraction,
    ("_codecs", "encode"): lambda text, _: str.encode(text, "latin1"),
    ("numpy", "scalar"): lambda dtype, data: _from_buffer(data, dtype, (), "C").item(),
    ("numpy", "_frombuffer"): _from_buffer,
}


def _from_msgpack(data: bytes) -> Any:
    return unpackb(data, raw=True, strict_map_key=False, use_list=False, object_hook=_msgpack_map)


def _msgpack_map(raw: dict[Any, Any]) -> Any:
    """Old files have bytes for text, and msgpack-numpy writes numbers and arrays as maps."""
    if b"nd" in raw:
        array = np.frombuffer(raw[b"data"], _number_type(raw[b"type"].decode()))
        return array.reshape(raw[b"shape"]) if raw[b"nd"] else array.item()
    return {_text(key): _text(value) for key, value in raw.items()}


def _text(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value
