"""`aspflat encodings`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from aspflat.formats.bundled import ENCODINGS
from aspflat.model.errors import InputError


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Copy the bundled encodings out, to edit them and use them with --encodings."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder}: the folder is not empty, and your edits in it would be lost")
        for source in ENCODINGS.rglob("*.lp"):
            copy = folder / source.relative_to(ENCODINGS)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    print(f"Copied the encodings to {folder}. Start reading at {folder / 'aspflat.lp'}; use them with --encodings.")
