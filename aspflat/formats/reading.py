"""The one place where a user's file becomes bytes or text, and where errors learn their place."""

import json
import os
from functools import partial
from itertools import islice

from aspflat.formats.limits import MAX_BYTES
from aspflat.model.errors import InputError

PathLike = str | os.PathLike[str]


class located:
    """Put a file, a line or a train in front of any InputError raised inside."""

    def __init__(self, place: object) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{printable(str(self._place), 1000)}: {error}") from None


def printable(text: str, most: int = 100) -> str:
    """A user's text, short and without control characters, for a message."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[: most + 1])
    return text if len(text) <= most else text[:most] + "..."


def read_bytes(path: PathLike) -> bytes:
    """The path "-" stands for the standard input."""
    is_piped = str(path) == "-"
    try:
        with open(0 if is_piped else path, "rb", closefd=not is_piped) as file:
            megabytes = iter(partial(file.read, 1 << 20), b"")
            data = b"".join(islice(megabytes, (MAX_BYTES >> 20) + 1))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB")
    return data


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path))


def decode(data: bytes, may_be_empty: bool = False) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or UTF-32.

    Bytes of another code page become U+FFFD: they do no harm in a comment, and readers refuse them elsewhere.
    """
    text = data.decode(json.detect_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is a binary file of a kind that aspflat does not read")
    if not text.strip() and not may_be_empty:
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
