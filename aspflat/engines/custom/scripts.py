"""The Python scripts of a user's own encoding, and the functions that its rules call with @."""

from __future__ import annotations

import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import clingo

from aspflat.formats.reading import printable
from aspflat.model.errors import InputError
from aspflat.rules.statement import Statement


class Scripts:
    def __init__(self) -> None:
        self.module = types.ModuleType("__main__")
        self._files: set[str] = set()

    def execute(self, script: Statement) -> None:
        if script.tree.name != "python":
            raise InputError(
                f"{script.place}: the clingo that aspflat uses runs Python scripts, not {script.tree.name}"
            )
        self._files.add(script.file)
        try:
            text = "\n" * (script.tree.location.begin.line - 1) + script.tree.code.lstrip(" ")
            code = compile(text, script.file, "exec")
        except SyntaxError as error:
            raise InputError(f"{script.file}:{error.lineno}: {error.msg} in the script") from None
        exec(code, vars(self.module))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever a script raises inside becomes an error with its place. It may end the run by a plain `exit()`."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in self._files]
            if isinstance(error, SystemExit) and not error.code:
                return
            if not frames:
                raise
            what = (
                f"ended with {printable(str(error.code), 500)}"
                if isinstance(error, SystemExit)
                else f"raised {error!r}"
            )
            raise InputError(f"{frames[-1].filename}:{frames[-1].lineno}: the script {what}") from None


class Functions:
    """A context for grounding. It has the functions of another, and says which rule has called one in vain."""

    def __init__(self, context: object, statements: Sequence[Statement]) -> None:
        self._context = context
        self._statements = statements

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: clingo.Symbol) -> Any:
            if not callable(function := getattr(self._context, name, None)):
                raise self._error(name, "no script defines this function")
            try:
                result = function(*arguments)
            except TypeError as error:
                if error.__traceback__ and error.__traceback__.tb_next:
                    raise
                raise self._error(name, str(error)) from None
            symbols = list(result) if isinstance(result, Iterable) and not isinstance(result, str) else [result]
            if not all(isinstance(symbol, clingo.Symbol) for symbol in symbols):
                raise self._error(
                    name, f"it returns {printable(repr(result))}, but clingo needs symbols, such as Number(1)"
                )
            return symbols

        return call

    def _error(self, name: str, cause: str) -> InputError:
        places = (one.place for one in self._statements if f"@{name}" in one.text)
        return InputError(f"{next(places, self._statements[0].file)}: @{name}: {cause}")
