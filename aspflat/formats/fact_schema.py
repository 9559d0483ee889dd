"""The predicates of an instance, and the values that their arguments may take."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, get_args

from aspflat.formats.limits import (
    MAX_LENGTH,
    MAX_NUMBER,
    MAX_SIDE,
    MAX_STAY,
    MAX_STEP,
    MAX_STOPS,
    MAX_TRAINS,
    MAX_WEIGHT,
    checked_cell,
    whole,
)
from aspflat.formats.reading import printable
from aspflat.formats.terms import Atom, Function, Term, term_text
from aspflat.model import facts as railway
from aspflat.model.errors import InputError
from aspflat.model.kinds import AtGoal, Json, Signature, signatures
from aspflat.model.network import HEADINGS, NO_HEADING, Cell
from aspflat.model.scoring import SCORINGS, WEIGHTS
from aspflat.model.train import TrainId

HEADING_NAMES = {**{name: index for index, name in enumerate(HEADINGS)}, "any": NO_HEADING}
RENAME = "if you mean something else, rename your predicate"


def forms(text: str) -> dict[Signature, list[str]]:
    """For each predicate in a list such as "end(ID,Cell) train(ID)", the names of its arguments."""
    return {(name, some.count(",") + 1): some.split(",") for name, some in re.findall(r"(\S+)\((\S+)\)", text)}


ARGUMENTS_OF = forms(
    """global(Horizon) size(Height,Width) cell(Cell,Bits) free(Cell) crossing(Cell) loose_end(Cell) limit(Cell,Steps)
    station(Name,Cell) scoring(Scoring) scoring(Penalty,Weight) breakdowns(Where,Rate,Shortest,Longest,Earliest)
    train(ID) start(ID,Cell,Earliest,Heading) start(ID,Cell,Heading) end(ID,Cell,Latest) end(ID,Cell)
    speed(ID,Steps) speed(ID,Cells,Steps) goal(ID,Cell,GoalHeading) length(ID,Cells) headway(ID,Headway)
    at_goal(ID,AtGoal) on_map(ID) body(ID,Car,Cell,Heading)
    outage(ID,From,To)
    stop(ID,Stop) platform(ID,Stop,Cell,Heading) stop_arrival(ID,Stop,Latest) stop_departure(ID,Stop,Earliest)"""
) | forms(" ".join(fact.forms for fact in railway.FACTS.values()))
"""_ARGUMENTS gives the names of the arguments their meaning."""
FACTS = frozenset(ARGUMENTS_OF)
_OF_THE_TOOLKIT = ("global", "cell", "train", "start", "end", "speed")
"""The names that Potsdam's toolkit has. In another shape, these are mistakes."""
RAILS = signatures("rail/3 rail/4")
STATABLE = FACTS | RAILS
"""What a file of rules can add to an instance."""
DRAWING = RAILS | {("row", 2)}
DERIVED = signatures("transition/4 orientation/2 fastest/2")
"""What `aspflat facts` can add follows from the other facts."""
_NEARLY = 0.8
"""A name that is so much like that of a fact, by difflib's measure, is taken for a slip of the pen."""


class Fact(NamedTuple):
    values: Json
    """The fact's arguments, by their names."""
    atom: Atom


Facts = Mapping[str, list[Fact]]
"""The facts of each predicate. One without facts gives an empty list."""


def typed_facts(atoms: Iterable[Atom]) -> tuple[Facts, list[Atom]]:
    """The facts of each known predicate, and the other atoms."""
    facts = defaultdict(list)
    unknown = []
    for atom in atoms:
        if names := ARGUMENTS_OF.get(atom.signature):
            try:
                values = {name: _ARGUMENTS[name](term, name) for name, term in zip(names, atom.arguments, strict=True)}
            except InputError as error:
                remedy = "" if atom.name in _OF_THE_TOOLKIT else f". The fact is {forms_of(atom.name)}; {RENAME}"
                raise InputError(f"{atom}: {error}{remedy}") from None
            facts[atom.name].append(Fact(values, atom))
        elif atom.name in _OF_THE_TOOLKIT:
            raise InputError(f"{atom}: expected {forms_of(atom.name)}")
        else:
            unknown.append(atom)
    return facts, unknown


def forms_of(name: str) -> str:
    return " or ".join(f"{name}({','.join(form)})" for (other, _), form in ARGUMENTS_OF.items() if other == name)


def nearest(name: str, known: Iterable[str]) -> str:
    return get_close_matches(name[:100], list(known), 1, 0)[0]


def without_effect(place: object, name: str, arity: int, is_strict: bool) -> str:
    """A warning about facts that nothing reads. If `is_strict`, it is an error that they are nearly known ones."""
    alike = [other for other, count in FACTS | DRAWING if count == arity or other == name]
    near = get_close_matches(name[:100], alike, 1, _NEARLY)
    message = f"{place}: nothing reads {printable(name)}/{arity}, and it is no fact of instances"
    if (name, arity) in DRAWING:
        message = f"{place}: {name}/{arity} draws track only in an instance that has no facts cell/2"
    elif near:
        message += f"; did you mean {forms_of(near[0]) or near[0]}?"
    if near and is_strict:
        raise InputError(f"{message}{'.' * (message[-1] != '?')} If it is your own, add `#defined {name}/{arity}.`")
    return message


def keyed(facts: Iterable[Fact], key: str | None) -> dict[Any, Json]:
    """The values of the facts by one of their arguments. Facts may be repeated, but not contradicted."""
    first: dict[Any, Fact] = {}
    for fact in facts:
        earlier = first.setdefault(fact.values[key] if key else None, fact)
        if earlier.values != fact.values:
            cause = "is a duplicate that contradicts" if "ID" in fact.values else "contradicts"
            raise InputError(f"{fact.atom} {cause} {earlier.atom}")
    return {value: fact.values for value, fact in first.items()}


def cell_of(term: Term, what: str = "Cell") -> Cell:
    if not isinstance(term, tuple) or len(term) != 2:
        raise InputError(f"{what} must be a pair (Y,X)")
    return checked_cell(term)


def one_of(choices: Json, term: Term, what: str) -> Any:
    if not isinstance(term, str) or term not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}")
    return choices[term]


def _whole(term: Term, what: str, least: int = 0, most: int = MAX_STEP) -> int:
    if not isinstance(term, int):
        raise InputError(f"{what} must be a whole number, not {printable(term_text(term))}")
    return whole(term, what, least, most)


def _id(term: Term, what: str) -> TrainId:
    if isinstance(term, int):
        return whole(term, what, -MAX_NUMBER, MAX_NUMBER)
    text = term_text(term)
    if not text.isprintable() or "\ufffd" in text:
        raise InputError(f"{what} has a control character, or the file is not saved as UTF-8")
    if any(abs(number) > MAX_NUMBER for number in _numbers(term)):
        raise InputError(f"{what} has a number past clingo's largest, {MAX_NUMBER:,}")
    return text


def _numbers(term: Term) -> list[int]:
    parts = term.arguments if isinstance(term, Function) else term if isinstance(term, tuple) else ()
    return [term] if isinstance(term, int) else [number for part in parts for number in _numbers(part)]


def _rate(term: Term, what: str) -> float:
    text = term_text(term).strip('"')
    try:
        return float(Fraction(*map(int, text.split("/", 1))) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise InputError(f'{what} must be a number in quotes, such as "0.002" or "1/500"') from None


_ARGUMENTS: dict[str, Callable[[Term, str], Any]] = {
    "ID": _id,
    "Original": _id,
    "Offset": partial(_whole, least=1),
    "Name": lambda term, what: str(_id(term, what)),
    "Cell": cell_of,
    "Rate": _rate,
    "Heading": partial(one_of, HEADING_NAMES),
    "GoalHeading": partial(one_of, {**HEADING_NAMES, "none": None}),
    "AtGoal": partial(one_of, {kind: kind for kind in get_args(AtGoal)}),
    "Scoring": partial(one_of, {**SCORINGS, "custom": None}),
    "Penalty": partial(one_of, {name: name for name in WEIGHTS}),
    "Weight": _rate,
    "Where": partial(one_of, {"anywhere": False, "at_stops": True}),
    "Bits": partial(_whole, most=0xFFFF),
    "Headway": partial(_whole, most=MAX_STAY),
    "Steps": partial(_whole, least=1, most=MAX_STAY),
    "Stop": partial(_whole, least=1, most=MAX_STOPS),
    "Trains": partial(_whole, most=MAX_TRAINS),
    "Times": partial(_whole, least=1, most=MAX_WEIGHT),
    "Horizon": partial(_whole, most=MAX_STEP),
    **dict.fromkeys(("Height", "Width"), partial(_whole, least=1, most=MAX_SIDE)),
    **dict.fromkeys(("Cells", "Car"), partial(_whole, least=1, most=MAX_LENGTH)),
    **dict.fromkeys(("Earliest", "Latest", "Shortest", "Longest", "From", "To", "Wait", "Number"), _whole),
}
