"""The facts of a program. One with intervals, pools, constants or rules is grounded by clingo in a child process."""

import json
import re
import subprocess
from typing import NamedTuple

from aspflat.formats.asp_text import check_tokens, refusal, without_comments
from aspflat.formats.bundled import python_command
from aspflat.formats.limits import GROUNDING_BYTES, GROUNDING_SECONDS, MAX_CELLS
from aspflat.formats.reading import printable
from aspflat.formats.terms import Atom, NotPlain, plain_atoms
from aspflat.model.errors import InputError
from aspflat.model.kinds import Constants, Signature

_DIRECTIVE = re.compile(r"#\s*(script|include)")
_INTERVAL_OR_END = re.compile(r"\b([0-9]+)\s*\.\.\s*([0-9]+)|\.\.|([.;]|:-)")


class Grounded(NamedTuple):
    """The facts that a program states or derives, the predicates that its rules read, and clingo's warnings."""

    atoms: list[Atom]
    read: set[Signature]
    warnings: list[str]
    constants: dict[str, str]


def program_facts(text: str, constants: Constants = ()) -> Grounded:
    """Those of the `constants` that the program defines take the place of its values."""
    text = without_comments(text)
    try:
        return Grounded(plain_atoms(text), set(), [], {})
    except NotPlain:
        defined = re.findall(r"#const\s+([\w']+)", text)
        text += "".join(f"\n#const {name}={value}. [override]" for name, value in constants if name in defined)
        _refuse_unsafe(text)
    reply = _ground(text)
    if "error" in reply:
        raise InputError(_in_words(reply["error"]))
    atoms = [atom._replace(line=None) for atom in plain_atoms(reply["facts"])]
    return Grounded(atoms, set(map(tuple, reply["read"])), list(map(_in_words, reply["warnings"])), reply["constants"])


def _refuse_unsafe(text: str) -> None:
    if found := _DIRECTIVE.search(text):
        raise refusal(found, f"#{found[1]} is not allowed here: aspflat runs no script and opens no other file for it")
    atoms = 1.0
    for found in _INTERVAL_OR_END.finditer(text):
        if found[3]:
            atoms = 1.0
        elif found[1] and (atoms := atoms * (float(found[2]) - float(found[1]) + 1)) > MAX_CELLS:
            raise refusal(found, f"the interval {printable(found[0])} takes this past the limit of {MAX_CELLS:,} facts")
    check_tokens(text)


def _ground(text: str) -> dict:
    command = python_command("aspflat.formats.grounding_child", str(GROUNDING_SECONDS), str(GROUNDING_BYTES))
    try:
        child = subprocess.run(command, input=text.encode(), capture_output=True, timeout=GROUNDING_SECONDS, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        raise InputError(
            f"grounding its rules and intervals is past the limit of {GROUNDING_SECONDS} s "
            f"and {GROUNDING_BYTES >> 20} MB; write the instance as plain facts"
        ) from None
    return json.loads(child.stdout)


def _in_words(message: str) -> str:
    message = re.sub(r"<(?:string|block)>:(\d+):(\d+)[-:\d]*: (?:error: |info: )?", r"line \1, column \2: ", message)
    message = message.replace("<string>: ", "").replace("<string>:", "line ")
    return printable(" ".join(message.split()), 400)
