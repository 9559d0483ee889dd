"""Facts that only the user's rules read: those of the instance's file, an earlier plan, and fastest/2."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from aspflat.engines.heuristic.free_running import arrivals_alone
from aspflat.formats.asp_text import check_tokens
from aspflat.formats.fact_schema import RENAME
from aspflat.formats.facts_writer import cell_text
from aspflat.formats.reading import located
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Atoms, Signature
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.rules.names import EARLIER_WORDS, FASTEST, NEGATED, RESERVED, STATIC_WORDS, private, shown, unsigned
from aspflat.rules.statement import mentioned_by, needed


def with_given_facts(instance: Instance, law: Law, earlier: Record | None = None) -> tuple[Instance, Law]:
    """The instance with the further facts that the rules mention, and the law that knows them by private names."""
    if not law.has_files:
        return instance, law
    mentioned = unsigned(name for statement in law.program.written for name in statement.mentions)
    for name in sorted(mentioned & unsigned(instance.own_facts) & RESERVED - STATIC_WORDS):
        raise InputError(f"{instance.file}: an instance cannot define {shown(name)}, which is aspflat's word; {RENAME}")
    if earlier:
        law = replace(law, earlier=tuple(planned(earlier, sorted(mentioned & EARLIER_WORDS)).items()))
    known = {**instance.own_facts, **dict(law.earlier)}
    wanted = {name: texts for name, texts in known.items() if unsigned([name]) <= mentioned}
    facts = "".join(
        f"{renamed}{text.removeprefix(name)}."
        for (name, _), texts in wanted.items()
        for renamed in _private_names(name)
        for text in texts
    )
    with located(instance.file):
        check_tokens(facts)
    law = law.with_given(unsigned(wanted)) if wanted else law
    return replace(instance, given=facts), law


def _private_names(name: str) -> list[str]:
    """A classically negated fact is stated twice: for the statements as written, and for their normal form."""
    return [private(name), private(name[1:]) + NEGATED] if name.startswith("-") else [private(name)]


def with_fastest(instance: Instance, law: Law) -> Instance:
    return replace(instance, given=instance.given + facts) if (facts := fastest_facts(instance, law)) else instance


def fastest_facts(instance: Instance, law: Law) -> str:
    """Each train's arrival alone under the instance's facts, if the user's statements read that."""
    if not law.has_files:
        return ""
    read = mentioned_by(law.program.theirs + needed(law.program.core, law.program.theirs, only_users=True))
    if read.isdisjoint({FASTEST, (private("fastest"), 2)}):
        return ""
    return arrivals_as_facts(instance)


def arrivals_as_facts(instance: Instance) -> str:
    steps = zip(instance.trains, arrivals_alone(instance), strict=True)
    return "".join(f"fastest({train.id},{step}).\n" for train, step in steps if step is not None)


def planned(earlier: Record, words: Collection[Signature]) -> dict[Signature, Atoms]:
    """The atoms of these words about an earlier plan."""
    found = list(_planned(earlier)) if words else []
    return {word: tuple(f"{name}({terms})" for name, terms in found if name == word[0]) for word in words}


def _planned(earlier: Record) -> Iterator[tuple[str, str]]:
    """A train is `planned_at` its cells from its departure to its arrival."""
    cell = earlier.instance.network.cell
    for train, run in zip(earlier.instance.trains, earlier.plan.runs, strict=True):
        for state, entered, left in zip(run.states, run.steps, (*run.steps[1:], 0), strict=False):
            yield "planned_at", f"{train.id},{cell_text(cell(state))},{entered}..{max(entered, left - 1)}"
        yield from (("planned_departs", f"{train.id},{step}") for step in run.steps[:1])
        if run.arrival is not None:
            yield "planned_arrives", f"{train.id},{run.arrival}"
