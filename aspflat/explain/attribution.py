"""Running encodings/explain.lp on a plan."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import tee

import clingo

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.checks.soundness import as_edited
from aspflat.checks.violations import played
from aspflat.explain.journeys import DEPOT, Detour, Journey
from aspflat.explain.obstacles import Meeting, Obstacles
from aspflat.explain.probes import Shortcut, Span, joined, rules_in_the_way
from aspflat.explain.words import word_facts
from aspflat.formats.asp_control import Control, first_answer
from aspflat.formats.asp_trees import add_to
from aspflat.formats.facts_writer import cell_text, facts_beside_cells
from aspflat.formats.terms import Function, Term, plain_atoms, term_text
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.kinds import Signature, signatures
from aspflat.model.objective import unreachable_stops
from aspflat.model.plan import SKIPPED
from aspflat.model.record import Record
from aspflat.rules.constants import checked_trees
from aspflat.rules.encodings import EXPLAIN, Encodings
from aspflat.rules.law import Law
from aspflat.rules.statement import defined_by, mentioned_by, needed, showing, without_shows
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

LOSS, ALSO_ALONE = ("loss", 6), ("also_alone", 6)
RESULTS = frozenset({LOSS, ALSO_ALONE, ("meets", 3), ("behind", 4), ("began", 3), ("causes", 2), ("arises", 2)})
SUPPLIED = signatures("pause/6 skipping/1 obstacle/6 detour/6 unhindered/2")


class Attribution:
    def __init__(self, record: Record, law: Law, time_limit: float = 10, encodings: Encodings | None = None) -> None:
        """The time limit is for asking the user's rules. explain.lp is that of the `encodings`, or else the law's."""
        encodings = encodings or law.encodings
        self.record, self._law, self._time_limit = record, law, time_limit
        self._played = played(record)
        self.warnings: list[str] = []
        self.file = str(encodings.folder / EXPLAIN) if EXPLAIN in dict(encodings.copies) else EXPLAIN
        self._statements = encodings.statements(EXPLAIN)
        self._facts = self._all_facts()
        """They are worked out when they are first needed."""
        self._shortcuts: dict[Shortcut, tuple[str, str]] = {}
        """The detours that nothing on the track explains, each with the text of its fact before and after the cause."""

    @cached_property
    def predicates(self) -> frozenset[Signature]:
        """Those that the head of the bundled file explains, and any that a user has added to it."""
        theirs, bundled = (defined_by(some) for some in (self._statements, Encodings().statements(EXPLAIN)))
        return SUPPLIED | RESULTS | theirs - bundled

    def facts(self, wanted: Collection[Signature]) -> str:
        """The atoms of these predicates. Only what they depend on is grounded."""
        return self._answer(wanted, self._rules) if wanted else ""

    @cached_property
    def _end(self) -> int:
        return max(
            self.record.plan.makespan,
            self.record.instance.horizon or max((one.last for one in self.record.outages), default=0),
        )

    @cached_property
    def _journeys(self) -> dict[int, Journey]:
        runs = enumerate(self.record.plan.runs)
        return {index: Journey.of(self.record.instance, index, run, self._end) for index, run in runs if run.steps}

    def _all_facts(self) -> Iterator[str]:
        read = mentioned_by(self._statements) - defined_by(self._statements)
        obstacles = Obstacles(self.record, self._end)
        yield facts_beside_cells(self._played) + word_facts(self.record, read)
        yield "episode." if self.record.is_episode or self.record.outages else ""
        yield from ("".join(self._journey_facts(journey, obstacles)) for journey in self._journeys.values())

    def _journey_facts(self, journey: Journey, obstacles: Obstacles) -> Iterator[str]:
        name = journey.train.id
        run = journey.run
        cell = journey.instance.network.cell
        yield f"unhindered({name},{journey.unhindered.steps[-1]})."
        skipped = {stop for stop, visit in enumerate(run.halts) if visit == SKIPPED}
        if skipped and not skipped.issubset(unreachable_stops(journey.instance, journey.train)):
            yield f"skipping({name})."
        for number, (visit, first, last, _) in enumerate(journey.pauses, 1):
            kind = "depot" if visit == DEPOT else "halting" if visit in run.halts else "waiting"
            yield f"pause({name},{number},{kind},{cell_text(cell(run.states[max(visit, 0)]))},{first},{last})."
        for pause, first, last, meeting in obstacles.of_pauses(journey):
            yield f"obstacle({name},{pause + 1},{first},{last},{meeting.terms()})."
        for detour in journey.detours():
            step = run.steps[detour.visit + 1]
            turn = cell_text(cell(run.states[detour.visit]))
            if found := next(self._meetings(journey, detour, obstacles), None):
                yield f"detour({name},{step},{detour.steps},{turn},{found.terms()})."
            else:
                around = f"detour({name},{step},{detour.steps},{turn},", f",({turn},{step},{step}))."
                self._shortcuts[Shortcut(journey.index, step, detour.instead)] = around

    def _meetings(self, journey: Journey, detour: Detour, obstacles: Obstacles) -> Iterator[Meeting]:
        """What is in the way on the shorter route: for this train, and then for the other runs of its line."""
        for index, offset in self._played.line(journey.index).items():
            shifted = detour._replace(instead=detour.instead.shifted(offset))
            run = self._journeys.get(index)
            if run and (found := obstacles.of_detour(run, shifted)):
                yield found._replace(cause=f"by({run.train.id},{found.cause})") if offset else found

    def _answer(self, wanted: Collection[Signature], rules: dict[Span | Shortcut, str]) -> str:
        """With the places of the rules that are in the way."""
        control = Control(self.file)
        self._facts, known = tee(self._facts)
        control.add_aside(known)
        causes = {what: f"rule({clingo.String(place)})" for what, place in rules.items()}
        facts = [causes.get(one, "none").join(around) for one, around in self._shortcuts.items()]
        for span, cause in causes.items():
            if isinstance(span, Span):
                journey = self._journeys[span.train]
                cell = journey.instance.network.cell(journey.run.states[max(journey.pauses[span.pause].visit, 0)])
                meeting = Meeting(cause, cell, span.first, span.last).terms()
                facts.append(f"obstacle({journey.train.id},{span.pause + 1},{span.first},{span.last},{meeting}).")
        shows = showing(wanted)
        statements = needed(without_shows(self._statements), shows) + shows
        with control.messages.raising():
            control.add("".join(facts))
            trees = (checked_trees(s) if self.file != EXPLAIN else [s.tree] for s in statements)
            add_to(control, (tree for some in trees for tree in some))
        control.ground_aside()
        with control.messages.raising():
            answer = first_answer(control)
        if answer is None:
            raise InputError(f"{self.file}: there is no answer set, so nothing is explained")
        return as_facts(answer)

    @cached_property
    def _rules(self) -> dict[Span | Shortcut, str]:
        """The user's rules are asked about the steps that have no other cause."""
        if not self._law.has_rules:
            return {}
        record = self.record
        arriving = {str(one.train.id): one for n, one in self._journeys.items() if not record.plan.runs[n].stranded}
        spans = []
        for atom in plain_atoms(self._answer([LOSS, ALSO_ALONE], {})):
            name, step, steps, _, _, cause = atom.arguments
            if _is_open(cause) and term_text(name) in arriving and isinstance(step, int) and isinstance(steps, int):
                journey = arriving[term_text(name)]
                within = (n for n, one in enumerate(journey.pauses) if one.first <= step <= one.last + 1 - steps)
                spans += [Span(journey.index, pause, step, step + steps - 1) for pause in within if steps > 0]
        shortcuts = [one for one in self._shortcuts if not record.plan.runs[one.train].stranded]
        found: dict[Span | Shortcut, str] = {}
        if spans or shortcuts:
            problem = Problem(self._law, self._played, self._law.objective or "punctuality")
            runs = {one.index: one.run for one in arriving.values()}
            task = rules_in_the_way, record.plan, runs, spans, shortcuts
            try:
                with Pool(as_edited(problem)) as pool:
                    found.update(pool.results(after(self._time_limit), *task))
            except Abandoned:
                self.warnings.append(
                    "not all losses were checked against your rules within the time limit, so some without a visible "
                    "reason may be due to a rule"
                )
        return joined(found)


def _is_open(cause: Term) -> bool:
    """Whether nothing on the track was in the way."""
    return cause in ("none", "plan") or (isinstance(cause, Function) and cause.name == "turn")
