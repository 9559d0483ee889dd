"""Records that are written down by hand, so that no solver runs."""

from dataclasses import replace
from types import SimpleNamespace

from drawing import grid, instance, rails, train

from aspflat.formats.facts_writer import place_text
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Outage, Progress, Record
from aspflat.model.restrictions import Closure, Section

MARKUP = SimpleNamespace(
    text=r"""</script><img src=x onerror="alert(1)">&amp;{{7*7}}\N'$data""",
    term=r'''"</script><img src=x onerror=\"alert(1)\">&amp;{{7*7}}\\N'$data"''',
)
LOOP = """
       r---7
    <--c---d-->
"""


def driven(network, start, first, moves):
    """The run that enters `start` at step `first`, then moves n, e, s or w, or waits for each full stop."""
    states, steps = [start], [first]
    for step, move in enumerate(moves, first + 1):
        if move != ".":
            states.append(int(network.successors[states[-1], "nesw".index(move)]))
            steps.append(step)
            assert states[-1] >= 0, f"no way {move} at step {step}"
    return Run(tuple(states), tuple(steps))


def record_of(problem, runs, atoms="", **fields):
    answer = "".join(
        f"enters({one.id},{place_text(problem.network, state)},{step}).\n"
        for one, run in zip(problem.trains, runs, strict=True)
        for state, step in zip(run.states, run.steps, strict=True)
    )
    return Record(problem, Plan(tuple(runs)), answer=answer + atoms, **fields)


def passing(ids=(0, 1), name="passing"):
    """A train of three cells takes the loop. One of two cells breaks down on the main line and is two steps late."""
    network = rails(LOOP)
    east = train(network, (1, 1, "e"), (1, 9), id=ids[0], length=3, latest_arrival=20)
    west = train(network, (1, 9, "w"), (1, 1), id=ids[1], length=2, latest_arrival=11)
    runs = driven(network, east.start, 2, "eeneeeesee"), driven(network, west.start, 2, "wwww...wwww")
    return record_of(
        instance(network, east, west, name=name),
        runs,
        f"handover((1,7),{ids[1]},{ids[0]},10). handover((1,3),{ids[0]},{ids[1]},11).",
        summary={"status": "feasible", "objective": "punctuality"},
        history=[Progress(0.1, (0, 5, 30), (0, 0, 20)), Progress(0.4, (0, 2, 25), (0, 1, 20))],
        outages=[Outage(1, 7, 9)],
    )


def room():
    network = grid("....\n.#..\n....")
    one = train(network, (0, 0), (2, 3), on_map=True, length=3, at_goal="shrink")
    other = train(network, (2, 0), (2, 2), on_map=True, length=2, at_goal="park")
    runs = driven(network, one.start, 0, "eeess"), driven(network, other.start, 0, ".ee")
    return record_of(instance(network, one, other, name="room"), runs)


def restricted():
    """The loop is a section, and the main line closes once the second train has passed."""
    record, loop = passing(), Section(MARKUP.term, tuple((0, column) for column in range(3, 8)), 2)
    return replace(record, instance=replace(record.instance, sections=(loop,), closures=(Closure((1, 5), 12, 13),)))
