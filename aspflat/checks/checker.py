"""The independent judge of plans. It moves every train's body step by step and shares no code with the solvers."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import islice, pairwise, permutations

from aspflat.model.instance import Instance
from aspflat.model.network import HEADINGS, NO_HEADING, Cell
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.record import Failure
from aspflat.model.restrictions import Closure, Section

_Fault = tuple[int, str]
"""The index of a visit, and what is wrong with it."""


def check_plan(instance: Instance, plan: Plan, may_leave_early: bool = False) -> Failure | None:
    """The earliest thing that is wrong with the plan, or None.

    `may_leave_early` lets a train leave a stop before its earliest departure, which the reward objective allows.
    """
    if len(plan.runs) != len(instance.trains):
        raise ValueError(f"the plan has {len(plan.runs)} runs for {len(instance.trains)} trains")
    failures = [
        failure
        for index, run in enumerate(plan.runs)
        if run.states
        for failure in _Journey(instance, index, run, may_leave_early).failures()
    ]
    failures += _unlike_runs(instance, plan)
    if collision := _Traffic(instance, plan).first_failure():
        failures.append(collision)
    return min(failures, key=lambda failure: failure.step, default=None)


def _failure(instance: Instance, index: int, step: int, cell: Cell, message: str) -> Failure:
    return Failure(index, step, cell, f"train {instance.trains[index].id} at step {step}: {message}")


def _unlike_runs(instance: Instance, plan: Plan) -> Iterator[Failure]:
    """The first visit of each train that the run before or after it on its line lacks."""
    for line in instance.lines:
        for pair in pairwise(line):
            for index, other in permutations(pair):
                offset = line[other] - line[index]
                theirs = set(zip(plan.runs[other].states, plan.runs[other].steps, strict=True))
                visits = zip(plan.runs[index].states, plan.runs[index].steps, strict=True)
                for state, step in islice((one for one in visits if (one[0], one[1] + offset) not in theirs), 1):
                    cell = instance.network.cell(state)
                    trouble = f"but train {instance.trains[other].id} of its line does not at step {step + offset}"
                    yield _failure(instance, index, step, cell, f"it enters {cell}, {trouble}")


class _Journey:
    """One run, as if the train were alone and one cell long."""

    def __init__(self, instance: Instance, index: int, run: Run, may_leave_early: bool) -> None:
        self.instance, self.network, self.index, self.train = instance, instance.network, index, instance.trains[index]
        self.run = run
        self.may_leave_early = may_leave_early

    def failures(self) -> Iterator[Failure]:
        for check in (self._start, self._route, self._stays, self._halts, self._via, self._end):
            for visit, message in check():
                cell = self.network.cell(self.run.states[visit])
                yield _failure(self.instance, self.index, self.run.steps[visit], cell, message)

    def _place(self, state: int) -> str:
        heading = self.network.heading[state]
        return f"{self.network.cell(state)}" + ("" if heading == NO_HEADING else f" heading {HEADINGS[heading]}")

    def _start(self) -> Iterator[_Fault]:
        train = self.train
        state = self.run.states[0]
        step = self.run.steps[0]
        if state != train.start:
            yield 0, f"it begins on {self._place(state)}, but its start is {self._place(train.start)}"
        if train.on_map and step != 0:
            yield 0, "it stands on the map, so its first visit must be at step 0"
        if step < train.first_step:
            yield 0, f"it cannot be on its start before step {train.first_step}"

    def _route(self) -> Iterator[_Fault]:
        onward = self.network.successors[list(self.run.states)].tolist()
        ends_at = () if self.instance.may_pass_goal(self.train) else self.train.goals
        for visit, (here, there) in enumerate(pairwise(self.run.states), 1):
            if there not in onward[visit - 1]:
                yield visit, f"no track leads from {self._place(here)} to {self._place(there)}"
            if here in ends_at:
                yield visit, f"it moves on from its goal {self.network.cell(here)}, where its journey ended"

    def _stays(self) -> Iterator[_Fault]:
        train = self.train
        run = self.run
        limits = self.network.least_stay[list(run.states)].tolist()
        may_wait = self.instance.may_wait[list(run.states)].tolist()
        covered = 0  # How far the head is into its cell, in parts of which a cell has `steps`.
        for visit, (entered, left) in enumerate(pairwise(run.steps)):
            by_speed = -((covered - train.speed.denominator) // train.speed.numerator)
            covered += by_speed * train.speed.numerator - train.speed.denominator
            least = by_speed
            cause = f"at speed {train.speed} it needs"
            if limits[visit] > least:
                least = limits[visit]
                cause = "the speed limit there asks for"
            if visit in run.halts[: len(train.stops)]:
                least = least + train.stops[run.halts.index(visit)].dwell
                cause = "halting there takes"
            if visit == 0 and train.on_map and train.earliest_departure >= least:
                least = train.earliest_departure + 1
                cause = "its earliest departure asks for"
            if left - entered < least:
                cell = self.network.cell(run.states[visit])
                yield visit + 1, f"it leaves {cell} after {left - entered} steps, but {cause} {least}"
            elif not may_wait[visit] and (left - entered > least or visit in run.halts):
                yield visit, f"it waits on {self._place(run.states[visit])}, facing a symmetric switch: a forced stop"
            elif left - entered > least:
                yield from self._waiting(visit, entered + least)

    def _waiting(self, visit: int, free: int) -> Iterator[_Fault]:
        """Check one wait. The speed, the speed limit and the halt would let the head go on at the step `free`."""
        cell = self.network.cell(self.run.states[visit])
        stops = zip(self.train.stops, self.run.halts, strict=False)
        if (most := self.instance.wait_limits.get(cell)) is not None:
            free = max([free, *(stop.earliest_departure for stop, served in stops if served == visit)])
            if (waited := self.run.steps[visit + 1] - free) > most:
                yield visit, f"it stays on {cell} for {waited} steps more than it must, but the wait limit is {most}"

    def _via(self) -> Iterator[_Fault]:
        ahead = iter(self.run.states)
        for number, states in () if self.run.stranded else self.train.via:
            if not any(state in states for state in ahead):
                yield len(self.run.states) - 1, f"it arrives without having passed its via point {number} in turn"
                return

    def _halts(self) -> Iterator[_Fault]:
        run = self.run
        stops = self.train.stops
        if len(run.halts) != len(stops):
            yield 0, f"the plan says where it halts for {len(run.halts)} stops, but it has {len(stops)}"
        previous = -1
        last = len(run.states) - 1
        for number, (stop, visit) in enumerate(zip(stops, run.halts, strict=False), 1):
            if visit == SKIPPED:
                continue
            if not 0 <= visit < last + run.stranded:
                yield last, f"stop {number} is not served before its journey ends"
                continue
            if visit <= previous:
                yield visit, f"it serves stop {number} out of order"
            if run.states[visit] not in stop.platforms:
                yield visit, f"{self._place(run.states[visit])} is not a platform of stop {number}"
            if visit < last and run.steps[visit + 1] < stop.earliest_departure and not self.may_leave_early:
                yield visit + 1, f"it leaves stop {number} before its earliest departure, {stop.earliest_departure}"
            previous = visit

    def _end(self) -> Iterator[_Fault]:
        run = self.run
        horizon = self.instance.horizon
        if horizon is not None and run.steps[-1] > horizon:
            late = next(visit for visit, step in enumerate(run.steps) if step > horizon)
            yield late, f"it is still under way after the episode's end at step {horizon}"
        if not run.stranded and run.states[-1] not in self.train.goals:
            goals = " or ".join(map(self._place, self.train.goals)) or "off the track"
            yield len(run.states) - 1, f"it ends on {self._place(run.states[-1])}, but its goal is {goals}"


class _Traffic:
    """All bodies together. In each step, tails leave their track first, and then heads take theirs."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self.resource: list[int] = instance.network.resource.tolist()
        self.bodies: list[deque[int]] = [deque() for _ in instance.trains]
        self.holder: dict[int, int] = {}
        self.last_left: dict[int, tuple[int, int]] = {}
        self.entries: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.drawing_in: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index, run in enumerate(plan.runs):
            self._schedule(index, run)
        self.cell = {resource: instance.network.cell(state) for state, resource in enumerate(self.resource)}
        self.sections: dict[Cell, list[Section]] = defaultdict(list)
        for section in instance.sections:
            for cell in section.cells:
                self.sections[cell].append(section)
        self.cars_in: dict[str, Counter[int]] = defaultdict(Counter)
        self.closures: dict[Cell, list[Closure]] = defaultdict(list)
        self.closing: dict[int, set[Cell]] = defaultdict(set)
        for closure in instance.closures:
            self.closures[closure.cell].append(closure)
            self.closing[closure.first].add(closure.cell)

    def _schedule(self, index: int, run: Run) -> None:
        train = self.instance.trains[index]
        visits = list(zip(run.states, run.steps, strict=True))
        if train.on_map:
            visits = [(state, 0) for state in (*reversed(train.body), train.start)] + visits[1:]
        for state, step in visits:
            self.entries[step].append((index, state))
        if run.arrival is not None and train.at_goal != "park":
            for gone in range(1, train.length + (train.at_goal == "vanish")):
                self.drawing_in[run.arrival + gone].append((index, train.length - gone))

    def first_failure(self) -> Failure | None:
        for step in sorted({*self.entries, *self.drawing_in, *self.closing}):
            if failure := self._reversal_or_swap(step):
                return failure
            for index, cells in self.drawing_in[step]:
                self._shorten(index, cells, step)
            for index, _ in self.entries[step]:
                self._shorten(index, self.instance.trains[index].length - 1, step)
            for index, state in self.entries[step]:
                if obstacle := self._obstacle(index, self.resource[state], step):
                    return self._entering(index, state, step, obstacle)
                self.holder[self.resource[state]] = index
                self.bodies[index].appendleft(self.resource[state])
                if restriction := self._restriction(index, self.cell[self.resource[state]], step):
                    return self._entering(index, state, step, restriction)
            for resource, index in self.holder.items() if step in self.closing else ():
                if (cell := self.cell[resource]) in self.closing[step]:
                    return _failure(self.instance, index, step, cell, f"it is still on {cell}, which is now closed")
        return None

    def _restriction(self, index: int, cell: Cell, step: int) -> str | None:
        """Count a head that has entered the cell."""
        for closure in self.closures.get(cell, ()):
            if closure.first <= step <= closure.last:
                return f"which is closed from step {closure.first} to step {closure.last}"
        for name, _, capacity in self.sections.get(cell, ()):
            self.cars_in[name][index] += 1
            if (trains := len(self.cars_in[name])) > capacity:
                return f"which makes {trains} in the section {name}, whose capacity is {capacity}"
        return None

    def _reversal_or_swap(self, step: int) -> Failure | None:
        moves: dict[tuple[int, int], int] = {}
        for index, state in self.entries[step]:
            body = self.bodies[index]
            there = self.resource[state]
            if len(body) > 1 and body[1] == there:
                return self._entering(index, state, step, "turning back through its own body")
            if body:
                if (other := moves.get((there, body[0]))) is not None:
                    return self._entering(index, state, step, f"swapping places with train {self._id(other)}")
                moves[body[0], there] = index
        return None

    def _shorten(self, index: int, cells: int, step: int) -> None:
        body = self.bodies[index]
        while len(body) > cells:
            del self.holder[body[-1]]
            for section in self.sections.get(self.cell[body[-1]], ()):
                self.cars_in[section.name] -= Counter([index])
            self.last_left[body.pop()] = index, step

    def _obstacle(self, index: int, resource: int, step: int) -> str | None:
        holder = self.holder.get(resource)
        if holder is not None:
            return "running into its own body" if holder == index else f"colliding with train {self._id(holder)}"
        other, left = self.last_left.get(resource, (index, step))
        headway = self.instance.trains[other].headway
        if other != index and step < left + headway:
            return f"but the headway of train {self._id(other)} keeps it closed until step {left + headway}"
        return None

    def _id(self, index: int) -> object:
        return self.instance.trains[index].id

    def _entering(self, index: int, state: int, step: int, trouble: str) -> Failure:
        cell = self.instance.network.cell(state)
        return _failure(self.instance, index, step, cell, f"it enters {cell}, {trouble}")
