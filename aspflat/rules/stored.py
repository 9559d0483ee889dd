"""A law as plain data, for plan.json, so that an output folder can be opened without the user's files."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aspflat.formats.asp_text import STRING, check_tokens, refusal
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json
from aspflat.rules.encodings import ORIGINAL, TOP, Encodings
from aspflat.rules.law import Law, Stated
from aspflat.rules.sources import Source

FORMAT = 2
"""Format 1, which states none, is opened by way of solver/migration.py."""
_UNSAFE = re.compile(rf"{STRING}|(#\s*(?:script|include))")


def stored_law(law: Law) -> Json:
    """Each text stands once, and a file is [name, index of its text, included files]."""
    texts: dict[str, int] = {}

    def tree(source: Source, folder: Path | None = None) -> list[Any]:
        name = os.path.relpath(source.file, folder) if folder else source.file
        return [name, texts.setdefault(source.code, len(texts)), [tree(one, folder) for one in source.included]]

    def files(encodings: Encodings | None) -> Json | None:
        return {name: tree(source, encodings.folder) for name, source in encodings.copies} if encodings else None

    about = {
        "format": FORMAT,
        "rules": [tree(source) for source in law.rules],
        "constants": dict(law.constants),
        "facts": [[name, arity, list(some)] for (name, arity), some in law.earlier],
        "stated": {key: list(some) for key, some in law.stated._asdict().items()},
    }
    if (copy := law.encodings).copies:
        about["encodings"] = {"folder": str(copy.folder), "files": files(copy), "original": files(copy.original)}
    return about | {"texts": list(texts)}


def restored_law(stored: Json) -> Law:
    """The law is not examined yet."""

    def source(tree: Sequence[Any], folder: Path | None = None) -> Source:
        name, text, included = tree
        inner = tuple(source(one, folder) for one in included)
        return Source(os.path.join(folder or "", name), _checked(stored["texts"][text]), inner)

    def encodings(folder: Path, files: Json, original: Encodings | None = None) -> Encodings:
        copies = tuple((name, source(tree, folder)) for name, tree in {TOP: files[TOP], **files}.items())
        return Encodings(folder, copies, original)

    try:
        if stored.get("format", 1) > FORMAT:
            raise InputError(f"format {stored['format']} is newer than this aspflat, which reads format {FORMAT}")
        law = Law(
            rules=tuple(map(source, stored["rules"])),
            constants=tuple((name, _checked(value)) for name, value in stored["constants"].items()),
            earlier=tuple(
                ((str(name), int(n)), tuple(map(_checked, some))) for name, n, some in stored.get("facts", ())
            ),
            stated=Stated(**{key: tuple(map(_checked, some)) for key, some in stored.get("stated", {}).items()}),
            is_stored=True,
        )
        if copy := stored.get("encodings"):
            original = copy["original"] and encodings(Path(copy["folder"], ORIGINAL), copy["original"])
            law = replace(law, encodings=encodings(Path(copy["folder"]), copy["files"], original))
    except InputError as error:
        raise InputError(f"law: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError("law: this is not as aspflat wrote it; delete that key, and give --rules") from None
    return law


def _checked(code: str) -> str:
    """A folder may come from anyone, so nothing in it is run as a script, or reads a file."""
    check_tokens(code)
    for found in (found for found in _UNSAFE.finditer(code) if found[1]):
        raise refusal(found, f"{found[1]} cannot stand in stored rules")
    return code
