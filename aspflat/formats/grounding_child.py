"""The child process of grounding.py: a program on stdin, its facts or an error as JSON on stdout.

Grounding cannot be interrupted, so this process caps its own time and memory and ends even if its parent is killed.
"""

import json
import re
import sys
from contextlib import suppress

from clingo import ast

from aspflat.formats.asp_control import Control
from aspflat.formats.asp_trees import add_to, predicates
from aspflat.formats.wraparound import watches
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json, Signature


def main() -> None:
    _cap(*map(int, sys.argv[1:]))
    control = Control("<string>")
    try:
        statements = _loaded(sys.stdin.buffer.read().decode(), control)
        reply: Json = {"facts": _facts(control), "read": _read(statements), "warnings": list(control.messages.warnings)}
        names = (one.name for one in statements if one.ast_type == ast.ASTType.Definition)
        reply["constants"] = {name: str(control.get_const(name)) for name in names}
    except InputError as error:
        reply = {"error": str(error)}
    json.dump(reply, sys.stdout)


def _cap(seconds: int, memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _loaded(program: str, control: Control) -> list[ast.AST]:
    statements: list[ast.AST] = []
    with control.messages.raising():
        ast.parse_string(program, statements.append, logger=control.messages)
        for statement in statements:
            _refuse_rules_about_plans(statement)
        add_to(control, (tree for statement in statements for tree in _checked(statement)))
    return statements


def _read(statements: list[ast.AST]) -> list[Signature]:
    """The predicates that the program's rules read, or that it declares."""
    bodies = (literal for one in statements if one.ast_type == ast.ASTType.Rule for literal in one.body)
    declared = [(one.name, one.arity) for one in statements if one.ast_type == ast.ASTType.Defined]
    return [*declared, *{name for literal in bodies for name in predicates(literal)}]


def _facts(control: Control) -> str:
    control.ground()
    for atom in control.symbolic_atoms:
        if not atom.is_fact:
            raise InputError(f"{atom.symbol} is left open by the rules, but an instance must consist of facts")
    return "\n".join(f"{symbol}." for symbol in sorted(atom.symbol for atom in control.symbolic_atoms))


def _checked(statement: ast.AST) -> list[ast.AST]:
    """Most statements are facts, which it would take long to walk through."""
    return [statement, *watches(statement)] if re.search(r"[-+*]|#sum", str(statement)) else [statement]


def _refuse_rules_about_plans(statement: ast.AST) -> None:
    """Grounding would drop these without a word."""
    kind = statement.ast_type
    line = statement.location.begin.line
    is_constraint = kind == ast.ASTType.Rule and str(statement.head) == "#false"
    if is_constraint or kind == ast.ASTType.Minimize:
        raise InputError(f"line {line}: a constraint does not belong in an instance; pass it in a file with --rules")
    if kind == ast.ASTType.Program and statement.name != "base":
        raise InputError(f"line {line}: an instance cannot have the program part {statement.name}")


if __name__ == "__main__":
    main()
