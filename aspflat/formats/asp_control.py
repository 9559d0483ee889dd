"""clingo's Control, for programs that a user has had a hand in."""

from __future__ import annotations

import re
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, ClassVar

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.asp_trees import NOWHERE, add_to
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.wraparound import overflow_in
from aspflat.model.errors import InputError

_UNNAMED = re.compile(r"<(?:string|block|cmd)>")


class Messages:
    """A logger for clingo. `files` stands in wherever a message does not name its own."""

    def __init__(self, files: str) -> None:
        self.files = files
        self.errors: list[str] = []
        self.warnings: dict[str, clingo.MessageCode] = {}

    def __call__(self, code: clingo.MessageCode, message: str) -> None:
        message = re.sub(r"\[#inc_\w+(\(.*?\))?\];?", "", message).strip()
        if code == clingo.MessageCode.RuntimeError:
            self.errors.append(message)
        elif not message.startswith("<aspflat>") and len(self.warnings) < 1000:
            self.warnings[message] = code

    def undefined_operations(self, files: Iterable[str]) -> list[str]:
        """clingo's warnings about undefined operations in these files."""
        starts = tuple(files)
        undefined = clingo.MessageCode.OperationUndefined
        said = self.warnings.items()
        return [" ".join(text.split()) for text, code in said if code == undefined and text.startswith(starts)]

    @contextmanager
    def raising(self) -> Iterator[None]:
        """Raise what clingo complains of inside as an InputError."""
        try:
            yield
        except RuntimeError as error:
            self.errors = self.errors or [cause_of(error)]
        if self.errors:
            text = _UNNAMED.sub(lambda _: self.files, "\n".join(self.errors[:5]))
            raise InputError(text if re.match(r".+:\d+:", text) else f"{self.files}: {text}") from None


class Control(clingo.Control):
    """Its complaints while grounding, and any number that wraps around, are raised as InputError."""

    under_way: ClassVar[tuple[float, str] | None] = None
    """For a thread that watches the process: since when something is being grounded, and the rule that it is for."""

    def __init__(self, files: str, arguments: Sequence[str] = ()) -> None:
        self.messages = Messages(files)
        self.seconds = defaultdict[str, float](float)
        """For each rule, the time that grounding has taken."""
        with self.messages.raising():
            super().__init__(list(arguments), logger=self.messages, message_limit=2**31 - 1)

    def ground(self, parts: Sequence[Any] = (("base", ()),), context: Any = None, rule: str = "") -> None:
        with self.messages.raising():
            Control.under_way = (began := time.monotonic()), rule
            try:
                super().ground(parts, context)
            finally:
                Control.under_way = None
                self.seconds[rule] += time.monotonic() - began
            self.messages.errors += filter(None, [overflow_in(self)])

    def add_aside(self, texts: Iterable[str]) -> None:
        """A thread parses the first texts while the later ones are still being made."""
        with self.messages.raising(), ThreadPoolExecutor(1) as parser:
            list(parser.map(self.add, texts))

    def ground_aside(self, context: Any = None) -> None:
        """For a process that a user waits for. Ctrl-C cannot stop the grounder, but it ends the wait for a thread."""
        ThreadPoolExecutor(1).submit(self.ground, context=context).result()

    def ground_layer(self, name: object, trees: Iterable[AST], context: Any = None, rule: str = "") -> None:
        """Ground these statements on top of all so far. The layer named 0 is `base`, with the facts that were added."""
        part = f"layer_{name}" if name else "base"
        add_to(self, [ast.Program(NOWHERE, part, []), *(tree for tree in trees if tree.ast_type != ASTType.Program)])
        self.ground([(part, [])], context, rule)


@contextmanager
def last_model(control: clingo.Control, assumptions: Sequence[Any] = ()) -> Iterator[clingo.Model | None]:
    """The best answer set that clingo finds before it ends or is stopped."""
    with control.solve(assumptions, yield_=True) as handle:
        for _ in handle:
            pass
        yield handle.last()


@contextmanager
def interrupted_after(control: clingo.Control, seconds: float) -> Iterator[None]:
    """A search that is under way inside ends after so many seconds, with what it has found."""
    timer = threading.Timer(min(max(0, seconds), threading.TIMEOUT_MAX), control.interrupt)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def cause_of(error: RuntimeError) -> str:
    """The gist of clingo's error, without the name of a C++ function with which clasp's failed assertions begin."""
    if "Value too large" in str(error) or "overflow" in str(error).lower():
        return "the weights of a sum or of the weak constraints add up to more than clingo can count"
    return re.sub(r"^In context '.*?': ", "", str(error).strip())


def costs(control: clingo.Control, priorities: Sequence[int]) -> dict[int, int]:
    """What the last answer set pays at each of its priorities, once solving is over. `Model.cost` wraps at 32 bits."""
    paid = control.statistics["summary"]["costs"] if priorities else ()
    return dict(zip(priorities, map(int, paid), strict=True))


def true_atoms(model: clingo.Model, name: str, arity: int, positive: bool = True) -> Iterator[clingo.SymbolicAtom]:
    """The grounder gives the literal 0 to an atom that it has found false, and `Model.is_true(0)` is true."""
    atoms = model.context.symbolic_atoms.by_signature(name, arity, positive)
    return (atom for atom in atoms if (literal := atom.literal) and model.is_true(literal))


def first_answer(control: clingo.Control, assumptions: Sequence[int] = ()) -> list[clingo.Symbol] | None:
    """The shown atoms of an answer set; None if there is none, or none is found within the Control's limit."""
    with control.solve(assumptions, yield_=True) as handle:
        return next((list(found.symbols(shown=True)) for found in handle), None)


def grounded(encoding: str, facts: Iterable[str], *options: str) -> Control:
    """One of the bundled encodings that stand alone, on these facts."""
    control = Control(encoding, options)
    control.load(str(ENCODINGS / encoding))
    control.add("".join(facts))
    control.ground()
    return control
