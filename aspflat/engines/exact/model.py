"""What the step model and the order model share: one Control that grows shot by shot."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import clingo
from clingo.ast import AST

from aspflat.asp.problem import Problem
from aspflat.engines.exact.windows import window_of
from aspflat.formats.asp_control import costs, first_answer
from aspflat.formats.asp_trees import add_to
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan, Run, Runs
from aspflat.workers.worker import Abandoned

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Answer:
    """An optimal answer set within the horizons."""

    cost: Cost
    overflowing: list[int]
    runs: Runs
    """The runs of all trains if none overflows, and otherwise none."""


class Model(ABC):
    name: ClassVar[str]
    encoding: ClassVar[str]
    options: ClassVar[tuple[str, ...]]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.instance = problem.as_edited
        self.warm_start: Plan | None = None
        """The best known plan. The search looks there first for the trains that join from now on."""
        self.terms = problem.terms
        self.horizons: dict[int, int] = {}
        """For each train in the model, the latest arrival that is grounded."""
        self.waived: Collection[str] = ()
        """The places of the user's constraints to leave out."""
        self.ruled_out: list[Plan] = []
        """For the step model: plans for all trains, within the horizons, that are to be no answers."""
        self.shot = 0
        self.grounding_seconds = 0.0
        self._tags: dict[int, clingo.Symbol] = {}
        self._track: set[str] = set()

    @cached_property
    def control(self) -> clingo.Control:
        """The multi-shot encoding, with its base part grounded on the instance."""
        control = self.problem.search_control(self.options)
        self._load(control, [statement.tree for statement in self.problem.law.module(self.encoding)])
        control.add(self._base_facts())
        control.ground()
        return control

    @property
    def covers_all_routes(self) -> bool:
        """Whether every journey within the horizons is grounded, as a bound over all plans requires."""
        return True

    @property
    def size(self) -> int:
        """The ground program's rules, as of the last solving."""
        return int(self.control.statistics["problem"]["lp"]["rules"])

    def estimate(self, horizons: Mapping[int, int]) -> int:
        """Roughly how many positions in space and time these horizons hold."""
        return sum(window_of(self.instance, index).positions(new) for index, new in horizons.items())

    def extend(self, horizons: Mapping[int, int]) -> None:
        """Ground one shot that adds trains or moves their horizons out."""
        began = time.monotonic()
        self.shot += 1
        for index in horizons.keys() & self._tags.keys():
            self.control.release_external(self._atom("latest", index))
        self._tags.update(dict.fromkeys(horizons, self._ground(horizons)))
        self.horizons.update(horizons)
        for index in horizons:
            self.control.assign_external(self._atom("latest", index), True)
        self.grounding_seconds += time.monotonic() - began

    def solve(self, confined: Collection[int] = ()) -> Generator[Cost, None, Answer | None]:
        """Yields lower bounds while clingo works; returns None if there is no answer set.

        The `confined` trains must not overflow.
        """
        self._prepare()
        with self.control.backend() as backend:
            for level in self.problem.levels:
                backend.add_minimize(level, [])  # Without any, clingo would stop at its first answer set.
        found = []
        bounds: deque[Cost] = deque()

        def on_model(model: clingo.Model) -> None:
            overflowing = [index for index in self.horizons if model.contains(self._atom("overflows", index))]
            found.append((model.priority, overflowing, {} if overflowing else self._decode(model)))

        def by_level(paid: Sequence[int]) -> Cost:
            known = dict(zip(found[-1][0], paid, strict=False))
            return tuple(known.get(level, 0) for level in self.problem.levels)

        def on_unsat(lower: Sequence[int]) -> None:
            if found:  # Before its first answer set, clingo gives one level's bound and does not say which level's.
                bounds.append(by_level(lower))

        configuration: Any = self.control.configuration
        configuration.solve.solve_limit = str(self.problem.most_conflicts or "umax")
        assumptions = [(self._atom("overflows", index), False) for index in confined]
        with self.control.solve(assumptions=assumptions, on_model=on_model, on_unsat=on_unsat, async_=True) as handle:
            is_over = False
            while not is_over:
                is_over = handle.wait(_REPORT_SECONDS)
                while bounds:
                    yield bounds.popleft()
            if not handle.get().exhausted and self.problem.most_conflicts:
                raise Abandoned("one shot took more than all rounds")
        return Answer(by_level(list(costs(self.control, found[-1][0]).values())), *found[-1][1:]) if found else None

    def satisfiable(self) -> bool:
        self._prepare()
        return first_answer(self.control) is not None

    def attempt(self, running: Iterable[int]) -> Runs | list[int]:
        """Any runs within the horizons, with the `running` trains among those that run.

        If there are none, it returns trains of which one would have to overflow; none if that would not help.
        """
        self._prepare()
        names = (clingo.parse_term(self.terms.trains[index]) for index in running)
        with self.control.backend() as backend:
            runs = [backend.add_atom(clingo.Function("runs", [name])) for name in names]
            confined = {-backend.add_atom(self._atom("overflows", index)): index for index in self.horizons}
        configuration: Any = self.control.configuration
        configuration.solve.opt_mode = "ignore"
        with self.control.solve(assumptions=[*runs, *confined], yield_=True) as handle:
            for found in handle:
                return self._decode(found)
            return [confined[literal] for literal in handle.core() if literal in confined]

    def room(self, index: int, delay: int | None) -> int:
        """The delay to allow a train next, after it has overflowed this one, or at first."""
        return 0 if delay is None else delay + delay // 2 + 4

    def _prepare(self) -> None:  # noqa: B027
        """What comes between grounding and solving."""

    def _base_facts(self) -> str:
        """The facts for a new Control. Unless the law needs the whole map, each shot adds the track in its reach."""
        self._track.clear()
        return self.problem.facts()

    def _load(self, control: clingo.Control, trees: list[AST]) -> None:
        add_to(control, trees)

    def _atom(self, name: str, index: int) -> clingo.Symbol:
        return clingo.Function(name, [clingo.parse_term(self.terms.trains[index]), self._tags[index]])

    def _ground(self, horizons: Mapping[int, int]) -> clingo.Symbol:
        """Returns the term that stands for `k`."""
        tag = clingo.Number(self.shot)
        part = f"facts{self.shot}"
        self.control.add(part, [], self._facts(horizons, self.horizons, str(tag)))
        self.control.ground([(part, []), ("shot", [tag])])
        return tag

    def _facts(self, horizons: Mapping[int, int], before: Mapping[int, int], tag: str) -> str:
        facts = []
        for index, new in horizons.items():
            name = self.terms.trains[index]
            window = window_of(self.instance, index)
            soonest = window.soonest
            old = before.get(index, new if soonest is None else window.train.first_step + window.travel - 1)
            facts.append(f"horizon({name},{old},{new},{tag}).")
            if index not in before:
                facts += [f"joins({name},{tag}).", *self._seed_facts(index)]
            if soonest is None or new == self.instance.horizon:
                facts.append(f"final({name},{tag}).")
            facts += self._train_facts(index, old, new, tag, index not in before)
            if not self.problem.law.classification.reads_map:
                states = (window.train.start, *window.train.body, *window.states(old, new))
                facts.append(self.terms.track_facts(states, self._track))
        return "".join([*facts, *self._rival_facts({**before, **horizons}, horizons, tag)])

    def _rival_facts(self, horizons: Mapping[int, int], changed: Collection[int], tag: str) -> Iterator[str]:
        for pair in self.problem.pairs:
            if horizons.keys() >= {*pair.trains} and any(index in changed for index in pair.trains):
                for steps in pair.excluded:
                    both = zip(pair.trains, steps, strict=True)
                    terms = (f"{self.terms.trains[index]},{min(step, horizons[index])}" for index, step in both)
                    yield f"_rivals({','.join(terms)},{tag})."

    def _seed_facts(self, index: int) -> list[str]:
        name = self.terms.trains[index]
        run = self.warm_start.runs[index] if self.warm_start else Run()
        stays = zip(run.states, run.steps, (*run.steps[1:], 0), strict=False)
        return [f"seed({name},{self.terms.states[state]},{enter},{leave})." for state, enter, leave in stays]

    @abstractmethod
    def _train_facts(self, index: int, old: int, new: int, tag: str, joins: bool) -> list[str]: ...

    @abstractmethod
    def _decode(self, found: clingo.Model) -> Runs: ...
