"""The optimum of a tiny instance, by trying every joint move at every step. It shares no code with the solvers."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from aspflat.model.reward import cancellation_penalty
from aspflat.model.train import late_by


class Now(NamedTuple):
    """One train after some step."""

    mode: str  # depot, out, home, or never for one that does not run
    body: tuple = ()  # states, head first
    distance: Fraction = Fraction(0)  # covered in the head's cell
    stayed: int = 0  # steps since the head entered its cell, counted as far as a speed limit looks
    next_stop: int = 0
    halting: int = 0  # one more than the steps of the halt for stop next_stop - 1 that it still owes
    behind: tuple = ()  # the resources of the last steps, for the headway
    idled: int = 0  # steps that it has waited of its own accord on a cell with a wait limit
    next_via: int = 0


class Move(NamedTuple):
    """One train's step. The last three are resources."""

    number: int  # stands for `now`, which is slow to hash
    now: Now
    paid: tuple
    held: frozenset
    blocked: frozenset
    head: int | None


def optimum(instance, objective, allowed=None):
    """The least cost, or None without any plan. `allowed` can forbid head cells (None: off the map) at a step."""
    zero, layer, resource, known = (0, 0, 0, 0), {}, instance.network.resource.tolist(), []

    def head(now):
        return resource[now.body[0]] if now.body else None

    def move(now, paid):
        held = frozenset(resource[state] for state in now.body)
        return Move(number(now), now, paid, held, held.union(*now.behind), head(now))

    @cache
    def number(now):
        known.append(now)
        return len(known) - 1

    @cache
    def moves(index, was, step):
        return [move(*one) for one in _onward(instance, objective, instance.trains[index], known[was], step)]

    for choice in product(*(_beginnings(instance, objective, train) for train in instance.trains)):
        _offer(instance, objective, layer, [None] * len(choice), [move(*one) for one in choice], zero, 0, allowed)
    for step in range(1, instance.horizon + max(train.length for train in instance.trains) + 1):
        following = {}
        for before, cost in layer.items():
            heads = [head(known[was]) for was in before]
            for choice in product(*(moves(index, was, step) for index, was in enumerate(before))):
                _offer(instance, objective, following, heads, choice, cost, step, allowed)
        layer = following
    over = (key for key in layer if all(known[now].mode in ("home", "never") for now in key))
    costs = [layer[key] for key in over if _are_admitted(instance, [known[now] for now in key], step, math.inf)]
    if not costs:
        return None
    missing, skipped, late, time = min(costs)
    if objective == "reward":
        return (time,)
    return (missing, *[skipped] * instance.has_stops, *[late] * (objective == "punctuality"), time)


def _offer(instance, objective, layer, before, choice, cost, step, allowed):
    for (one, was), (other, other_was) in combinations(zip(choice, before, strict=True), 2):
        if one.held & other.blocked or other.held & one.blocked:
            return
        if None not in (was, other_was) and (was, other_was) == (other.head, one.head):
            return
    trains = [one.now for one in choice]
    if not _are_admitted(instance, trains, step, step):
        return
    if allowed and step <= instance.horizon:
        heads = [_head(instance, *pair) for pair in zip(instance.trains, trains, strict=True)]
        if not allowed(step, heads):
            return
    columns = list(zip(cost, *(one.paid for one in choice), strict=True))
    total = (*map(sum, columns[:3]), (max if objective == "makespan" else sum)(columns[3]))
    key = tuple(one.number for one in choice)
    layer[key] = min(total, layer.get(key, total))


def _are_admitted(instance, trains, first, last):
    """Whether closures and sections let the trains be where they are at all of these steps."""
    if not (instance.closures or instance.sections):
        return True
    under = [{instance.network.cell(state) for state in now.body} for now in trains]
    closed = {cell for cell, since, until in instance.closures if since <= last and until >= first}
    return not any(cells & closed for cells in under) and all(
        sum(not cells.isdisjoint(section.cells) for cells in under) <= section.capacity for section in instance.sections
    )


def _head(instance, train, now):
    drawing_in = now.mode == "home" and now.stayed and train.at_goal == "vanish"
    return instance.network.cell(now.body[0]) if now.body and not drawing_in else None


def _price(instance, objective, missing=0, skipped=0, late=0, stop_late=0, early=0, arrival=0, weight=1):
    weight = 1 if objective == "reward" else weight
    late, stop_late, arrival = weight * late, weight * stop_late, arrival * (1 if objective == "makespan" else weight)
    if objective != "reward":
        return missing, skipped, (late + stop_late) * (objective == "punctuality"), arrival
    scoring = instance.scoring
    points = late + scoring.stop_missed * skipped + scoring.stop_late * stop_late + scoring.stop_early * early
    return 0, 0, 0, round(10 * points)


def _cancelling(instance, train):
    reached, cells = {train.start}, 1
    while not reached & set(train.goals) and cells <= instance.network.size:
        reached, cells = {int(s) for state in reached for s in instance.network.successors[state] if s >= 0}, cells + 1
    travel, scoring = math.ceil(cells / train.speed) if reached & set(train.goals) else 0, instance.scoring
    penalty = scoring.cancellation_factor * travel
    if train.on_map:
        overdue = 0 if train.latest_arrival is None else instance.horizon + travel - train.latest_arrival
        penalty = max(scoring.not_reached, overdue)
    return round(10 * min(instance.horizon, penalty + scoring.stop_missed * len(train.stops)))


def _beginnings(instance, objective, train):
    body = (train.start, *train.body) if train.on_map else ()
    absent = _price(instance, objective, missing=1, skipped=len(train.stops))
    yield Now("never", body), (0, 0, 0, _cancelling(instance, train)) if objective == "reward" else absent
    yield from _entering(instance, objective, train, Now("out", body), 0) if body else [(Now("depot"), (0, 0, 0, 0))]


def _entering(instance, objective, train, now, step, early=0):
    """The head has just entered its cell: the train may end its journey, decide to serve a stop, or just go on."""
    head = now.body[0]
    if now.next_via < len(train.via) and head in train.via[now.next_via].states:
        now = now._replace(next_via=now.next_via + 1)
    if head in train.goals:
        late = 0 if train.latest_arrival is None else max(0, step - train.latest_arrival)
        skipped = len(train.stops) - now.next_stop
        price = _price(instance, objective, skipped=skipped, late=late, early=early, arrival=step, weight=train.weight)
        if now.next_via == len(train.via):
            yield Now("home", now.body, behind=now.behind), price
        if not instance.network.is_grid or train.at_goal == "vanish":
            return
    yield now, _price(instance, objective, early=early)
    for number, stop in enumerate(train.stops):
        if number >= now.next_stop and head in stop.platforms:
            late = 0 if stop.latest_arrival is None else max(0, step - stop.latest_arrival)
            price = _price(
                instance, objective, skipped=number - now.next_stop, stop_late=late, early=early, weight=train.weight
            )
            yield now._replace(next_stop=number + 1, halting=1 + stop.dwell), price


def _onward(instance, objective, train, now, step):
    network, free = instance.network, (0, 0, 0, 0)
    left = frozenset(network.resource[state] for state in now.body)
    now = now._replace(behind=(left, *now.behind)[: train.headway])
    if now.mode == "home":
        keep = {"vanish": 0, "shrink": 1, "park": train.length}[train.at_goal]
        drawn = min(now.stayed + 1, train.length)
        yield now._replace(body=now.body[: max(keep, train.length - drawn)], stayed=drawn), free
    elif now.mode == "never" or step > instance.horizon:
        yield now, free
    elif now.mode == "depot":
        yield now, free
        if step > max(1, train.earliest_departure):
            yield from _entering(instance, objective, train, Now("out", (train.start,)), step)
    else:
        yield from _running(instance, objective, train, now, step)


def _running(instance, objective, train, now, step):
    network, head, free = instance.network, now.body[0], (0, 0, 0, 0)
    limit = network.limits.get(network.cell(head), 1)
    lingering = now._replace(stayed=min(now.stayed + 1, limit))
    if now.distance + train.speed < 1:
        yield lingering._replace(distance=now.distance + train.speed), free
        return
    if now.stayed + 1 < limit:
        yield lingering, free
        return
    early = max(0, train.stops[now.next_stop - 1].earliest_departure - step) if now.halting else 0
    is_held = now.halting > 1 or (train.on_map and step <= train.earliest_departure)
    most = instance.wait_limits.get(network.cell(head))
    idled = now.idled + (most is not None and not is_held and not early)
    if instance.may_wait[head] and idled <= (most or 0):
        yield lingering._replace(halting=now.halting - (now.halting > 1), idled=idled), free
    if is_held or (early and objective != "reward"):
        return
    for there in (int(state) for state in network.successors[head] if state >= 0):
        body = (there, *now.body)[: train.length]
        if network.resource[there] not in network.resource[list(now.body[: max(2, train.length - 1)][: train.length])]:
            moved = Now("out", body, now.distance + train.speed - 1, 0, now.next_stop, 0, now.behind, 0, now.next_via)
            yield from _entering(instance, objective, train, moved, step, early)


def charged(instance, objective, plan):
    """What the encodings charge under `reward`: a stop counts as served where the plan says so, and only there."""
    scoring, points = instance.scoring, 0
    for train, run in zip(instance.trains, plan.runs, strict=True):
        if run.arrival is None:
            points += cancellation_penalty(instance, train)
            continue
        points += late_by(run.arrival, train.latest_arrival)
        for stop, visit in zip(train.stops, run.halts, strict=True):
            late = scoring.stop_late * late_by(run.steps[visit], stop.latest_arrival)
            early = scoring.stop_early * max(0, stop.earliest_departure - run.steps[visit + 1])
            points += scoring.stop_missed if visit < 0 else late + early
    return (round(10 * points),)
