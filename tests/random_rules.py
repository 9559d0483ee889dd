"""Random files of rules for tiny instances, and what plain clingo makes of them."""

import random

import clingo

from aspflat.asp.terms import Terms
from aspflat.formats.bundled import ENCODINGS

PROHIBITIONS = [
    ":- at(T,{cell},S), S <= {step}.",
    ":- occupies({train},{cell},S), S > {step}.",
    ":- visits({train},{cell}).",
    ":- moves(T,{cell},_,S), S \\ 2 = 0.",
    ":- at(T,C,S), at(T,C,S+{few}).",
    ":- departs(A,S), departs(B,S+0..{few}), A != B.",
    ":- arrives({train},A), departs({other},D), D < A.",
    ":- arrives({train},A), arrives({other},B), B < A.",
    ":- at({train},C,S), at({other},C,R), R < S.",
    "#const who{n} = {train}. :- arrives(who{n},S), S < {step}.",
    ":- runs({train}), runs({other}).",
    ":- waits(T,C,S), switch(C).",
    ":- waits(T,C,S), waits(T,C,S+{few}-1).",
    ":- enters(T,{cell},S), S <= {step}.",
    ":- enters(A,C,S), enters(B,D,S), adjacent(C,D), A != B.",
    ":- late({train},N), N >= {few}.",
]
NON_MONOTONE = [
    ":- not visits({train},{cell}).",
    "#const who{n} = {train}. :- runs(who{n}), not visits(who{n},{cell}).",
    ":- not runs(T), train(T).",
    ":- not at({train},{cell},{step}).",
    ":- arrives(T,S), not departs(T,S-{step}).",
    ":- at(T,{cell},S), not at(T,{cell},S-1), not at(T,{cell},S+1).",
    "met{n} :- at({train},_,S), at({other},_,S). :- not met{n}.",
    "seen{n}(C) :- visits(_,C). :- not seen{n}({cell}).",
    ":- runs({train}), not waits({train},_,_).",
    ":- runs(T), not enters(T,_,{step}).",
    "odd{n} :- not odd{n}, visits({train},{cell}).",
    "runs{n}(T) :- runs(T). -runs{n}({train}) :- departs({other},{step}).",
]
CHOICES = [
    "1 {{ shut{n}(2..{step}) }} 1. :- shut{n}(S), occupies(_,{cell},S..S+{few}).",
    "{{ pass{n}(T) }} :- train(T). :- visits(T,{cell}), not pass{n}(T). :~ pass{n}(T). [{weight}@{level},T,w{n}]",
    "left{n}(T) ; right{n}(T) :- runs(T). :- left{n}(T), arrives(T,S), S < {step}. :- right{n}(A), right{n}(B), A < B.",
    "1 {{ slot{n}(T,0..1) }} 1 :- runs(T). :- slot{n}(T,K), departs(T,S), S \\ 2 != K. :- 2 {{ slot{n}(T,0) }}.",
    "{{ late{n} }} :- arrives({train},S), S > {step}. :~ not late{n}. [{weight}@{level},w{n}]",
]
AGGREGATES = [
    ":- step(S), #count {{ T : at(T,_,S) }} > 1.",
    ":- #count {{ T : visits(T,{cell}) }} != 1.",
    ":- #sum {{ S,T : arrives(T,S) }} < {step}+6.",
    ":- runs(T), #count {{ C : visits(T,C) }} < {few}+2.",
    ":- L = #max {{ S : departs(_,S) }}, L < {step}.",
    ":- train(T), arrives(T,S), S < {step} : runs({other}).",
]
PREFERENCES = [
    ":~ visits(T,{cell}). [{weight}@{level},T,w{n}]",
    ":~ visits(T,(50,50)). [{weight}@{level},T,w{n}]",
    ":~ runs(T), not runs(T). [{weight}@{level},w{n}]",
    ":~ arrives(T,S). [{weight}*S@{level},T,w{n}]",
    ":~ not visits({train},{cell}). [{weight}@{level},w{n}]",
    ":~ at(T,C,S), at(T,C,S+1). [{weight}@{level},T,S,w{n}]",
    ":~ departs(T,S). [|S-{step}|@{level},T,w{n}]",
    ":~ at(_,{cell},S). [1@{level},S,w{n}]",
    ":~ late(T,N). [N*{weight}@{level},T,w{n}]",
    ":~ waits(T,C,S), stretch(_,C). [{weight}@{level},T,S,w{n}]",
    ":~ train(T). [{weight}@{level},T,w{n}]",
    ":~ arrives(T,S), S < {step}. [{step}-S@{level},T,w{n}]",
    ":~ visits({train},{cell}). [-{weight}@{level},w{n}]",
]


def random_rules(seed, instance):
    rng, rules = random.Random(seed), []
    for n in range(rng.choice((1, 1, 2, 2, 3))):
        template = rng.choice(rng.choice((PROHIBITIONS, NON_MONOTONE, CHOICES, AGGREGATES, PREFERENCES, PREFERENCES)))
        train, other = (rng.sample(range(len(instance.trains)), len(instance.trains)) * 2)[:2]
        cell = "({},{})".format(*instance.network.cell(rng.randrange(instance.network.size)))
        numbers = {"step": rng.randint(3, 8), "few": rng.randint(1, 3), "weight": rng.choice((0, 1, 2, 7))}
        level = rng.choice((-3, 0, 1, 1, 2, 3, 4, 5, 9))
        rules.append(template.format(n=n, train=train, other=other, cell=cell, level=level, **numbers))
    return "\n".join(rules)


def plain_optimum(instance, objective, files, encodings=ENCODINGS, more="", strategy="usc"):
    """The least cost at each priority, by clingo alone on the files as they are; None without an answer set."""
    # The search by cores never ends if an edge leads from a node to itself.
    strategy = "bb" if any("#edge" in file.read_text() for file in files) else strategy
    control = clingo.Control(["--warn=none", f"--opt-strategy={strategy}", f"-cobjective={objective}"])
    terms = Terms(instance)
    for file in (encodings / "aspflat.lp", *files):
        control.load(str(file))
    control.add(terms.facts + terms.objective_facts(objective) + more)
    control.ground([("base", [])])
    costs = []
    control.solve(on_model=lambda found: costs.append(dict(zip(found.priority, found.cost, strict=True))))
    return costs[-1] if costs else None


def only(instance, plan):
    """Constraints that leave the law no plan but this one."""
    terms, lines = Terms(instance), []
    for name, run in zip(terms.trains, plan.runs, strict=True):
        visits = [f"{name},{terms.states[state]},_,{step},k" for state, step in zip(run.states, run.steps, strict=True)]
        lines += [f":- not visit({visit})." for visit in visits]
        lines.append(f":- #count {{ Step : visit({name},_,_,Step,k) }} != {len(visits)}.")
        lines.append(f":- not arrives({name},{run.arrival})." if visits else f":- runs({name}).")
        for stop, visit in enumerate(run.halts, 1):
            lines.append(
                f":- not serves({name},{stop},_,{run.steps[visit]},k)."
                if visit >= 0
                else f":- not skips({name},{stop})."
            )
    return "".join(lines)
