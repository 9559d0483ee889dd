"""An instance meets its law: the facts that the rules state join it, and the rules are looked through for mistakes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import permutations

import clingo
from clingo.ast import AST, Sign

from aspflat.asp.problem import Problem
from aspflat.asp.static import on_instance
from aspflat.asp.terms import as_facts
from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_control import Control
from aspflat.formats.fact_schema import ARGUMENTS_OF, RAILS, RENAME, STATABLE
from aspflat.formats.joining import atoms_of, joined
from aspflat.formats.limits import GROUNDING_SECONDS
from aspflat.formats.load import Changes, Source, load_for, notes_on
from aspflat.formats.terms import Atom, plain_atoms, term_text
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature
from aspflat.model.record import Record
from aspflat.rules.law import Law, Stated
from aspflat.rules.lint import check_constants, check_predicates, read_by
from aspflat.rules.names import FASTEST, STATIC_WORDS, private, shown
from aspflat.rules.sorts import Sorts
from aspflat.rules.statement import Statement, needed, open_predicates
from aspflat.solver.given import fastest_facts, with_fastest, with_given_facts
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_FOUND = "_found"
_Check = tuple[AST, list[AST], Callable[[list[clingo.Symbol]], None]]
"""A term, the literals that give it values, and the check of those."""


def load_under(source: Source, law: Law, changes: Changes, earlier: Record | None = None) -> tuple[Instance, Law]:
    return with_instance_part(load_for(source, changes.trains, law.constants), law, changes.apply, earlier)


def with_instance_part(
    instance: Instance,
    law: Law,
    options: Callable[[Instance], Instance] = lambda instance: instance,
    earlier: Record | None = None,
) -> tuple[Instance, Law]:
    """The instance to plan, and the law with any further warnings.

    The rules see the instance with the `options` applied. Their facts join the file's, so that the options apply to
    them too.
    """
    instance, law = with_given_facts(instance, _with_constants(law, instance), earlier)
    is_checked = (law.has_files or law.constants) and not (law.is_stored or law.is_custom)
    if is_checked:
        check_predicates(law.program)
        check_constants(law.program, dict(law.constants).keys() - instance.constants.keys())
    read = read_by(law.program.written) if law.has_files else set()
    law = law.noting(notes_on(instance, read, is_strict=not law.is_custom))
    problem = Problem(law, with_fastest(options(instance), law), law.objective or "punctuality")
    with Pool(problem) as pool:
        if law.has_files and law.program.stating:
            problem = _with_stated_facts(pool, problem, instance, options)
            pool.restate(problem)
        if is_checked and _probes(problem):
            with suppress(Abandoned):  # The search will name the rule that cannot be grounded.
                pool.call(after(GROUNDING_SECONDS), _check_values)
    return problem.instance, problem.law


def _with_constants(law: Law, instance: Instance) -> Law:
    """As in clingo, the rules see the instance's constants. One that they define themselves stays theirs."""
    if not (law.has_files and instance.constants):
        return law
    open_names = law.program.names - law.program.constants.keys()
    shared = {name: value for name, value in instance.constants.items() if name in open_names}
    return law.with_files(law.encodings, law.rules, shared | dict(law.constants)) if shared else law


def _with_stated_facts(
    pool: Pool, problem: Problem, instance: Instance, options: Callable[[Instance], Instance]
) -> Problem:
    """The `instance` is the problem's before the options."""
    law = problem.law
    program = problem.program
    try:
        atoms, warnings = pool.call(after(GROUNDING_SECONDS), stated_facts)
    except Abandoned as reason:
        raise InputError(f"{program.stating[-1].file}: its facts could not be grounded: {reason}") from None
    overridden = {atom.key for atom in plain_atoms(" ".join(law.stated.overridden), dotted=False)}
    atoms = [atom for atom in atoms if atom.key not in overridden and not _is_cut_off(atom, instance)]
    whole = joined(instance, atoms)
    final = replace(options(whole), given=instance.given)
    sources = program.stating + needed(program.core, program.stating, only_users=True)
    reader = next((statement for statement in sources if FASTEST in statement.mentions), None)
    if reader and fastest_facts(final, law) != fastest_facts(problem.instance, law):
        raise InputError(f"{reader.place}: this fact depends on fastest/2, which the facts of the rules then change")
    lost = list(_overridden(atoms, whole, final))
    before, now = ({atom.text for atom in atoms_of(one)} for one in (problem.instance, final))
    stated = Stated(
        added=tuple(sorted(now - before)),
        replaced=tuple(sorted(before - now)),
        overridden=(*law.stated.overridden, *(atom.text for atom in lost)),
    )
    warnings += {atom.name: f"{atom}: an option takes the place of this fact" for atom in lost}.values()
    return replace(problem, law=replace(law.noting(warnings), stated=stated), instance=with_fastest(final, law))


def _is_cut_off(atom: Atom, instance: Instance) -> bool:
    if atom.signature in RAILS or ARGUMENTS_OF[atom.signature][0] != "ID":
        return False
    train = atom.arguments[0]
    return (train if isinstance(train, int) else term_text(train)) in instance.cut_off


def _overridden(atoms: list[Atom], stated: Instance, final: Instance) -> Iterator[Atom]:
    for name in ("length", "headway", "at_goal"):
        pairs = zip(stated.trains, final.trains, strict=False)
        changed = {str(before.id) for before, after in pairs if getattr(before, name) != getattr(after, name)}
        yield from (atom for atom in atoms if atom.name == name and term_text(atom.arguments[0]) in changed)


def stated_facts(problem: Problem) -> tuple[list[Atom], list[str]]:
    """The facts that the rules state, each with the place of its rule; and warnings."""
    rules = [statement for statement in problem.program.stating if statement.defines & STATABLE]
    heads = [(rule.tree.head.atom.symbol, list(rule.tree.body)) for rule in rules]
    control, found = _values(problem, heads, problem.program.stating)
    for atom in (atom for atom in control.symbolic_atoms.by_signature(_FOUND, 2) if not atom.is_fact):
        number, fact = atom.symbol.arguments
        raise InputError(f"{rules[number.number].place}: {fact} does not simply follow, for a loop through `not`")
    atoms = [
        atom._replace(file=rule.file, line=rule.tree.location.begin.line)
        for rule, values in zip(rules, found, strict=True)
        for atom in plain_atoms(as_facts(values))
        if atom.signature in STATABLE
    ]
    barren = [rule.place for rule, values in zip(rules, found, strict=True) if not values]
    warnings = control.messages.undefined_operations(statement.file for statement in problem.program.stating)
    return atoms, warnings + [f"{place}: this rule states no fact for this instance" for place in barren]


def _probes(problem: Problem) -> list[_Check]:
    """The checks that need grounding. A term that is written out is checked at once."""
    sorts = Sorts(problem.program, problem.instance)
    found = list[_Check]()
    for probe in sorts.probes():
        if not trees.is_safe(trees.rule(trees.function(_FOUND, probe.term), probe.context)):
            continue
        if probe.context or not trees.is_constant(probe.term):
            found.append((probe.term, probe.context, partial(sorts.check, probe)))
        else:
            sorts.check(probe, [clingo.parse_term(str(probe.term))])
    return found + list(_repeated_words(problem))


def _repeated_words(problem: Problem) -> Iterator[_Check]:
    """A user's definition of a static word has to give the atoms that aspflat's does."""
    program = problem.program
    for name, arity in sorted(STATIC_WORDS):
        rules = [statement for statement in program.theirs if (private(name), arity) in statement.defines]
        if rules or (name, arity) in program.given:
            refuse = partial(_refuse_word, rules[0].place if rules else problem.instance.file, (name, arity))
            if (private(name), arity) in program.planned | open_predicates(program.theirs):
                refuse([clingo.Function(name)])
            for having, lacking in permutations(trees.general(one, arity) for one in (name, private(name))):
                yield trees.general(name, arity), [trees.literal(having), trees.literal(lacking, Sign.Negation)], refuse


def _refuse_word(place: str, word: Signature, differences: list[clingo.Symbol]) -> None:
    if differences:
        raise InputError(f"{place}: {shown(word)} is aspflat's word, and this defines it otherwise; {RENAME}")


def _check_values(problem: Problem) -> None:
    probes = _probes(problem)
    _, found = _values(problem, [(term, context) for term, context, _ in probes])
    for (_, _, check), values in zip(probes, found, strict=True):
        check(values)


def _values(
    problem: Problem, terms: Sequence[tuple[AST, list[AST]]], beside: Sequence[Statement] = ()
) -> tuple[Control, list[list[clingo.Symbol]]]:
    """The values that each term can take under its literals, whatever the plan is."""
    program = problem.program
    rules = [
        Statement(trees.rule(trees.function(_FOUND, trees.number(number), term), body))
        for number, (term, body) in enumerate(terms)
    ]
    static = [one for one in program.core + program.theirs if one.defines and not one.mentions & program.planned]
    control = on_instance(problem, dict.fromkeys([*beside, *needed(static, rules, only_users=True), *rules]))
    found: list[list[clingo.Symbol]] = [[] for _ in terms]
    for symbol in sorted(atom.symbol for atom in control.symbolic_atoms.by_signature(_FOUND, 2)):
        number, value = symbol.arguments
        found[number.number].append(value)
    return control, found
