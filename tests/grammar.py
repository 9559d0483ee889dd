"""Programs drawn from clingo's grammar, over the vocabulary and a few predicates of their own.

Each is safe and grounds to a finite program. For that, the own predicates have ranks: a rule takes values only from
predicates of at most its head's rank, assigns aggregates only over lower ones, and keeps arithmetic in heads small.
Any predicate may stand where it binds nothing, so loops of every kind occur.
"""

import random
from itertools import count

OWN = (("p", 1), ("q", 0), ("r", 2), ("s", 1))
CLASHING = (("holds", 1), ("guided", 0), ("link", 2), ("state", 1))
"""Names that the encodings use too. Rules could read the law's link/2 and state/1, so those are always defined."""
WORDS = (
    *(("runs", "T"), ("runs", "T"), ("departs", "TS"), ("arrives", "TS"), ("arrives", "TS"), ("late", "TN")),
    *(("visits", "TC"), ("visits", "TC"), ("at", "TCS"), ("occupies", "TCS"), ("enters", "TCS"), ("waits", "TCS")),
    ("moves", "TCCS"),
)
STATIC = (("train", "T"), ("price", "TN"), ("switch", "C"), ("step", "S"))
COMPARISONS = ("<", "<=", ">", ">", ">=", ">=", "=", "!=")


class Grammar:
    def __init__(self, seed, instance, own=OWN):
        self.rng, self.own, self.names = random.Random(seed), own, count()
        self.trains = [str(train.id) for train in instance.trains]
        self.cells = sorted({"({},{})".format(*instance.network.cell(s)) for s in range(instance.network.size)})
        self.defined = set()
        """What the last statement can make true."""

    def program(self):
        """Each statement, with the predicates that it defines."""
        prices = "; ".join(f"{train},{self.pick(0, 1, 2, 3, 5, 5, -2)}" for train in self.trains)
        statements = [(f"price({prices}).", {("price", 2)}), (f"#const two = {self.pick(2, '1+1', '3-1')}.", set())]
        statements += [("link(1,3).", {("link", 2)}), ("state(3).", {("state", 1)})] * (self.own == CLASHING)
        kinds = [self.rule] * 5 + [self.constraint] * 3 + [self.weak] * 3 + [self.directive]
        last = self.pick(self.constraint, self.weak)
        for kind in [*(self.pick(*kinds) for _ in range(self.pick(0, 1, 1, 2, 2, 3, 4))), last]:
            self.defined = set()
            statements.append((kind(), self.defined))
        return statements

    def pick(self, *options):
        return self.rng.choice(options)

    def chance(self, share):
        return self.rng.random() < share

    def rule(self):
        rank = self.rng.randrange(len(self.own))
        body, bound = self.body(rank, self.pick(0, 1, 1, 1, 2, 2))
        return self.head(rank, bound) + (f" :- {'; '.join(body)}." if body else ".")

    def constraint(self):
        return f":- {'; '.join(self.body(len(self.own), self.pick(1, 2, 2, 3))[0])}."

    def weak(self):
        body, bound = self.body(len(self.own), self.pick(1, 1, 2, 3))
        terms = [*(name for name in bound if self.chance(0.5)), "mine"]
        return f":~ {'; '.join(body)}. [{self.number(bound)}@{self.pick(-3, 0, 1, 1, 2, 3, 5)},{','.join(terms)}]"

    def directive(self):
        kind, rank = self.pick("external", "external", "external", "edge", "show"), self.rng.randrange(len(self.own))
        body, bound = self.body(rank, self.pick(0, 0, 1) if kind == "external" else 1)
        condition = f" : {'; '.join(body)}" if body else ""
        if kind == "edge":
            return f"#edge ({self.value('T', bound)},{self.value('T', bound)}){condition}."
        if kind == "show":
            return f"#show shown({self.number(bound)}){condition}."
        value = self.pick("", "", " [false]", " [true]", " [free]")
        return f"#external {self.head_atom(rank, bound)}{condition}.{value}"

    def head(self, rank, bound):
        kind = self.pick(*["atom"] * 6, "choice", "choice", "aggregate", "disjunction", "literal")
        if kind == "atom":
            return self.head_atom(rank, bound)
        if kind == "literal":
            return self.comparison(bound) if self.chance(0.3) else self.negation(1) + self.test_atom(bound)
        elements = []
        for _ in range(self.pick(1, 1, 2) + (kind == "disjunction")):
            condition, inner = self.condition(rank, bound) if self.chance(0.5) else ("", bound)
            literal = self.negation(1) + self.test_atom(inner) if self.chance(0.25) else self.head_atom(rank, inner)
            terms = f"{self.number(inner)},{self.value('T', inner)} : " if kind == "aggregate" else ""
            elements.append(terms + literal + (f" : {condition}" if condition else ""))
        if kind == "disjunction":
            return " ; ".join(elements)
        function = self.pick("#count", "#sum", "#max") if kind == "aggregate" else ""
        return self.guarded(f"{function} {{ {' ; '.join(elements)} }}", bound, self.pick(0, 1, 1, 2))

    def head_atom(self, rank, bound):
        if self.chance(0.04):
            self.defined.add(("-switch", 1))
            return f"-switch({self.value('C', bound)})"
        (name, arity), sign = self.pick(*self.own[rank : rank + 2]), "-" * self.chance(0.15)
        self.defined.add((sign + name, arity))
        small = (self.value("N", bound) if self.chance(0.7) else f"({self.number(bound)})\\4" for _ in range(arity))
        return sign + self.atom(name, list(small))

    def atom(self, name, arguments):
        if arguments and self.chance(0.04):
            return (
                f"{name}({','.join(arguments)};{','.join(reversed(arguments))})"
                if name == self.own[2][0]
                else f"{name}({','.join(arguments)};{','.join(arguments)})"
            )
        return f"{name}({','.join(arguments)})" if arguments else name

    def body(self, rank, length, bound=None):
        """Literals, and the sort of each variable that they bind: a train, a cell, a step or a number."""
        literals, bound = [], dict(bound or {})
        for _ in range(length):
            kind = self.pick(*["atom"] * 6, "test", "test", "aggregate", "assignment", "assignment", "conditional")
            literals.append(getattr(self, f"body_{kind}")(rank, bound))
            if bound and self.chance(0.3):
                literals.append(self.comparison(bound))
        return literals, bound

    def body_atom(self, rank, bound):
        own = [(self.pick("", "", "", "-") + name, "N" * arity) for name, arity in self.own[: rank + 1]]
        name, sorts = self.pick(*self.pick(WORDS, WORDS, WORDS, own, own, STATIC))
        arguments, known = [], dict(bound)
        for sort in sorts:
            arguments.append(self.fresh(sort, bound) if self.chance(0.55) else self.value(sort, known))
        return f"{name}({','.join(arguments)})" if arguments else name

    def body_test(self, rank, bound):
        return self.negation(0.7) + self.test_atom(bound, anonymous=True)

    def body_aggregate(self, rank, bound):
        return self.negation(0.2) + self.guarded(self.aggregate(rank, bound), bound, self.pick(1, 1, 1, 2))

    def body_assignment(self, rank, bound):
        value = self.number(bound) if self.chance(0.3) else self.aggregate(rank - 1, bound)
        if "{" not in value and rank < len(self.own):
            value = f"({value})\\4"
        name = self.fresh("N", bound)
        above = f"; {name} {self.pick('>', '>=')} {self.pick(0, 1, 1, -1, name + '-1')}" * self.chance(0.5)
        return self.pick(f"{name} = {value}", f"{value} = {name}") + above

    def body_conditional(self, rank, bound):
        condition, inner = self.condition(rank, bound)
        literal = self.pick("#false", self.comparison(inner), *[self.negation(0.3) + self.test_atom(inner)] * 3)
        return f"{literal} : {condition}"

    def aggregate(self, rank, bound):
        function, elements = self.pick("#count", "#count", "#count", "#sum", "#sum+", "#min", "#max", "#max", ""), []
        for _ in range(self.pick(1, 1, 1, 2)):
            condition, inner = self.condition(rank, bound)
            local = [name for name in inner if name not in bound]
            first = ",".join([self.number(inner), *local[:1]]) if function else self.word(inner)
            elements.append(f"{first} : {condition}")
        return f"{function} {{ {' ; '.join(elements + ['0'] * (function == '#max' and self.chance(0.5)))} }}"

    def condition(self, rank, bound):
        inner = dict(bound)
        literals = [self.body_atom(rank, inner) if rank >= 0 else f"runs({self.fresh('T', inner)})"]
        literals += [self.negation(0.6) + self.word(inner)] * self.chance(0.2) + [self.comparison(inner)] * self.chance(
            0.2
        )
        return ", ".join(literals), inner

    def guarded(self, aggregate, bound, guards):
        left, right = (self.pick(0, 1, 1, 2, self.value("N", bound)) for _ in range(2))
        sides = self.rng.sample(["left", "right"], guards)
        before, after = f"{left} {self.pick(*COMPARISONS)} ", f" {self.pick(*COMPARISONS)} {right}"
        return before * ("left" in sides) + aggregate + after * ("right" in sides)

    def test_atom(self, bound, anonymous=False):
        if self.chance(0.5):
            return self.word(bound, anonymous)
        name, arity = self.pick(*self.own)
        return "-" * self.chance(0.15) + self.atom(name, [self.value("N", bound) for _ in range(arity)])

    def word(self, bound, anonymous=False):
        name, sorts = self.pick(*WORDS)
        arguments = ["_" if anonymous and self.chance(0.3) else self.value(sort, bound) for sort in sorts]
        if "_" not in arguments and self.chance(0.1):
            arguments[0] = self.pick(f"({';'.join(self.trains)})", f"0..{len(self.trains) - 1}")
        return self.atom(name, arguments)

    def negation(self, share):
        return self.pick("not ", "not ", "not ", "not not ") if self.chance(share) else ""

    def comparison(self, bound):
        chain = f" {self.pick('<', '<=')} {self.number(bound)}" * self.chance(0.1)
        return f"{self.value('N', bound)} {self.pick(*COMPARISONS)} {self.number(bound)}{chain}"

    def fresh(self, sort, bound):
        bound[name := f"{sort}{next(self.names)}"] = sort
        return name

    def value(self, sort, bound):
        """A variable that is bound, or a constant. Any number may stand for a train or a step, and the reverse."""
        fitting = [
            name
            for name, its in bound.items()
            if its == sort or (sort == "N" != its != "C") or (its == "N" != sort != "C")
        ]
        if fitting and self.chance(0.75):
            return self.pick(*fitting)
        constants = {"T": self.trains, "C": self.cells, "S": range(2, 9), "N": (0, 1, 1, "two", 3)}
        return str(self.pick(*constants[sort]))

    def number(self, bound, depth=2):
        if not depth or self.chance(0.6):
            return self.pick(*[self.value("N", bound)] * 12, "-1")
        left, right = self.number(bound, depth - 1), self.number(bound, depth - 1)
        forms = [f"({left}{operator}{right})" for operator in ("+", "+", "-", "-", "*", "/", "\\", "&")]
        return self.pick(*forms, f"|{left}|", f"(-({left}))", f"({self.pick(0, -1)}..two)", f"({left};{right})")


class OddTerms(Grammar):
    """Any term may be a pool, or hold an empty interval or an undefined operation."""

    def value(self, sort, bound):
        term = super().value(sort, bound)
        return self.odd(term, super().value(sort, bound) if bound else term)

    def odd(self, term, other=None):
        void = self.pick("(1..0)", "(1..0)*10", "1/0", "a+1", "(2..two-1)")
        forms = (
            f"({term};{other or term})",
            f"({term};{void})",
            f"({void};{term})",
            f"({term};{void};{other or term})",
            f"({void})",
        )
        return self.pick(*forms) if self.chance(0.2) else term


def drawn_rules(seed, instance):
    return "\n".join(text for text, _ in Grammar(seed, instance).program())
