"""Random edits of each file of the law, for tiny instances."""

import random
import re

from aspflat.formats.writing import write_files
from aspflat.rules.encodings import files_to_copy

ADDED = ""
EDITS = {
    "track.lp": [
        (ADDED, "toward(((Y,X),H),((Y-DY,X-DX),B)) :- state(((Y,X),H)), offset(H,DY,DX), offset(B,-DY,-DX)."),
        (ADDED, "link(({cell},H),({other_cell},G)) :- state(({cell},H)), state(({other_cell},G))."),
        (ADDED, "state((C,B)) :- exit((C,H),_), offset(H,DY,DX), offset(B,-DY,-DX). link((C,H),(C,B)) :- "
                "exit((C,H),_), offset(H,DY,DX), offset(B,-DY,-DX). toward(((Y,X),B),((Y-DY,X-DX),B)) :- "
                "exit(((Y,X),H),_), offset(H,DY,DX), offset(B,-DY,-DX)."),
        (ADDED, "barred(({cell},H),W) :- exit(({cell},H),W), compass(W,{few})."),
        (ADDED, "uses((C,H),row(Y)) :- state((C,H)), C = (Y,_), Y = {few}-1."),
        (ADDED, "limit(C,{few}+1) :- switch(C), not crossing(C), C = {cell}."),
        ("toward(Here,There), state(There).", "toward(Here,There), state(There), There != ({cell},e)."),
        ("uses((Cell,Heading),Cell) ", "uses((Cell,Heading),(Cell,Heading)) "),
    ],
    "trains.lp": [
        ("pace(T,1,Steps)     :-", "pace(T,1,Steps+{few}) :-"),
        ("pace(T,1,Steps)     :- speed(T,Steps).", "pace(T,2,3) :- speed(T,Steps)."),
        ("pace(T,Cells,Steps) :-", "pace(T,1,1) :-"),
        ("first_step(T,Earliest+1) :-", "first_step(T,Earliest+{few}-1) :-"),
        ("stay(T,Carry,Steps,Carry", "stay(T,Carry,Steps+1,Carry"),
        ("gap(T,Headway)   :-", "gap(T,Headway+{few}) :-"),
        ("cars(T,1)        :-", "cars(T,2) :-"),
        (ADDED, "destination(T,(C,H)) :- target(T,Near), adjacent(Near,C), state((C,H))."),
        (ADDED, "may_pass(T) :- train(T)."),
    ],
    "railway.lp": [("(Name,Trains)) :-", "(Name,Trains+1)) :-"), ("clearing(0) ", "clearing({few}) ")],
    "movement.lp": [
        (ADDED, ":- wait(T,(C,_),_,_,k), switch(C)."),
        (ADDED, ":- wait(T,S,_,Step,k), move(T,S,Next,_,Step+1,k), move(T,Next,_,_,Step+2,k)."),
        ("Step >= First.", "Step >= First, Step \\ ({few}+1) = 0."),
        ("due(T,State,Left,Step+Steps,k) :- visit", "due(T,State,Left,Step+1,k) :- visit"),
        ("due(T,State,Left,Step+Steps,k) :- visit", "due(T,State,Left,Step+Steps+1,k) :- visit"),
        ("Step = Entered+1..Entered+Steps-1,", "Step = Entered+1..Entered+Steps+{few}-3,"),
        ("head(T,State,Step,Step,k)         :- wait", "head(T,State,Step,Step+1,k) :- wait"),
    ],
    "horizon.lp": [("due(T,State,Carry,Step,k), Step <= New.", "due(T,State,Carry,Step,k), Step <= New-{few}.")],
    "arrival.lp": [
        ("{{ runs(T) }} :-", "runs(T) :-"),
        ("Step > End.", "Step > End-{step}."),
        (ADDED, ":- runs(A), runs(B), A+{few} = B."),
    ],
    "collisions.lp": [
        ("From..To+Gap,", "From..To+Gap+{few},"),
        ("From..To+Gap,", "From..From,"),
        (ADDED, "holds(T,R,Step-{few}..Step-1,k) :- move(T,_,There,_,Step,k), uses(There,R)."),
        (ADDED, "holds(T,R,Step+1,k) :- visit(T,S,_,Step,k), uses(S,R), not ends(T,Step+{few},k)."),
        ("A != B, (K,B) < (k,A).", "A != B, Resource != {cell}."),
        ("not finish(T,vanish).", "T = {train}."),
    ],
    "reservation.lp": [("A != B, (K,B) < (k,A).", "A != B, Step > {step}.")],
    "length.lp": [
        ("Step+1..Step+Length-1-Car,", "Step+1..Step+Length+{few}-Car,"),
        (":- car(T,_Car,State,Step,k).", ":- car(T,1,State,Step,k)."),
        ("car(T,1,Back,Step-1,_K).", "car(T,1,Back,Step-1,_K), T != {train}."),
        (ADDED, ":- long(T,_,k), wait(T,_,_,_,k)."),
    ],
    "stops.lp": [
        (ADDED, "halts(T,N,S,Step+Steps+{few},k) :- serves(T,N,S,Step,k), visit(T,S,C,Step,k), stay(T,C,Steps,_)."),
        ("Entered < Step <= Until.", "Entered < Step < Until."),
        ("Stop <= Later, When <= Step,", "Stop = Later, When <= Step,"),
        ("Latest+1..Step,", "Latest-{few}..Step,"),
        (ADDED, ":- skips(T,_), T = {train}."),
    ],
    "closures.lp": [("From <= Last, First <= To.", "From <= Last, First <= To+{few}-2."), ("From <= Last,", "#false,")],
    "waiting.lp": [("When <= Step }} > Steps.", "When <= Step }} > Steps+1.")],
    "sections.lp": [("Since <= Step }} > Trains.", "Since <= Step }} > Trains+1."), ("From..To+Gap", "From..To+Gap+1")],
    "via.lp": [("via(T,Number,_), #false", "via(T,Number,_), Number > 0, #false"), ("When < Step.", "When+1 < Step.")],
    "objectives.lp": [
        ("[1@1,T,Step,time]", "[{few}+1@1,T,Step,time]"),
        ("[1@2,T,Step,late]", "[2*(Step-Latest)+1@2,T,Step,late]"),
        ("[1@4,T,missing]", "[{step}@1,T,missing]"),
        ("misses(T,Stop,k) :- joins(T,k), stop(T,Stop), not runs(T).", ""),
        ("under_way(T,0..Old,k) :- joins(T,k), horizon(T,Old,_New,k), runs(T).", ""),
        (ADDED, ":~ move(T,_,_,_,Step,k), objective = mine. [1@2,T,Step,driven] :~ under_way(T,S,k). [1@0,T,S,out]"),
        (ADDED, ":~ wait(T,_,_,Step,k), objective = mine. [{few}-2@1,T,Step,waited]"),
    ],
    "weights.lp": [("[More@1,T,Step,time,more]", "[2*More@1,T,Step,time,more]")],
    "vocabulary.lp": [("departs(T,Step)       :-", ":- departs(_,{step}..{step}+1). departs(T,Step+{few}) :-")],
    "layout.lp": [("Way) }} > 2.", "Way) }} > 1. :- waits(_,C,_), switch(C).")],
    "aspflat.lp": [("may_depart(T,First,End,k) :-", "may_depart(T,First,First+{few},k) :-")],
}  # fmt: skip
"""For each file: a text and what takes its place."""

NEEDS = {"railway.lp": "sections", "length.lp": "lengths", "stops.lp": "stops", "closures.lp": "closures"}
NEEDS |= {"waiting.lp": "waits", "sections.lp": "sections", "via.lp": "via", "weights.lp": "weights"}
"""What an instance must have for an edit of the file to matter."""


def copy_of_encodings(folder):
    write_files(folder, files_to_copy())
    return folder


def edited_copy(folder, file, instance, rng):
    """A copy of the encodings with one edit of the file. Returns the edit."""
    cell, other_cell = ("({},{})".format(*instance.network.cell(rng.randrange(instance.network.size))) for _ in "ab")
    values = {"cell": cell, "other_cell": other_cell, "train": rng.randrange(len(instance.trains))}
    values |= {"few": rng.randint(1, 3), "step": rng.randint(3, 6)}
    old, new = (text.format(**values) for text in rng.choice(EDITS[file]))
    text = (copy_of_encodings(folder) / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1) if old else f"{text}\n{new}\n")
    return new


def damaged_copy(folder, file, rng: random.Random):
    """A copy in which one statement of the file is gone, or one of its steps or comparisons is off. Returns it."""
    text = re.sub(r"%.*", "", (copy_of_encodings(folder) / file).read_text())
    statements = re.findall(r"^[^\s#].*?\.(?: +\[.*?\])?$", text, re.MULTILINE | re.DOTALL)
    old = rng.choice(statements)
    places = list(re.finditer(r"[+-]1\b| <= | < ", old))
    new = ""
    if places and rng.random() < 0.5:
        place = rng.choice(places)
        other = {"+1": "+2", "-1": "-2", " <= ": " < ", " < ": " <= "}[place[0]]
        new = old[: place.start()] + other + old[place.end() :]
    (folder / file).write_text(text.replace(old, new, 1))
    return f"{old} => {new}"
