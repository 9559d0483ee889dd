"""The child process of grounding.py: a program on stdin, its facts or an error as JSON on stdout.

Grounding cannot be interrupted, so this process caps its own time and memory and ends even if its parent is killed.
"""

import json
import sys
from contextlib import suppress

import clingo
from clingo import ast


def main() -> None:
    _cap(*map(int, sys.argv[1:]))
    messages: list[str] = []
    try:
        reply = {"facts": _facts(sys.stdin.buffer.read().decode(), messages), "warnings": messages}
    except RuntimeError as error:
        reply = {"error": next((message for message in messages if "error" in message), str(error))}
    except ValueError as error:
        reply = {"error": str(error)}
    json.dump(reply, sys.stdout)


def _cap(seconds: int, memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _facts(program: str, messages: list[str]) -> str:
    def log(_: clingo.MessageCode, message: str) -> None:
        messages.append(message)

    control = clingo.Control(logger=log)
    statements: list[ast.AST] = []
    ast.parse_string(program, statements.append, logger=log)
    with ast.ProgramBuilder(control) as builder:
        for statement in statements:
            _refuse_rules_about_plans(statement)
            builder.add(statement)
    control.ground([("base", [])])
    for atom in control.symbolic_atoms:
        if not atom.is_fact:
            raise ValueError(f"{atom.symbol} is left open by the rules, but an instance must consist of facts")
    return "\n".join(f"{symbol}." for symbol in sorted(atom.symbol for atom in control.symbolic_atoms))


def _refuse_rules_about_plans(statement: ast.AST) -> None:
    """Grounding would drop these without a word."""
    kind, line = statement.ast_type, statement.location.begin.line
    is_constraint = kind == ast.ASTType.Rule and str(statement.head) == "#false"
    if is_constraint or kind == ast.ASTType.Minimize:
        raise ValueError(f"line {line}: a constraint does not belong in an instance; pass it in a file with --rules")
    if kind == ast.ASTType.Program and statement.name != "base":
        raise ValueError(f"line {line}: an instance cannot have the program part {statement.name}")


if __name__ == "__main__":
    main()
